"""The arrays that learners and combiners exchange, and what both do with them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import ModelError

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def check_weights(weights: Floats, largest: float = 1e30) -> None:
    """Refuse weights that are not finite or are too large to store, so that none are saved."""
    if not -largest <= weights.min(initial=0) <= weights.max(initial=0) <= largest:
        raise ModelError(
            "training diverged: its weights overflowed; try a lower `cost` or lighter sentences"
        )
