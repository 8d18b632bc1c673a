"""Stacking: a log-linear model over what the members said and where they said it."""

from typing import Self

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots, Floats, Ints
from ensemble.combiners.base import ScoringStrategy, softmax
from ensemble.combiners.evidence import ABSENT, Keys, Support, contexts, supports
from ensemble.combiners.optimise import minimise

#: Rows that every member had right teach little, so only about so many are kept, and reweighted.
_EASY_ROWS = 25_000
_SUPPORT_PENALTY = 0.1
_SMALLEST_WEIGHT = 0.004


class Stacking(ScoringStrategy):
    """Learns the tag from votes, scores, own tags, neighbouring votes and the form.

    `penalty` is the L2 penalty on the weights of single labels. Members that copy each other
    come to share one weight.
    """

    kind = "strategy.stacking"
    needs_gold = True
    needs_lexicon = True

    support_weights_: Floats
    keys_: Keys
    #: A row for each key, and one of zeros for keys that were not learned.
    weights_: Floats

    def __init__(self, penalty: float = 5.0) -> None:
        self.penalty = penalty

    def _evidence(self, ballots: Ballots) -> tuple[list[Support], list[Keys]]:
        size = self.precisions_.shape[1]

        def gather() -> tuple[list[Support], list[Keys]]:
            plurality = self.top_voted(ballots, ballots.tally())
            return list(supports(ballots, size)), contexts(ballots, size, plurality)

        return ballots.memo(f"evidence {self.ranking(ballots)}", gather)

    def fit(self, ballots: Ballots, gold: Ints) -> Self:
        from scipy.sparse import csr_matrix

        super().fit(ballots, gold)
        size = len(ballots.labels)
        support, context = self._evidence(ballots)
        rows, importance = _training_rows(ballots, gold)
        renumbered = np.full(len(ballots), NONE)
        renumbered[rows] = np.arange(len(rows))
        at, labels, values = (np.concatenate(column) for column in zip(*support, strict=True))
        measures = np.repeat(np.arange(len(support)), [len(item.rows) for item in support])
        kept = renumbered[at] != NONE
        cells = renumbered[at[kept]] * size + labels[kept]
        shared = csr_matrix(
            (values[kept].astype(np.float32), (cells, measures[kept])),
            (len(rows) * size, len(support)),
        )
        keys, features, counts = np.unique(
            np.column_stack([column[rows] for column in context]).ravel(),
            return_inverse=True,
            return_counts=True,
        )
        useful = np.flatnonzero((counts > 1) & (keys != ABSENT))
        starts = np.arange(0, len(features) + 1, len(context))
        local = csr_matrix((np.ones(len(features), np.float32), features, starts))[:, useful]
        truth = np.arange(len(rows)), gold[rows]

        def loss(parameters: Floats) -> tuple[float, Floats]:
            common, own = parameters[: len(support)], parameters[len(support) :].reshape(-1, size)
            shares = softmax(local @ own + (shared @ common).reshape(-1, size))
            value = -(importance * np.log(shares[truth] + 1e-30)).sum(dtype=np.float64)
            shares[truth] -= 1
            shares *= importance[:, None]
            return float(value), np.concatenate(
                [shared.T @ shares.ravel(), (local.T @ shares).ravel()]
            )

        penalties = np.full(len(support) + len(useful) * size, self.penalty, np.float32)
        penalties[: len(support)] = _SUPPORT_PENALTY
        # A rough curvature for each parameter, which makes the search converge much sooner.
        doubt = np.where((ballots.votes[rows] == truth[1][:, None]).all(axis=1), 0.01, 0.1)
        doubt = (doubt * importance).astype(np.float32)
        curvature = np.concatenate(
            [shared.power(2).T @ np.repeat(doubt, size), np.repeat(local.T @ doubt, size) / 3]
        )
        parameters = minimise(loss, penalties, curvature)
        own = parameters[len(support) :].reshape(-1, size)
        own[np.abs(own) < _SMALLEST_WEIGHT] = 0
        learned = own.any(axis=1)
        self.support_weights_ = parameters[: len(support)]
        self.keys_ = keys[useful][learned]
        self.weights_ = np.vstack([own[learned], np.zeros(size)]).astype(np.float16)
        self._table = self.weights_.astype(np.float32)
        return self

    def probabilities(self, ballots: Ballots) -> Floats:
        if not hasattr(self, "_table"):
            self._table = self.weights_.astype(np.float32)
        support, context = self._evidence(ballots)
        logits = np.zeros((len(ballots), self._table.shape[1]), np.float32)
        for (rows, labels, values), weight in zip(support, self.support_weights_, strict=True):
            logits[rows, labels] += values.astype(np.float32) * weight
        for column in context if len(self.keys_) else ():
            at = np.minimum(np.searchsorted(self.keys_, column), len(self.keys_) - 1)
            logits += self._table.take(np.where(self.keys_[at] == column, at, -1), axis=0)
        return softmax(logits)


def _training_rows(ballots: Ballots, gold: Ints) -> tuple[Ints, Floats]:
    """The rows to learn from, and how many rows each stands for."""
    usable = (gold != NONE) & (ballots.votes != NONE).any(axis=1)
    easy = usable & (ballots.votes == gold[:, None]).all(axis=1)
    assert ballots.counts is not None
    easy &= ballots.counts[np.arange(len(gold)), gold] >= 0.9 * ballots.counts.sum(axis=1) + 0.5
    step = max(int(easy.sum()) // _EASY_ROWS, 1)
    importance = usable.astype(np.float32)
    importance[easy] = step * (np.arange(easy.sum()) % step == 0)
    rows = np.flatnonzero(importance)
    return rows, importance[rows]
