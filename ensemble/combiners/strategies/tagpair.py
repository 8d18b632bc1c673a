"""TagPair (van Halteren, Zavrel and Daelemans 2001)."""

from itertools import combinations, combinations_with_replacement
from typing import Self

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.strategies.base import ScoringStrategy, fitted_votes
from ensemble.learning.arrays import Floats, Ints


class TagPair(ScoringStrategy):
    """Each pair of members votes with what the gold was when they gave these two tags.

    A pair of tags is smoothed towards what each of the two predicts alone.
    """

    kind = "strategy.tagpair"
    needs_gold = True

    #: For each pair of members, a member with itself included: the pairs of votes seen, sorted,
    #: and the gold's counts for each.
    keys_: list[Ints]
    counts_: list[Floats]

    def fit(self, ballots: Ballots, gold: Ints) -> Self:
        super().fit(ballots, gold)
        known, size = gold != NONE, len(ballots.labels)
        self.keys_, self.counts_ = [], []
        for pair in combinations_with_replacement(range(len(ballots.members)), 2):
            keys, rows = np.unique(_keys(ballots.votes[known], pair, size), return_inverse=True)
            counts = np.bincount(rows * size + gold[known], minlength=len(keys) * size)
            self.keys_.append(keys)
            self.counts_.append(counts.reshape(len(keys), size).astype(np.float32))
        return self

    def probabilities(self, ballots: Ballots) -> Floats:
        size, members = self.precisions_.shape[1], range(len(ballots.members))
        votes, rows = np.unique(fitted_votes(ballots, size), axis=0, return_inverse=True)
        pairs = combinations_with_replacement(members, 2)
        tables = dict(zip(pairs, zip(self.keys_, self.counts_, strict=True), strict=True))

        def smoothed(pair: tuple[int, int], prior: Floats) -> Floats:
            keys, counts = tables[pair]
            wanted = _keys(votes, pair, size)
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            present = (keys[at] == wanted) & (votes[:, pair] != NONE).any(axis=1)
            found = counts[at] * present[:, None] + prior
            return np.asarray(found / np.maximum(found.sum(axis=1, keepdims=True), 1e-9))

        own_vote = np.eye(size + 1, size)
        alone = [smoothed((member, member), own_vote[votes[:, member]]) for member in members]
        total = alone[0] if len(members) == 1 else np.zeros((len(votes), size))
        for a, b in combinations(members, 2):
            total += smoothed((a, b), (alone[a] + alone[b]) / 2)
        return np.asarray(total / np.maximum(total.sum(axis=1, keepdims=True), 1e-9))[rows]


def _keys(votes: Ints, pair: tuple[int, int], size: int) -> Ints:
    return np.asarray((votes[:, pair[0]] + 1) * (size + 1) + votes[:, pair[1]] + 1)
