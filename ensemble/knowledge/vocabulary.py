"""Lists of words as a model holds them: one block of bytes, which several parts can share."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat

import numpy as np
import regex
from numpy.typing import NDArray

from ensemble.text.spelling import INTERCHANGEABLE, Spelling, bare_alif

VOCABULARY_RANGE = {"vocabulary": (1, math.inf)}

_DIGITS = regex.compile(r"\d")
_CARELESS = {
    letter: bare_alif(letter).translate(INTERCHANGEABLE)
    for letter in (*"أإآ", *map(chr, INTERCHANGEABLE))
}


def lookup_keys(words: Sequence[str], spelling: Spelling = "arabic") -> list[str]:
    """Words without the differences that say little: case, digits and careless Arabic spelling."""
    if not words:
        return []
    block = "\n".join(words)
    if block.count("\n") >= len(words):
        block = "\n".join([word.replace("\n", " ") for word in words])
    block = block.lower()
    if spelling == "arabic":
        for letter, usual in _CARELESS.items():  # Many times quicker than `str.translate`.
            block = block.replace(letter, usual)
    return _DIGITS.sub("0", block).split("\n")


def pack(words: Iterable[str]) -> bytes:
    return "".join([f"{word}\n" for word in words]).encode(errors="surrogatepass")


def unpack(packed: bytes) -> list[str]:
    return packed.decode(errors="surrogatepass").split("\n")[:-1]


@lru_cache(8)
def index_of(packed: bytes) -> dict[str, int]:
    words = unpack(packed)
    return dict(zip(words, range(len(words)), strict=True))


def rows_of(packed: bytes, words: Sequence[str], spelling: Spelling) -> NDArray[np.intp]:
    """The place of each word's key in the list, or -1."""
    find = index_of(packed).get
    return np.fromiter(map(find, lookup_keys(words, spelling), repeat(-1)), np.intp, len(words))
