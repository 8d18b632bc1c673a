"""Turns a strategy's support for a decision into the probability that it is right."""

from typing import Self

import numpy as np

from ensemble.core.component import Component
from ensemble.learning.arrays import Flags, Floats

_SMALLEST_GROUP = 50
_GROUPS = 200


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
