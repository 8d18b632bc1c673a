"""Stacking: a log-linear model over what the members said and where they said it."""

from typing import Any, ClassVar, Self

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.strategies.base import ScoringStrategy, Verdict
from ensemble.combiners.strategies.evidence import Keys, Support, contexts, supports
from ensemble.core import kernels, native
from ensemble.learning.arrays import Flags, Floats, Ints, cells_at, row_sums, softmax
from ensemble.learning.loglinear import fit_logistic, fit_ranker
from ensemble.learning.table import Table, shorten

#: Rows that every member had right teach little, so only about so many are kept, and reweighted.
_EASY_ROWS = 15_000
_SUPPORT_PENALTY = 3.0
_CONFUSABLE = 5
#: The weights of single labels are whole numbers of this step.
_STEP = 1 / 128


class Stacking(ScoringStrategy):
    """Learns the tag from votes, scores, own tags, neighbouring votes and the form.

    `penalty` is the L2 penalty on the weights of single labels. Members that copy each other
    come to share one weight.
    """

    kind = "strategy.stacking"
    needs_gold = True
    needs_lexicon = True
    noise_floor: ClassVar[float] = 0.0

    support_weights_: Floats
    confusable_: Flags
    weights_: Table
    #: Of the features that tell whether a decision is right.
    confidence_weights_: Floats

    def __init__(self, penalty: float = 100.0) -> None:
        self.penalty = penalty

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        if "trust_" in state:
            state["confidence_weights_"] = state.pop("trust_")

    def _evidence(self, ballots: Ballots) -> tuple[list[Support], Keys, Ints]:
        size = self.precisions_.shape[1]

        def gather() -> tuple[list[Support], Keys, Ints]:
            plurality = self.plurality(ballots)
            return list(supports(ballots, size)), contexts(ballots, size, plurality), plurality

        return ballots.memo(f"evidence {self.ranking(ballots)}", gather)

    def answerable(self, ballots: Ballots) -> Flags:
        """Also a known clitic that no member split off, if any voted on its token."""
        assert ballots.counts is not None
        voted = super().answerable(ballots)
        if voted.all():
            return voted
        sizes = ballots.batch.segments.sizes
        tokens = np.repeat(np.arange(len(sizes)), sizes)
        return np.asarray(voted | (np.bincount(tokens, voted) > 0)[tokens] & ballots.counts.any(1))

    def _confusable_with(self, plurality: Ints) -> Flags:
        return self.confusable_.take(np.minimum(plurality, len(self.confusable_) - 1), axis=0)

    def _candidates(self, ballots: Ballots) -> Flags:
        """The labels that have some support, or that the most voted one is often mistaken for."""
        support, _, plurality = self._evidence(ballots)
        allowed = self._confusable_with(plurality)
        for rows, labels, _ in support:
            allowed[rows, labels] = True
        return np.asarray(allowed)

    def fit(self, ballots: Ballots, gold: Ints) -> Self:
        super().fit(ballots, gold)
        size = len(ballots.labels)
        support, context, plurality = self._evidence(ballots)
        self.confusable_ = _confusable(plurality, gold, size)
        candidates = self._candidates(ballots)
        reachable = candidates[np.arange(len(gold)), gold] & self.answerable(ballots)
        rows, importance = _training_rows(ballots, np.where(reachable, gold, NONE))
        places, labels = np.nonzero(candidates[rows])
        cells = np.full(candidates.shape, NONE)
        cells[rows[places], labels] = np.arange(len(places))
        keys, features = np.unique(shorten(context[rows]).ravel(), return_inverse=True)
        pairs = features.reshape(len(rows), context.shape[1])[places] * size + labels[:, None]
        right = labels == gold[rows[places]]
        # A weight is learned only for a label that the feature was seen with, as gold or as vote.
        wanted = np.zeros((len(keys), size), np.bool_)
        wanted.flat[pairs[right | (labels == plurality[rows[places]])]] = True
        wanted[(np.bincount(features) < 2) | (keys == 0)] = False
        penalties = np.full(len(support) + wanted.sum(), self.penalty, np.float32)
        penalties[: len(support)] = _SUPPORT_PENALTY
        design = _design(support, cells, pairs, wanted)
        parameters = fit_ranker(
            design, np.bincount(places), right, importance, penalties, self.noise_floor
        )
        own = np.zeros(wanted.shape, np.float32)
        own[wanted] = parameters[len(support) :]
        self.support_weights_ = parameters[: len(support)]
        self.weights_ = Table().fill(keys, np.rint(own / _STEP).astype(np.int32))
        verdict = super().decide(ballots)
        evidence = self._confidence_features(ballots, verdict)[gold != NONE]
        self.confidence_weights_ = fit_logistic(evidence, (verdict.tags == gold)[gold != NONE])
        return self

    def decide(self, ballots: Ballots) -> Verdict:
        """Its own probabilities rank the surest decisions badly, so other features join them."""
        verdict = super().decide(ballots)
        logits = (self._confidence_features(ballots, verdict) * self.confidence_weights_).sum(
            axis=1
        )
        return Verdict(verdict.tags, np.where(verdict.tags == NONE, 0, 1 / (1 + np.exp(-logits))))

    def _confidence_features(self, ballots: Ballots, verdict: Verdict) -> Floats:
        assert ballots.counts is not None
        seen, total = cells_at(ballots.counts, verdict.tags), row_sums(ballots.counts)
        shares = verdict.strengths, self.backed(ballots, verdict.tags).strengths
        odds = [np.log((share + 1e-4) / (1 + 1e-4 - share)) for share in shares]
        return np.column_stack([*odds, np.log1p(seen), np.log1p(total - seen), np.ones(len(seen))])

    def probabilities(self, ballots: Ballots) -> Floats:
        support, context, plurality = self._evidence(ballots)
        allowed = self._confusable_with(plurality)
        logits = np.zeros(allowed.shape, np.float32)
        for (rows, labels, values), weight in zip(support, self.support_weights_, strict=True):
            _add_support(logits, allowed, Support(rows, labels, values.astype(np.float32) * weight))
        logits -= ~allowed * np.float32(1e4)
        logits[:, : self.confusable_.shape[1]] += self.weights_.total(context) * np.float32(_STEP)
        return softmax(logits)


class RobustStacking(Stacking):
    """Stacking that gives up on gold tags that nothing supports, which may be slips.

    Otherwise a few carelessly tagged documents teach it to distrust members that are sure.
    """

    kind = "strategy.robust-stacking"
    noise_floor = 0.3

    def __init__(self, penalty: float = 50.0) -> None:
        self.penalty = penalty


def _add_support(logits: Floats, allowed: Flags, support: Support) -> None:
    """Add its values to their cells, and allow those."""
    (rows, labels, values), width = support, logits.shape[1]
    if native.is_ready(len(rows)) and labels.max(initial=0) < width and values.dtype == np.float32:
        cells = map(np.ascontiguousarray, support)
        native.run(kernels.add_support, *cells, len(rows), width, logits, allowed.view(np.uint8))
    else:
        logits[rows, labels] += values
        allowed[rows, labels] = True


def _confusable(plurality: Ints, gold: Ints, size: int) -> Flags:
    """For each most voted label, and for none, the labels that it most often should have been."""
    known = gold != NONE
    counts = np.zeros((size + 1, size))
    np.add.at(counts, (plurality[known], gold[known]), 1)
    floor = np.sort(counts, axis=1)[:, -min(_CONFUSABLE, size), None]
    return np.asarray(counts >= np.maximum(floor, 2))


def _design(support: list[Support], cells: Ints, pairs: Ints, wanted: Flags) -> Any:
    """A sparse row for each candidate: its supports, and then its (feature, label) pairs."""
    from scipy.sparse import csr_matrix, hstack

    rows, labels, values = (np.concatenate(column) for column in zip(*support, strict=True))
    measures = np.repeat(np.arange(len(support)), [len(each.rows) for each in support])
    at = cells[rows, labels]
    kept = at != NONE
    shared = csr_matrix((values[kept], (at[kept], measures[kept])), (len(pairs), len(support)))
    present = wanted.ravel()[pairs]
    columns = (np.cumsum(wanted) - 1)[pairs[present]]
    starts = np.r_[0, np.cumsum(present.sum(axis=1))]
    local = csr_matrix((np.ones(len(columns)), columns, starts), (len(pairs), wanted.sum()))
    return hstack([shared, local], "csr", np.float32)


def _training_rows(ballots: Ballots, gold: Ints) -> tuple[Ints, Floats]:
    """The rows to learn from, and how many rows each stands for."""
    usable = gold != NONE
    easy = usable & (ballots.votes == gold[:, None]).all(axis=1)
    assert ballots.counts is not None
    easy &= ballots.counts[np.arange(len(gold)), gold] >= 0.9 * ballots.counts.sum(axis=1) + 0.5
    step = max(int(easy.sum()) // _EASY_ROWS, 1)
    importance = usable.astype(np.float32)
    importance[easy] = step * (np.arange(easy.sum()) % step == 0)
    rows = np.flatnonzero(importance)
    return rows, importance[rows]
