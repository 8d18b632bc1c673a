"""The members' tags as maps and rules make them, where neither has seen the sentence."""

import copy
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ensemble.combiners.correction import Correction
from ensemble.combiners.tags import Outputs, TagChoice, before_rules
from ensemble.comparison.choosing import attempt, chosen_by_others
from ensemble.comparison.panel import Panel
from ensemble.fitting import maps as mapping
from ensemble.fitting.combination import map_and_correct
from ensemble.fitting.folds import in_parallel
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.tags import correct_out_of_fold, right_tags
from ensemble.text import Sentence


class Condition(NamedTuple):
    """The members with or without rules."""

    rules: bool
    choice: TagChoice
    #: What is scored as the member.
    outputs: Outputs
    #: What strategies get. As in training, that has a member's rules only if they help.
    votes: Outputs


def conditions(panel: Panel, jobs: int) -> list[Condition]:
    """Without rules, and then with them if any are wanted."""
    held, plan = panel.held, panel.plan
    choice, mapped = _mapped(panel)
    plain = Condition(False, choice, mapped, mapped)
    if not plan.rules:
        return [plain]
    tasks = [partial(_corrected, held, mapped[name], each) for name, each in plan.rules.items()]
    outputs, votes = dict(mapped), dict(mapped)
    choice = copy.copy(choice)
    for name, (corrected, helped) in zip(
        plan.rules, in_parallel(tasks, jobs, "learning rules"), strict=True
    ):
        outputs[name] = corrected
        if helped:
            votes[name] = helped
            choice.ambiguous_ = [other for other in choice.ambiguous_ if other != name]
    return [plain, Condition(True, choice, outputs, votes)]


def _mapped(panel: Panel) -> tuple[TagChoice, Outputs]:
    held, plan = panel.held, panel.plan
    choice, mapped = map_and_correct(replace(plan, rules={}), held, panel.outputs)
    learned = {
        name: panel.outputs[name]
        for name, tag_map in choice.maps_.items()
        if tag_map and name not in plan.maps and mapped[name] is not panel.outputs[name]
    }
    remapped: dict[str, list[Sentence]] = {name: [] for name in learned}
    for fold in sorted(set(held.folds)) if learned else ():
        inside = [own == fold for own in held.folds]
        gold = [
            one.untagged() if hide else one for one, hide in zip(held.gold, inside, strict=True)
        ]
        blind = copy.copy(choice)
        with _without_notes(mapping.logger):
            blind.maps_ = mapping.maps_from_gold(
                HeldOut(gold, held.blocks, held.rest), learned, plan.declared, {}
            )
        part = slice(first := inside.index(True), first + sum(inside))
        for name, output in blind.mapped({name: learned[name][part] for name in learned}).items():
            remapped[name] += output
    return choice, {**mapped, **remapped}


@contextmanager
def _without_notes(logger: logging.Logger) -> Iterator[None]:
    """Keep each fold from repeating what was said of the whole gold."""

    def important(record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO

    logger.addFilter(important)
    try:
        yield
    finally:
        logger.removeFilter(important)


def _corrected(
    held: HeldOut, output: Sequence[Sentence], correction: Correction
) -> tuple[Sequence[Sentence], Sequence[Sentence] | None]:
    """With rules in every fold, and with them where they help the other folds, if anywhere."""
    match = held.match(output)
    corrected = correct_out_of_fold(held, before_rules(output), match, correction)
    if correction.file:
        return corrected, corrected
    both = [attempt(held, each, match, right_tags(match, each)) for each in (output, corrected)]
    helped, picks = chosen_by_others(held, both)
    return corrected, helped.sentences if any(picks) else None
