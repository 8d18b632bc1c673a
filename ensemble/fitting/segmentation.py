"""Learns whose segmentation to trust: from gold by cross-validation, or from agreement alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import mode
from typing import NamedTuple

from ensemble.alignment.slots import link
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.disputes import (
    Dispute,
    Resolution,
    TokenSplit,
    disputes,
    merge,
    sentence_of,
    tokens_of,
)
from ensemble.combiners.segmentation import PROPOSER, SegmentationChoice, strengths
from ensemble.combiners.strategies.dawid_skene import segmentation_weights
from ensemble.combiners.strategies.names import AUTO
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.selection import f1_of, luck, select
from ensemble.learning.arrays import Ints
from ensemble.taggers.segmenter.tagger import Segmenter
from ensemble.text import Sentence

Outputs = Mapping[str, Sequence[Sentence]]

#: The methods that learn from gold: who backs a candidate, or also what it looks like.
RELIABILITY, STACKING = "reliability", "stacking"
_AGREEMENT, _WITH_PROPOSER = "dawid-skene", "proposer"
_FEWEST_FOR_PROPOSER = 20


class FittedSegmentation(NamedTuple):
    choice: SegmentationChoice
    #: What it chose for each held-out sentence, without having learned from that one.
    sentences: Sequence[Sentence]
    #: A row for each fold: right, gold and output segments.
    counts: Ints


def by_majority(names: Sequence[str]) -> SegmentationChoice:
    return SegmentationChoice.by_votes("majority", dict.fromkeys(names, 1.0))


def by_agreement(outputs: Outputs) -> SegmentationChoice:
    rows = list(zip(*outputs.values(), strict=True))
    found = [dispute for versions in rows for dispute in disputes(versions)]
    tokens = sum(max(len(version.starts) for version in versions) for versions in rows)
    weights = segmentation_weights(found, len(outputs), tokens).tolist()
    return SegmentationChoice.by_votes("dawid-skene", dict(zip(outputs, weights, strict=True)))


class SegmentationTrial:
    """The disputes of held-out sentences, on which ways of choosing are tried."""

    def __init__(self, held: HeldOut, outputs: Outputs) -> None:
        self.held, self.outputs, self.names = held, outputs, list(outputs)
        self.rows = list(zip(*outputs.values(), strict=True))
        self.disputes = [
            (number, dispute)
            for number, versions in enumerate(self.rows)
            for dispute in disputes(versions)
        ]

    def member(self, name: str) -> FittedSegmentation:
        """One member's segmentation, and the majority's where it has none."""
        weights = {other: len(self.names) * 1e3 if other == name else 1 for other in self.names}
        choice = SegmentationChoice.by_votes(f"best:{name}", weights)
        choice.weights_["inexact"] = 0
        return self.fixed(choice)

    def fixed(self, choice: SegmentationChoice) -> FittedSegmentation:
        return self._calibrated(choice, choice.choose(self.outputs))

    def learned(self, method: str) -> FittedSegmentation:
        if not self.disputes:
            return self.fixed(by_majority(self.names))
        held, choice = self.held, SegmentationChoice(method)
        without = None
        if method == STACKING:
            choice.lexicons_ = held.tag_lexicons.whole, held.split_lexicons.whole
            without = list(zip(held.tag_lexicons.without, held.split_lexicons.without, strict=True))
        described = [
            choice.describe(dispute, self.names, without[number] if without else None)
            for number, dispute in self.disputes
        ]
        gold = {number: list(tokens_of(held.gold[number])) for number in dict(self.disputes)}
        gains = [_gains(dispute, gold[number], held) for number, dispute in self.disputes]
        resolutions: list[list[Resolution]] = [[] for _ in self.rows]
        folds = [held.folds[number] for number, _ in self.disputes]
        for fold in sorted(set(folds)):
            others = [at for at, own in enumerate(folds) if own != fold]
            judge = SegmentationChoice(method).fit(
                [described[at] for at in others], [gains[at] for at in others]
            )
            for (number, dispute), features in zip(self.disputes, described, strict=True):
                if held.folds[number] == fold:
                    resolutions[number].append(judge.judge(dispute, features))
        return self._calibrated(
            choice.fit(described, gains), list(map(merge, self.rows, resolutions))
        )

    def with_proposer(self) -> FittedSegmentation:
        """Stacking, with a segmenter trained on this gold as one more member."""
        held, proposals = self.held, []
        for training, own in held.splits():
            segmenter = Segmenter().fit([*held.rest, *(held.gold[at] for at in training)])
            proposals += segmenter.predict([held.gold[at].raw() for at in own])
        fitted = SegmentationTrial(held, {**self.outputs, PROPOSER: proposals}).learned(STACKING)
        fitted.choice.proposer_ = Segmenter().fit([*held.rest, *held.gold])
        return fitted

    def _calibrated(self, choice: SegmentationChoice, chosen: list[Sentence]) -> FittedSegmentation:
        match = self.held.match(chosen)
        choice.calibration_ = Calibration().fit(strengths(chosen), match.exact)
        return FittedSegmentation(choice, choice.calibrated(chosen), match.counts())


class Segmentations:
    """The segmentation that each strategy chooses. Each is computed once, and is one object."""

    def __init__(self, held: HeldOut, splitters: Outputs, propose: bool = False) -> None:
        self.held = held
        #: The outputs of the members that split text. With none, the gold's segments are used.
        self.splitters = splitters
        #: Whether `auto` may train a segmenter on the gold.
        self.propose = propose and len(held.gold) >= _FEWEST_FOR_PROPOSER
        #: A strategy whose segmentation all the others take too, if any.
        self.shared: str | None = None
        #: Once `auto` has chosen, a strategy that segments as it mostly did, and names no member.
        self.like_auto = "majority"
        self._fitted: dict[str, FittedSegmentation] = {}

    @cached_property
    def _trial(self) -> SegmentationTrial:
        return SegmentationTrial(self.held, self.splitters)

    def is_own(self, strategy: str) -> bool:
        """Whether the strategy hears one member, and takes that member's segmentation."""
        name, _, member = strategy.partition(":")
        return name == "best" and member in self.splitters and len(self.splitters) > 1

    def of(self, strategy: str) -> FittedSegmentation:
        if self.shared and not self.is_own(strategy):
            strategy = self.shared
        name = strategy.partition(":")[0].removeprefix("robust-")
        if not self.splitters or (name != AUTO and not self._trial.disputes):
            return self._by(RELIABILITY)
        if self.is_own(strategy):
            return self._by(strategy)
        return self._by(name if name in (AUTO, STACKING, _AGREEMENT) else RELIABILITY)

    def _by(self, method: str) -> FittedSegmentation:
        if method not in self._fitted:
            self._fitted[method] = self._fit(method)
        return self._fitted[method]

    def _fit(self, method: str) -> FittedSegmentation:
        if not self.splitters:
            given = [sentence.untagged() for sentence in self.held.gold]
            return FittedSegmentation(by_majority([]), given, self.held.match(given).counts())
        if method == AUTO:
            return self._best()
        if method == _WITH_PROPOSER:
            return self._trial.with_proposer()
        if method == _AGREEMENT:
            return self._trial.fixed(by_agreement(self.splitters))
        if method.startswith("best:"):
            return self._trial.member(method.removeprefix("best:"))
        return self._trial.learned(method)

    def _best(self) -> FittedSegmentation:
        """The method that cross-validates best. A near tie goes to stacking."""
        methods = [RELIABILITY]
        if self._trial.disputes:
            methods += [*(f"best:{name}" for name in self.splitters), _AGREEMENT, STACKING]
        # Members that never disagree may share one weak segmenter, and need this most.
        if self.propose and f1_of(self._by(RELIABILITY).counts) < 1:
            methods.append(_WITH_PROPOSER)
        tried = list(map(self._by, methods))
        counts = [each.counts for each in tried]
        learned = [at for at, name in enumerate(methods) if name in (STACKING, _WITH_PROPOSER)]
        selection = select(counts, luck(counts), learned)
        if methods[mode(selection.picks)] in (STACKING, _WITH_PROPOSER):
            self.like_auto = STACKING
        sentences = selection.spliced(self.held.folds, lambda pick: tried[pick].sentences)
        return FittedSegmentation(tried[selection.best].choice, sentences, selection.counts)


def _gains(dispute: Dispute, gold: Sequence[TokenSplit], held: HeldOut) -> list[float]:
    """What each candidate would add to the F1 of segments, roughly."""
    first = bisect_right(gold, dispute.start, key=lambda token: token[1])
    inside = gold[first : bisect_left(gold, (dispute.end,))]
    text = dispute.versions[0].text
    truth, gains = sentence_of(text, inside), []
    for candidate in dispute.candidates:
        partners, same = link(sentence_of(text, candidate.tokens), truth)
        gain = sum(
            1.0 if held.spells_alike(form, truth.forms[partner]) else 0.5
            for form, partner, equal in zip(candidate.forms, partners, same, strict=True)
            if equal and partner is not None
        )
        same_tokens = [token[:2] for token in candidate.tokens] == [token[:2] for token in inside]
        gains.append(gain - len(candidate.forms) / 2 + same_tokens / 8)
    return gains
