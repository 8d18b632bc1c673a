"""Fits all that comes after the members, from their outputs alone."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.correction import Correction
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.strategies.base import Strategy, Verdict
from ensemble.combiners.strategies.dawid_skene import DawidSkene
from ensemble.combiners.strategies.names import AUTO, contenders, needs_gold, parse
from ensemble.combiners.strategies.stacking import Stacking
from ensemble.combiners.strategies.voting import Best, Majority
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.core.progress import track
from ensemble.errors import ConfigError, InputError
from ensemble.fitting import segmentation as splitting
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.maps import maps_from_gold, maps_without_gold
from ensemble.fitting.segmentation import FittedSegmentation, SegmentationTrial
from ensemble.fitting.tags import TagTrial, learn_rules
from ensemble.tagsets import TagMap
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

#: Agreement on fewer segments than this says nothing of who is reliable.
_FEWEST_FOR_AGREEMENT = 500


@dataclass(frozen=True)
class Plan:
    """How to combine some members."""

    #: The members that give tags, in order.
    voters: Sequence[str]
    strategy: str = AUTO
    rules: Mapping[str, Correction] = field(default_factory=dict)
    maps: Mapping[str, TagMap | str] = field(default_factory=dict)
    #: The tagsets that members declare, and the one wanted when there is no gold.
    declared: Mapping[str, str | None] = field(default_factory=dict)
    tagset: str | None = None
    #: Whether `auto` may train a segmenter on the gold, there being none among the members.
    propose_splits: bool = True


class Combination(NamedTuple):
    segmentation: SegmentationChoice
    tags: TagChoice


class _Entry(NamedTuple):
    f1: float
    strategy: Strategy
    verdict: Verdict
    trial: TagTrial
    segmentation: FittedSegmentation | None


def fit_with_gold(
    plan: Plan,
    held: HeldOut,
    splitters: Outputs,
    tag_segments: Callable[[Sequence[Sentence]], Outputs],
) -> Combination:
    """Learn from the held-out output of the members that split text.

    `tag_segments` gives the held-out output of the other members for a segmentation.
    """
    names = contenders(plan.voters) if plan.strategy == AUTO else [plan.strategy]
    strategies = [parse(name, plan.voters) for name in names]
    split_trial = SegmentationTrial(held, splitters) if splitters else None
    segmentation = fit_segmentation(split_trial, plan) if split_trial else None
    sentences = segmentation.sentences if segmentation else [item.untagged() for item in held.gold]
    everyone = {**splitters, **tag_segments(sentences)}
    choice, outputs = map_and_correct(plan, held, {name: everyone[name] for name in plan.voters})
    trial = TagTrial(held, sentences, outputs, choice)
    if (trial.gold == NONE).all():
        raise InputError("no segment of the gold is among the members' segments")

    def enter(strategy: Strategy) -> _Entry:
        own, on = segmentation, trial
        if isinstance(strategy, Best) and len(splitters) > 1 and strategy.member in splitters:
            assert split_trial is not None and strategy.member is not None
            own = split_trial.member(strategy.member)
            on = TagTrial(held, own.sentences, outputs, choice)
        verdict = on.cross_validate(strategy)
        choice.tried_[strategy.name] = on.f1(verdict)
        return _Entry(on.f1(verdict), strategy, verdict, on, own)

    if plan.strategy == "best":
        strategies = [Best(name) for name in plan.voters]
    entries = map(enter, track(strategies, "trying strategies", len(strategies)))
    winner = max(entries, key=lambda entry: entry.f1)
    winner.trial.adopt(choice, winner.strategy, winner.verdict)
    _report(choice, len(held.gold))
    chosen = winner.segmentation
    return Combination(chosen.choice if chosen else splitting.by_majority([]), choice)


def fit_segmentation(trial: SegmentationTrial, plan: Plan) -> FittedSegmentation:
    if plan.strategy == AUTO:
        return trial.best(plan.propose_splits)
    strategy = parse(plan.strategy, plan.voters)
    if isinstance(strategy, DawidSkene):
        return trial.fixed(splitting.by_agreement(trial.outputs))
    learned = isinstance(strategy, Stacking)
    return trial.learned(splitting.STACKING if learned else splitting.RELIABILITY)


def map_and_correct(plan: Plan, held: HeldOut, outputs: Outputs) -> tuple[TagChoice, Outputs]:
    """A choice with its maps and rules, and the outputs as they make them out of fold."""
    choice = TagChoice()
    choice.maps_ = maps_from_gold(held, outputs, plan.declared, plan.maps)
    gold = (*held.gold, *held.rest)
    choice.labels_ = tuple(sorted({tag for sentence in gold for tag in sentence.tags if tag}))
    choice.corrections_, corrected = learn_rules(held, choice.mapped(outputs), plan.rules)
    choice.ambiguous_ = [name for name in plan.maps if name not in choice.corrections_]
    return choice, corrected


def _report(choice: TagChoice, sentences: int) -> None:
    name, tried = choice.strategy_.name, choice.tried_
    note = f"strategy {name}: cross-validated tag F1 {tried[name]:.2%} on {sentences:,} sentences"
    if alone := [each for each in tried if each.startswith("best:") and each != name]:
        best = max(alone, key=tried.__getitem__)
        note += f"; {best.removeprefix('best:')} alone has {tried[best]:.2%}"
    logger.info("%s", note)


def fit_without_gold(
    plan: Plan,
    splitters: Outputs,
    tag_segments: Callable[[SegmentationChoice], tuple[Sequence[Sentence], Outputs]],
) -> Combination:
    """Learn what a sample of the members' output can tell: tagsets, and who agrees with whom.

    `tag_segments` gives the chosen segmentation and the other members' output for it.
    """
    strategy = Majority() if plan.strategy == AUTO else parse(plan.strategy, plan.voters)
    if needs_gold(strategy) or plan.strategy == "best":
        raise ConfigError(f"the strategy {plan.strategy!r} learns from gold, and there is none")
    segmentation = _unlearned_segmentation(strategy, list(splitters))
    sentences, others = tag_segments(segmentation)
    enough = sum(len(sentence.forms) for sentence in sentences) >= _FEWEST_FOR_AGREEMENT
    if plan.strategy == AUTO and enough and len(plan.voters) > 2:
        strategy = DawidSkene()
    if isinstance(strategy, DawidSkene) and len(splitters) > 2:
        segmentation = splitting.by_agreement(splitters)
        sentences, others = tag_segments(segmentation)
    everyone = {**splitters, **others}
    outputs = {name: everyone[name] for name in plan.voters}
    choice = TagChoice()
    choice.maps_ = maps_without_gold(outputs, plan.declared, plan.maps, plan.tagset)
    choice.corrections_ = {name: each.fit([], []) for name, each in plan.rules.items() if each.file}
    choice.ambiguous_ = [
        name
        for name, tag_map in choice.maps_.items()
        if tag_map and tag_map.source != "upos" and name not in choice.corrections_
    ]
    choice.strategy_ = strategy
    if isinstance(strategy, DawidSkene):
        ballots = choice.ballots(sentences, choice.corrected(choice.mapped(outputs)))
        choice.labels_ = ballots.labels
        strategy.fit(ballots, np.full(len(ballots), NONE))
        logger.info(
            "strategy dawid-skene: reliabilities from agreement on %d segments", len(ballots)
        )
    return Combination(segmentation, choice)


def _unlearned_segmentation(strategy: Strategy, names: Sequence[str]) -> SegmentationChoice:
    """A majority. A member that the strategy names breaks ties, or decides where it leads."""
    weights = dict.fromkeys(names, 1.0)
    leaders = list(getattr(strategy, "members", ()))
    for rank, name in enumerate(reversed(leaders), 1):
        weights[name] = float(len(names) + 1) ** rank
    if not leaders and (name := getattr(strategy, "member", "")):
        weights[name] = 1.5
    weights |= getattr(strategy, "weights", None) or {}
    return SegmentationChoice.by_votes(strategy.name, weights)
