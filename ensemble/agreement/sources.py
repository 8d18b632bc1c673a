"""Sets up the teachers and the text that they judge, and tries the selection on gold."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

from ensemble.agreement.answered import answered
from ensemble.agreement.report import Report, score
from ensemble.agreement.selection import Choice, Selection
from ensemble.agreement.teachers import FileTeachers, ModelTeachers, Row, Teachers, rows_of
from ensemble.agreement.windows import Windows
from ensemble.combiners.strategies.names import AUTO
from ensemble.fitting.combination import fit_with_gold
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.fitting.votes import votes_of_files
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import FilePath, Opener, fit_outputs, held_out_outputs
from ensemble.text import Sentence
from ensemble.text.layers import further_layers

logger = logging.getLogger(__name__)

#: Each half of the gold needs sentences to learn from and sentences to calibrate on.
_FEWEST_FOR_HALVES = 4


class Source(NamedTuple):
    teachers: Teachers
    #: Sentences for a model, or rows of outputs.
    items: Iterable[Any]
    #: With the figures on gold, and none yet of the items.
    report: Report
    selection: Selection


def _choices(teachers: Teachers, selection: Selection, items: Iterable[Any]) -> Iterator[Choice]:
    for window in Windows(items):
        yield from selection.choose(teachers.judge(window.items))


def from_model(
    model: Tagger,
    text: Iterable[Sentence],
    selection: Selection,
    gold: Sequence[Sentence] = (),
    any_split: bool = False,
    title: str = "",
    layers: str | Sequence[str] | None = None,
    answers: FilePath | None = None,
) -> Source:
    """The gold need not be in the text. It is judged raw or segmented, as the text is."""
    teachers = ModelTeachers(model, any_split, title, further_layers(layers))
    if answers is None:
        selection.check(teachers)
    report, stream = Report(selection.describe(teachers)), iter(text)
    first = list(islice(stream, 1))
    if gold:
        segmented = bool(first) and not first[0].is_raw
        inputs = [each.untagged() if segmented else each.raw() for each in gold]
        try:
            report._set_gold(gold, score(gold, _choices(teachers, selection, inputs), False))
        finally:
            teachers.close()
    source = Source(teachers, chain(first, stream), report, selection)
    return source if answers is None else _answered(source, teachers, answers)


def from_outputs(
    openers: Mapping[str, Opener],
    plan: Plan,
    text: Iterable[Sentence] | None,
    selection: Selection,
    gold: Sequence[Sentence] = (),
    any_split: bool = False,
    answers: FilePath | None = None,
) -> Source:
    """The gold only measures, unless confidence decides or a strategy is named."""
    selection.check_members(plan.voters)
    learns = bool(gold) and (selection.min_precision is not None or plan.strategy != AUTO)
    plan = replace(plan, warns=False)  # What members dispute is left out, not voted on.
    combination, batches = fit_outputs(openers, plan, gold if learns else None, text)
    teachers = FileTeachers(plan.voters, combination, any_split)
    if answers is None:
        selection.check(teachers)
    report = Report(selection.describe(teachers))
    if gold:
        with _silently(learns):
            held, outputs = held_out_outputs(openers, gold)
            rows = list(rows_of([outputs]))
            if not learns:
                found = score(held.gold, _choices(teachers, selection, rows), False)
            elif len(rows) >= _FEWEST_FOR_HALVES:
                choices = _by_halves(plan, held, rows, selection, any_split)
                found = score(held.gold, choices, True)
            else:
                found = None
        if found is None:
            logger.warning("the gold is too small both to learn from and to measure precision")
        report._set_gold(gold, found)
    if answers is None:
        return Source(teachers, rows_of(batches), report, selection)
    return _answered(Source(teachers, batches, report, selection), teachers, answers)


def _answered(source: Source, teachers: FileTeachers | ModelTeachers, answers: FilePath) -> Source:
    revised, sentences = answered(teachers, source.items, answers)
    selection = replace(source.selection, answered=revised.has_answers)
    selection.check(revised)
    if source.report.gold:
        logger.warning("the figures on the gold are those of the selection without the answers")
    source.report.labelled_by = selection.describe(revised)
    return Source(revised, sentences, source.report, selection)


def _by_halves(
    plan: Plan, held: HeldOut, rows: Sequence[Row], selection: Selection, any_split: bool
) -> Iterator[Choice]:
    """Each half of the gold as selected by teachers that have learned from the other."""
    first, second = slice(len(rows) // 2), slice(len(rows) // 2, None)
    for judged, learned in ((first, second), (second, first)):
        outputs = {name: [row[name] for row in rows[learned]] for name in plan.voters}
        half = HeldOut.of(held.gold[learned], held.rest)
        combination = fit_with_gold(votes_of_files(plan, half, outputs))
        teachers = FileTeachers(plan.voters, combination, any_split)
        yield from _choices(teachers, selection, rows[judged])


@contextmanager
def _silently(wanted: bool) -> Iterator[None]:
    """Fitting has already said all that fitting again would."""
    root = logging.getLogger("ensemble")
    level = root.level
    if wanted:
        root.setLevel(logging.ERROR)
    try:
        yield
    finally:
        root.setLevel(level)
