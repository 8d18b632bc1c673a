"""Combines the seven CoNLL 2018 outputs of each language, with half of the gold and with none.

Usage: python benchmarks/conll2018.py [ar] [en] [he]
"""

import subprocess
import sys

from common import DATA, WORK, print_table

from ensemble import evaluate, read, write
from ensemble.evaluation import significance


def gold_of(language):
    folder = DATA / f"outputs/conll2018-{language}"
    return list(read(DATA / "padt/test.conllu" if language == "ar" else folder / "gold.conllu"))


def outputs_of(language):
    return sorted((DATA / f"outputs/conll2018-{language}/systems").glob("*.conllu"))


def rows(language):
    gold = gold_of(language)
    first, second = gold[: len(gold) // 2], gold[len(gold) // 2 :]
    half = WORK / f"{language}-first-half.conllu"
    write(first, half)

    def scored(path):
        return evaluate(second, read(path), partial=True)

    members = {path.stem: scored(path) for path in outputs_of(language)}
    name, best = max(members.items(), key=lambda item: item[1].tags.f1)
    yield language, f"best member ({name})", best.words.f1, best.tags.f1, "", ""
    for label, options in {
        "majority, no gold": ["--strategy", "majority"],
        "auto, no gold": [],
        "auto, gold for the first half": ["--gold", half],
    }.items():
        target = WORK / f"{language}-combined.conllu"
        command = ["-m", "ensemble", "combine", *outputs_of(language), *options, "-o", target]
        subprocess.run([sys.executable, *command], check=True)
        result = scored(target)
        fewer = 100 * (result.tags.f1 - best.tags.f1) / (100 - best.tags.f1)
        p = significance({"best": best, label: result})["p_value"].dropna().iloc[0]
        yield language, label, result.words.f1, result.tags.f1, f"{fewer:.1f}%", f"{p:.4f}"


if __name__ == "__main__":
    print_table(
        ["Language", "System", "Words F1", "UPOS F1", "Fewer errors", "p"],
        [row for language in sys.argv[1:] or ("ar", "en", "he") for row in rows(language)],
    )
