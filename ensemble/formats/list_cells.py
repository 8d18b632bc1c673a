"""A table with a sentence in each row and lists in its cells, as pandas saves a data set."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from ensemble.errors import InputError
from ensemble.formats import slash
from ensemble.formats.column_names import TAG_ROLES, parse_columns, role_of
from ensemble.formats.delimited import TITLE_ROWS, Record, find_column, quoted_records
from ensemble.formats.json_values import STRING, Located, python_string
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.records import Records, spaced_fields
from ensemble.formats.word_rows import report_roles
from ensemble.text import Sentence

# NumPy prints an array with no commas, and over several lines.
_ITEM = re.compile(rf"{STRING.pattern}|(-?[0-9]{{1,9}})|None|null|nan")
_SAMPLE = 20
_NAME = re.compile(r"(?!_[A-Z])[\w .:#()-]*")
#: A word with its tag, as NLTK gives them.
_PAIR = re.compile(rf"\({STRING.pattern}, {STRING.pattern}\)")
_PAIRS_START = re.compile(rf"\[{_PAIR.pattern}[,\]]")


class _Table(NamedTuple):
    delimiter: str
    #: How many titles stand above the header.
    titles: int
    #: The column of `word/TAG`, or None where words and tags stand apart; and the first rows.
    slashed: int | None = None
    rows: Sequence[list[str]] = ()


def _table(head: Sequence[str]) -> _Table | None:
    """The first rows, if they have words and their tags."""
    top = "".join(head[: TITLE_ROWS + 1])
    for delimiter in (sign for sign in "\t,;" if sign in top and not top.startswith("[")):
        records: list[Record] = []
        with suppress(InputError):
            found = quoted_records(enumerate(head), delimiter, "")
            records.extend(islice((each for each in found if any(each[1])), _SAMPLE))
        for skipped, (_, names) in enumerate(records[:-1][: TITLE_ROWS + 1]):
            rows = [cells for _, cells in records[skipped + 1 :]]
            is_header = len(names) == len(rows[0]) and any(names[1:])
            if is_header and _has_lists(names, rows):
                return _Table(delimiter, skipped)
            if is_header and (slashed := _slashed_column(names, rows)) is not None:
                return _Table(delimiter, skipped, slashed, rows)
            if sum(map(bool, names)) > 1:
                break
    return None


def _slashed_column(names: list[str], rows: list[list[str]]) -> int | None:
    """The first column whose cells are sentences of `word/TAG`, under a header that is not."""
    is_even = all(len(cells) == len(names) for cells in rows)
    if not (is_even and all(map(_NAME.fullmatch, names))):
        return None
    if any(slash.recognises([name], None, None) for name in (*names, " ".join(names))):
        return None
    columns = list(zip(*rows, strict=True))
    is_spaced = [2 * sum(" " in cell.strip() for cell in cells) >= len(cells) for cells in columns]
    # A concordance has a word and its tag on each row, beside their tagged context.
    single = {role_of(name) for name, spaced in zip(names, is_spaced, strict=True) if not spaced}
    if _names_words_and_tags(single):
        return None
    for index, cells in enumerate(columns):
        if is_spaced[index] and slash.recognises(cells, None, "text"):
            return index
    return None


def _names_words_and_tags(roles: set[str | None]) -> bool:
    return "form" in roles and not roles.isdisjoint(TAG_ROLES)


def _has_lists(names: list[str], rows: list[list[str]]) -> bool:
    lists = [cell for cell in rows[0] if cell.startswith("[")]
    is_named = _names_words_and_tags(set(map(role_of, names)))
    if is_named and len(lists) > 1 and any(map(STRING.search, lists)):
        return True
    records = [dict(zip(names, cells, strict=False)) for cells in rows]
    return any(map(_PAIRS_START.match, lists)) or bool(spaced_fields(records))


def recognises(head: Sequence[str], options: Options) -> bool:
    wants_text = options.expect == "text" or (options.text_column and options.expect != "tagged")
    table = _table(head)
    return table is not None and (table.slashed is None or not wants_text)


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    table = _table(lines.head) or _Table(",", 0)
    records = (
        each for each in quoted_records(lines, table.delimiter, lines.source) if any(each[1])
    )
    start, names = next(islice(records, table.titles, None), (0, []))
    if table.titles:
        lines.notes.info(f"the table starts at line {start}")
    rows = _full_rows(records, names, lines)
    if (index := table.slashed) is None:
        return Records(lines, options).sequence(_records(rows, names, lines))
    if options.columns:
        wanted = parse_columns(options.columns)
        name = next(wanted[role] for role in (*TAG_ROLES, "form") if role in wanted)
        try:
            index = find_column(name, names, len(names))
        except ValueError as error:
            raise lines.error(str(error)) from None
    else:
        report_roles(lines, {"form": index, "tag": index}, options.tags, names, "column")
    cells = ((number, cells[index]) for number, cells in rows)
    return slash.read_cells(cells, [cells[index] for cells in table.rows], lines)


def _full_rows(rows: Iterable[Record], names: list[str], lines: Lines) -> Iterator[Record]:
    for number, cells in rows:
        if not any(map(str.strip, cells)) or cells == names:
            continue
        if len(cells) != len(names):
            raise lines.error(f"expected {len(names)} columns, found {len(cells)}", number)
        yield number, cells


def _records(rows: Iterable[Record], names: list[str], lines: Lines) -> Iterator[Located]:
    for number, cells in rows:
        if any("..." in STRING.sub("", cell) for cell in cells if cell.startswith("[")):
            raise lines.error("a list was cut short to `...` when saved; save it as JSON", number)
        record = dict(zip(map(str.strip, names), map(_value, cells), strict=True))
        if found := next(filter(_PAIRS_START.match, cells), None):
            pairs = [map(python_string, pair) for pair in _PAIR.findall(found)]
            record = {key: value for key, value in record.items() if not isinstance(value, list)}
            record |= zip(("tokens", "pos"), map(list, zip(*pairs, strict=True)), strict=True)
        yield number, record


def _value(cell: str) -> Any:
    if not (cell.startswith("[") and cell.rstrip().endswith("]")):
        return cell
    return [
        python_string(match[1]) if match[1] else int(match[2]) if match[2] else None
        for match in _ITEM.finditer(cell)
    ]
