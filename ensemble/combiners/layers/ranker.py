"""Decides one layer: by weighted votes, or by a log-linear model that was learned from gold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from ensemble.combiners.calibration import Calibration
from ensemble.combiners.layers.poll import Candidates, Habits, Memory, Poll
from ensemble.combiners.lexicon import Lexicon
from ensemble.core.component import Component
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.keys import Keys
from ensemble.learning.loglinear import fit_ranker
from ensemble.learning.table import Table, shorten

#: The L2 penalties on the weights of the pooled vote, of the other measures, and of the keys.
_POOLED_PENALTY, _MEASURE_PENALTY, _KEY_PENALTY = 0.1, 10.0, 10.0
#: A member with an eighth more errors than the best has about half its share of a pooled vote.
_STEEPNESS = 6
#: The weights of keys are whole numbers of this step.
_STEP = 1 / 256


class Decision(NamedTuple):
    """For each row, the value's code or NONE, and a support between 0 and 1."""

    codes: Ints
    strengths: Floats


class Described(NamedTuple):
    """Candidates, with a row of measures and a row of keys for each."""

    candidates: Candidates
    measures: Floats
    keys: Keys


class LayerRanker(Component):
    """As constructed, it gives every member one vote."""

    kind = "combiner.layer"

    #: Without these, votes decide alone.
    lexicon_: Lexicon | None = None
    measure_weights_: Floats
    key_weights_: Table

    def __init__(self) -> None:
        #: Each member's weight in votes. One that is not named has the least.
        self.weights_: dict[str, float] = {}
        self.habits_ = Habits()._asdict()
        self.calibration_ = Calibration()
        #: How it decides, and the cross-validated F1 of each way that was tried.
        self.method_ = "votes"
        self.tried_: dict[str, float] = {}

    @property
    def habits(self) -> Habits:
        return Habits(**self.habits_)

    def weights(self, poll: Poll) -> Floats:
        least = min(self.weights_.values(), default=1.0)
        return np.array([self.weights_.get(name, least) for name in poll.words.outputs])

    def decide(self, poll: Poll) -> Decision:
        if self.lexicon_ is None or not len(poll.words):
            return by_votes(poll, self.weights(poll))
        memory = Memory([self.lexicon_], np.zeros(len(poll.words), np.int64))
        described = self.describe(poll, memory)
        return by_scores(poll, described.candidates, self.scores(described))

    def describe(self, poll: Poll, memory: Memory) -> Described:
        weights, words = self.weights(poll), poll.words
        offers = np.column_stack([poll.votes, *poll.guesses(memory, weights)])
        candidates = Candidates(offers, len(weights))
        evidence = poll.evidence(candidates, memory, weights)
        rows, backed = candidates.rows, candidates.backed
        shares = 4 * weights / weights.sum()
        measures = [
            backed * poll.force[rows],
            poll.support(candidates, shares),
            4 * backed.mean(axis=1),
            backed.any(axis=1),
            (backed & ~words.agrees[rows]) @ shares,
            (backed & ~words.same[rows]) @ shares,
            *evidence.measures,
        ]
        table = np.column_stack(measures).astype(np.float32)
        return Described(candidates, table, np.array(evidence.keys).T)

    def scores(self, described: Described) -> Floats:
        # Summed row by row, which gives the same result in a batch of any size.
        measured = (described.measures * self.measure_weights_).sum(axis=1, dtype=np.float64)
        return np.asarray(measured + self.key_weights_.total(described.keys)[:, 0] * _STEP)

    def fit(self, described: Described, right: Flags, rows: Flags) -> Self:
        """Learn from some rows to put their right candidates first."""
        from scipy.sparse import csr_matrix, hstack

        candidates = described.candidates
        found = np.bincount(candidates.rows, right, len(rows))
        telling = rows & (found > 0) & (found < candidates.sizes)
        used = telling[candidates.rows]
        keys = shorten(described.keys[used])
        distinct, columns, counts = np.unique(keys, return_inverse=True, return_counts=True)
        columns = columns.reshape(keys.shape)
        wanted = (distinct != 0) & (counts > 1)
        present = wanted[columns]
        starts = np.append(0, np.cumsum(present.sum(axis=1)))
        places = (np.cumsum(wanted) - 1)[columns[present]]
        sparse = csr_matrix((np.ones(len(places)), places, starts), (len(keys), wanted.sum()))
        # A member's own weight is only its departure from two pooled votes: that by agreement,
        # which follows the members' columns, and that by accuracy, which is put before them.
        measures, members = described.measures[used], candidates.backed.shape[1]
        shares = _by_accuracy(candidates, right, rows)
        measures = np.column_stack([measures[:, :members] @ shares, measures])
        width = measures.shape[1]
        penalties = np.full(width + wanted.sum(), _KEY_PENALTY, np.float32)
        penalties[:width], penalties[[0, members + 1]] = _MEASURE_PENALTY, _POOLED_PENALTY
        design = hstack([csr_matrix(measures), sparse], "csr", np.float32)
        sizes = candidates.sizes[telling]
        weights = fit_ranker(design, sizes, right[used], np.ones(len(sizes)), penalties)
        self.measure_weights_ = weights[1:width].copy()
        self.measure_weights_[:members] += weights[0] * shares
        steps = np.rint(weights[width:, None] / _STEP).astype(np.int32)
        self.key_weights_ = Table().fill(distinct[wanted], steps)
        return self


def _by_accuracy(candidates: Candidates, right: Flags, rows: Flags) -> Floats:
    """Shares of a vote that fall steeply with each member's errors on some rows."""
    hits = candidates.backed[right & rows[candidates.rows]].sum(axis=0)
    errors = rows.sum() - hits + 2.0
    shares = (errors.min() / errors) ** _STEEPNESS
    return np.asarray(4 * shares / shares.sum(), np.float32)


def by_votes(poll: Poll, weights: Floats) -> Decision:
    """The strength is the winner's share of the votes."""
    candidates = Candidates(poll.votes, len(weights))
    support = poll.support(candidates, weights)
    shares = support / candidates.total(support)
    codes, chosen = poll.decide(candidates, support)
    return Decision(codes, np.append(shares, 0.0)[chosen])


def by_scores(poll: Poll, candidates: Candidates, scores: Floats) -> Decision:
    """The strength is the winner's probability among the candidates."""
    logits = scores - candidates.highest(scores)
    logits -= np.log(candidates.total(np.exp(logits)))
    codes, chosen = poll.decide(candidates, logits)
    return Decision(codes, np.append(np.exp(logits), 0.0)[chosen])


def led_by(leaders: Sequence[str], weights: Mapping[str, float]) -> dict[str, float]:
    """Weights under which each leader overrules all after it, and the others only fill gaps."""
    total = sum(weights.values())
    ranks = enumerate(reversed(leaders), 1)
    return {**weights, **{name: total * 100.0**rank for rank, name in ranks}}
