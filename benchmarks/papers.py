"""The papers' systems and baselines from raw sentences, by the official scorer.

python benchmarks/papers.py [padt] [pud]
"""

import sys
from functools import cache

from common import DATA, cpu_timer, official_scores, print_table

from ensemble import Ensemble, read
from ensemble.formats import render
from ensemble.taggers.papers import (
    JointTagger,
    MostFrequentTagger,
    MxlTagger,
    RuleSegmenter,
    SvmSegmenter,
    SvmTagger,
)

PARTS = {
    "RULE": RuleSegmenter,
    "RULE+DICT": lambda: RuleSegmenter(dictionary=True),
    "SVM-TOK": SvmSegmenter,
    "SVM-TOK, not normalised": lambda: SvmSegmenter(normalise=False),
    "SVM-TOK, lexical": lambda: SvmSegmenter(lexical=True),
    "most frequent tag": MostFrequentTagger,
    "SVM-POS": SvmTagger,
    "MXL": MxlTagger,
    "MXL with rules": lambda: Ensemble({"mxl": MxlTagger()}),
    "joint, IOBES": JointTagger,
    "joint, IOB": lambda: JointTagger("iob"),
    "joint, no whole words": lambda: JointTagger(lexical=False),
}
# A segmenter, a tagger, and what the paper reports on the Penn Arabic Treebank.
SYSTEMS = [
    ("RULE", "most frequent tag", "segment F 88.62; 92.2 on gold segments"),
    ("RULE+DICT", "most frequent tag", "segment F 93.71"),
    ("SVM-TOK, not normalised", "SVM-POS", "segment F 99.12; 95.49 on gold segments"),
    ("SVM-TOK", "SVM-POS", ""),
    ("SVM-TOK, lexical", "SVM-POS", "segment F 99.24"),
    ("SVM-TOK", "MXL", "95.2 on gold segments"),
    ("SVM-TOK", "MXL with rules", "95.6 on gold segments"),
    (*["joint, IOBES"] * 2, "words split 99.36, tagged 94.29; 95.54 on gold segments"),
    (*["joint, IOB"] * 2, "0.2 below IOBES"),
    (*["joint, no whole words"] * 2, "words split 99.13, tagged 93.00"),
]


def scores(gold, output):
    return official_scores(*("".join(render(s, "conllu") for s in x) for x in (gold, output)))


def report(title, train, test):
    @cache
    def trained(name):
        with cpu_timer() as timer:
            member = PARTS[name]().fit(train)
        return member, timer.seconds

    rows = []
    for segmenter, tagger, published in SYSTEMS:
        steps = list(dict.fromkeys((segmenter, tagger)))
        members, seconds = zip(*map(trained, steps), strict=True)
        output = [sentence.raw() for sentence in test]
        with cpu_timer() as timer:
            for member in members:
                output = list(member.tag_all(output))
        found = scores(test, output)
        given = scores(test, members[-1].tag_all(sentence.untagged() for sentence in test))
        speed = int(round(sum(len(sentence.forms) for sentence in test) / timer.seconds, -3))
        figures = [found["Words"], found["UPOS"], given["UPOS"], round(sum(seconds)), speed]
        rows.append([" + ".join(steps), *figures, published])
    header = ["Words F1", "UPOS F1", "UPOS, gold segments", "CPU s to train", "Words/s"]
    print_table([title, *header, "Paper, on another corpus"], rows)


def padt():
    train, test = (list(read(DATA / f"padt/{split}.conllu")) for split in ("train", "test"))
    report("padt/test", train, test)


def pud():
    sentences = list(read(DATA / "pud/pud.conllu"))
    report("PUD, last 200 sentences", sentences[:800], sentences[800:])


if __name__ == "__main__":
    for corpus in sys.argv[1:] or ("padt", "pud"):
        {"padt": padt, "pud": pud}[corpus]()
