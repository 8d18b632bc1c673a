"""The neural and MADA-style members, beside the linear tagger. Needs the arabic extra.

python benchmarks/members.py neural [dev]  padt with gold segments: alone, and averaged
python benchmarks/members.py mada [dev]    padt from raw sentences, by the official scorer
python benchmarks/members.py small         PUD, tweets and English: little data or no knowledge
python benchmarks/members.py speed         on news text, as ratios to the linear tagger
"""

import sys
from itertools import islice

import numpy as np
from common import DATA, WORK, cpu_timer, official_scores, print_table
from linear import NEWS, column, padt, predicted

import ensemble
from ensemble.arabic import Analyser, MadaTagger
from ensemble.formats import render
from ensemble.knowledge import Clusters, Vectors
from ensemble.member import TrainingContext
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.taggers.neural import NeuralTagger
from ensemble.text import batches

HEADER = ["Linear", "Neural", "Averaged", "Fewer errors, %", "Neural: CPU s to fit", "MB"]
ARTICLES = 2000


def fitted(tagger, context, name):
    """Train, and save for `speed`. Returns the seconds to fit and the megabytes."""
    tagger.prepare(context)
    with cpu_timer() as timer:
        tagger.fit(context.gold)
    tagger.save(path := WORK / f"member-{name}.ensemble")
    return timer.seconds, path.stat().st_size / 1e6


def compare(name, linear, network, context, held_out):
    """A row of accuracies; the gain of averaging probabilities is over the better member."""
    fitted(linear, context, f"{name}-linear")
    cost = fitted(network, context, f"{name}-neural")
    matrices = []
    for tagger in (linear, network):
        output = predicted(tagger, held_out)
        order = np.argsort(output[0].scores.labels)
        matrices.append(np.vstack([sentence.scores.matrix for sentence in output])[:, order])
    labels, gold = np.sort(output[0].scores.labels), column(held_out, "tags")
    *alone, both = (100 * (labels[m.argmax(1)] == gold).mean() for m in (*matrices, sum(matrices)))
    return [name, *alone, both, 100 * (both - max(alone)) / (100 - max(alone)), *cost]


def neural(part="test"):
    knowledge = [Analyser(), Clusters()]
    members = LinearTagger(knowledge), NeuralTagger([*knowledge, Vectors(dimensions=128)])
    row = compare("padt", *members, TrainingContext(padt("train"), NEWS), padt(part))
    print_table([part, *HEADER], [row])


def mada(part="test"):
    tagger, held_out = MadaTagger(), padt(part)
    seconds, _ = fitted(tagger, TrainingContext(padt("train")), "mada")
    output = tagger.tag_all(sentence.text for sentence in held_out)
    texts = ("".join(render(s, "conllu") for s in text) for text in (held_out, output))
    print_table(
        [f"padt/{part}, raw", "Tokens F1", "Words F1", "UPOS F1", "CPU s to fit"],
        [["MADA-style", *official_scores(*texts).values(), seconds]],
    )


def small():
    pud = list(ensemble.read(DATA / "pud/pud.conllu"))
    folds = [list(ensemble.read(f, tags="xpos")) for f in sorted(DATA.glob("tweets-gold/*.conllu"))]
    english = list(ensemble.read(DATA / "outputs/conll2018-en/gold.conllu"))
    rows = [
        compare(name, LinearTagger(), NeuralTagger(), TrainingContext(gold), held_out)
        for name, gold, held_out in (
            ("pud", pud[:800], pud[800:]),
            ("tweets", [sentence for fold in folds[1:] for sentence in fold], folds[0]),
            ("english", english[:1600], english[1600:]),
        )
    ]
    print_table(["No knowledge", *HEADER], rows)


def speed():
    """Run `neural` and `mada` first. Members run in turn on each batch, as in an ensemble."""
    text = list(islice(ensemble.read(NEWS[0], "text"), ARTICLES))
    segmented = list(Segmenter().fit(padt("train")).tag_all(text))
    words = sum(len(sentence.forms) for sentence in segmented)
    seconds = dict.fromkeys(("padt-linear", "padt-neural", "mada"), 0.0)
    members = {name: ensemble.load(WORK / f"member-{name}.ensemble") for name in seconds}
    for batch in batches(segmented):
        for name, member in members.items():
            with cpu_timer() as timer:
                member.predict(batch)
            seconds[name] += timer.seconds
    rows = [[name, round(words / s), seconds["padt-linear"] / s] for name, s in seconds.items()]
    print_table([f"{words:,} segments", "Segments/s", "Ratio to linear"], rows)


if __name__ == "__main__":
    parts = {"neural": neural, "mada": mada, "small": small, "speed": speed}
    for name in sys.argv[1:2] or parts:
        parts[name](*sys.argv[2:])
