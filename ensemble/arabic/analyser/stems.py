"""Buckwalter's table of stems as arrays. It is parsed once, and then kept in the user's cache."""

import hashlib
from functools import partial
from pathlib import Path

import numpy as np

from ensemble.arabic.analyser.analysis import Stem, make_stem
from ensemble.arabic.analyser.entries import CATEGORY, Entries
from ensemble.arabic.analyser.table_files import entries, read_lines, split_notes, unvowelled
from ensemble.knowledge.store import Arrays, stored
from ensemble.knowledge.vocabulary import pack, unpack
from ensemble.learning.keys import Index, Keys, KeySet, runs, string_keys
from ensemble.text.batch import Column
from ensemble.text.spelling import from_buckwalter

_POS_OF_CATEGORY = {"F": "FUNC_WORD", "I": "VERB_IMPERFECT", "P": "VERB_PERFECT"}
_POS_OF_CATEGORY |= {"C": "VERB_IMPERATIVE", "N": "NOUN"}
_MOST_ENTRIES_OF_LEMMA = 100
#: Raise it when `make_stem` or the arrays change.
_REVISION = 2


class Stems:
    """The entries, numbered so that those of one spelling lie together in the table's order."""

    def __init__(self, path: Path) -> None:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        arrays = stored(["stems", _REVISION, digest], partial(_compile, path))
        keys, rows = arrays["keys"], arrays["rows"]
        self._firsts = np.flatnonzero(np.diff(keys, prepend=np.uint64(0), append=np.uint64(0)))
        self._spellings = KeySet(keys[self._firsts[:-1]])
        self.entries = Entries()
        self.entries.names.number(unpack(arrays["names"].tobytes()))
        self.entries.add_rows(rows)
        self.categories = Column(self.entries.names.words, rows[:, CATEGORY]).compact()

    def find(self, keys: Keys) -> tuple[Index, Index]:
        """Every entry that is spelt as one of the keys: that key's place, and its number."""
        spellings = self._spellings.find(keys)
        found = np.flatnonzero(spellings >= 0)
        firsts = self._firsts[spellings[found]]
        sizes = self._firsts[spellings[found] + 1] - firsts
        return found.repeat(sizes), runs(firsts, sizes)


def _compile(path: Path) -> Arrays:
    lines = read_lines(path)
    places = [place for place in entries(lines, path) if lines[place][0] != "\t"]
    letters = from_buckwalter("\n".join([lines[place].partition("\t")[0] for place in places]))
    keys = string_keys(letters.split("\n") if places else [])
    order = np.argsort(keys, kind="stable")
    table = Entries()
    rows = table.rows_of([_parse(lines, places[at]) for at in order.tolist()])
    names = np.frombuffer(pack(table.names.words), np.uint8)
    return {"keys": keys[order], "names": names, "rows": rows}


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
