"""Remembers what was worked out for each distinct word, across batches and within a bound."""

import threading
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.core.garbage import without_collection
from ensemble.text.batch import Column, Index, SharedValues, distinct, lengths_of, runs

#: Makes arrays with a row for each of some new words.
Compute = Callable[[Sequence[str]], Sequence[NDArray[Any]]]

_MOST_WORDS = 120_000
_MOST_BYTES = 64 << 20
_WORDS_AT_ONCE = 8192


class Vocabulary(dict[str, int]):
    """Numbers words in the order in which they are first asked for."""

    def __init__(self) -> None:
        self.words = SharedValues()

    def __missing__(self, word: str) -> int:
        self[word] = number = len(self.words)
        self.words.append(word)
        return number

    def number(self, words: Iterable[str]) -> Index:
        try:  # A new word gets the size so far, and no Python code runs for it.
            return np.fromiter(map(self.setdefault, words, map(len, repeat(self))), np.intp)
        finally:
            self.words += list(islice(reversed(self), len(self) - len(self.words)))[::-1]

    def truncate(self, size: int) -> None:
        for word in self.words[size:]:
            del self[word]
        del self.words[size:]


def with_room(array: NDArray[Any], size: int, blank: int = 0) -> NDArray[Any]:
    """The array, or a longer copy if it has fewer than so many items."""
    if size <= len(array):
        return array
    return np.concatenate([array, np.full(max(size - len(array), len(array)), blank, array.dtype)])


class PartsCache:
    """Remembers the parts of numbered things, such as a token's segments, as numbers too."""

    def __init__(self) -> None:
        self.vocabulary = Vocabulary()
        self._starts, self._sizes, self._parts = (np.zeros(0, np.int32) for _ in range(3))
        self._used = 0

    def look_up(
        self, numbers: Index, split: Callable[[Index], Sequence[Sequence[str]]]
    ) -> tuple[Column, Index]:
        """All the parts in order, and how many each thing has, which is never none.

        `split` gets the place in `numbers` of each thing that is new.
        """
        limit = int(numbers.max(initial=0)) + 1
        self._starts, self._sizes = with_room(self._starts, limit), with_room(self._sizes, limit)
        unknown = np.flatnonzero(self._sizes.take(numbers) == 0)
        new, firsts = np.unique(numbers.take(unknown), return_index=True)
        parts = split(unknown.take(firsts))
        ids, sizes = self.vocabulary.number(chain.from_iterable(parts)), lengths_of(parts)
        first, self._used = self._used, self._used + len(ids)
        self._parts = with_room(self._parts, self._used)
        self._parts[first : self._used] = ids
        self._starts[new], self._sizes[new] = first + np.cumsum(sizes) - sizes, sizes
        sizes = self._sizes.take(numbers).astype(np.intp)
        ids = self._parts.take(runs(self._starts.take(numbers).astype(np.intp), sizes)).astype(
            np.intp
        )
        return Column(self.vocabulary.words, ids), sizes


class Rows:
    """An array that grows at its end in amortised constant time."""

    def __init__(self) -> None:
        self.array: NDArray[Any] = np.zeros(0)

    def write(self, start: int, rows: NDArray[Any]) -> None:
        """Put rows at `start`, which becomes the end of the earlier ones."""
        stop = start + len(rows)
        if stop > len(self.array) or not start:
            grown = np.zeros((2 * stop, *rows.shape[1:]), rows.dtype)
            if start:
                grown[:start] = self.array[:start]
            self.array = grown
        self.array[start:stop] = rows


class WordCache(threading.local):
    """Arrays with a row for each word seen. Each thread and each copy has its own."""

    def __init__(self) -> None:
        self._vocabulary = Vocabulary()
        self._columns: list[Rows] = []
        self._characters = 0
        #: The values of the last column, and the row of each or -1, which spares the strings.
        self._values: Sequence[str] = ()
        self._rows = np.zeros(0, np.int32)
        # Once glibc has freed a block this large it keeps smaller ones, instead of returning
        # each batch's arrays to the system and faulting them in again. No page is touched.
        np.empty(30 << 20, np.uint8)

    def __reduce__(self) -> tuple[type["WordCache"], tuple[()]]:
        return type(self), ()

    def look_up(self, words: Column, compute: Compute) -> tuple[Index, list[NDArray[Any]]]:
        """The row of each word, and the arrays. Row 0 is that of the empty word."""
        self._make_room()
        values, ids = words
        if values is not self._values or not isinstance(values, SharedValues):
            self._values, self._rows = values, np.zeros(0, np.int32)
        self._rows = with_room(self._rows, len(values), -1)
        rows = self._rows.take(ids)
        unknown = np.flatnonzero(rows < 0)
        new, places = distinct(ids.take(unknown), len(values))
        self._rows[new] = found = self._add(Column(values, new).decoded(), compute)
        rows[unknown] = found.take(places)
        return rows.astype(np.intp), [column.array for column in self._columns]

    @without_collection()
    def _add(self, words: Sequence[str], compute: Compute) -> Index:
        vocabulary, known = self._vocabulary, len(self._vocabulary)
        try:
            vocabulary[""]
            rows = vocabulary.number(words)
            for start in range(known, len(vocabulary), _WORDS_AT_ONCE):
                new = vocabulary.words[start : start + _WORDS_AT_ONCE]
                self._characters += sum(map(len, new))
                arrays = compute(new)
                self._columns = self._columns or [Rows() for _ in arrays]
                for column, array in zip(self._columns, arrays, strict=True):
                    column.write(start, array)
        except BaseException:
            vocabulary.truncate(known)
            raise
        return rows

    def _make_room(self) -> None:
        row_bytes = sum(column.array[:1].nbytes for column in self._columns)
        most = min(_MOST_WORDS, _MOST_BYTES // (row_bytes + 1))
        if self._characters > _MOST_BYTES // 8:
            most = 0
        if len(self._vocabulary) > most:
            # The words met first are mostly the common ones.
            self._vocabulary.truncate(most // 2)
            self._rows[self._rows >= most // 2] = -1
            self._characters = sum(map(len, self._vocabulary))
