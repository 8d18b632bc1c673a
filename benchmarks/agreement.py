"""Coverage and precision of `ensemble agree`.

python benchmarks/agreement.py model [dev] [MODEL]  a model, by default `arabic`, on PADT
python benchmarks/agreement.py outputs              the seven Arabic systems of CoNLL 2018
"""

import sys

from common import DATA, WORK, current, print_table

import ensemble
from ensemble.agreement.report import score
from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import FileTeachers, ModelTeachers, rows_of
from ensemble.agreement.windows import Windows
from ensemble.pipeline.combine import fit_outputs, openers_of, plan_for

HEADER = ("Selection", "Words kept, %", "Of those right, %")


def measured(teachers, items, gold, selections):
    """The text is judged once, and each selection is then made as `agree` makes it."""
    judged = [teachers.judge(window.items) for window in Windows(items)]
    for label, selection in selections.items():
        choices = [choice for window in judged for choice in selection.choose(window)]
        found = score(gold, choices, False)
        yield label, found.coverage, found.precision


def by_votes(members):
    fewer = range(len(members) - 1, len(members) // 2, -1)
    return {
        f"all {len(members)} agree": Selection(),
        **{f"`--min-agree {least}`": Selection(least) for least in fewer},
        "all agree, `--whole-sentences`": Selection(whole_sentences=True),
    }


def model(part="test", path=None):
    path = path or current(WORK / "arabic.ensemble", "benchmarks/arabic.py train")
    gold = list(ensemble.read(DATA / f"padt/{part}.conllu"))
    teachers = ModelTeachers(ensemble.load(path))
    selections = by_votes(teachers.members) if len(teachers.members) > 1 else {}
    for precision in (0.98, 0.99, 0.995):
        selections[f"`--min-precision {precision}`"] = Selection(min_precision=precision)
    selections["`--min-precision 0.99 --whole-sentences`"] = Selection(None, 0.99, True)
    for hide in (ensemble.Sentence.untagged, ensemble.Sentence.raw):
        print("Raw sentences" if hide is ensemble.Sentence.raw else "Gold segments")
        print_table(HEADER, measured(teachers, list(map(hide, gold)), gold, selections))


def outputs():
    gold = list(ensemble.read(DATA / "padt/test.conllu"))
    openers = openers_of(sorted((DATA / "outputs/conll2018-ar/systems").iterdir()))
    plan = plan_for(list(openers), "auto", None, None, "upos")
    combination, batches = fit_outputs(openers, plan, None, None)
    rows, table = list(rows_of(batches)), []
    for any_split, selections in (
        (False, by_votes(openers)),
        (True, {"all agree, `--any-split`": Selection()}),
    ):
        teachers = FileTeachers(plan.voters, combination, any_split)
        table += measured(teachers, rows, gold, selections)
    print_table(HEADER, table)


if __name__ == "__main__":
    {"model": model, "outputs": outputs}[sys.argv[1]](*sys.argv[2:])
