"""A map from feature keys to rows of whole numbers: weights, or counts."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.core.component import Component
from ensemble.errors import ModelError
from ensemble.learning.keys import Index, Integers, Keys, SortedKeys

ShortKeys = NDArray[np.uint32]


def shorten(keys: Keys) -> ShortKeys:
    """The half of each key that tables keep."""
    return (keys >> np.uint64(32)).astype(np.uint32)


class KeyIndex(SortedKeys):
    """Finds keys among sorted short keys."""

    @property
    def arguments(self) -> tuple[Any, ...]:
        """What a kernel needs to find keys."""
        return self._firsts, int(self._shift), self._keys, len(self._keys) - 1

    @cached_property
    def sieve(self) -> tuple[NDArray[np.uint8], int]:
        """A bit for each value of a key's leading bits, set if any key has it, and their shift."""
        shift = max(int(self._shift) - 3, 5)
        present = np.zeros(1 << (32 - shift), np.bool_)
        present[self._keys[:-1] >> np.uint32(shift)] = True
        return np.packbits(present, bitorder="little"), shift

    def find(self, keys: Keys) -> Index:
        """The place of each key. Unknown and absent keys get the place after the last."""
        return self.places(shorten(keys).ravel()).reshape(keys.shape)


class Table(Component):
    """Rows of whole numbers, found by key. Unknown keys have a row of zeros."""

    kind = "key-table"

    def fill(self, keys: ShortKeys, rows: NDArray[Any]) -> Self:
        """Take one row for each of the distinct keys. Rows of zeros are left out."""
        kept = np.flatnonzero(rows.any(axis=1) & (keys != 0))
        kept = kept[np.argsort(keys[kept])]
        largest = int(np.abs(rows).max(initial=1))
        # Gaps compress better than keys, and better still with like bytes side by side.
        gaps = np.diff(keys[kept], prepend=np.uint32(0)).astype("<u4")
        self.gaps_ = np.ascontiguousarray(gaps.view(np.uint8).reshape(-1, 4).T)
        self.rows_ = np.zeros((len(kept) + 1, rows.shape[1]), np.min_scalar_type(-largest - 1))
        self.rows_[:-1] = rows[kept]
        self._build_index()
        return self

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        if self.rows_.ndim != 2 or self.gaps_.shape != (4, len(self.rows_) - 1):
            raise ModelError("a table's keys and rows differ in number")
        self._build_index()

    def _build_index(self) -> None:
        gaps = np.ascontiguousarray(self.gaps_.T).view("<u4").ravel()
        self.index = KeyIndex(np.cumsum(gaps, dtype=np.uint32))
        largest = max(int(self.rows_.max()), -int(self.rows_.min()), 1)
        self._safe_columns = max(1, np.iinfo(np.int16).max // largest)
        self._is_narrow = largest <= np.iinfo(np.int16).max
        self._narrow_rows: NDArray[np.int16] | None = None

    def kernel_arguments(self, work: int) -> tuple[Any, ...] | None:
        """The index and the rows as kernels take them, or None if NumPy is to do this work."""
        if not (self._is_narrow and native.is_ready(work)):
            return None
        if self._narrow_rows is None:
            self._narrow_rows = np.ascontiguousarray(self.rows_, np.int16)
        return *self.index.arguments, self._narrow_rows

    def get(self, keys: Keys) -> Integers:
        """The row of each key."""
        return self.rows_.take(self.index.find(keys), axis=0).astype(np.int32)

    def total(self, keys: Keys) -> Integers:
        """For each row of keys, the sum of their rows."""
        rows, find = self.rows_, self.index.find
        totals = np.zeros((len(keys), rows.shape[1]), np.int32)
        if table := self.kernel_arguments(keys.size):
            columns, hits = np.ascontiguousarray(keys.T), np.empty(2 * kernels.BLOCK, np.int64)
            native.run(
                kernels.sum_rows,
                *(columns, *columns.shape, *self.index.sieve, *table, rows.shape[1], hits, totals),
            )
            return totals
        # Narrow sums are quicker, for as many columns as cannot overflow them.
        for first in range(0, keys.shape[1], self._safe_columns):
            partial = np.zeros(totals.shape, np.promote_types(rows.dtype, np.int16))
            for column in keys.T[first : first + self._safe_columns]:
                if 2 * np.count_nonzero(column) > len(column):
                    partial += rows.take(find(column), axis=0)
                elif (present := np.flatnonzero(column)).size:
                    partial[present] += rows.take(find(column[present]), axis=0)
            totals += partial
        return totals
