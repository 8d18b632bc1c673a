"""Fits all that comes after the members, from their outputs alone."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.choice import LayerChoice
from ensemble.combiners.layers.words import Words
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.strategies.base import Strategy
from ensemble.combiners.strategies.dawid_skene import DawidSkene
from ensemble.combiners.strategies.names import AUTO, needs_gold, parse
from ensemble.combiners.strategies.voting import Best, Majority
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.errors import ConfigError
from ensemble.fitting import segmentation as splitting
from ensemble.fitting.layer_habits import has_layers, layers_by_agreement, unlearned_layers
from ensemble.fitting.layers import fit_layers
from ensemble.fitting.maps import fit_maps, maps_without_gold
from ensemble.fitting.plan import Combination, Plan
from ensemble.fitting.rules import Corrected, fit_rules
from ensemble.fitting.tags import StrategySearch, hears_one
from ensemble.fitting.trust import Trust
from ensemble.fitting.votes import HeldOutVotes, warn_of_seen_gold
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

#: Agreement on fewer segments than this says nothing of who is reliable.
_FEWEST_FOR_AGREEMENT = 500
#: The further layers learn their weights from about so many words at most.
_MOST_WORDS = 40_000


def mapped_votes(votes: HeldOutVotes) -> Corrected:
    """The votes in the gold's tagset, before any rules."""
    choice, mapped = fit_maps(votes.plan, votes.held, votes.outputs)
    warn_of_seen_gold(votes.plan, votes.held, mapped)
    return Corrected(choice, mapped, mapped)


def corrected_votes(votes: HeldOutVotes, mapped: Corrected, jobs: int = 1) -> Corrected:
    return fit_rules(votes.plan, votes.held, mapped.choice, mapped.outputs, jobs)


def strategy_search(votes: HeldOutVotes, corrected: Corrected) -> StrategySearch:
    return StrategySearch(votes.segmentations, corrected.votes, corrected.choice)


def fit_with_gold(votes: HeldOutVotes, jobs: int = 1, sample: Outputs | None = None) -> Combination:
    """Learn maps, rules, the strategy and the further layers, each out of fold for the next.

    A `sample` of the outputs beyond the gold shows better who agrees with whom.
    """
    plan, mapped = votes.plan, mapped_votes(votes)
    search = strategy_search(votes, corrected_votes(votes, mapped, jobs))
    combination, result = search.fit(plan.strategy), search.run(plan.strategy)
    combination = combination._replace(trained=votes.trained)
    _report(combination.tags, result.f1, len(votes.held.gold))
    if not has_layers(plan, sample or {}) and not has_layers(plan, mapped.outputs):
        return combination._replace(layers=LayerChoice(plan.layers))
    words = None
    if sample:
        segmented = combination.segmentation.choose(sample)
        sample = combination.with_trained_votes(sample, segmented)
        tagged = combination.tags.choose(segmented, sample)
        words = Words.of(tagged, combination.tags.mapped(sample))
    fitted = fit_layers(plan, votes.held, result.sentences, mapped.outputs, words, _MOST_WORDS)
    return combination._replace(layers=fitted.choice)


def _report(choice: TagChoice, f1: float, sentences: int) -> None:
    name, tried = choice.strategy_.name, choice.tried_
    note = f"strategy {name}: cross-validated tag F1 {f1:.2%} on {sentences:,} sentences"
    if alone := [each for each in tried if hears_one(each) and each != name]:
        best = max(alone, key=tried.__getitem__)
        note += f"; {best.removeprefix('best:')} alone has {tried[best]:.2%}"
        note += ", a lead that may be chance" * (tried[best] > f1)
    logger.info("%s", note)


def strategy_without_gold(plan: Plan) -> Strategy:
    strategy = Majority() if plan.strategy == AUTO else parse(plan.strategy, plan.voters)
    if needs_gold(strategy) or plan.strategy == "best":
        raise ConfigError(f"the strategy {plan.strategy!r} learns from gold, and there is none")
    return strategy


def fit_without_gold(
    plan: Plan,
    splitters: Outputs,
    tag_segments: Callable[[SegmentationChoice], tuple[Sequence[Sentence], Outputs]],
) -> Combination:
    """Learn what a sample of the members' output can tell: tagsets, and who agrees with whom.

    `tag_segments` gives the chosen segmentation and the other members' output for it.
    """
    strategy = strategy_without_gold(plan)
    segmentation = _unlearned_segmentation(strategy, list(splitters))
    lengths = [sum(map(len, output)) for output in splitters.values()]
    found = None if any(lengths) else tag_segments(segmentation)
    size = sum(map(len, found[0])) if found else max(lengths)
    if plan.strategy == AUTO and size >= _FEWEST_FOR_AGREEMENT and len(plan.voters) > 2:
        strategy = DawidSkene()
    if isinstance(strategy, DawidSkene) and len(splitters) > 2:
        segmentation, found = splitting.by_agreement(splitters), None
    sentences, others = found or tag_segments(segmentation)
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
    if not size:
        return Combination(segmentation, choice, unlearned_layers(plan))
    mapped = choice.mapped(outputs)
    ballots = choice.ballots(sentences, choice.corrected(mapped))
    if isinstance(strategy, DawidSkene):
        choice.labels_ = ballots.labels
        strategy.fit(ballots, np.full(len(ballots), NONE))
        logger.info(
            "strategy dawid-skene: reliabilities from agreement on %d segments", len(ballots)
        )
    if plan.warns and not plan.leaders:  # With leaders, the user has said whom to trust.
        trust = Trust(ballots, strategy.decide(ballots).tags)
        followed = trust.lone_good_member() if plan.strategy == AUTO else None
        trust.report(followed)
        if followed:
            plan, choice.strategy_ = replace(plan, strategy=f"best:{followed}"), Best(followed)
            segmentation = _unlearned_segmentation(choice.strategy_, list(splitters))
            sentences, others = tag_segments(segmentation)
            mapped = choice.mapped({name: (everyone | dict(others))[name] for name in plan.voters})
            ballots = choice.ballots(sentences, choice.corrected(mapped))
    layers = layers_by_agreement(plan, Words.on(choice.decide(ballots), ballots, mapped))
    return Combination(segmentation, choice, layers)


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
