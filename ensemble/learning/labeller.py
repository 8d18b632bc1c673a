"""A linear model that labels sequences of anything: words, characters or chunks."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.core.component import Component
from ensemble.errors import ModelError
from ensemble.learning import decoding
from ensemble.learning.keys import Index, Integers, Keys, Layout, feature, number_keys
from ensemble.learning.scores import FORBIDDEN, exact_softmax
from ensemble.learning.sentences import tags_by_frequency
from ensemble.learning.weights import (
    TRAINING_RANGES,
    Block,
    Floats,
    Loss,
    Training,
    fit_chain,
    fit_classifier,
    score_blocks,
)
from ensemble.text.batch import Column

Direction = Literal["left-to-right", "right-to-left", "whole-sequence"]


class Decoded(NamedTuple):
    """The labels; and for each position, its label's column and the scores of all labels."""

    names: tuple[str, ...]
    columns: Index
    scores: Integers

    @property
    def labels(self) -> list[str]:
        return Column(self.names, self.columns).decoded()

    @property
    def probabilities(self) -> Floats:
        return exact_softmax(self.scores)


class Labeller(Component):
    """Learns labels from blocks of features and from the labels decided before.

    In one direction it sees `history` earlier labels and keeps `beam` prefixes. As
    "whole-sequence" it is a first-order CRF. The other options are those of `Training`.
    `anchors`, a row of keys for each position, are features to conjoin with the last label.
    """

    kind = "labeller"
    option_ranges = TRAINING_RANGES | {"history": (0, 100), "beam": (1, 100)}

    def __init__(
        self,
        loss: Loss = "svm",
        direction: Direction = "left-to-right",
        history: int = 2,
        beam: int = 1,
        cost: float = 0.1,
        epochs: int = 10,
        prune: float = 0.05,
        dropout: float = 0.2,
        seed: int = 0,
    ) -> None:
        self.loss = loss
        self.direction = direction
        self.history = history
        self.beam = beam
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.dropout = dropout
        self.seed = seed

    def fit(
        self,
        blocks: Sequence[Block],
        labels: Sequence[str | None],
        layout: Layout,
        importance: Floats | None = None,
        anchors: Keys | None = None,
    ) -> Self:
        """Learn from one label for each position. Positions with None are context only."""
        self.check_options()
        self.labels_ = tags_by_frequency(labels)
        columns = {label: column for column, label in enumerate((None, *self.labels_), -1)}
        targets = np.fromiter(map(columns.__getitem__, labels), np.intp, len(labels))
        if importance is None:
            importance = np.ones(layout.size, np.float32)
        training = Training(self.loss, self.cost, self.epochs, self.prune, self.dropout, self.seed)
        if self.direction == "whole-sequence":
            transitions = feature("label 1", self._label_keys())
            self.weights_ = fit_chain(blocks, targets, layout, transitions, importance, training)
            return self
        if self.history:
            blocks = [*blocks, *self._history_blocks(targets, layout, anchors)]
        self.weights_ = fit_classifier(blocks, targets, len(self.labels_), importance, training)
        return self

    def score(self, blocks: Sequence[Block]) -> Integers:
        """The score of each label at each position, before other labels are considered."""
        return score_blocks(self.weights_, blocks)

    def decode(
        self,
        scores: Integers,
        layout: Layout,
        anchors: Keys | None = None,
        allowed: NDArray[np.bool_] | None = None,
    ) -> Decoded:
        """The best labels. `allowed[a, b]` says whether b may follow a in reading order.

        Its last row and column stand for the edges. To rule out a label at one position, add
        `FORBIDDEN` to its score.
        """
        backwards = self.direction == "right-to-left"
        if backwards:
            scores, layout = np.ascontiguousarray(scores[::-1]), layout.reversed()
            anchors = None if anchors is None else anchors[::-1]
            allowed = None if allowed is None else allowed.T
        transitions = self.weights_.get(feature("label 1", self._label_keys()))
        if allowed is not None:
            barriers = np.where(allowed, 0, FORBIDDEN).astype(np.int32)
            transitions += barriers[:, :-1]
            scores = scores.copy()
            scores[layout.after == 0] += barriers[:-1, -1]
        if self.direction == "whole-sequence":
            columns, scores = decoding.viterbi(scores, transitions, layout)
        elif self.beam == 1 and (table := self.weights_.kernel_arguments(scores.size)):
            columns, scores = self._compiled_greedy(scores, transitions, layout, anchors, table)
        else:
            scorer, depth = self._scorer(scores, transitions, anchors), max(self.history, 1)
            if self.beam > 1:
                columns, scores = decoding.beam(scorer, layout, depth, len(self.labels_), self.beam)
            else:
                columns, scores = decoding.greedy(scorer, scores, layout, depth)
        if backwards:
            columns, scores = columns[::-1], scores[::-1]
        return Decoded(self.labels_, columns, scores)

    def allowed(self, pairs: Iterable[tuple[str | None, str | None]]) -> NDArray[np.bool_]:
        """The matrix for `decode` that allows just these pairs of labels. None is an edge."""
        columns = {label: column for column, label in enumerate((*self.labels_, None))}
        matrix = np.zeros((len(columns), len(columns)), np.bool_)
        for first, second in pairs:
            if first in columns and second in columns:
                matrix[columns[first], columns[second]] = True
        return matrix

    def _label_keys(self) -> Keys:
        """A key for each label and for the edge."""
        return number_keys(np.arange(len(self.labels_) + 1))

    def _history_blocks(self, targets: Index, layout: Layout, anchors: Keys | None) -> list[Block]:
        sign = 1 if self.direction == "right-to-left" else -1
        known = np.append(self._label_keys(), np.uint64(0))  # The target -1 has no key.
        past = [
            known[layout.shift(targets, sign * back, len(self.labels_))]
            for back in range(1, self.history + 1)
        ]
        keys = [feature(f"label {back}", label) for back, label in enumerate(past, 1)]
        if self.history > 1:
            keys.append(feature("labels", past[0], past[1]))
        if anchors is not None:
            keys.append(feature("anchor", anchors, past[0][:, None]))
        return [Block(np.column_stack(keys))]

    def _history_weights(self) -> tuple[list[Integers], Index]:
        """What each label says from two or more back, and the row of each pair of the last two."""
        weights, known = self.weights_, self._label_keys()
        earlier = [weights.get(feature(f"label {n}", known)) for n in range(2, self.history + 1)]
        return earlier, weights.index.find(feature("labels", known[:, None], known))

    def _compiled_greedy(
        self,
        scores: Integers,
        transitions: Integers,
        layout: Layout,
        anchors: Keys | None,
        table: tuple[Any, ...],
    ) -> tuple[Index, Integers]:
        earlier, pairs = self._history_weights()
        count, width = layout.size, len(self.labels_)
        if scores.shape != (count, width) or transitions.shape != (width + 1, width):
            raise ModelError("a labeller's labels and weights differ in number")
        if anchors is None or not self.history:
            anchors = np.zeros((count, 0), np.uint64)
        named = np.ascontiguousarray(feature("anchor", anchors.reshape(count, anchors.shape[1])))
        scores, columns = np.array(scores, np.int32, order="C"), np.empty(count, np.intp)
        native.run(
            kernels.decode_greedily,
            *(scores, count, width, layout.before, np.array([transitions, *earlier])),
            *(1 + len(earlier), np.ascontiguousarray(pairs), named, named.shape[1]),
            *(self._label_keys(), *table, columns),
        )
        return columns, scores

    def _scorer(
        self, scores: Integers, transitions: Integers, anchors: Keys | None
    ) -> decoding.Scorer:
        weights, known = self.weights_, self._label_keys()
        earlier, pairs = self._history_weights()

        def score(positions: Index, past: Index) -> Integers:
            total = scores.take(positions, axis=0)
            for back, table in enumerate((transitions, *earlier)):
                total += table.take(past[:, back], axis=0)
            if earlier:
                total += weights.rows_.take(pairs[past[:, 0], past[:, 1]], axis=0)
            if anchors is not None and self.history:
                total += weights.total(feature("anchor", anchors[positions], known[past[:, :1]]))
            return total

        return score
