"""Turns a strategy's support for a decision into the probability that it is right."""

from typing import Self

import numpy as np

from ensemble.core.component import Component
from ensemble.learning.arrays import Flags, Floats

_SMALLEST_GROUP = 50
_GROUPS = 200
#: A sample of fewer decisions is too small to calibrate on alone.
_SMALLEST_SAMPLE = 2_000
_STANDARD_ERRORS = 2


class Calibration(Component):
    """Isotonic regression over groups of decisions, with straight lines between its steps."""

    kind = "combiner.calibration"

    strengths_: Floats
    accuracies_: Floats

    def fit(self, strengths: Floats, right: Flags) -> Self:
        from scipy.optimize import isotonic_regression

        if not len(strengths):
            return self
        ordered = np.sort(strengths)
        size = max(len(ordered) // _GROUPS, _SMALLEST_GROUP)
        edges = np.unique(ordered[size : len(ordered) - size + 1 : size])
        _, groups = np.unique(np.searchsorted(edges, strengths, side="right"), return_inverse=True)
        counts, wins, sums = (np.bincount(groups, column) for column in (None, right, strengths))
        steps = isotonic_regression(wins / counts, weights=counts).blocks[:-1]
        counts, wins, sums = (np.add.reduceat(column, steps) for column in (counts, wins, sums))
        self.strengths_ = sums / counts
        # Half a win and half a loss are added, so that no run of luck promises certainty.
        self.accuracies_ = np.maximum.accumulate((wins + 0.5) / (counts + 1))
        return self

    def apply(self, strengths: Floats) -> Floats:
        """The probabilities, or the strengths themselves when there was no gold."""
        if not hasattr(self, "strengths_"):
            return strengths
        # Below the weakest step there is no evidence, so the line runs down to zero.
        return np.interp(strengths, np.r_[0, self.strengths_], np.r_[0, self.accuracies_])


def cautious_calibration(strengths: Floats, right: Flags, in_first: Flags) -> Calibration:
    """From two samples of text together, or from the harder alone if they clearly differ.

    Which of them new text resembles is unknown, and too high a confidence does the more harm.
    """
    pooled, samples = Calibration().fit(strengths, right), (in_first, ~in_first)
    if min(sample.sum() for sample in samples) < _SMALLEST_SAMPLE:
        return pooled
    excess = pooled.apply(strengths) - right
    gap = excess[in_first].mean() - excess[~in_first].mean()
    noise = np.sqrt(sum(excess[sample].var() / sample.sum() for sample in samples))
    if abs(gap) <= _STANDARD_ERRORS * noise:
        return pooled
    harder = in_first if gap > 0 else ~in_first
    return Calibration().fit(strengths[harder], right[harder])
