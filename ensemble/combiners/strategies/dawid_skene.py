"""Reliabilities from agreement alone (Dawid and Skene 1979), with near copies discounted."""

from collections.abc import Sequence
from itertools import combinations
from typing import Self

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.disputes import Dispute
from ensemble.combiners.strategies.base import ScoringStrategy, fitted_votes
from ensemble.learning.arrays import Floats, Ints, softmax

_ROUNDS = 10
#: Each row of a confusion matrix starts from its member's accuracy, with this weight.
_PRIOR_SEGMENTS = 1000.0


def independence(votes: Ints, counts: Ints) -> Floats:
    """Each member's share of a vote. A group of near copies has one vote between them.

    Such a group disagrees within itself less than half as often as with any outsider. At least
    three groups are left, since agreement cannot tell which of two is the better.
    """
    members = votes.shape[1]
    distance = np.zeros((members, members))
    for member in range(members):
        both = ((votes != NONE) & (votes[:, [member]] != NONE)) * counts[:, None]
        differ = (both * (votes != votes[:, [member]])).sum(axis=0)
        distance[member] = (differ + 1e-9) / (both.sum(axis=0) + 1e-9)

    def apart(pair: tuple[list[int], list[int]]) -> float:
        return float(distance[np.ix_(*pair)].mean())

    shares, groups = np.ones(members), [[member] for member in range(members)]
    while len(groups) > 3:
        nearest = min(combinations(groups, 2), key=apart)
        merged = [*nearest[0], *nearest[1]]
        groups = [group for group in groups if group not in nearest]
        if 2 * apart(nearest) < min(apart((merged, group)) for group in groups):
            shares[merged] /= shares[merged].sum()
        groups.append(merged)
    return shares


def _direct_votes(ballots: Ballots, size: int) -> Ints:
    """The votes of members that have the very segment; the others' only where there are none."""
    votes = fitted_votes(ballots, size)
    direct = np.where(ballots.same, votes, NONE)
    return np.where((direct != NONE).any(axis=1, keepdims=True), direct, votes)


class DawidSkene(ScoringStrategy):
    """Estimates each member's confusion matrix by expectation maximisation, with no gold."""

    kind = "strategy.dawid-skene"

    log_prior_: Floats
    #: For each member and vote, the log-likelihood of each label, scaled by its independence.
    evidence_: Floats

    def fit(self, ballots: Ballots, gold: Ints) -> Self:
        size = len(ballots.labels)
        votes, counts = np.unique(_direct_votes(ballots, size), axis=0, return_counts=True)
        weights = independence(votes, counts)
        cast = np.eye(size + 1, size)[votes]
        belief = (cast * weights[:, None]).sum(axis=1)
        belief /= np.maximum(belief.sum(axis=1, keepdims=True), 1e-9)
        self.evidence_ = np.zeros((votes.shape[1], size + 1, size))
        for _ in range(_ROUNDS):
            mass = belief * counts[:, None]
            self.log_prior_ = np.log(mass.sum(axis=0) + 1)
            accuracies = []
            for member, weight in enumerate(weights):
                joint = np.zeros((size + 1, size))
                np.add.at(joint, votes[:, member], mass)
                joint = joint[:size]
                accuracy = (np.trace(joint) + 1) / (joint.sum() + 2)
                joint += _PRIOR_SEGMENTS * np.where(
                    np.eye(size), accuracy, (1 - accuracy) / max(size - 1, 1)
                )
                self.evidence_[member, :size] = weight * np.log(joint / joint.sum(axis=0))
                accuracies.append(accuracy)
            self.accuracies_ = np.array(accuracies)
            belief = self._posterior(votes) * (votes != NONE).any(axis=1, keepdims=True)
        return self

    def _posterior(self, votes: Ints) -> Floats:
        logits = np.zeros((len(votes), len(self.log_prior_)))
        for member, evidence in enumerate(self.evidence_):
            logits += evidence[votes[:, member]]
        return softmax(logits)

    def probabilities(self, ballots: Ballots) -> Floats:
        self.require_fitted("evidence_")
        return self._posterior(_direct_votes(ballots, len(self.log_prior_)))


def segmentation_weights(disputes: Sequence[Dispute], members: int, tokens: int) -> Floats:
    """Each member's weight in votes on segmentation, from a sample of so many tokens."""
    choices = np.full((len(disputes), members), NONE)
    for row, dispute in enumerate(disputes):
        cuts = [candidate.cut for candidate in dispute.candidates]
        for candidate in dispute.candidates:
            choices[row, list(candidate.proposers)] = cuts.index(candidate.cut)
    return agreement_weights(choices, tokens)


def agreement_weights(choices: Ints, total: int) -> Floats:
    """Each member's weight, from its choice in each dispute among so many decisions in all."""
    if not len(choices):
        return np.ones(choices.shape[1])
    votes, counts = np.unique(choices, axis=0, return_counts=True)
    shares = independence(votes, counts)
    cast = np.eye(votes.max() + 2, votes.max() + 1)[votes]
    weights = shares
    for _ in range(_ROUNDS):
        logits = np.where(cast.any(axis=1), (cast * weights[:, None]).sum(axis=1), -np.inf)
        right = (cast * softmax(logits)[:, None, :]).sum(axis=2)
        errors = (((votes != NONE) - right) * counts[:, None]).sum(axis=0) + 1
        weights = shares * np.log(np.maximum((total + 2 - errors) / errors, 1.01))
    return weights
