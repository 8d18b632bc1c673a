"""The text column of a CSV file: commas, semicolons, tabs or bars."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ensemble.errors import InputError
from ensemble.formats.column_content import why_not_words
from ensemble.formats.delimited import (
    TITLE_ROWS,
    Record,
    find_column,
    is_excel_hint,
    listing,
    name_key,
    quoted_records,
    split_line,
)
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.text import Sentence

#: Names that mark a column or field as the text, likeliest first.
_TEXT_NAMES: tuple[str, ...] = (
    "text",
    "fulltext",
    "tweettext",
    "tweet",
    "sentence",
    "content",
    "body",
)
_TEXT_NAMES += tuple(map(name_key, ("النص", "التغريدة", "الجملة", "المحتوى")))
_IDENTIFIER = re.compile(r"[A-Za-z_][\w .#-]{0,30}|", re.ASCII)


class _Shape(NamedTuple):
    delimiter: str
    quoted: bool
    #: The rows from the header, or the first row, on; and how many come before them.
    rows: list[list[str]]
    skipped: int


def text_name(names: Iterable[str]) -> str | None:
    """The name that marks the text, if there is one."""
    keys = {name_key(name): name for name in names}
    return next((keys[key] for key in _TEXT_NAMES if key in keys), None)


def _records(
    lines: Iterable[tuple[int, str]], delimiter: str, quoted: bool, source: str
) -> Iterator[Record]:
    if quoted:
        records = quoted_records(lines, delimiter, source)
    else:
        records = ((number, split_line(line, delimiter)) for number, line in lines)
    for number, cells in records:
        if "".join(cells).strip() and not is_excel_hint(delimiter.join(cells)):
            yield number, [cell.strip() for cell in cells]


def _shape(head: Sequence[str], wanted: str | None) -> _Shape:
    """The reading of the first lines that gives the most rows of one width."""
    shapes = []
    # Tab-separated files often have no quoting, and a tweet may start with a quote.
    for delimiter, quoted in (("\t", True), ("\t", False), (",", True), (";", True), ("|", True)):
        rows: list[list[str]] = []
        with suppress(InputError):
            rows.extend(cells for _, cells in _records(enumerate(head, 1), delimiter, quoted, ""))
        named = (
            index
            for index, row in enumerate(rows[:TITLE_ROWS])
            if (wanted in row if wanted else text_name(row)) and (len(row) > 1 or not index)
        )
        skipped = next(named, 0)
        shapes.append(_Shape(delimiter, quoted, rows[skipped:], skipped))

    def fit(shape: _Shape) -> tuple[bool, bool, int]:
        first = shape.rows[0] if shape.rows else []
        named = wanted in first or text_name(first) is not None
        return named, len(first) > 1, sum(len(row) == len(first) for row in shape.rows)

    return max(shapes, key=fit)


def _has_header(rows: list[list[str]]) -> bool:
    """A known name, or short Latin names over cells that are not."""
    if text_name(rows[0]):
        return True
    return all(map(_IDENTIFIER.fullmatch, rows[0])) and any(
        not any(_IDENTIFIER.fullmatch(cell) for cell in column if cell)
        for column in zip(*rows[1:], strict=False)
    )


def recognises(lines: Lines) -> bool:
    head, name = lines.head, lines.source.lower().removesuffix(".gz").removesuffix(".xz")
    rows = (shape := _shape([line[:200_000] for line in head], None)).rows
    if not rows:
        return False
    width, named = len(rows[0]), text_name(rows[0]) is not None
    even = sum(len(row) == width for row in rows) / len(rows)
    if lines.from_workbook or name.endswith(".csv"):
        return named or (width > 1 and even > 0.5)
    if width < 2 or len(rows) < 2 or not all(len(name.split()) <= 3 for name in rows[0]):
        return False
    # In prose a space follows the comma.
    spaced = shape.delimiter != "\t" and f"{shape.delimiter} " in head[0]
    if spaced and not (named and even == 1 and " " not in "".join(rows[0])):
        return False
    return even > 0.5 if named else even == 1 and len(rows) > 2 and _has_header(rows)


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    if not lines.head:
        return
    wanted = options.text_column
    by_number = wanted is not None and wanted.isdigit()
    shape = _shape(lines.head, None if by_number else wanted)
    records = islice(
        _records(lines, shape.delimiter, shape.quoted, lines.source), shape.skipped, None
    )
    if (first := next(records, None)) is None:
        return
    number, names = first
    if shape.skipped:
        lines.notes.info(f"the table starts at line {number}")
    has_header = _has_header(shape.rows or [names]) or (wanted is not None and not by_number)
    wanted = wanted or text_name(names) or ("1" if len(names) == 1 else None)
    longest = max(
        range(len(names)), key=lambda at: sum(len("".join(row[at : at + 1])) for row in shape.rows)
    )
    advice = (
        f"give its name or number, as in {lines.notes.option('--text-column', str(longest + 1))}, "
        f"or read whole lines with {lines.notes.option('--from', 'text')}"
    )
    if wanted is None:
        raise lines.error(
            f"cannot tell which column holds the text, among {listing(names)}; {advice}", number
        )
    try:
        column = find_column(wanted, names if has_header else None, len(names))
    except ValueError as error:
        raise lines.error(str(error), number) from None
    if options.text_column is None and len(names) > 1:
        sample = [row[column] for row in shape.rows[1:] if len(row) > column]
        if why_not_words(sample) == "numbers":
            raise lines.error(f"column {wanted!r} holds numbers, not the text; {advice}", number)
        lines.notes.info(f"the text is read from column {wanted!r}; --text-column overrides")
    if not has_header and names[column]:
        yield Sentence(names[column], origin=lines.origin(number))
    for number, cells in records:
        if len(cells) <= column or any(cells[len(names) :]):
            raise lines.error(
                f"expected {len(names)} columns, found {len(cells)}; a cell that holds "
                f"{shape.delimiter!r} needs quotes",
                number,
            )
        # The header comes again where files were joined.
        if cells[column] and not (has_header and cells == names):
            yield Sentence(cells[column], origin=lines.origin(number))
