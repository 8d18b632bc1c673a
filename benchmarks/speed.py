"""Speed and memory of the built-in members, in CPU time on one core. Needs the arabic extra.

python benchmarks/speed.py train   time and memory to train `fast` on padt/train
python benchmarks/speed.py tag     1M words of news and one line, with NLTK in the same run
python benchmarks/speed.py memory  the peak memory of `ensemble tag` on 1M and on 10M words

`fast` is trained again whenever the code has changed. Add NAME=MODEL to time further models, such
as `arabic=my.ensemble`; with `fast=MODEL`, nothing of ours is trained.
"""

import lzma
import os
import pickle
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import chain
from pathlib import Path

from common import DATA, WORK, cpu_timer, is_current, mark_current, print_table

NEWS = DATA / "unlabelled/news.txt.xz"
TRAIN = DATA / "padt/train.conllu"
FAST, FAST_CORE = ["--preset", "fast"], Path(__file__).with_name("fast-core.toml")
MODELS = {
    "`fast`": (WORK / "fast.ensemble", FAST),
    "`fast` with clusters": (WORK / "fast-news.ensemble", [*FAST, "--unlabelled", NEWS]),
    "`fast` without the analyser": (WORK / "fast-core.ensemble", ["-c", FAST_CORE]),
}
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
#: The contestants take turns, so that a busy spell of the machine slows them all.
ROUNDS = int(os.environ.get("ROUNDS", 3))
#: Models that the command line names.
GIVEN = {}


def run(*arguments, **variables):
    """Run the command, and return its CPU seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "ensemble", *map(str, arguments)]
    # An installed package has its bytecode.
    bytecode = {"PYTHONDONTWRITEBYTECODE": ""}
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, env=os.environ | bytecode | variables
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def train_fast(name):
    path, options = MODELS[name]
    spent = run("train", TRAIN, *options, "-o", path)
    mark_current(path)
    return spent


def model(name):
    """The path of a model that today's code has trained."""
    if name in GIVEN:
        return GIVEN[name]
    path = MODELS[name][0]
    if not is_current(path):
        train_fast(name)
    return path


def text(words):
    """A file with the first lines of the news, then of Wikipedia, up to so many words."""
    path = WORK / f"text-{words}.txt"
    if not path.exists():
        with (
            lzma.open(NEWS, "rt", encoding="utf-8") as news,
            lzma.open(DATA / "unlabelled/wikipedia.txt.xz", "rt", encoding="utf-8") as wikipedia,
            path.open("w", encoding="utf-8") as output,
        ):
            for line in chain(news, wikipedia):
                output.write(line)
                if (words := words - len(line.split())) <= 0:
                    break
    return path


def train():
    rows = [[name, *train_fast(name), MODELS[name][0].stat().st_size / 1e6] for name in MODELS]
    print("Clusters and counts are learned once and cached, so run this twice to leave them out.\n")
    print_table(["Training on padt/train", "CPU seconds", "Peak MB", "Model MB"], rows)


def nltk_perceptron():
    """NLTK's own tagger, without our adapter. It is slow to train, and so is kept."""
    from nltk.tag import PerceptronTagger

    import ensemble

    if not (path := WORK / "perceptron.pickle").exists():
        tagger = PerceptronTagger(load=False)
        tagger.train([list(zip(s.forms, s.tags, strict=True)) for s in ensemble.read(TRAIN)])
        path.write_bytes(pickle.dumps(tagger))
    return pickle.loads(path.read_bytes())


def tag():
    import ensemble

    source, fast = text(1_000_000), model("`fast`")
    (line := WORK / "line.txt").write_text("وقال الوزير إن كتابه سيصدر\n", "utf-8")
    # This is also the long run that compiles, if none has on this machine.
    segmenter = ensemble.load(fast).members_["segmenter"]
    lines = [s.forms for s in segmenter.tag_all(ensemble.read(source, "text")) if s.forms]
    segments, perceptron = sum(map(len, lines)), nltk_perceptron()
    del segmenter
    commands = {"`fast`": ["-m", fast], "`embedded`": []}
    commands |= {name: ["-m", path] for name, path in GIVEN.items()}
    for options in commands.values():
        run("tag", line, *options)

    # Over the rounds NLTK reads the text once, and each of ours reads it anew in every round.
    seconds, peer = Counter(), 0.0
    for turn in range(ROUNDS):
        for place, (name, options) in enumerate(commands.items()):
            with cpu_timer() as timer:
                for forms in lines[turn * len(commands) + place :: ROUNDS * len(commands)]:
                    perceptron.tag(list(forms))
            peer += timer.seconds
            seconds[name] += run("tag", source, *options)[0] / ROUNDS
    rows = [["NLTK's perceptron, on segments", peer, f"{segments / peer:,.0f}", 1.0, ""]]
    for name, spent in seconds.items():
        short, _ = run("tag", line, *commands[name])
        rows.append(
            [f"`ensemble tag`, {name}", spent, f"{segments / spent:,.0f}", peer / spent, short]
        )
    with tempfile.TemporaryDirectory() as empty:
        cold, _ = run("tag", source, "-m", fast, XDG_CACHE_HOME=f"{empty}/long")
        short, _ = run("tag", line, "-m", fast, XDG_CACHE_HOME=f"{empty}/short")
    name = "`fast`, with an empty cache"
    rows.append([name, cold, f"{segments / cold:,.0f}", peer / cold, short])
    header = [f"1M words of news, {segments:,} segments", "CPU seconds", "Segments a second"]
    print_table([*header, "Times NLTK", "Seconds for one line"], rows)


def memory():
    path = model("`fast`")
    small, large = (run("tag", text(words), "-m", path)[1] for words in (10**6, 10**7))
    print_table(
        ["Peak MB, 1M words", "Peak MB, 10M words", "Ratio"], [[small, large, large / small]]
    )


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)
    # A child's peak memory starts at its parent's, so `tag`, which holds the text, comes last.
    parts = {"train": train, "memory": memory, "tag": tag}
    named = (argument.split("=", 1) for argument in sys.argv[1:] if "=" in argument)
    GIVEN.update((f"`{name}`", Path(path)) for name, path in named)
    for part in [argument for argument in sys.argv[1:] if "=" not in argument] or parts:
        parts[part]()
