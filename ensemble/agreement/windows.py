"""Cuts the input into the stretches that are selected together, and drops repeated sentences."""

import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Generic, NamedTuple, TypeVar

from ensemble.agreement.teachers import Row
from ensemble.formats.answers import count_characters
from ensemble.text.sentence import Sentence
from ensemble.text.spelling import plain
from ensemble.text.streams import batches_of

Item = TypeVar("Item", Sentence, Row)

#: Part of the meaning of `min_precision`, which each window meets by itself: not a tuning knob.
WINDOW_CHARACTERS = 200_000
_CACHE_KIB = 64 * 1024


class Window(NamedTuple, Generic[Item]):
    #: Each sentence's number in the input.
    numbers: list[int]
    items: list[Item]
    #: For each sentence, the number of non-space characters before it in the input.
    positions: list[int]


def text_key(text: str) -> int:
    """Equal for texts that differ only in spacing, diacritics and letter variants."""
    spelling = " ".join(plain(text).split()).encode("utf-8", "surrogatepass")
    return int.from_bytes(hashlib.blake2b(spelling, digest_size=8).digest(), signed=True)


def _text(item: Sentence | Row) -> str:
    return item.text if isinstance(item, Sentence) else next(iter(item.values())).text


def _numbered(items: Iterable[Item]) -> Iterator[tuple[int, Item, int]]:
    position = 0
    for number, item in enumerate(items, 1):
        yield number, item, position
        position += count_characters(_text(item))


class Windows(Generic[Item]):
    """To be gone through once, after which `duplicates` has the number that were dropped."""

    def __init__(self, items: Iterable[Item], drop_duplicates: bool = False) -> None:
        numbered = _numbered(items)
        self._numbered: Iterator[tuple[int, Item, int]] = (
            self._distinct(numbered) if drop_duplicates else numbered
        )
        self.duplicates = 0

    def __iter__(self) -> Iterator[Window[Item]]:
        for batch in batches_of(self._numbered, WINDOW_CHARACTERS, lambda each: _text(each[1])):
            numbers, items, positions = zip(*batch, strict=True)
            yield Window(list(numbers), list(items), list(positions))

    def _distinct(
        self, numbered: Iterable[tuple[int, Item, int]]
    ) -> Iterator[tuple[int, Item, int]]:
        # A database without a name spills past its cache to a file that no kill leaves behind.
        try:
            with closing(sqlite3.connect("", check_same_thread=False)) as seen:
                seen.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
                seen.execute("PRAGMA journal_mode = OFF")
                seen.execute("CREATE TABLE seen (key INTEGER PRIMARY KEY)")
                for number, item, position in numbered:
                    key = (text_key(_text(item)),)
                    if seen.execute("INSERT OR IGNORE INTO seen VALUES (?)", key).rowcount:
                        yield number, item, position
                    else:
                        self.duplicates += 1
        except sqlite3.OperationalError as error:
            raise OSError(
                f"cannot note the sentences seen in the temporary folder: {error}"
            ) from None
