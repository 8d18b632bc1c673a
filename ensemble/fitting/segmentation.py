"""Learns whose segmentation to trust: from gold by cross-validation, or from agreement alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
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
from ensemble.combiners.lexicon import spelled
from ensemble.combiners.segmentation import PROPOSER, SegmentationChoice, strengths
from ensemble.combiners.strategies.dawid_skene import segmentation_weights
from ensemble.fitting.held_out import HeldOut
from ensemble.taggers.segmenter.tagger import Segmenter
from ensemble.text import Sentence

Outputs = Mapping[str, Sequence[Sentence]]

#: The methods that learn from gold: who backs a candidate, or also what it looks like.
RELIABILITY, STACKING = "reliability", "stacking"
_FEWEST_FOR_PROPOSER = 20


class FittedSegmentation(NamedTuple):
    choice: SegmentationChoice
    #: What it chose for each held-out sentence, without having learned from that one.
    sentences: list[Sentence]
    f1: float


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
        gains = [_gains(dispute, gold[number]) for number, dispute in self.disputes]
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

    @property
    def can_propose(self) -> bool:
        return len(self.held.gold) >= _FEWEST_FOR_PROPOSER

    def with_proposer(self) -> FittedSegmentation:
        """Stacking, with a segmenter trained on this gold as one more member."""
        held, proposals = self.held, []
        for fold in sorted(set(held.folds)):
            folded = list(zip(held.gold, held.folds, strict=True))
            segmenter = Segmenter().fit([*held.rest, *(item for item, at in folded if at != fold)])
            proposals += segmenter.predict([item.raw() for item, at in folded if at == fold])
        fitted = SegmentationTrial(held, {**self.outputs, PROPOSER: proposals}).learned(STACKING)
        fitted.choice.proposer_ = Segmenter().fit([*held.rest, *held.gold])
        return fitted

    def best(self, propose: bool = False) -> FittedSegmentation:
        """The way that cross-validates best. A tie goes to the simpler."""
        tried = [self.learned(RELIABILITY)]
        if self.disputes:
            tried += [*map(self.member, self.names), self.fixed(by_agreement(self.outputs))]
            tried.append(self.learned(STACKING))
            if propose and self.can_propose:
                tried.append(self.with_proposer())
        return max(tried, key=lambda fitted: fitted.f1)

    def _calibrated(self, choice: SegmentationChoice, chosen: list[Sentence]) -> FittedSegmentation:
        match = self.held.match(chosen)
        choice.calibration_ = Calibration().fit(strengths(chosen), match.exact)
        return FittedSegmentation(choice, choice.calibrated(chosen), match.f1())


def _gains(dispute: Dispute, gold: Sequence[TokenSplit]) -> list[float]:
    """What each candidate would add to the F1 of segments, roughly."""
    first = bisect_right(gold, dispute.start, key=lambda token: token[1])
    inside = gold[first : bisect_left(gold, (dispute.end,))]
    text = dispute.versions[0].text
    truth, gains = sentence_of(text, inside), []
    for candidate in dispute.candidates:
        partners, same = link(sentence_of(text, candidate.tokens), truth)
        gain = sum(
            1.0 if spelled(form) == spelled(truth.forms[partner]) else 0.5
            for form, partner, equal in zip(candidate.forms, partners, same, strict=True)
            if equal and partner is not None
        )
        same_tokens = [token[:2] for token in candidate.tokens] == [token[:2] for token in inside]
        gains.append(gain - len(candidate.forms) / 2 + same_tokens / 8)
    return gains
