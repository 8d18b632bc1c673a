"""The most doubtful segments, for people to correct."""

import csv
import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ensemble.agreement.selection import Choice, marked
from ensemble.formats import open_output, render, spreadsheet_text
from ensemble.formats.answers import context_cells, count_characters
from ensemble.text import Sentence

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_COLUMNS = ("sentence", "segment", "before", "token", "after", "form", "suggestion", "confidence")


class Doubt(NamedTuple):
    """These sort with the most doubtful first."""

    confidence: float
    #: How many members give the suggested tag.
    backers: int
    sentence: int
    segment: int
    #: The cells of a table's row, or one cell with a sentence in CoNLL-U.
    cells: list[str]


def _delimiter(path: str | PathLike[str]) -> str | None:
    return _DELIMITERS.get(Path(str(path).lower().removesuffix(".gz").removesuffix(".xz")).suffix)


@dataclass(frozen=True)
class Export:
    """A table with a row for each segment if `path` is .csv or .tsv, else sentences in CoNLL-U."""

    path: str
    limit: int
    members: Sequence[str]
    labelled_by: str
    tags: str = "upos"

    def find(self, numbered: Iterable[tuple[int, Choice]], positions: Iterable[int]) -> list[Doubt]:
        """A window's most doubtful."""
        doubts: list[Doubt] = []
        for (number, choice), position in zip(numbered, positions, strict=True):
            if choice.doubtful and _delimiter(self.path):
                doubts += self._rows(number, position, choice.judged, choice.doubtful)
            elif choice.doubtful:
                doubts += self._sentence(number, choice.judged, choice.doubtful)
        return heapq.nsmallest(self.limit, doubts)

    def _rows(
        self, number: int, position: int, sentence: Sentence, doubtful: list[int]
    ) -> Iterator[Doubt]:
        tokens = [token for token, size in enumerate(sentence.sizes) for _ in range(size)]
        text, votes = sentence.text, sentence.votes or {}
        for at in doubtful:
            start, end = sentence.starts[tokens[at]], sentence.ends[tokens[at]]
            confidence, backers = _support(sentence, at)
            cells = [str(number), str(at + 1), *context_cells(text, start, end).values()]
            cells += [sentence.forms[at], sentence.tags[at] or "_", f"{confidence:.4f}"]
            cells += [(votes[name][at] if name in votes else None) or "_" for name in self.members]
            cells += [
                str(position + count_characters(text[:start])),
                str(at - tokens.index(tokens[at]) + 1),
            ]
            yield Doubt(confidence, backers, number, at, [*cells, ""])

    def _sentence(self, number: int, sentence: Sentence, doubtful: list[int]) -> Iterator[Doubt]:
        confidence, backers = min(_support(sentence, at) for at in doubtful)
        notes = [""] * len(sentence.forms)
        for at in doubtful:
            notes[at] = "check"
        listed = "# to_check = " + " ".join(str(at + 1) for at in doubtful)
        comments = (*marked(sentence.comments, f"{self.labelled_by}; to be corrected"), listed)
        shown = replace(sentence, explanations=tuple(notes), comments=comments)
        yield Doubt(confidence, backers, number, 0, [render(shown, tags=self.tags, number=number)])

    def write(self, doubts: Iterable[Doubt]) -> None:
        delimiter = _delimiter(self.path)
        with open_output(self.path) as stream:
            if delimiter is None:
                for doubt in doubts:
                    stream.write(doubt.cells[0])
                return
            if delimiter == ",":
                stream.write("\ufeff")  # Without it, Excel does not take the file for UTF-8.
            table = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
            header = [*_COLUMNS, *self.members, "position", "part", "correction"]
            for cells in (header, *(doubt.cells for doubt in doubts)):
                table.writerow(map(spreadsheet_text, cells))


def _support(sentence: Sentence, at: int) -> tuple[float, int]:
    tag, votes = sentence.tags[at], sentence.votes or {}
    backers = sum(column[at] == tag for column in votes.values()) if tag else 0
    return sentence.confidences[at] if sentence.confidences else 0.0, backers


class MostDoubtful:
    """Holds no more than `limit` doubts, however many it is shown."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.doubts: list[Doubt] = []

    def add(self, found: Iterable[Sequence[Any]]) -> list[Doubt]:
        """Returns those that could enter, which are all that a resumed run needs."""
        doubts = [Doubt(*each) for each in found]
        if len(self.doubts) == self._limit:
            doubts = [doubt for doubt in doubts if doubt < self.doubts[-1]]
        self.doubts = sorted([*self.doubts, *doubts])[: self._limit]
        return doubts
