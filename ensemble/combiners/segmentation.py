"""Chooses each slot's segmentation among those that members propose."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Self

import numpy as np

from ensemble.combiners.calibration import Calibration
from ensemble.combiners.disputes import Candidate, Dispute, Resolution, disputes, merge
from ensemble.combiners.lexicon import Lexicon, spelled, split_key
from ensemble.core.component import Component
from ensemble.learning.arrays import Floats
from ensemble.learning.loglinear import fit_ranker
from ensemble.members.base import Tagger
from ensemble.text import Sentence

Features = list[tuple[str, float]]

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
        dispute: Dispute, names: Sequence[str], lexicons: tuple[Lexicon, Lexicon] | None
    ) -> list[Features]:
        return [
            proposer_features(dispute, candidate, names)
            + (appearance(dispute, candidate, names, *lexicons) if lexicons else [])
            for candidate in dispute.candidates
        ]

    def fit(self, described: Sequence[list[Features]], gains: Sequence[Sequence[float]]) -> Self:
        """Learn to put each dispute's candidates of the highest gain first."""
        from scipy.sparse import csr_matrix

        telling = [pair for pair in zip(described, gains, strict=True) if len(set(pair[1])) > 1]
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
        sizes = np.array([len(gain) for _, gain in telling])
        best = np.array([value == max(gain) for _, gain in telling for value in gain])
        # A choice between spellings of one cut matters less than one between cuts.
        sample_weights = np.array([min(max(gain) - min(gain), 1.0) for _, gain in telling])
        backed = np.array([name.startswith(("cut ", "forms ", "tokens ")) for name in index])
        penalties = np.where(backed, _BACKING_PENALTY, _APPEARANCE_PENALTY)
        weights = fit_ranker(matrix, sizes, best, sample_weights, penalties)
        pairs = zip(index, weights.tolist(), strict=True)
        self.weights_ = {name: round(weight, 4) for name, weight in pairs if abs(weight) >= 1e-3}
        return self

    def judge(self, dispute: Dispute, described: list[Features]) -> Resolution:
        weights = self.weights_
        scores = [sum(weights.get(name, 0) * value for name, value in row) for row in described]
        top = max(scores)
        winner = dispute.candidates[scores.index(top)]
        odds = [math.exp(score - top) for score in scores]
        pairs = zip(odds, dispute.candidates, strict=True)
        return Resolution(
            dispute,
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
            resolutions = [
                self.judge(dispute, self.describe(dispute, names, self.lexicons_))
                for dispute in disputes(versions)
            ]
            sentence = merge(versions, resolutions)
            if explain:
                sentence = replace(
                    sentence, explanations=self._reasons(sentence, resolutions, names)
                )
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
        self, sentence: Sentence, resolutions: Sequence[Resolution], names: Sequence[str]
    ) -> tuple[str, ...]:
        reasons: dict[int, str] = {}
        for dispute, winner, _ in resolutions:
            if len(dispute.candidates) > 1:
                listed = [
                    f"{'+'.join(each.forms)} ({', '.join(names[at] for at in each.proposers)})"
                    for each in sorted(dispute.candidates, key=lambda each: each is not winner)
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


def proposer_features(dispute: Dispute, candidate: Candidate, names: Sequence[str]) -> Features:
    """Which members cut the slot so, which also spell it so, and which also have these tokens."""
    features = [(f"tokens {names[member]}", 1.0) for member in candidate.proposers]
    for other in dispute.candidates:
        if other.cut == candidate.cut:
            features += [(f"cut {names[member]}", 1.0) for member in other.proposers]
        if other.forms == candidate.forms:
            features += [(f"forms {names[member]}", 1.0) for member in other.proposers]
    return features + [("inexact", 1.0)] * bool(candidate.inexact)


def appearance(
    dispute: Dispute, candidate: Candidate, names: Sequence[str], tags: Lexicon, splits: Lexicon
) -> Features:
    """How the candidate compares with the gold's habits, and what its proposers made of it."""
    forms = [spelled(form, tags.spelling).lower() for form in candidate.forms]
    stem = max(range(len(forms)), key=lambda index: len(forms[index]))
    pattern = " ".join([*forms[:stem], "*", *forms[stem + 1 :]])
    size = min(len(forms), 4)
    proposers = {
        member: first
        for other in dispute.candidates
        if other.cut == candidate.cut
        for member, first in other.proposers.items()
    }
    flags = [
        f"size {size}",
        f"shape {size} {min(len(candidate.tokens), 4)}",
        f"pattern {pattern}",
        f"pattern {pattern} {min(len(forms[stem]), 6)}",
        f"whole {' '.join(forms)}",
        f"edges {pattern} {forms[stem][:2]}",
        f"edges {pattern} *{forms[stem][-1:]}",
        f"next {pattern} {_following(dispute, tags)}",
        *(f"clitic {index < stem} {form}" for index, form in enumerate(forms) if index != stem),
        *(f"size {size} {names[member]}" for member in proposers),
        *(f"pattern {pattern} {names[member]}" for member in proposers),
        *(f"pair {names[a]} {names[b]}" for a, b in combinations(sorted(proposers), 2)),
    ]
    return [
        *((flag, 1.0) for flag in flags),
        *_attested(dispute, candidate, stem, tags, splits),
        *_opinions(dispute, proposers, len(forms), stem, names),
    ]


def _following(dispute: Dispute, tags: Lexicon) -> str:
    words = dispute.versions[0].text[dispute.end : dispute.end + 40].split()
    return spelled(words[0], tags.spelling)[:2] if words else ""


def _attested(
    dispute: Dispute, candidate: Candidate, stem: int, tags: Lexicon, splits: Lexicon
) -> Iterator[tuple[str, float]]:
    text, count = dispute.versions[0].text, len(candidate.tokens)
    for start, end, forms in candidate.tokens:
        seen = splits[text[start:end]]
        so, total = seen.get(split_key(forms, splits.spelling), 0), sum(seen.values())
        yield "split so", math.log1p(so) / count
        yield "split otherwise", math.log1p(total - so) / count
        yield "split share", so / (total + 0.5) / count
    totals = [sum(tags[form].values()) for form in candidate.forms]
    yield "rarest segment", math.log1p(min(totals)) / 2
    yield f"stem seen {bool(totals[stem])} {min(len(candidate.forms[stem]), 5)}", 1.0
    yield f"all seen {all(totals)} {len(totals) > 1}", 1.0


def _opinions(
    dispute: Dispute, proposers: dict[int, int], size: int, stem: int, names: Sequence[str]
) -> Iterator[tuple[str, float]]:
    sequences = []
    for member, first in proposers.items():
        version = dispute.versions[member]
        if version.confidences:
            doubt = 1 - min(version.confidences[first : first + size])
            yield f"sure {names[member]}", -math.log(max(doubt, 1e-3)) / 2
        tags = version.tags[first : first + size]
        if any(tags):
            sequences.append(tags)
            before = version.tags[first - 1] if first else ""
            yield f"tags {tags}", 1 / len(proposers)
            yield f"after {before} {tags[0]}", 1 / len(proposers)
            yield (
                f"before {tags[-1]} {version.tags[first + size : first + size + 1]}",
                1 / len(proposers),
            )
            yield f"stem {names[member]} {tags[stem]} {size > 1}", 1.0
    if len(sequences) > 1:
        yield "backers differ", (len(set(sequences)) - 1) / (len(sequences) - 1)
