"""A count for each of millions of integer keys, updated in batches."""

import numpy as np
from numpy.typing import NDArray

from ensemble_rules.grid import Cells
from ensemble_rules.keys import Keys


class Tally:
    """Each key has a lasting slot in `counts`: by bisection if it came first, else by a dict."""

    def __init__(self, sorted_keys: Keys, counts: NDArray[np.int32]) -> None:
        self._first = sorted_keys
        self._later: dict[int, int] = {}
        self.counts = counts

    def slots(self, keys: Keys) -> Cells:
        """The slot of each key. A new key gets one, with a count of zero."""
        first, later = self._first, self._later
        slots = np.searchsorted(first, keys)
        new = np.flatnonzero(first.take(slots, mode="clip") != keys)
        slots[new] = [later.setdefault(key, len(first) + len(later)) for key in keys[new].tolist()]
        needed = len(first) + len(later)
        if needed > len(self.counts):
            self.counts = np.pad(self.counts, (0, needed + needed // 4 - len(self.counts)))
        return slots

    def add(self, keys: Keys, step: int) -> tuple[Keys, Cells]:
        """Add `step` for each occurrence of a key. Returns the distinct keys and their slots."""
        distinct, times = np.unique(keys, return_counts=True)
        slots = self.slots(distinct)
        self.counts[slots] += step * times
        return distinct, slots
