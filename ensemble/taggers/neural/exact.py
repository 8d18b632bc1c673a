"""Numbers so coarse that float32 matrix products of them have no rounding error.

A product without rounding is the same in whatever order a library adds it up, so the output
cannot depend on the batch, on a sentence's place in it, or on the number of threads.
"""

import numpy as np
from numpy.typing import NDArray

from ensemble.learning.arrays import check_weights

Floats = NDArray[np.float32]
#: Whole numbers and, for each column, the power of two that they count.
Quantised = tuple[NDArray[np.int8], NDArray[np.int8]]

#: Activations lie from -1 to 1, in this many steps to the unit.
STEPS = 128
#: Terms in one product: so many of 128 steps times 127 steps stay below 2**24.
MAX_TERMS = 1024

# Adding this leaves float32 no room for less than a step.
ROUNDER = np.float32(1.5 * 2**23 / STEPS)


def round_activations(values: Floats) -> Floats:
    """Round to whole steps, in place."""
    values += ROUNDER
    values -= ROUNDER
    return values


def quantise(weights: Floats) -> Quantised:
    check_weights(weights)
    peaks = np.abs(weights).max(axis=-2, keepdims=True, initial=1e-6)
    powers = np.ceil(np.log2(peaks / 127)).astype(np.int8)
    return np.rint(np.ldexp(weights, -powers)).astype(np.int8), powers


def expand(weights: Quantised) -> Floats:
    numbers, powers = weights
    return np.ldexp(numbers.astype(np.float32), powers)
