"""The embedded model on the fifth of PUD that it never saw, its clitics, its size and its start.

python benchmarks/embedded.py

The baseline, `embedded-gold-only.toml`, has no teacher and no everyday sentences. It is trained
here on the other four fifths, with the same tags.
"""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import clitic_table
from common import DATA, cpu_timer, print_table

import ensemble
from ensemble.arabic.embedded import PATH
from ensemble.arabic.embedded_training.recipe import split_treebank
from ensemble.arabic.embedded_training.treebank import following_ud, split_documents, varied
from ensemble.evaluation import paired_test
from ensemble.text.clitics import join_clitics


def gold_only(pud):
    recipe = ensemble.load_config(Path(__file__).with_name("embedded-gold-only.toml"))
    gold, _ = split_documents(list(map(following_ud, pud)), 5)
    text = [DATA / "unlabelled/wikipedia.txt.xz"]
    return ensemble.train(recipe, map(join_clitics, varied(gold)), unlabelled=text)


def held_out(models, test):
    rows = []
    for title, hide in (("Gold segments", "untagged"), ("Raw text", "raw")):
        given = [getattr(sentence, hide)() for sentence in test]
        results = [ensemble.evaluate(test, model.tag_all(given)) for model in models.values()]
        for name, each in zip(models, results, strict=True):
            tags = "{:.2f} ({:.2f} to {:.2f})".format(each.tags.f1, *each.interval())
            p = "" if each is results[0] else f"{paired_test(each, results[0]).p_value:.4f}"
            error = f"{each.calibration_error():.3f}"
            rows.append((title, name, each.words.f1, tags, p, each.chunks.f1, error))
    header = ["Input", "Model", "Words F1", "UPOS F1 (95% interval)", "p", "Chunk F1"]
    print_table([*header, "Calibration error"], rows)


def clitics(models):
    rows = []
    for name, model in models.items():
        for framed in (False, True):
            asked, right = Counter(), Counter()
            for kind, parts, found in clitic_table.outcomes(model, framed):
                asked[kind] += 1
                right[kind] += parts == found
            shares = [100 * right[kind] / asked[kind] for kind in asked]
            where = "In a sentence" if framed else "Alone"
            rows.append((name, where, *shares, 100 * right.total() / asked.total()))
    print_table(["Model", "The word", *asked, f"All {asked.total():,}"], rows)


def start():
    seconds, command = [], [sys.executable, "-m", "ensemble", "tag"]
    for _ in range(5):
        with cpu_timer() as timer:
            subprocess.run(command, input="وقال الوزير".encode(), capture_output=True, check=True)
        seconds.append(timer.seconds)
    print_table(["MB", "One line: seconds"], [[PATH.stat().st_size / 1e6, sorted(seconds)[2]]])


if __name__ == "__main__":
    start()
    pud = list(ensemble.read(DATA / "pud/pud.conllu"))
    models = {"Embedded": ensemble.default_model(), "PUD alone": gold_only(pud)}
    held_out(models, split_treebank(pud)[-1])
    clitics(models)
