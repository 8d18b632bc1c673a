"""Stems and affixes by number, so that the analyses of many words are three arrays."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ensemble.arabic.analyser.analysis import Affixes, Analysis, Stem
from ensemble.learning.word_cache import Rows, Vocabulary
from ensemble.text.batch import Column, Index, cut_up

#: The columns of a stem's row. Its features fill the rest, with the empty name where it has fewer.
POS, CATEGORY, SPELLING, FEATURES = range(4)
WIDTH = FEATURES + 6
#: The columns of a row of affixes.
SPLIT, INFLECTION, HAS_ARTICLE, LEAD = range(4)


class Analyses(NamedTuple):
    """For each analysis, in the order of the words: its word, its stem and its affixes."""

    owners: Index
    stems: Index
    affixes: Index

    def where(self, kept: NDArray[np.bool_] | Index) -> "Analyses":
        return Analyses(*(column[kept] for column in self))

    def merged(self, others: "Analyses") -> "Analyses":
        both = Analyses(*map(np.append, self, others))
        return both.where(np.argsort(both.owners, kind="stable"))

    def counts(self, words: int) -> Index:
        return np.bincount(self.owners, minlength=words)


class Entries:
    """The stems and affixes met so far, as rows of the numbers of their strings in `names`."""

    def __init__(self) -> None:
        self.names = Vocabulary()
        self.names[""]
        self._stems, self._affixes = Rows(), Rows()
        self._stem_count = 0
        self._numbers: dict[Affixes, int] = {}
        self._affix_list: list[Affixes] = []
        self.add_rows(np.zeros((0, WIDTH), np.int32))
        self._affixes.write(0, np.zeros((0, LEAD + 1), np.int32))

    @property
    def stem_rows(self) -> NDArray[np.int32]:
        return self._stems.array[: self._stem_count]

    def stem_field(self, analyses: Analyses, column: int | slice) -> Index:
        return self._stems.array[analyses.stems, column].astype(np.intp)

    def affix_field(self, analyses: Analyses, column: int) -> Index:
        return self._affixes.array[:, column].take(analyses.affixes).astype(np.intp)

    def rows_of(self, stems: Sequence[Stem]) -> NDArray[np.int32]:
        rows = ((stem.pos, stem.category, stem.spelling, *stem.features, "") for stem in stems)
        numbers = self.names.number(name for row in rows for name in row[:WIDTH])
        return numbers.astype(np.int32).reshape(-1, WIDTH)

    def add_rows(self, rows: NDArray[np.int32]) -> int:
        """Add stems, and give the number of the first."""
        first, self._stem_count = self._stem_count, self._stem_count + len(rows)
        self._stems.write(first, rows)
        return first

    def number(self, affixes: Affixes) -> int:
        if affixes not in self._numbers:
            names = self.names[affixes.split], self.names[affixes.inflection]
            row = (*names, affixes.inflection.startswith("DET"), affixes.lead)
            self._affixes.write(len(self._numbers), np.array([row], np.int32))
            self._numbers[affixes] = len(self._numbers)
            self._affix_list.append(affixes)
        return self._numbers[affixes]

    def spelt_out(self, analyses: Analyses, words: int) -> list[list[Analysis]]:
        """Each word's analyses as objects."""
        numbers, ids = np.unique(analyses.stems, return_inverse=True)
        names = Column(self.names.words, self._stems.array[numbers].ravel()).decoded()
        rows = (names[first : first + WIDTH] for first in range(0, len(names), WIDTH))
        stems = [
            Stem(row[POS], row[CATEGORY], tuple(filter(None, row[FEATURES:])), row[SPELLING])
            for row in rows
        ]
        affixes = Column(self._affix_list, analyses.affixes).decoded()
        pairs = list(zip(Column(stems, ids).decoded(), affixes, strict=True))
        return cut_up(pairs, analyses.counts(words))


class Morphology(Protocol):
    """A source of analyses."""

    entries: Entries

    def analyse(self, words: Sequence[str]) -> Analyses:
        """Every reading of each word as it is spelt."""
