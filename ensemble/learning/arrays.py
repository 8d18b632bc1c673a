"""The arrays that learners and combiners exchange, and what both do with them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import ConfigError, ModelError

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def softmax(logits: NDArray[Any]) -> NDArray[Any]:
    """Probabilities along each row. Whole-number scores have `exact_softmax`."""
    shares = np.exp(logits - logits.max(axis=1, keepdims=True, initial=-np.inf))
    shares /= shares.sum(axis=1, keepdims=True)
    return np.asarray(shares)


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
