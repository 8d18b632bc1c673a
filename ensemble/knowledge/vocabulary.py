"""Lists of words as a model holds them: one block of bytes, which several parts can share."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import regex
from numpy.typing import NDArray

from ensemble.errors import ConfigError
from ensemble.text.spelling import INTERCHANGEABLE, bare_alif

_DIGITS = regex.compile(r"\d")


def lookup_keys(words: Sequence[str]) -> list[str]:
    """Words without the differences that say little: case, digits and careless spelling."""
    if not words:
        return []
    block = "\n".join([word.replace("\n", " ") for word in words])
    return _DIGITS.sub("0", bare_alif(block.lower()).translate(INTERCHANGEABLE)).split("\n")


def checked_vocabulary(size: int) -> int:
    if size < 1:
        raise ConfigError("`vocabulary` must be at least 1")
    return size


def pack(words: Iterable[str]) -> bytes:
    return "".join([f"{word}\n" for word in words]).encode(errors="surrogatepass")


def unpack(packed: bytes) -> list[str]:
    return packed.decode(errors="surrogatepass").split("\n")[:-1]


@lru_cache(8)
def index_of(packed: bytes) -> dict[str, int]:
    return {word: row for row, word in enumerate(unpack(packed))}


def rows_of(packed: bytes, words: Sequence[str]) -> NDArray[np.intp]:
    """The place of each word's key in the list, or -1."""
    find = index_of(packed).get
    return np.array([find(key, -1) for key in lookup_keys(words)], np.intp)
