"""Scores are whole numbers, so that sums are exact. These turn them into probabilities."""

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.learning.keys import Integers

#: The score of a factor of e in probability.
UNIT = 128
#: Add this to a score to rule a label out.
FORBIDDEN = -(1 << 24)

_ONE = 1 << 30
_EXPONENTIALS: Integers = np.rint(np.exp(-np.arange(20 * UNIT) / UNIT) * _ONE).astype(np.int32)


def odds(shortfalls: Integers) -> Integers:
    """Whole numbers in proportion to the probability of scores that far below the best."""
    return _EXPONENTIALS.take(shortfalls, mode="clip")


def exact_softmax(scores: Integers) -> NDArray[np.float32]:
    """Probabilities along the last axis."""
    if scores.dtype == np.int32 and scores.size and native.is_ready(scores.size):
        found, width = np.empty(scores.shape, np.float32), scores.shape[-1]
        rows = (np.ascontiguousarray(scores), scores.size // width, width)
        native.run(kernels.softmax, *rows, _EXPONENTIALS, len(_EXPONENTIALS) - 1, found)
        return found
    shares = odds(scores.max(axis=-1, keepdims=True) - scores)
    totals = shares.sum(axis=-1, keepdims=True, dtype=np.int64)
    probabilities = shares.astype(np.float32)
    probabilities /= totals.astype(np.float32)
    return probabilities


def exact_log_softmax(scores: Integers) -> Integers:
    """Log probabilities along the last axis, as scores."""
    shortfalls: Integers = scores.max(axis=-1, keepdims=True) - scores
    totals = odds(shortfalls).sum(axis=-1, keepdims=True, dtype=np.int64)
    normaliser: Integers = np.rint(np.log(totals / _ONE) * UNIT).astype(np.int32)
    return -shortfalls - normaliser
