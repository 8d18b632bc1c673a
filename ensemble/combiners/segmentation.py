"""Chooses each slot's segmentation among those that members propose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Self

import numpy as np

from ensemble.combiners.ballots import Floats
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.contests import Contest, Win, contests, settle
from ensemble.combiners.lexicon import Lexicon
from ensemble.combiners.optimise import fit_ranker
from ensemble.combiners.split_features import Features, appearance, backing
from ensemble.component import Component
from ensemble.member import Tagger
from ensemble.text import Sentence

PROPOSER = "(gold)"
_BACKING_PENALTY = 0.5
_APPEARANCE_PENALTY = 1.5


class SegmentationChoice(Component):
    """A linear ranker of candidates. Ties go to the first member.

    With lexicons it also judges how a candidate looks; without, only who backs it.
    """

    kind = "combiner.segmentation"

    weights_: dict[str, float]
    #: The gold's tags by form and segmentations by token, or nothing.
    lexicons_: tuple[Lexicon, Lexicon] | None = None
    #: A segmenter trained on the gold, which proposes what no member may have thought of.
    proposer_: Tagger | None = None
    calibration_: Calibration | None = None

    def __init__(self, name: str = "majority") -> None:
        self.name = name

    @classmethod
    def by_votes(cls, name: str, weights: Mapping[str, float]) -> Self:
        """Weighted votes on where to cut, and then on spelling and on token boundaries."""
        choice = cls(name)
        choice.weights_ = {"inexact": -0.5 * min(weights.values(), default=1)}
        for level, scale in (("cut", 1), ("forms", 1e-2), ("tokens", 1e-4)):
            choice.weights_ |= {f"{level} {name}": scale * each for name, each in weights.items()}
        return choice

    @staticmethod
    def describe(
        contest: Contest, names: Sequence[str], lexicons: tuple[Lexicon, Lexicon] | None
    ) -> list[Features]:
        return [
            backing(contest, candidate, names)
            + (appearance(contest, candidate, names, *lexicons) if lexicons else [])
            for candidate in contest.candidates
        ]

    def fit(self, described: Sequence[list[Features]], merits: Sequence[Sequence[float]]) -> Self:
        """Learn to put each contest's candidates of the highest merit first."""
        from scipy.sparse import csr_matrix

        telling = [pair for pair in zip(described, merits, strict=True) if len(set(pair[1])) > 1]
        self.weights_ = {}
        if not telling:
            return self
        rows = [features for candidates, _ in telling for features in candidates]
        index: dict[str, int] = {}
        matrix = csr_matrix(
            (
                np.array([value for row in rows for _, value in row], np.float32),
                [index.setdefault(name, len(index)) for row in rows for name, _ in row],
                np.cumsum([0, *map(len, rows)]),
            )
        )
        sizes = np.array([len(merit) for _, merit in telling])
        best = np.array([value == max(merit) for _, merit in telling for value in merit])
        # A choice between spellings of one cut matters less than one between cuts.
        stakes = np.array([min(max(merit) - min(merit), 1.0) for _, merit in telling])
        backed = np.array([name.startswith(("cut ", "forms ", "tokens ")) for name in index])
        penalties = np.where(backed, _BACKING_PENALTY, _APPEARANCE_PENALTY)
        weights = fit_ranker(matrix, sizes, best, stakes, penalties)
        pairs = zip(index, weights.tolist(), strict=True)
        self.weights_ = {name: round(weight, 4) for name, weight in pairs if abs(weight) >= 1e-3}
        return self

    def judge(self, contest: Contest, described: list[Features]) -> Win:
        weights = self.weights_
        scores = [sum(weights.get(name, 0) * value for name, value in row) for row in described]
        top = max(scores)
        winner = contest.candidates[scores.index(top)]
        odds = [math.exp(score - top) for score in scores]
        pairs = zip(odds, contest.candidates, strict=True)
        return Win(
            contest,
            winner,
            sum(odd for odd, each in pairs if each.forms == winner.forms) / sum(odds),
        )

    def choose(
        self, outputs: Mapping[str, Sequence[Sentence]], explain: bool = False
    ) -> list[Sentence]:
        """Untagged sentences, with the probability that each segment is right as its confidence."""
        if self.proposer_:
            raw = [sentence.raw() for sentence in next(iter(outputs.values()))]
            outputs = {**outputs, PROPOSER: self.proposer_.predict(raw)}
        names, chosen = list(outputs), []
        for versions in zip(*outputs.values(), strict=True):
            wins = [
                self.judge(contest, self.describe(contest, names, self.lexicons_))
                for contest in contests(versions)
            ]
            sentence = settle(versions, wins)
            if explain:
                sentence = replace(sentence, explanations=self._reasons(sentence, wins, names))
            chosen.append(sentence)
        return self.calibrated(chosen)

    def calibrated(self, sentences: list[Sentence]) -> list[Sentence]:
        if self.calibration_ is None:
            return sentences
        values = iter(self.calibration_.apply(strengths(sentences)).tolist())
        return [
            replace(sentence, confidences=tuple(islice(values, len(sentence.forms))))
            for sentence in sentences
        ]

    def _reasons(
        self, sentence: Sentence, wins: Sequence[Win], names: Sequence[str]
    ) -> tuple[str, ...]:
        reasons: dict[int, str] = {}
        for contest, winner, _ in wins:
            if len(contest.candidates) > 1:
                listed = [
                    f"{'+'.join(each.forms)} ({', '.join(names[at] for at in each.backers)})"
                    for each in sorted(contest.candidates, key=lambda each: each is not winner)
                ]
                reason = f"split by {self.name}: {listed[0]} over {' and '.join(listed[1:])}"
                reasons |= dict.fromkeys((token[0] for token in winner.tokens), reason)
        tokens = zip(sentence.starts, sentence.sizes, strict=True)
        return tuple(reasons.get(start, "") for start, size in tokens for _ in range(size))


def strengths(sentences: Sequence[Sentence]) -> Floats:
    """Each segment's confidence, and 1 where a sentence has none."""
    values: list[float] = []
    for sentence in sentences:
        values += sentence.confidences or [1.0] * len(sentence.forms)
    return np.array(values)
