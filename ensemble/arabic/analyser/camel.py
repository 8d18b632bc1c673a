"""Analyses from CAMeL Tools, in place of Buckwalter's tables."""

import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import chain, count
from pathlib import Path

import numpy as np

from ensemble.arabic.analyser.analysis import Analysis, Morpheme, Stem, make_affixes, make_stem
from ensemble.arabic.analyser.entries import Analyses, Entries
from ensemble.text.batch import lengths_of
from ensemble.text.spelling import plain, to_buckwalter


def camel_missing(database: Path) -> str | None:
    """The step that makes CAMeL Tools usable, found without importing it."""
    if find_spec("camel_tools") is None:
        return "run `pip install camel-tools`"
    home = Path(os.environ.get("CAMELTOOLS_DATA") or Path.home() / ".camel_tools")
    # Without its catalogue, the package goes to the network as soon as it is imported.
    if not (home / "catalogue.json").is_file() or not database.is_file():
        return f"run `camel_data -i morphology-db-msa-r13`, and check that {database} exists"
    return None


class Camel:
    """The analyser of CAMeL Tools over one database file."""

    def __init__(self, database: Path) -> None:
        from camel_tools.morphology.analyzer import Analyzer
        from camel_tools.morphology.database import MorphologyDB

        self._analyzer = Analyzer(MorphologyDB(str(database), "a"))
        self.entries = Entries()
        self._stems: dict[Stem, int] = {}

    def analyse(self, words: Sequence[str]) -> Analyses:
        found = list(map(self._analyse, words))
        flat = list(chain.from_iterable(found))
        new = [stem for stem in dict.fromkeys(stem for stem, _ in flat) if stem not in self._stems]
        self._stems.update(zip(new, count(self.entries.add_rows(self.entries.rows_of(new)))))
        return Analyses(
            np.arange(len(words)).repeat(lengths_of(found)),
            np.array([self._stems[stem] for stem, _ in flat], np.intp),
            np.array([self.entries.number(affixes) for _, affixes in flat], np.intp),
        )

    def _analyse(self, word: str) -> list[Analysis]:
        readings = self._analyzer.analyze(word)
        return list(dict.fromkeys(_convert(reading, word) for reading in readings))


def _convert(reading: Mapping[str, str], word: str) -> Analysis:
    pieces = (piece.rpartition("/") for piece in reading.get("bw", "").split("+"))
    morphemes: list[Morpheme] = [(plain(letters), tag) for letters, _, tag in pieces if tag]
    vowelled = reading.get("stem", "")
    # The stem is the piece that the reading names, or failing that the longest.
    place = max(
        range(len(morphemes)),
        key=lambda index: (
            morphemes[index][0] == plain(vowelled),
            _length(morphemes[index]),
            index,
        ),
        default=0,
    )
    # Case and mood are vowels that the text does not show.
    after = tuple(part for part in morphemes[place + 1 :] if not part[1].startswith("CASE"))
    proper = plain(reading.get("diac", word))  # It stands for the whole word, so nothing leads.
    stem = make_stem(
        reading.get("pos", "").upper(),
        reading.get("stemcat", ""),
        to_buckwalter(vowelled),
        reading.get("lex", ""),
        reading.get("stemgloss") or reading.get("gloss", ""),
        proper if proper != word and len(proper) == len(word) else "",
    )
    return stem, make_affixes(tuple(morphemes[:place]), after)


def _length(morpheme: Morpheme) -> int:
    letters, tag = morpheme
    return 0 if "SUFF" in tag or tag.startswith("CASE") else len(letters)
