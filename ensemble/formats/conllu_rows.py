"""The rows of one CoNLL-U sentence as a table of words and tokens."""

import re
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple, TypeVar

from ensemble.text.sentence import Column

T = TypeVar("T")

WIDTH = 10
FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(1, WIDTH)
#: The columns of the layers that are not tags.
FURTHER_COLUMNS = {"lemma": LEMMA, "features": FEATS, "head": HEAD, "relation": DEPREL}

_NUMBERS = [str(number) for number in range(1, 1025)]
_MARKED_NUMBERS = ["1", *(f"\n{number}" for number in _NUMBERS[1:])]
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")
_EMPTY = {"_": None, "": None}


class _Labels(dict[str, str | None]):
    """What cells mean. Equal labels become one string, which saves memory and comparing."""

    def __missing__(self, cell: str) -> str | None:
        if len(self) > 50_000:
            self.clear()
        label = cell.strip()
        self[cell] = meaning = _EMPTY.get(label, label)
        return meaning


class _Heads(dict[str, int | None]):
    def __missing__(self, cell: str) -> int | None:
        digits = cell.strip()
        return int(digits) if digits.isdecimal() and len(digits) < 10 else None


_LABELS = _Labels()
_HEADS = _Heads({"_": None} | {str(number): number for number in range(1025)})


def _looked_up(meanings: Mapping[str, T], cells: Sequence[str]) -> tuple[T, ...]:
    if len(cells) < 2:
        return tuple(map(meanings.__getitem__, cells))
    found: tuple[T, ...] = itemgetter(*cells)(meanings)  # Twice as fast.
    return found


class RowError(Exception):
    """The cause, and the index of the row."""


class RowTable(NamedTuple):
    """`cells` holds the word rows end to end; the last three have one item for each token."""

    cells: list[str]
    word_rows: Sequence[int]
    surfaces: list[str]
    sizes: tuple[int, ...]
    token_miscs: list[str]

    def column(self, index: int) -> list[str]:
        return self.cells[index::WIDTH]

    def tags(self, index: int) -> tuple[str | None, ...]:
        return _looked_up(_LABELS, self.cells[index::WIDTH])

    def values(self, index: int) -> Column:
        """A column as a layer holds it. A head that is no number is None, like an empty cell."""
        if index == HEAD:
            return _looked_up(_HEADS, self.cells[HEAD::WIDTH])
        if index == LEMMA:
            lemmas = self.cells[LEMMA::WIDTH]
            has_gaps = "_" in lemmas or not all(lemmas)
            return tuple(map(_EMPTY.get, lemmas, lemmas) if has_gaps else lemmas)
        return self.tags(index)

    def layer(self, index: int) -> Column | None:
        """The `values` of a column, unless it is empty."""
        values = self.values(index)
        return values if any(values) or 0 in values else None


def word_numbers(count: int) -> list[str]:
    """The IDs of so many words."""
    return _NUMBERS[:count] if count <= len(_NUMBERS) else list(map(str, range(1, count + 1)))


def parse_rows(rows: Sequence[str]) -> RowTable:
    return _plain_table(rows) or _table_by_rows(rows)


def _plain_table(rows: Sequence[str]) -> RowTable | None:
    """Most sentences have nothing but words, and are split in one go."""
    count = len(rows)
    # A line break marks each ID, so that a short row and a long one cannot make up for each other.
    cells = "\t\n".join(rows).split("\t")
    if len(cells) != WIDTH * count or cells[::WIDTH] != _MARKED_NUMBERS[:count]:
        return None
    forms = cells[FORM::WIDTH]
    if not all(forms):
        return None
    cells[::WIDTH] = _NUMBERS[:count]
    return RowTable(cells, range(count), forms, (1,) * count, cells[MISC::WIDTH])


def _table_by_rows(rows: Sequence[str]) -> RowTable:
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
    return RowTable(cells, word_rows, surfaces, tuple(sizes), miscs)


def _fault(parts: list[str], due: int) -> str:
    if len(parts) != WIDTH:
        return f"a CoNLL-U line has {WIDTH} columns with tabs between them; found {len(parts)}"
    if not parts[FORM]:
        return "the form is empty"
    hint = "; is a blank line missing?" if parts[0] == "1" else ""
    return f"expected the word ID {due}, found {parts[0][:20]!r}{hint}"
