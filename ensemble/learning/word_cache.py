"""Remembers what was worked out for each distinct word, across batches and within a bound."""

import gc
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.text.batch import Column, Index

#: Makes arrays with a row for each of some new words.
Compute = Callable[[Sequence[str]], Sequence[NDArray[Any]]]

_MOST_WORDS = 120_000
_MOST_BYTES = 64 << 20
_WORDS_AT_ONCE = 8192


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the cycle collector, which would keep scanning the many small tuples made here."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Vocabulary(dict[str, int]):
    """Numbers words in the order in which they are first asked for."""

    def __init__(self) -> None:
        self.words: list[str] = []

    def __missing__(self, word: str) -> int:
        self[word] = number = len(self.words)
        self.words.append(word)
        return number

    def number(self, words: Iterable[str]) -> Index:
        return np.fromiter(map(self.__getitem__, words), np.intp)

    def truncate(self, size: int) -> None:
        for word in self.words[size:]:
            del self[word]
        del self.words[size:]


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
        # Once glibc has freed a block this large it keeps smaller ones, instead of returning
        # each batch's arrays to the system and faulting them in again. No page is touched.
        np.empty(30 << 20, np.uint8)

    def __reduce__(self) -> tuple[type["WordCache"], tuple[()]]:
        return type(self), ()

    def look_up(self, words: Column, compute: Compute) -> tuple[Index, list[NDArray[Any]]]:
        """The row of each word, and the arrays. Row 0 is that of the empty word."""
        rows, arrays = self._look_up(words.values, compute)
        return rows.take(words.ids), arrays

    @without_collection()
    def _look_up(self, words: Iterable[str], compute: Compute) -> tuple[Index, list[NDArray[Any]]]:
        self._make_room()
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
        return rows, [column.array for column in self._columns]

    def _make_room(self) -> None:
        row_bytes = sum(column.array[:1].nbytes for column in self._columns)
        most = min(_MOST_WORDS, _MOST_BYTES // (row_bytes + 1))
        if self._characters > _MOST_BYTES // 8:
            most = 0
        if len(self._vocabulary) > most:
            # The words met first are mostly the common ones.
            self._vocabulary.truncate(most // 2)
            self._characters = sum(map(len, self._vocabulary))
