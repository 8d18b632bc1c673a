"""A `fast` student of `arabic`, from PADT and agreed news text. Run `arabic.py train` first.

python benchmarks/student.py  the learning curve on dev, and the share of the gap closed on test
"""

import subprocess
import sys

from arabic import NEWS, padt, trained
from common import DATA, WORK, current, mark_current, print_table
from speed import MODELS, model

import ensemble
from ensemble.evaluation import paired_test

STUDENT = WORK / "student.ensemble"


def teach():
    command = [sys.executable, "-m", "ensemble", "bootstrap", DATA / "padt/train.conllu"]
    command += ["-m", trained(), "--input", NEWS, "--unlabelled", NEWS, "--steps", "2"]
    command += ["--min-precision", "0.95", "--words", "3000000"]
    subprocess.run([*command, "--dev", DATA / "padt/dev.conllu", "-o", STUDENT], check=True)
    mark_current(STUDENT)


def gaps():
    gold = padt("test")
    paths = {name: model(name) for name in MODELS} | {
        "student": current(STUDENT, "benchmarks/student.py"),
        "`arabic`": trained(),
    }
    for title, hide in (("Gold segments", "untagged"), ("Raw sentences", "raw")):
        given = [getattr(sentence, hide)() for sentence in gold]
        results = {
            name: ensemble.evaluate(gold, ensemble.load(path).tag_all(given))
            for name, path in paths.items()
        }
        student, teacher = results["student"], results["`arabic`"]
        rows = [[name, result.tags.f1, "", ""] for name, result in results.items()]
        for row in rows[: len(MODELS)]:
            closed = (student.tags.f1 - row[1]) / (teacher.tags.f1 - row[1])
            row[2:] = f"{closed:.0%}", f"{paired_test(student, results[row[0]]).p_value:.4f}"
        print_table([title, "UPOS F1", "Gap that the student closes", "p"], rows)


if __name__ == "__main__":
    teach()
    gaps()
