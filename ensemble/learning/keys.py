"""Features as hashes, made for many words or positions at once. The key 0 means "absent"."""

import copy
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.text.batch import (
    Column,
    Index as Index,
    SharedValues,
    cut_up,
    lengths_of as lengths_of,
    runs as runs,
)

Keys = NDArray[np.uint64]
Integers = NDArray[np.int32]

# Saved models depend on these constants.
_BASE = 0x9E3779B97F4A7C15
_INVERSE = pow(_BASE, -1, 1 << 64)
_HALF = np.uint64(32)
#: For fewer keys than this, a call of machine code costs more than it saves.
_FEW = 500
_KEPT_POWERS = 1 << 18


def _mix(values: Keys) -> Keys:
    mixed = values >> _HALF
    mixed ^= values
    mixed *= kernels.MIXER
    mixed |= np.uint64(1)
    return mixed


def _powers(base: int, count: int) -> Keys:
    if count <= _KEPT_POWERS:
        return _first_powers(base)[:count]
    return np.cumprod(np.full(count, base, np.uint64), dtype=np.uint64)


@cache
def _first_powers(base: int) -> Keys:
    return np.cumprod(np.full(_KEPT_POWERS, base, np.uint64), dtype=np.uint64)


def code_points(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


class Letters:
    """Keys for parts of words. Equal strings get equal keys, wherever they stand."""

    def __init__(self, words: Sequence[str]) -> None:
        self.lengths = lengths_of(words)
        self._starts = np.cumsum(self.lengths) - self.lengths
        codes = code_points("".join(words)) + np.uint64(1)
        self._sums = np.zeros(len(codes) + 1, np.uint64)
        np.cumsum(codes * _powers(_BASE, len(codes)), out=self._sums[1:])
        self._inverses = _powers(_INVERSE, len(codes) + 1)

    def part(self, start: Index | int, stop: Index | int) -> Keys:
        """The key of `word[start:stop]` for each word; absent where that is not inside it."""
        if len(self.lengths) > _FEW and native.is_ready(len(self.lengths)):
            return self._compiled_part(start, stop)
        inside = (start >= 0) & (start <= stop) & (stop <= self.lengths)
        first, last = (self._starts + start) * inside, (self._starts + stop) * inside
        return _mix((self._sums[last] - self._sums[first]) * self._inverses[first]) * inside

    def _compiled_part(self, start: Index | int, stop: Index | int) -> Keys:
        count = len(self.lengths)
        keys, bounds = np.empty(count, np.uint64), np.empty((2, count), np.int64)
        bounds[0], bounds[1] = start, stop
        words = self._sums, self._inverses, self._starts, self.lengths
        native.run(kernels.part_keys, *words, count, bounds, keys)
        return keys

    def select(self, rows: Index) -> "Letters":
        """Some of the words, in any order and as often as wanted."""
        chosen = copy.copy(self)
        chosen.lengths, chosen._starts = self.lengths.take(rows), self._starts.take(rows)
        return chosen

    def whole(self) -> Keys:
        return self.part(0, self.lengths)

    def prefix(self, size: int) -> Keys:
        return self.part(0, size)

    def suffix(self, size: int) -> Keys:
        return self.part(self.lengths - size, self.lengths)

    def ngrams(self, size: int, most: int = 10) -> Keys:
        """A row for each word, with its first `most` n-grams."""
        return side_by_side([self.part(start, start + size) for start in range(most)])


def string_keys(strings: Sequence[str]) -> Keys:
    return Letters(strings).whole()


class SortedKeys:
    """Finds keys in a sorted array, by their leading bits and then a short scan."""

    def __init__(self, keys: NDArray[Any], spare_bits: int = 1) -> None:
        bits, kind = min(len(keys).bit_length() + spare_bits, 24), keys.dtype.type
        self._shift = kind(8 * keys.itemsize - bits)
        self._keys = np.append(keys, kind(np.iinfo(kind).max))
        counts = np.bincount((keys >> self._shift).astype(np.intp), minlength=1 << bits)
        self._firsts = (np.cumsum(counts) - counts).astype(np.int32)

    def places(self, wanted: NDArray[Any]) -> Index:
        """The place of each key. Unknown ones get the place after the last."""
        places = self._firsts.take((wanted >> self._shift).astype(np.intp)).astype(np.intp)
        found = self._keys.take(places)
        behind = np.flatnonzero(found < wanted)
        while behind.size:
            places[behind] = further = places[behind] + 1
            found[behind] = next_keys = self._keys.take(further)
            behind = behind[next_keys < wanted[behind]]
        return np.where(found == wanted, places, len(self._keys) - 1)


class KeySet(SortedKeys):
    """Distinct keys in any order, which are told apart by all their bits."""

    def __init__(self, keys: Keys) -> None:
        order = np.argsort(keys)
        super().__init__(keys[order], 1 if len(keys) > _FEW else 6)
        self._places = np.append(order, -1)

    def find(self, keys: Keys) -> Index:
        """The place that each key had, or -1."""
        return self._places.take(self.places(keys.ravel())).reshape(keys.shape)


class Edges:
    """Distinct strings with which words may start, or end."""

    def __init__(self, strings: Sequence[str], at_end: bool) -> None:
        self.all, self._at_end = strings, at_end
        self._keys = KeySet(string_keys(strings))
        self._longest = max(map(len, strings), default=0)

    def find(self, letters: Letters) -> Index:
        """For each word and each length from 0, the number of the string at its edge, or -1."""
        part = letters.suffix if self._at_end else letters.prefix
        return self._keys.find(np.array([part(size) for size in range(self._longest + 1)])).T


def side_by_side(parts: Sequence[Keys]) -> Keys:
    """Columns and matrices of keys as one matrix, stored by columns as tables read it."""
    return np.vstack([part.T for part in parts]).T


def padded(values: NDArray[Any], sizes: Index) -> NDArray[Any]:
    """Rows of so many values each, filled out with zeros."""
    rows = np.zeros((len(sizes), sizes.max(initial=1)), values.dtype)
    rows[np.arange(rows.shape[1]) < sizes[:, None]] = values
    return rows


def bag_keys(bags: Sequence[Sequence[str]]) -> Keys:
    """A row for each bag of string features, padded with absent keys."""
    return padded(string_keys(list(chain.from_iterable(bags))), lengths_of(bags))


class Bags(NamedTuple):
    """Bags of string features, one after another, as numbers of the names."""

    names: Sequence[str]
    ids: Index
    sizes: Index

    def take(self, rows: Index) -> "Bags":
        starts, sizes = (np.cumsum(self.sizes) - self.sizes)[rows], self.sizes[rows]
        return Bags(self.names, self.ids[runs(starts, sizes)], sizes)

    def decoded(self) -> list[tuple[str, ...]]:
        return cut_up(tuple(Column(self.names, self.ids).decoded()), self.sizes)

    def keys(self) -> Keys:
        """As `bag_keys`. Names that many calls share are hashed once."""
        kept = self.names.derived if isinstance(self.names, SharedValues) else {}
        keys = kept.get("keys", np.zeros(0, np.uint64))
        if new := self.names[len(keys) :]:
            kept["keys"] = keys = np.append(keys, string_keys(new))
        return padded(keys.take(self.ids), self.sizes)


def number_keys(numbers: NDArray[Any]) -> Keys:
    """A key for each whole number or truth value."""
    return _mix(_mix((numbers.astype(np.int64).view(np.uint64) + np.uint64(1)) * np.uint64(_BASE)))


@cache
def name_key(name: str) -> np.uint64:
    return np.uint64(string_keys([name])[0])


def feature(name: str, first: Keys, *others: Keys) -> Keys:
    """The named conjunction of keys, which broadcast. It is absent where any of them is."""
    if first.size > _FEW and native.is_ready(first.size):
        return _compiled_feature(name, first, *others)
    keys = _mix(first ^ name_key(name))
    for part in others:
        keys = _mix(keys + part)
    for part in (first, *others):
        if not part.all():
            keys *= part != 0
    return keys


def _compiled_feature(name: str, *parts: Keys) -> Keys:
    shape = np.broadcast_shapes(*(part.shape for part in parts))
    first, *others = (np.ascontiguousarray(np.broadcast_to(part, shape).T) for part in parts)
    keys = np.empty_like(first)
    native.run(kernels.name_keys, first, keys.size, np.array([name_key(name)]), keys)
    for part in others:
        native.run(kernels.conjoin_keys, part, keys.size, keys)
    return keys.T


class Layout:
    """Where sequences lie in arrays that have one row for each position."""

    def __init__(self, lengths: Sequence[int] | Index) -> None:
        sizes = np.asarray(lengths, np.intp)
        self.lengths = sizes[sizes > 0]
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.size = int(sizes.sum())
        #: How many positions of its sequence come before each position, and how many after.
        self.before = np.arange(self.size) - np.repeat(self.starts, self.lengths)
        self.after = np.repeat(self.lengths, self.lengths) - self.before - 1

    def shift(self, values: NDArray[Any], offset: int, edge: Any = 1) -> NDArray[Any]:
        """For each position, the value `offset` further on, or `edge` outside the sequence."""
        shifted = np.roll(values, -offset, axis=0)
        shifted[(self.after if offset > 0 else self.before) < abs(offset)] = edge
        return shifted

    def reversed(self) -> "Layout":
        return Layout(self.lengths[::-1])
