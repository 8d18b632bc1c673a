"""Learns each member's correction rules, and whether they help."""

import copy
import logging
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ensemble.combiners.correction import Correction
from ensemble.combiners.tags import Outputs, TagChoice, before_rules
from ensemble.fitting.folds import in_parallel
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.fitting.selection import f1_of, select
from ensemble.text import Sentence, split_like

logger = logging.getLogger(__name__)

#: Rules that gain less F1 than this are noise, and only cost time.
_LEAST_GAIN = 0.0005


class Corrected(NamedTuple):
    """Members' held-out outputs after rules that were learned on the other folds."""

    #: With the rules that the model keeps.
    choice: TagChoice
    #: With rules in every fold.
    outputs: Outputs
    #: What strategies learn from: with rules only where they help on the other folds.
    votes: Outputs


class _MemberRules(NamedTuple):
    kept: Correction | None
    output: Sequence[Sentence]
    votes: Sequence[Sentence]
    before: float
    after: float


def fit_rules(
    plan: Plan, held: HeldOut, choice: TagChoice, mapped: Outputs, jobs: int = 1
) -> Corrected:
    """`choice` has the maps that gave `mapped`, and is left as it is."""
    tasks = [partial(_fit_member, held, mapped[name], each) for name, each in plan.rules.items()]
    found = in_parallel(tasks, jobs, "learning rules") if tasks else []
    choice, outputs, votes = copy.copy(choice), dict(mapped), dict(mapped)
    choice.corrections_ = {}
    for name, rules in zip(plan.rules, found, strict=True):
        outputs[name], votes[name] = rules.output, rules.votes
        if rules.kept:
            choice.corrections_[name] = rules.kept
            logger.info("%s: rules take it from %.2f to %.2f", name, rules.before, rules.after)
    choice.ambiguous_ = [name for name in choice.ambiguous_ if name not in choice.corrections_]
    return Corrected(choice, outputs, votes)


def _fit_member(held: HeldOut, mapped: Sequence[Sentence], correction: Correction) -> _MemberRules:
    output, match = before_rules(mapped), held.match(mapped)
    targets = split_like(match.tags, output)
    if correction.spelling == "auto":
        correction = copy.copy(correction)
        correction.spelling = held.spelling
    corrected: list[Sentence] = []
    for training, own in held.splits():
        rules = copy.copy(correction).fit(
            [output[at] for at in training], [targets[at] for at in training]
        )
        corrected += rules.apply([output[at] for at in own])
    versions = (mapped, corrected)
    counts = [match.counts(match.right(each)) for each in versions]
    selection = select(counts, _LEAST_GAIN)
    if correction.file:  # The user's own rules apply even where they do harm.
        selection = selection._replace(best=1, picks=[1] * len(selection.picks))
    return _MemberRules(
        copy.copy(correction).fit(output, targets) if selection.best else None,
        corrected,
        selection.spliced(held.folds, versions.__getitem__),
        *(100 * f1_of(each) for each in counts),
    )
