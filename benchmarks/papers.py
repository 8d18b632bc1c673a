"""The papers' systems and baselines from raw sentences, by the official scorer.

python benchmarks/papers.py  (needs the arabic extra)
"""

from functools import cache

from common import DATA, cpu_timer, official_scores, print_table

from ensemble import Ensemble, read
from ensemble.arabic import MadaTagger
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
    "SVM-TOK, lexical": lambda: SvmSegmenter(lexical=True),
    "most frequent tag": MostFrequentTagger,
    "SVM-POS": SvmTagger,
    "MXL": MxlTagger,
    "MXL with rules": lambda: Ensemble({"mxl": MxlTagger()}),
    "joint": JointTagger,
    "MADA-style": MadaTagger,
}
# A segmenter, a tagger, and what the paper reports on the Penn Arabic Treebank.
SYSTEMS = [
    ("RULE", "most frequent tag", "segment F 88.62; 92.2 on gold segments"),
    ("RULE+DICT", "most frequent tag", "segment F 93.71"),
    ("SVM-TOK", "SVM-POS", "segment F 99.12; 95.49 on gold segments"),
    ("SVM-TOK, lexical", "SVM-POS", "segment F 99.24"),
    ("SVM-TOK", "MXL", "95.2 on gold segments"),
    ("SVM-TOK", "MXL with rules", "95.6 on gold segments"),
    ("joint", "joint", "words split 99.36, tagged 94.29; 95.54 on gold segments"),
    ("MADA-style", "MADA-style", "segment F 99.20, broad tags 98.19"),
]


def scores(gold, output):
    return official_scores(*("".join(render(s, "conllu") for s in x) for x in (gold, output)))


def main():
    train, test = (list(read(DATA / f"padt/{split}.conllu")) for split in ("train", "test"))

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
        for member in members:
            output = list(member.tag_all(output))
        found, given = scores(test, output), ""
        if members[-1].takes_segments:
            given = scores(test, members[-1].tag_all(s.untagged() for s in test))["UPOS"]
        figures = [found["Words"], found["UPOS"], given, round(sum(seconds))]
        rows.append([" + ".join(steps), *figures, published])
    header = ["Words F1", "UPOS F1", "UPOS, gold segments", "CPU s to train"]
    print_table(["padt/test", *header, "Paper, on another corpus"], rows)


if __name__ == "__main__":
    main()
