"""Speed and memory of the built-in members, in CPU time on one core. Needs the arabic extra.

python benchmarks/speed.py train   time and memory to train `fast` on padt/train
python benchmarks/speed.py tag     1M words of news, with NLTK, UDPipe and Stanza in the same run
python benchmarks/speed.py memory  the peak memory of `ensemble tag` on 1M and on 10M words

The last two use the models that `train` last saved, and train them if there are none.
"""

import lzma
import os
import pickle
import subprocess
import sys
from collections import Counter, deque
from itertools import chain
from pathlib import Path

from common import DATA, WORK, cpu_timer, print_table

NEWS = DATA / "unlabelled/news.txt.xz"
TRAIN = DATA / "padt/train.conllu"
FAST, FAST_CORE = ["--preset", "fast"], Path(__file__).with_name("fast-core.toml")
MODELS = {
    "`fast`": (WORK / "fast.ensemble", FAST),
    "`fast` with clusters": (WORK / "fast-news.ensemble", [*FAST, "--unlabelled", NEWS]),
    "`fast` without the analyser": (WORK / "fast-core.ensemble", ["-c", FAST_CORE]),
}
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
#: The slow peers tag only so many characters.
SAMPLE = 50_000
#: The contestants take turns, so that a busy spell of the machine slows them all.
ROUNDS = 3


def run(*arguments):
    """Run the command, and return its CPU seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "ensemble", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def train_fast(name):
    path, options = MODELS[name]
    return run("train", TRAIN, *options, "-o", path)


def model(name):
    if not MODELS[name][0].exists():
        train_fast(name)
    return MODELS[name][0]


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


def nltk_perceptron(gold):
    """NLTK's own tagger, without our adapter. It is slow to train, and so is kept."""
    from nltk.tag import PerceptronTagger

    if not (path := WORK / "perceptron.pickle").exists():
        tagger = PerceptronTagger(load=False)
        tagger.train([list(zip(s.forms, s.tags, strict=True)) for s in gold])
        path.write_bytes(pickle.dumps(tagger))
    return pickle.loads(path.read_bytes())


def tag():
    import ensemble
    from ensemble.taggers import LinearTagger
    from ensemble.text import Sentence, batches

    source, gold = text(1_000_000), list(ensemble.read(TRAIN))
    segmenter = ensemble.load(model("`fast`")).members_["segmenter"]
    lines = [s.forms for s in segmenter.tag_all(ensemble.read(source, "text")) if s.forms]
    sentences, words = list(map(Sentence.from_segments, lines)), sum(map(len, lines))
    perceptron = nltk_perceptron(gold)
    LinearTagger().fit(gold).save(surface := WORK / "surface.ensemble")
    del gold, segmenter

    # Over the rounds NLTK reads the text once, and each of ours reads it anew in every round.
    seconds = Counter()
    commands = {name: ["-m", model(name)] for name in MODELS} | {"the embedded model": []}
    for name in ("student", "arabic"):  # The scripts of those names train them.
        if (path := WORK / f"{name}.ensemble").exists():
            commands[f"`{name}`"] = ["-m", path]
    for turn in range(ROUNDS):
        with cpu_timer() as timer:
            for line in lines[turn::ROUNDS]:
                perceptron.tag(list(line))
        seconds["NLTK perceptron, segmented text"] += timer.seconds
        linear = ensemble.load(surface)
        with cpu_timer() as timer:
            deque(linear.tag_all(sentences), maxlen=0)
        seconds["Linear tagger, surface features, segmented text"] += timer.seconds / ROUNDS
        for name, options in commands.items():
            whole, _ = run("tag", source, *options)
            seconds[f"`ensemble tag`, {name}, raw text to CoNLL-U"] += whole / ROUNDS
    speeds = {name: words / spent for name, spent in seconds.items()}
    peer = speeds["NLTK perceptron, segmented text"]
    sample = next(batches(sentences, SAMPLE))
    for name in ("udpipe", "stanza"):
        if not (path := WORK / f"{name}.ensemble").exists():
            print(f"No {name} model: `python benchmarks/adapters.py peers` trains it.")
            continue
        tagger = ensemble.load(path)
        tagger.predict(sample[:1])
        with cpu_timer() as timer:
            tagger.predict(sample)
        done = sum(len(sentence.forms) for sentence in sample)
        speeds[f"{name}, the first {done:,} segments"] = done / timer.seconds
    rows = [[name, f"{speed:,.0f}", speed / peer] for name, speed in speeds.items()]
    print_table([f"1M words of news, {words:,} segments", "Segments/s", "× NLTK"], rows)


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
    for part in sys.argv[1:] or parts:
        parts[part]()
