"""Chunk F1, as conlleval computes it, on CoNLL-2000 and on PUD's trees.

python benchmarks/chunks.py [conll2000] [pud]
"""

import sys
from dataclasses import replace
from itertools import accumulate

from common import DATA, WORK, cpu_timer, print_table

from ensemble import read
from ensemble.chunking import Chunker, VotingChunker
from ensemble.evaluation import evaluate
from ensemble.storage import save
from ensemble.taggers import LinearTagger

FOLDS = 5
CHUNKERS = {
    "Default: IOB, left to right": Chunker,
    "Vote of five": VotingChunker,
}


def kilobytes(chunker):
    save(chunker, WORK / "chunker.ensemble")
    return (WORK / "chunker.ensemble").stat().st_size // 1024


def conll2000():
    train, test = (list(read(DATA / f"conll2000/{split}.txt")) for split in ("train", "test"))
    rows = []
    for name, make in CHUNKERS.items():
        with cpu_timer() as training:
            chunker = make().fit(train)
        with cpu_timer() as chunking:
            output = chunker.chunk(replace(sentence, chunks=None) for sentence in test)
        speed = int(round(sum(len(sentence.forms) for sentence in test) / chunking.seconds, -3))
        score = evaluate(test, output).chunks
        rows.append([name, score.f1, round(training.seconds), speed, kilobytes(chunker)])
    print_table(["CoNLL-2000 test", "Chunk F1", "CPU s to train", "Words/s", "kB saved"], rows)


def pud():
    """Cross-validation in which no document is on both sides."""
    sentences = list(read(DATA / "pud/pud.conllu"))
    opens = (any(line.startswith("# newdoc") for line in s.comments) for s in sentences)
    documents = list(zip(accumulate(opens), sentences, strict=True))
    gold, outputs, sizes = [], {name: ([], []) for name in CHUNKERS}, {}
    for fold in range(FOLDS):
        train = [sentence for number, sentence in documents if number % FOLDS != fold]
        test = [sentence for number, sentence in documents if number % FOLDS == fold]
        gold += test
        tagged = LinearTagger().fit(train).predict([sentence.untagged() for sentence in test])
        for name, make in CHUNKERS.items():
            chunker = make().fit(train)
            sizes[name] = kilobytes(chunker)
            for output, given in zip(outputs[name], (test, tagged), strict=True):
                output += chunker.chunk(given)
    rows = [
        [name, *(evaluate(gold, output).chunks.f1 for output in outputs[name]), sizes[name]]
        for name in CHUNKERS
    ]
    print_table([f"PUD, {FOLDS} folds", "F1, gold tags", "F1, predicted tags", "kB saved"], rows)


if __name__ == "__main__":
    for corpus in sys.argv[1:] or ("conll2000", "pud"):
        {"conll2000": conll2000, "pud": pud}[corpus]()
