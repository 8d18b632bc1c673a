"""Real external taggers as members. Needs the stanza and udpipe extras, and Debian's mbt.

python benchmarks/adapters.py        Stanza, UDPipe, NLTK and mbt through train, tag, compare
python benchmarks/adapters.py peers  Stanza and UDPipe trained on padt/train, and their scores
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from common import DATA, WORK, cpu_timer, is_current, mark_current, official_scores, print_table

import ensemble
from ensemble.formats import render
from ensemble_adapters import StanzaTagger, UDPipeTagger

PEERS = {
    "stanza": StanzaTagger(train=True, steps=2400, hidden=128),
    "udpipe": UDPipeTagger(iterations=4, epochs=4),
}
SENTENCES = 300
CONFIG = """
folds = 2

[members.stanza]
kind = "stanza"
train = true
segment = false
steps = 150
hidden = 48

[members.udpipe]
kind = "udpipe"
iterations = 2
epochs = 1

[members.tnt]
kind = "nltk"
method = "tnt"

[members.mbt]
kind = "command"
train = ["mbtg", "-T", "{gold}"]
command = ["mbt", "-s", "{model}/gold.settings"]
sentence_end = "<utt>"
"""


def peer(name):
    """The path of a model trained on padt/train alone, by today's code."""
    if not is_current(path := WORK / f"{name}.ensemble"):
        with cpu_timer() as timer:
            PEERS[name].fit(ensemble.read(DATA / "padt/train.conllu")).save(path)
        mark_current(path)
        print(f"{name}: trained in {timer.seconds:.0f} CPU seconds", file=sys.stderr)
    return path


def conllu(sentences):
    return "".join(render(sentence, "conllu") for sentence in sentences)


def score_peers():
    paths = {name: peer(name) for name in PEERS}
    gold = list(ensemble.read(DATA / "padt/dev.conllu"))
    rows = []
    for name, path in paths.items():
        tagger = ensemble.load(path)
        tagger.tag(gold[0].text)
        with cpu_timer() as timer:
            given = list(tagger.tag_all(sentence.untagged() for sentence in gold))
        raw = official_scores(conllu(gold), conllu(tagger.tag_all(s.text for s in gold)))
        accuracy = official_scores(conllu(gold), conllu(given))["UPOS"]
        speed = round(sum(len(sentence.forms) for sentence in gold) / timer.seconds)
        rows.append([name, accuracy, speed, raw["Words"], raw["UPOS"]])
    print_table(
        ["padt/dev", "UPOS, gold segments", "Words/s", "Words F1, raw", "UPOS F1, raw"], rows
    )


def scores_in(report):
    """The report without its advice, which depends on members' measured speed."""
    return report.partition("Recommended")[0]


def four_tools():
    held_out = list(islice(ensemble.read(DATA / "padt/dev.conllu"), 100))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        gold = islice(ensemble.read(DATA / "padt/train.conllu"), SENTENCES)
        (folder / "gold.conllu").write_text(conllu(gold), "utf-8")
        (folder / "raw.txt").write_text("".join(f"{s.text}\n" for s in held_out), "utf-8")
        (folder / "four.toml").write_text(CONFIG)
        rows = []

        def run(command):
            """Each command has its own cache, or `train` would fill that of the first `compare`."""
            with cpu_timer() as timer:
                done = subprocess.run(
                    [sys.executable, "-m", "ensemble", *command.split()],
                    cwd=folder,
                    env=os.environ | {"XDG_CACHE_HOME": str(folder / command.split()[0])},
                    stdout=subprocess.PIPE,
                    encoding="utf-8",
                    check=True,
                )
            rows.append([f"`ensemble {command}`", timer.seconds])
            return done.stdout

        run("train gold.conllu -c four.toml -o four.ensemble")
        tagged = run("tag raw.txt -m four.ensemble --allow-external")
        print("From raw text:", json.dumps(official_scores(conllu(held_out), tagged)), "\n")
        first, second = (run("compare gold.conllu -c four.toml --folds 2") for _ in range(2))
    print(first)
    print_table(["Command", "CPU seconds"], rows)
    if scores_in(first) != scores_in(second):
        sys.exit("the second compare, from the cache, printed other figures")


if __name__ == "__main__":
    score_peers() if sys.argv[1:] == ["peers"] else four_tools()
