"""The arrays that learners and combiners exchange, and what both do with them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.errors import ConfigError, ModelError

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def softmax(logits: NDArray[Any]) -> NDArray[Any]:
    """Probabilities along each row. Whole-number scores have `exact_softmax`."""
    if logits.dtype == np.float32 and logits.size and native.is_ready(logits.size):
        best = np.empty((len(logits), 1), np.float32)
        native.run(kernels.row_maxima, np.ascontiguousarray(logits), *logits.shape, best)
    else:
        best = logits.max(axis=1, keepdims=True, initial=-np.inf)
    shares = np.exp(logits - best)
    shares /= shares.sum(axis=1, keepdims=True)
    return np.asarray(shares)


def row_sums(counts: Floats) -> Floats:
    """For short rows of whole numbers, a product is as exact as `sum` and many times as quick."""
    return np.asarray(counts @ np.ones(counts.shape[1], counts.dtype))


def any_in_row(values: NDArray[Any]) -> Flags:
    """`any` along short rows, likewise."""
    return row_sums((values != 0).astype(np.float32)) > 0


def cells_at(matrix: NDArray[Any], columns: Ints) -> NDArray[Any]:
    """One cell of each row. As in indexing, the column -1 is the last."""
    firsts = np.arange(len(matrix)) * matrix.shape[1]
    return np.asarray(matrix.take(firsts + np.where(columns < 0, matrix.shape[1] - 1, columns)))


def check_sizes(name: str, sizes: object, low: int, high: int) -> None:
    """Refuse an option that is not a list of whole numbers in a range."""
    listed = list(sizes) if isinstance(sizes, Iterable) else []
    if not listed or not all(isinstance(n, Integral) and low <= int(n) <= high for n in listed):
        raise ConfigError(f"option {name!r} is {sizes!r}: must list numbers from {low} to {high}")


def check_weights(weights: Floats, largest: float = 1e30) -> None:
    """Refuse weights that are not finite or are too large to store, so that none are saved."""
    if not -largest <= weights.min(initial=0) <= weights.max(initial=0) <= largest:
        raise ModelError(
            "training diverged: its weights overflowed; try a lower `cost` or lighter sentences"
        )
