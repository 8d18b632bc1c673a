"""Learns rules and a strategy from held-out gold, each out of fold for the next."""

import copy
import logging
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.base import Strategy, Verdict
from ensemble.combiners.tags import Outputs, TagChoice, before_rules, lexicon_counts
from ensemble.core.progress import track
from ensemble.fitting.held_out import HeldOut, Match
from ensemble.learning.arrays import Flags, Ints
from ensemble.text import Sentence, split_like

logger = logging.getLogger(__name__)

#: Rules that gain less F1 than this are noise, and only cost time.
_LEAST_GAIN = 0.0005


def right_tags(match: Match, sentences: Sequence[Sentence]) -> Flags:
    tags = chain.from_iterable(sentence.tags for sentence in sentences)
    pairs = zip(tags, match.tags, strict=True)
    return np.array([tag is not None and tag == gold for tag, gold in pairs], np.bool_)


def correct_out_of_fold(
    held: HeldOut, output: Sequence[Sentence], match: Match, correction: Correction
) -> list[Sentence]:
    """Each sentence as corrected by rules that were learned from the other folds."""
    targets, corrected = split_like(match.tags, output), []
    for fold in sorted(set(held.folds)):
        inside = [at for at, own in enumerate(held.folds) if own == fold]
        others = [at for at, own in enumerate(held.folds) if own != fold]
        rules = copy.copy(correction).fit(
            [output[at] for at in others], [targets[at] for at in others]
        )
        corrected += rules.apply([output[at] for at in inside])
    return corrected


def learn_rules(
    held: HeldOut, outputs: Outputs, wanted: Mapping[str, Correction]
) -> tuple[dict[str, Correction], dict[str, Sequence[Sentence]]]:
    """The rules that help out of fold, and the outputs as they correct them there."""
    kept, corrected = {}, dict(outputs)
    for name, correction in track(wanted.items(), "learning rules", len(wanted)):
        output, match = before_rules(outputs[name]), held.match(outputs[name])
        retagged = correct_out_of_fold(held, output, match, correction)
        before, after = (match.f1(right_tags(match, each)) for each in (output, retagged))
        if after > before + _LEAST_GAIN or correction.file:
            kept[name] = copy.copy(correction).fit(output, split_like(match.tags, output))
            corrected[name] = retagged
            logger.info("%s: rules take it from %.2f to %.2f", name, 100 * before, 100 * after)
    return kept, corrected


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

    def f1(self, verdict: Verdict) -> float:
        return self.match.f1(self.right(verdict))

    def adopt(self, choice: TagChoice, strategy: Strategy, verdict: Verdict) -> None:
        """Fit a strategy on all folds, and calibrate it on its cross-validated verdict."""
        choice.labels_ = self._ballots.labels
        choice.strategy_ = copy.copy(strategy).fit(self.ballots(strategy), self.gold)
        choice.lexicon_ = self.held.tag_lexicons.whole if strategy.needs_lexicon else None
        scored = (self.gold != NONE) & (verdict.tags != NONE)
        right = self.right(verdict)
        choice.calibration_ = Calibration().fit(verdict.strengths[scored], right[scored])
