"""Averages the members' probabilities."""

import numpy as np

from ensemble.combiners.ballots import Ballots, Floats
from ensemble.combiners.base import ScoringStrategy


class Average(ScoringStrategy):
    """The mean of the members' scores. One that gives none puts all its belief on its vote."""

    kind = "strategy.average"

    def probabilities(self, ballots: Ballots) -> Floats:
        total = np.zeros((len(ballots), len(ballots.labels)))
        for member in range(len(ballots.members)):
            total += ballots.beliefs(member)
        return np.asarray(total / np.maximum((ballots.votes >= 0).sum(axis=1, keepdims=True), 1))
