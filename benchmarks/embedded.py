"""The embedded model: its recipe on held-out PUD documents, and the shipped file's size and start.

python benchmarks/embedded.py
"""

import copy
import subprocess
import sys
import time
from dataclasses import replace

from common import DATA, print_table

import ensemble
from ensemble.arabic.embedded import PATH
from ensemble.arabic.embedded_training import RECIPE, varied
from ensemble.evaluation import paired_test
from ensemble.members.base import TrainingContext
from ensemble.text.clitics import join_clitics

FOLDS = 5


def folds_by_document(sentences):
    documents = [next(line for line in each.comments if "newdoc" in line) for each in sentences]
    numbers = {document: at for at, document in enumerate(dict.fromkeys(documents))}
    return [numbers[document] % FOLDS for document in documents]


def held_out():
    pud = list(ensemble.read(DATA / "pud/pud.conllu"))
    rows = list(zip(folds_by_document(pud), pud, map(join_clitics, varied(pud)), strict=True))
    recipe = ensemble.load_config(RECIPE)
    # Clusters are learned once. They know nothing of PUD but how it splits clitics.
    text = [DATA / "unlabelled/wikipedia.txt.xz"]
    recipe.prepare(TrainingContext([lesson for *_, lesson in rows], text))
    gold, given, raw = [], [], []
    for fold in range(FOLDS):
        model = copy.copy(recipe).fit(lesson for own, _, lesson in rows if own != fold)
        gold += (held := [sentence for own, sentence, _ in rows if own == fold])
        given += model.tag_all(join_clitics(each).untagged() for each in held)
        raw += model.tag_all(each.raw() for each in held)
    gold = list(map(join_clitics, gold))
    results = {"Gold segments": given, "Raw text": raw}
    for name in given[0].votes:
        results[f"{name} alone"] = [replace(each, tags=each.votes[name]) for each in given]
    results = {name: ensemble.evaluate(gold, output) for name, output in results.items()}
    print_table(
        ["PUD", "Words F1", "UPOS F1", "Interval", "Chunk F1", "ECE", "p"],
        [
            (
                *(name, each.words.f1, each.tags.f1, "{:.2f} to {:.2f}".format(*each.interval())),
                *(each.chunks.f1, f"{each.calibration_error():.4f}"),
                f"{paired_test(each, results['Gold segments']).p_value:.4f}",
            )
            for name, each in results.items()
        ],
    )


def start():
    seconds, command = [], [sys.executable, "-m", "ensemble", "tag"]
    for _ in range(5):
        before = time.perf_counter()
        subprocess.run(command, input="وقال الوزير".encode(), capture_output=True, check=True)
        seconds.append(time.perf_counter() - before)
    print_table(["MB", "Seconds, median"], [[PATH.stat().st_size / 1e6, sorted(seconds)[2]]])


if __name__ == "__main__":
    start()
    held_out()
