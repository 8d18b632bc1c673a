"""Rates from counts, and resampling by sentence."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: One row for each sentence: how many items are right, in the gold, and in the output.
Counts = NDArray[np.int64]

_BOOTSTRAP_SAMPLES = 1000
_SHUFFLES = 9999
_CELLS_AT_ONCE = 1_000_000


def percent(part: float, whole: float) -> float:
    """NaN where there is nothing to count."""
    return 100 * float(part) / float(whole) if whole else math.nan


class Score(NamedTuple):
    """How many items are right, how many the gold has, and how many the output has."""

    correct: int
    gold: int
    output: int

    @property
    def precision(self) -> float:
        return percent(self.correct, self.output)

    @property
    def recall(self) -> float:
        return percent(self.correct, self.gold)

    @property
    def f1(self) -> float:
        return percent(2 * self.correct, self.gold + self.output)

    def rates(self) -> dict[str, float]:
        return {"precision": self.precision, "recall": self.recall, "f1": self.f1}


def _f1(totals: NDArray[np.int64] | NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(200 * totals[..., 0] / np.maximum(totals[..., 1] + totals[..., 2], 1))


def bootstrap_interval(
    counts: Counts, baseline: Counts | None, level: float, seed: int
) -> tuple[float, float]:
    """The percentile interval of F1, or of its gain over a baseline on the same sentences."""
    if not 0 < level < 1:
        raise ValueError(f"the level must be between 0 and 1, not {level}")
    table = counts if baseline is None else np.hstack([counts, baseline])
    table = table[table.any(axis=1)]
    if not len(table):
        return math.nan, math.nan
    # Sentences with equal counts are interchangeable, so the cost follows the distinct rows.
    rows, repeats = np.unique(table, axis=0, return_counts=True)
    random = np.random.default_rng(seed)
    shares = repeats / len(table)
    totals = np.array(
        [random.multinomial(len(table), shares) @ rows for _ in range(_BOOTSTRAP_SAMPLES)]
    )
    values = _f1(totals) if baseline is None else _f1(totals) - _f1(totals[:, 3:])
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)


def randomisation_p(first: Counts, second: Counts, seed: int) -> float:
    """How often swapping the systems' sentences at random gives as large a gap in F1."""
    change = second - first
    rows, repeats = np.unique(change[change.any(axis=1)], axis=0, return_counts=True)
    if not len(rows):
        return 1.0
    one, other = first.sum(axis=0), second.sum(axis=0)
    observed = abs(_f1(one) - _f1(other))
    random = np.random.default_rng(seed)
    step, as_large = max(_CELLS_AT_ONCE // len(rows), 1), 0
    for done in range(0, _SHUFFLES, step):
        moved = random.binomial(repeats, 0.5, (min(step, _SHUFFLES - done), len(rows))) @ rows
        as_large += int((abs(_f1(one + moved) - _f1(other - moved)) >= observed - 1e-9).sum())
    return (as_large + 1) / (_SHUFFLES + 1)
