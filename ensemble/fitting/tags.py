"""Tries strategies on held-out votes by cross-validation, and fits the one that is chosen."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.calibration import Calibration, cautious_calibration
from ensemble.combiners.strategies.base import Strategy, Verdict
from ensemble.combiners.strategies.names import AUTO, contenders, parse
from ensemble.combiners.strategies.stacking import Stacking
from ensemble.combiners.tags import Outputs, TagChoice, lexicon_counts, tagged
from ensemble.core.progress import track
from ensemble.errors import InputError
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Combination
from ensemble.fitting.segmentation import Segmentations
from ensemble.fitting.selection import Selection, f1_of, luck, select
from ensemble.learning.arrays import Flags, Ints
from ensemble.text import Sentence

_TREEBANK_WORDS = 10_000


def hears_one(strategy: str) -> bool:
    return strategy.startswith("best:")


def _for_so_much_gold(strategy: Strategy, words: int) -> Strategy:
    """Stacking's penalty suits a treebank. Under it, a small gold could teach no word its tag."""
    if not isinstance(strategy, Stacking):
        return strategy
    share = min(max(words / _TREEBANK_WORDS, 0.1), 1.0)
    return strategy.with_options(penalty=strategy.penalty * share)


class TagTrial:
    """The votes on held-out segments, on which strategies are tried."""

    def __init__(
        self, held: HeldOut, sentences: Sequence[Sentence], outputs: Outputs, choice: TagChoice
    ) -> None:
        self.held = held
        self.match = held.match(sentences)
        self._ballots = choice.ballots(sentences, outputs)
        index: dict[str | None, int] = {label: at for at, label in enumerate(self._ballots.labels)}
        self.gold = np.array([index.get(tag, NONE) for tag in self.match.tags], np.int64)

    @cached_property
    def _counted_ballots(self) -> Ballots:
        self._ballots.counts = lexicon_counts(self._ballots, self.held.tag_lexicons.without)
        self._ballots.spelling = self.held.spelling
        return self._ballots

    def ballots(self, strategy: Strategy) -> Ballots:
        return self._counted_ballots if strategy.needs_lexicon else self._ballots

    def cross_validate(self, strategy: Strategy) -> Verdict:
        """Each fold as decided by the strategy fitted on the others."""
        ballots = self.ballots(strategy)
        verdict = Verdict(np.full(len(ballots), NONE), np.zeros(len(ballots)))
        for fold in np.unique(self.match.folds):
            inside = self.match.folds == fold
            gold: Ints = np.where(inside, NONE, self.gold)
            # With a single fold there is nothing else to learn from.
            fitted = copy.copy(strategy).fit(ballots, gold if (gold != NONE).any() else self.gold)
            tags, strengths = fitted.decide(ballots)
            verdict.tags[inside], verdict.strengths[inside] = tags[inside], strengths[inside]
        return verdict

    def right(self, verdict: Verdict) -> Flags:
        return np.asarray((verdict.tags == self.gold) & (self.gold != NONE))

    def calibration(self, verdict: Verdict, rows: Flags | bool = True) -> Calibration:
        scored = (self.gold != NONE) & (verdict.tags != NONE) & rows
        return cautious_calibration(
            verdict.strengths[scored], self.right(verdict)[scored], self.match.aside[scored]
        )


class CrossValidated:
    """What one strategy makes of each fold, having learned from the others."""

    def __init__(self, trial: TagTrial, strategy: Strategy) -> None:
        self.trial, self.strategy = trial, strategy
        self.verdict = trial.cross_validate(strategy)
        self.counts = trial.match.counts(trial.right(self.verdict))

    @cached_property
    def sentences(self) -> list[Sentence]:
        """With confidences that were calibrated on the other folds."""
        folds, chances = self.trial.match.folds, np.zeros(len(self.trial.gold))
        for fold in np.unique(folds):
            calibration = self.trial.calibration(self.verdict, folds != fold)
            chances[folds == fold] = calibration.apply(self.verdict.strengths[folds == fold])
        verdict = Verdict(self.verdict.tags, chances)
        return tagged(self.trial.ballots(self.strategy), verdict, Calibration())


class StrategyResult(NamedTuple):
    """The contenders of `auto` or `best`, or else the one strategy, and the choice among them."""

    names: list[str]
    tried: list[CrossValidated]
    selection: Selection

    @property
    def f1(self) -> float:
        return f1_of(self.selection.counts)

    @property
    def picks(self) -> list[str]:
        return [self.names[pick] for pick in self.selection.picks]

    @property
    def sentences(self) -> Sequence[Sentence]:
        """The held-out sentences as tagged with nothing learned or chosen on their own fold."""
        folds = self.tried[0].trial.held.folds
        return self.selection.spliced(folds, lambda pick: self.tried[pick].sentences)


class StrategySearch:
    """Strategies on one set of mapped and corrected votes. `compare` runs what `train` fits."""

    def __init__(self, segmentations: Segmentations, votes: Outputs, choice: TagChoice) -> None:
        self.segmentations, self.votes, self.choice = segmentations, votes, choice
        self.held = segmentations.held
        # Both are keyed by the identity of a segmentation, which `segmentations` keeps alive.
        self._trials: dict[int, TagTrial] = {}
        self._results: dict[tuple[str, int], CrossValidated] = {}

    def run(self, strategy: str) -> StrategyResult:
        """Cross-validate what `--strategy` names."""
        names = [strategy]
        if strategy in (AUTO, "best"):
            names = [n for n in contenders(list(self.votes)) if strategy == AUTO or hears_one(n)]
        tried = [
            self._cross_validated(name, strategy)
            for name in (track(names, "trying strategies", len(names)) if names[1:] else names)
        ]
        counts = [each.counts for each in tried]
        # Among so many, one wins by luck. Stacking can imitate any of them, so it is the default.
        stacked = [at for at, name in enumerate(names) if name.endswith("stacking")]
        return StrategyResult(names, tried, select(counts, luck(counts), stacked))

    def fit(self, strategy: str) -> Combination:
        """Fit the best contender on all the folds, and calibrate it on its held-out verdicts."""
        names, tried, selection = self.run(strategy)
        segmentation = self.segmentations.of(self._segments_as(names[selection.best], strategy))
        winner, trial = tried[selection.best], self._trial(segmentation.sentences)
        if (trial.gold == NONE).all():
            raise InputError("no segment of the gold is among the members' segments")
        if winner.trial is not trial:
            winner = CrossValidated(trial, winner.strategy)
        choice, ballots = copy.copy(self.choice), trial.ballots(winner.strategy)
        choice.labels_ = ballots.labels
        choice.strategy_ = copy.copy(winner.strategy).fit(ballots, trial.gold)
        choice.lexicon_ = self.held.tag_lexicons.whole if winner.strategy.needs_lexicon else None
        choice.calibration_ = trial.calibration(winner.verdict)
        choice.tried_ = {each.strategy.name: f1_of(each.counts) for each in tried}
        return Combination(segmentation.choice, choice)

    def _segments_as(self, name: str, strategy: str) -> str:
        return name if self.segmentations.is_own(name) else strategy

    def _cross_validated(self, name: str, asked: str) -> CrossValidated:
        sentences = self.segmentations.of(self._segments_as(name, asked)).sentences
        key = name, id(sentences)
        if key not in self._results:
            if self.segmentations.is_own(name):  # No other vote matters, so none is collected.
                member = name.partition(":")[2]
                own, choice = {member: self.votes[member]}, self.choice.restricted([member])
                trial = TagTrial(self.held, sentences, own, choice)
            else:
                trial = self._trial(sentences)
            strategy = _for_so_much_gold(parse(name, list(self.votes)), len(trial.gold))
            self._results[key] = CrossValidated(trial, strategy)
        return self._results[key]

    def _trial(self, sentences: Sequence[Sentence]) -> TagTrial:
        if id(sentences) not in self._trials:
            self._trials[id(sentences)] = TagTrial(self.held, sentences, self.votes, self.choice)
        return self._trials[id(sentences)]
