"""Buckwalter's table of stems as arrays. It is parsed once, and then kept in the user's cache."""

import hashlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ensemble.arabic.analyser.analysis import Stem, make_stem
from ensemble.arabic.analyser.entries import CATEGORY, WIDTH, Entries
from ensemble.arabic.analyser.table_files import entries, read_lines, split_notes, unvowelled
from ensemble.knowledge.store import kept, stored
from ensemble.knowledge.vocabulary import pack, unpack
from ensemble.learning.arrays import Flags
from ensemble.learning.keys import Index, Keys, KeySet, runs, string_keys
from ensemble.text.batch import Column
from ensemble.text.spelling import from_buckwalter

_POS_OF_CATEGORY = {"F": "FUNC_WORD", "I": "VERB_IMPERFECT", "P": "VERB_PERFECT"}
_POS_OF_CATEGORY |= {"C": "VERB_IMPERATIVE", "N": "NOUN"}
_MOST_ENTRIES_OF_LEMMA = 100
#: A run that needs more entries than this parses them all, and keeps them.
_WORTH_KEEPING = 10_000
#: Raise it when `make_stem` or the arrays change.
_REVISION = 2


class Stems:
    """The entries, numbered so that those of one spelling lie together in the table's order.

    Without a cache, an entry is parsed when a word needs it, until so many have been needed that
    all are parsed and kept.
    """

    def __init__(self, path: Path) -> None:
        self._key = ["stems", _REVISION, hashlib.sha256(path.read_bytes()).hexdigest()]
        self.entries = Entries()
        self._unparsed: Flags | None = None
        if arrays := kept(self._key):
            self._keys, rows = arrays["keys"], arrays["rows"]
            self.entries.names.number(unpack(arrays["names"].tobytes()))
        else:
            rows = self._index(path)
        self.entries.add_rows(rows)
        edge = np.uint64(0)
        self._firsts = np.flatnonzero(np.diff(self._keys, prepend=edge, append=edge))
        self._spellings = KeySet(self._keys[self._firsts[:-1]])
        self.categories = Column(self.entries.names.words, rows[:, CATEGORY]).compact()

    def _index(self, path: Path) -> NDArray[np.int32]:
        """Rows that have only their category."""
        self._lines = lines = read_lines(path)
        places = [place for place in entries(lines, path) if lines[place][0] != "\t"]
        fields = [lines[place].split("\t", 3) for place in places]
        letters = from_buckwalter("\n".join([own[0] for own in fields]))
        keys = string_keys(letters.split("\n") if places else [])
        order = np.argsort(keys, kind="stable")
        self._keys, self._places = keys[order], np.array(places, np.intp)[order]
        self._unparsed = np.ones(len(keys), np.bool_)
        rows = np.zeros((len(keys), WIDTH), np.int32)
        rows[:, CATEGORY] = self.entries.names.number(own[2] for own in fields)[order]
        return rows

    def find(self, keys: Keys) -> tuple[Index, Index]:
        """Every entry that is spelt as one of the keys: that key's place, and its number."""
        spellings = self._spellings.find(keys)
        found = np.flatnonzero(spellings >= 0)
        firsts = self._firsts[spellings[found]]
        sizes = self._firsts[spellings[found] + 1] - firsts
        numbers = runs(firsts, sizes)
        if self._unparsed is not None:
            self._parse_new(numbers, self._unparsed)
        return found.repeat(sizes), numbers

    def _parse_new(self, numbers: Index, unparsed: Flags) -> None:
        new = np.unique(numbers[unparsed[numbers]])
        is_long = len(new) + np.count_nonzero(~unparsed) > _WORTH_KEEPING
        if is_long:
            new = np.flatnonzero(unparsed)
        stems = [_parse(self._lines, place) for place in self._places[new].tolist()]
        rows = self.entries.stem_rows
        rows[new], unparsed[new] = self.entries.rows_of(stems), False
        if is_long:
            self._unparsed, self._lines = None, []
            names = np.frombuffer(pack(self.entries.names.words), np.uint8)
            stored(self._key, lambda: {"keys": self._keys, "names": names, "rows": rows})


def _parse(lines: list[str], place: int) -> Stem:
    letters, vowelled, category, notes = lines[place].split("\t", 3)
    gloss, morphemes = split_notes(notes)
    pos = "+".join(tag for _, tag in morphemes) or _POS_OF_CATEGORY.get(category[:1], category)
    if not morphemes and pos == "NOUN" and gloss[:1].isupper():
        pos = "NOUN_PROP"
    proper = unvowelled(vowelled)
    differs = proper != letters and len(proper) == len(letters)
    spelling = from_buckwalter(proper) if differs else ""
    return make_stem(pos, category, vowelled, _lemma(lines, place) or vowelled, gloss, spelling)


def _lemma(lines: list[str], place: int) -> str:
    """A lemma is named in a comment above its entries."""
    for index in range(place - 1, max(place - _MOST_ENTRIES_OF_LEMMA, -1), -1):
        if lines[index][:2] == ";;":
            return lines[index][2:].strip()
    return ""
