"""The rows of one CoNLL-U sentence as a table of words and tokens."""

import re
from collections.abc import Sequence
from typing import NamedTuple

WIDTH = 10
FORM, UPOS, XPOS, MISC = 1, 3, 4, 9

_NUMBERS = [str(number) for number in range(1, 1025)]
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")


class RowError(Exception):
    """The cause, and the index of the row."""


class Table(NamedTuple):
    """`cells` holds the word rows end to end; the last three have one item for each token."""

    cells: list[str]
    word_rows: Sequence[int]
    surfaces: list[str]
    sizes: tuple[int, ...]
    token_miscs: list[str]

    def column(self, index: int) -> list[str]:
        return self.cells[index::WIDTH]

    def tags(self, index: int) -> tuple[str | None, ...]:
        column = self.column(index)
        tags = {cell: None if cell.strip() in ("_", "") else cell.strip() for cell in set(column)}
        return tuple(map(tags.__getitem__, column))


def word_numbers(count: int) -> list[str]:
    """The IDs of so many words."""
    return _NUMBERS[:count] if count <= len(_NUMBERS) else list(map(str, range(1, count + 1)))


def parse_rows(rows: Sequence[str]) -> Table:
    numbers = word_numbers(len(rows) + 1)
    cells: list[str] = []
    word_rows: list[int] = []
    surfaces: list[str] = []
    sizes: list[int] = []
    miscs: list[str] = []
    words = covered = range_row = 0
    for index, row in enumerate(rows):
        parts = row.split("\t")
        if parts[0] == numbers[words] and len(parts) == WIDTH and parts[FORM]:
            cells += parts
            word_rows.append(index)
            words += 1
            if words > covered:
                surfaces.append(parts[FORM])
                sizes.append(1)
                miscs.append(parts[MISC])
        # Some taggers leave out the empty cells of a range.
        elif (span := _RANGE.fullmatch(parts[0])) and 1 < len(parts) <= WIDTH and parts[FORM]:
            first, last = int(span[1]), int(span[2])
            if first != words + 1 or last < first or words < covered:
                raise RowError(f"the range {parts[0]} does not fit after word {words}", index)
            covered, range_row = last, index
            surfaces.append(parts[FORM])
            sizes.append(last - words)
            miscs.append(parts[-1] if len(parts) > 2 else "_")
        elif not _EMPTY_NODE.fullmatch(parts[0]):
            raise RowError(_fault(parts, words + 1), index)
    if words < covered:
        raise RowError(f"the range ends at word {covered}, but the sentence at {words}", range_row)
    return Table(cells, word_rows, surfaces, tuple(sizes), miscs)


def _fault(parts: list[str], due: int) -> str:
    if len(parts) != WIDTH:
        return f"a CoNLL-U line has {WIDTH} columns with tabs between them; found {len(parts)}"
    if not parts[FORM]:
        return "the form is empty"
    hint = "; is a blank line missing?" if parts[0] == "1" else ""
    return f"expected the word ID {due}, found {parts[0][:20]!r}{hint}"
