"""Gradient descent: Adam for the dense weights, AdaGrad for the rows of the features."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from ensemble.core.progress import track
from ensemble.learning.keys import Index, Keys
from ensemble.learning.table import ShortKeys, shorten
from ensemble.taggers.neural.exact import Floats
from ensemble.taggers.neural.examples import TrainingSet
from ensemble.taggers.neural.network import Dropout, Minibatch, Network
from ensemble.taggers.neural.windows import Steps, cut_windows
from ensemble.taggers.neural.words import places_in_tokens

_DENSE_RATE = 0.007
_DECAY = 0.15
_FEATURE_RATE = 0.01
_DAMPING = 1e-3
_FEATURE_DROPOUT = 0.15
_VECTOR_DROPOUT = 0.1
#: A word seen n times is shown as an unseen word in this many of `_UNSEEN + n` cases.
_UNSEEN = 3.0
_FEWEST_WINDOWS, _MOST_WINDOWS = 8, 24
_WINDOW = 48
_FEWEST_UPDATES = 100
#: Users may give segments without their tokens, so the network must manage without them too.
_UPDATES_TO_ONE_WITHOUT_TOKENS = 5
_WARM_UP = 50
#: Once glibc has freed a block this large it keeps smaller ones, which saves a third of the time.
_LARGE_BLOCK = 30 << 20


class Inputs(NamedTuple):
    """A row for each distinct word: a sparse matrix of its features, and its vectors."""

    features: Any
    vectors: Floats


def feature_matrix(keys: Keys, words: Index, min_count: int) -> tuple[ShortKeys, Any]:
    """The features that occur often enough in the text, and which words have them."""
    rows, columns = np.nonzero(keys)
    features, numbers = np.unique(shorten(keys[rows, columns]), return_inverse=True)
    matrix = sparse.csr_array((np.ones(len(rows), np.float32), (rows, numbers)))
    kept = np.flatnonzero(np.bincount(words) @ matrix >= min_count)
    return features[kept], matrix[:, kept]


def train(
    network: Network, examples: TrainingSet, inputs: Inputs, epochs: int, dropout: Dropout
) -> Floats:
    """Fit the network in place, and return the row that was learned for each feature."""
    rng = dropout.rng
    np.empty(_LARGE_BLOCK, np.uint8)
    table = _AdaGrad(inputs.features.shape[1], network.input_bias.size)
    adam, noise = _Adam(network.arrays()), _Noise(inputs, examples.words, rng)
    windows = cut_windows([len(sentence.forms) for sentence in examples.sentences], _WINDOW)
    places = places_in_tokens(examples.sentences)
    size = int(np.clip(len(windows) // _FEWEST_UPDATES, _FEWEST_WINDOWS, _MOST_WINDOWS))
    total = epochs * -(-len(windows) // size)
    weights = examples.weights / examples.weights[examples.weights > 0].mean()
    layouts = track(_layouts(windows, size, epochs, rng), "Training the network", total)
    with threadpool_limits(1):  # Threads would change the order of sums.
        for update, layout in enumerate(layouts):
            words, core = examples.words[layout.places], layout.places[layout.core]
            targets = np.zeros((len(words), len(examples.labels)), np.float32)
            targets[layout.core, examples.targets[core]] = weights[core]
            rows, features = noise.features(words)
            shown = places[layout.places] * (update % _UPDATES_TO_ONE_WITHOUT_TOKENS > 0)
            sums = features @ table.rows[rows]
            batch = Minibatch(layout, sums, noise.vectors(words), shown, targets)
            by_sum, by_weight = network.gradients(batch, dropout)
            pace = min((update + 1) / min(_WARM_UP, total / 10), 1 - update / total)
            adam.step(by_weight.arrays(), _DENSE_RATE * pace)
            table.step(rows, features.T @ by_sum, _FEATURE_RATE * pace)
    return table.rows


def _layouts(windows: Index, size: int, epochs: int, rng: np.random.Generator) -> Iterator[Steps]:
    for _ in range(epochs):
        order = rng.permutation(len(windows))
        for start in range(0, len(windows), size):
            yield Steps.of(windows[np.sort(order[start : start + size])])


class _Noise:
    """Hides vectors and features at random, and at times all that only one rare word has."""

    def __init__(self, inputs: Inputs, words: Index, rng: np.random.Generator) -> None:
        self._inputs, self._rng = inputs, rng
        self._unseen_rates = _UNSEEN / (_UNSEEN + np.bincount(words))
        self._private = inputs.features.sum(axis=0) == 1
        self._columns = np.zeros(len(self._private), np.intp)

    def vectors(self, words: Index) -> Floats:
        return self._inputs.vectors[words] * (self._rng.random((len(words), 1)) >= _VECTOR_DROPOUT)

    def features(self, words: Index) -> tuple[Index, Any]:
        """The features that these words have, and a sparse matrix with a column for each."""
        chosen = self._inputs.features[words]
        unseen = self._rng.random(len(words)) < self._unseen_rates[words]
        shown = self._rng.random(chosen.nnz, np.float32) >= _FEATURE_DROPOUT
        shown &= ~(np.repeat(unseen, np.diff(chosen.indptr)) & self._private[chosen.indices])
        indices = chosen.indices[shown]
        present = np.zeros(len(self._private), np.bool_)
        present[indices] = True
        rows = np.flatnonzero(present)
        self._columns[rows] = np.arange(len(rows))
        values = np.full(len(indices), 1 / (1 - _FEATURE_DROPOUT), np.float32)
        starts = np.append(0, shown.cumsum())[chosen.indptr]
        shape = (len(words), len(rows))
        return rows, sparse.csr_array((values, self._columns[indices], starts), shape=shape)


class _AdaGrad:
    """Rows that start at zero, so that a rare feature adds no noise, each with its own rate."""

    def __init__(self, count: int, width: int) -> None:
        self.rows = np.zeros((count, width), np.float32)
        self._squares = np.full(count, _DAMPING, np.float32)

    def step(self, rows: Index, gradients: Floats, rate: float) -> None:
        self._squares[rows] += np.einsum("ij,ij->i", gradients, gradients) / gradients.shape[1]
        gradients *= (rate / np.sqrt(self._squares[rows]))[:, None]
        self.rows[rows] -= gradients


class _Adam:
    """Adam with weight decay kept apart from the gradients (Loshchilov and Hutter 2019)."""

    def __init__(self, weights: list[Floats]) -> None:
        self._parts = [(part, np.zeros_like(part), np.zeros_like(part)) for part in weights]
        self._steps = 0

    def step(self, gradients: list[Floats], rate: float) -> None:
        self._steps += 1
        kept = 1 - rate * _DECAY
        rate *= (1 - 0.99**self._steps) ** 0.5 / (1 - 0.9**self._steps)
        for (weights, mean, square), gradient in zip(self._parts, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            weights *= kept
            weights -= rate * mean / (np.sqrt(square) + 1e-6)
