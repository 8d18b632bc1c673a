"""Buckwalter's table of stems as arrays. It is parsed once, and then kept in the user's cache."""

import hashlib
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ensemble.arabic.analyser.analysis import Stem, make_stem
from ensemble.arabic.analyser.table_files import entries, read_lines, split_notes, unvowelled
from ensemble.knowledge.store import Arrays, stored
from ensemble.knowledge.vocabulary import pack, unpack
from ensemble.learning.keys import Index, Keys, KeySet, lengths_of, runs, string_keys
from ensemble.text.batch import Column, cut_up, objects
from ensemble.text.spelling import from_buckwalter

_POS_OF_CATEGORY = {"F": "FUNC_WORD", "I": "VERB_IMPERFECT", "P": "VERB_PERFECT"}
_POS_OF_CATEGORY |= {"C": "VERB_IMPERATIVE", "N": "NOUN"}
_MOST_ENTRIES_OF_LEMMA = 100
#: Raise it when `make_stem` or the arrays change.
_REVISION = 1


class Stems:
    """The entries, numbered so that those of one spelling lie together in the table's order."""

    def __init__(self, path: Path) -> None:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        arrays = stored(["stems", _REVISION, digest], partial(_compile, path))
        keys = arrays["keys"]
        self._firsts = np.flatnonzero(np.diff(keys, prepend=np.uint64(0), append=np.uint64(0)))
        self._spellings = KeySet(keys[self._firsts[:-1]])
        #: The entries' fields, one after another, as numbers of `_names`.
        self._fields, self._sizes = arrays["fields"], arrays["sizes"].astype(np.intp)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._names = objects(unpack(arrays["names"].tobytes()))
        numbers, ids = np.unique(self._fields[self._starts + 1], return_inverse=True)
        self.categories = Column(self._names[numbers].tolist(), ids)
        self._made = np.full(len(keys), None, object)
        self._is_made = np.zeros(len(keys), np.bool_)

    def find(self, keys: Keys) -> tuple[Index, Index]:
        """Every entry that is spelt as one of the keys: that key's place, and its number."""
        spellings = self._spellings.find(keys)
        found = np.flatnonzero(spellings >= 0)
        firsts = self._firsts[spellings[found]]
        sizes = self._firsts[spellings[found] + 1] - firsts
        return found.repeat(sizes), runs(firsts, sizes)

    def take(self, numbers: Index) -> list[Stem]:
        new = np.unique(numbers[~self._is_made[numbers]])
        fields = self._names.take(self._fields.take(runs(self._starts[new], self._sizes[new])))
        rows = cut_up(tuple(fields.tolist()), self._sizes[new])
        self._made[new] = objects([Stem(row[0], row[1], row[3:], row[2]) for row in rows])
        self._is_made[new] = True
        stems: list[Stem] = self._made.take(numbers).tolist()
        return stems


def _compile(path: Path) -> Arrays:
    lines = read_lines(path)
    places = [place for place in entries(lines, path) if lines[place][0] != "\t"]
    letters = from_buckwalter("\n".join([lines[place].partition("\t")[0] for place in places]))
    keys = string_keys(letters.split("\n") if places else [])
    order = np.argsort(keys, kind="stable")
    stems = (_parse(lines, places[at]) for at in order.tolist())
    rows = [(stem.pos, stem.category, stem.spelling, *stem.features) for stem in stems]
    names, fields = Column.of(chain.from_iterable(rows))
    return {
        "keys": keys[order],
        "names": np.frombuffer(pack(names), np.uint8),
        "fields": fields.astype(np.int32),
        "sizes": lengths_of(rows).astype(np.uint8),
    }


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
