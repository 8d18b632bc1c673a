"""Learns a table of weights: for labelling examples, for labelling chains, or for ranking."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import InputError
from ensemble.learning.arrays import check_weights
from ensemble.learning.keys import Index, Integers, Keys, Layout
from ensemble.learning.scores import UNIT
from ensemble.learning.table import KeyIndex, ShortKeys, Table, shorten

Loss = Literal["svm", "maxent"]
Floats = NDArray[np.float32]

#: Past this many weights the rarest features are left out, which bounds memory.
_MOST_WEIGHTS = 60_000_000
#: Turns SVM margins into log probabilities that are about calibrated.
SVM_SHARPNESS = 3.25
#: Under "svm", chains and rankings must win by this margin (Gimpel and Smith 2010).
_MARGIN = 2.0
_ROWS_AT_ONCE = 1 << 16
#: In natural log odds. A hundred such weights still add up to less than `FORBIDDEN` takes away.
_LARGEST_WEIGHT = 1000.0
#: The squares of gradients that weigh more than this could overflow.
_HEAVIEST_EXAMPLE = 1e9


class Block(NamedTuple):
    """Features of examples: a row of keys for each, or for each word that `rows` points to."""

    keys: Keys
    rows: Index | None = None


#: The ranges of the options of `Training`, for the components that pass them on.
TRAINING_RANGES = {
    "cost": (1e-9, 100),
    "epochs": (1, math.inf),
    "prune": (0, 10),
    "dropout": (0, 0.99),
    "seed": (0, 2**32 - 1),
}


class Training(NamedTuple):
    """How weights are learned."""

    loss: Loss = "svm"
    #: The SVM's C. For the other models it scales the learning rate.
    cost: float = 0.1
    epochs: int = 10
    #: Weights below this, in natural log odds, are dropped, and the rest are rounded more.
    prune: float = 0.05
    #: The share of features hidden at each step. One-against-all SVMs ignore it.
    dropout: float = 0.2
    seed: int = 0

    def shuffles(self, size: int) -> Iterator[tuple[Index, tuple[float, float, float, int]]]:
        """For each epoch, an order of the examples and the solver's settings."""
        random = np.random.RandomState(self.seed)
        margin = _MARGIN if self.loss == "svm" else 0.0
        for _ in range(self.epochs):
            salt = int(random.randint(1 << 20))
            yield random.permutation(size), (float(self.cost), float(self.dropout), margin, salt)


def score_blocks(table: Table, blocks: Sequence[Block]) -> Integers:
    """The score of each label for each example."""
    totals = (
        table.total(keys) if index is None else table.total(keys).take(index, axis=0)
        for keys, index in blocks
    )
    scores = next(totals)
    for total in totals:
        scores += total
    return scores


def add_window(
    scores: Integers,
    by_offset: Sequence[Integers],
    offsets: Sequence[int],
    rows: Index,
    layout: Layout,
) -> None:
    """Add what the word at each offset says. Row 0 stands for the edge of a sentence."""
    for word_scores, offset in zip(by_offset, offsets, strict=True):
        scores += word_scores.take(layout.shift(rows, offset, 0) if offset else rows, axis=0)


class _Problem:
    """Blocks with their features numbered, as the solvers take them."""

    def __init__(
        self, blocks: Sequence[Block], width: int, importance: Floats, training: Training
    ) -> None:
        if not importance.max(initial=0) <= _HEAVIEST_EXAMPLE:
            raise InputError(f"a sentence's weight must be at most {_HEAVIEST_EXAMPLE:g}")
        self.training = training
        self.keys = _commonest(blocks, _MOST_WEIGHTS // width)
        finder = KeyIndex(self.keys)
        ids, sizes, bags, used = [], [np.zeros(1, np.intp)], [], 0
        for keys, index in blocks:
            for start in range(0, len(keys), _ROWS_AT_ONCE):
                places = finder.find(keys[start : start + _ROWS_AT_ONCE])
                known = places < len(self.keys)
                ids.append(places[known].astype(np.uint32))
                sizes.append(known.sum(axis=1))
            bags.append(
                ((np.arange(len(keys)) if index is None else index) + used).astype(np.int32)
            )
            used += len(keys)
        bounds = np.cumsum(np.concatenate(sizes))
        self.examples = (np.column_stack(bags), bounds, np.concatenate(ids))
        self.found = np.zeros(sum(block.keys.shape[1] for block in blocks) + 1, np.uint32)

    def table(self, weights: Floats, scale: float, always: Keys | None = None) -> Table:
        """Round and prune the weights. Those of the last keys, `always`, are not pruned."""
        prune = self.training.prune
        step = max(1, round(prune * UNIT / 2))
        weights *= scale
        check_weights(weights, _LARGEST_WEIGHT)
        learned = weights[: len(self.keys)]
        learned[np.abs(learned) < prune] = 0
        weights *= UNIT / step
        rows = np.rint(weights, out=weights).astype(np.int32) * np.int32(step)
        if always is None:
            return Table().fill(self.keys, rows)
        rows[: len(self.keys)][np.isin(self.keys, shorten(always))] = 0
        return Table().fill(np.concatenate([self.keys, shorten(always)]), rows)


def _commonest(blocks: Sequence[Block], most: int) -> ShortKeys:
    """The distinct keys in order, without the rarest if there are too many."""
    found = np.concatenate([shorten(keys)[keys != 0] for keys, _ in blocks])
    found.sort()
    distinct: ShortKeys = found[np.flatnonzero(np.diff(found, prepend=np.uint32(0)))]
    if len(distinct) <= most:
        return distinct
    finder, counts = KeyIndex(distinct), np.zeros(len(distinct) + 1)
    for keys, index in blocks:
        uses = None if index is None else np.bincount(index, minlength=len(keys))
        for column in keys.T:
            counts += np.bincount(finder.find(column), uses, len(counts))
    return distinct[np.sort(np.argsort(-counts[:-1], kind="stable")[:most])]


def _zeros(rows: int, width: int) -> tuple[Floats, Floats]:
    """Weights, and AdaGrad's sums of squares, which start above zero to damp the first steps."""
    return np.zeros((rows, width), np.float32), np.full((rows, width), 0.1, np.float32)


def fit_classifier(
    blocks: Sequence[Block], targets: Index, width: int, importance: Floats, training: Training
) -> Table:
    """Weights for `width` labels. Examples with the target -1 are skipped."""
    from ensemble.learning import solvers

    problem = _Problem(blocks, width, importance, training)
    examples, found = problem.examples, problem.found
    labelled = np.flatnonzero((targets >= 0) & (importance > 0))
    if training.loss == "maxent":
        weights, squares = _zeros(len(problem.keys), width)
        for shuffle, settings in training.shuffles(len(labelled)):
            order = labelled[shuffle]
            solvers.maxent_epoch(
                examples, order, targets, importance, weights, squares, found, settings
            )
        return problem.table(weights, 1 - training.dropout)
    weights = np.zeros((len(problem.keys), width), np.float32)
    duals, slack = np.zeros((len(targets), width), np.float32), np.zeros(len(targets), np.float32)
    costs = importance * np.float32(training.cost)
    norms = solvers.squared_norms(examples, len(weights), found)
    for epoch, (shuffle, _) in enumerate(training.shuffles(len(labelled))):
        order = labelled[shuffle]
        if epoch % 4 > 1:  # Examples far from the margin are looked at less often.
            order = order[slack[order] < 0.1]
        solvers.svm_epoch(examples, order, targets, costs, norms, weights, duals, slack, found)
    return problem.table(weights, SVM_SHARPNESS)


def fit_chain(
    blocks: Sequence[Block],
    targets: Index,
    layout: Layout,
    transitions: Keys,
    importance: Floats,
    training: Training,
) -> Table:
    """Weights of a chain CRF. `transitions` has a key for each previous label and the start."""
    from ensemble.learning import solvers

    width = len(transitions) - 1
    problem = _Problem(blocks, width, importance, training)
    weights, squares = _zeros(len(problem.keys) + len(transitions), width)
    chains = np.column_stack([layout.starts, layout.lengths])
    for order, settings in training.shuffles(len(chains)):
        examples, found = problem.examples, problem.found
        solvers.crf_epoch(
            examples, chains[order], targets, importance, weights, squares, found, settings
        )
    weights[: len(problem.keys)] *= 1 - training.dropout
    return problem.table(weights, 1, always=transitions)


def fit_ranking_table(
    blocks: Sequence[Block], groups: NDArray[Any], importance: Floats, training: Training
) -> Table:
    """One weight for each feature. A row of `groups` is (first example, size, right one)."""
    from ensemble.learning import solvers

    problem = _Problem(blocks, 1, importance, training)
    weights, squares = _zeros(len(problem.keys), 1)
    for order, settings in training.shuffles(len(groups)):
        examples, found = problem.examples, problem.found
        solvers.ranking_epoch(
            examples, groups[order], importance[order], weights, squares, found, settings
        )
    return problem.table(weights, 1 - training.dropout)
