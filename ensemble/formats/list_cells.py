"""A table with a sentence in each row and lists in its cells, as pandas saves a data set."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from ensemble.errors import InputError
from ensemble.formats.column_names import TAG_ROLES, role_of
from ensemble.formats.delimited import quoted_records
from ensemble.formats.json_values import STRING, Located, python_string
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.records import Records, spaced_fields
from ensemble.text import Sentence

# NumPy prints an array with no commas, and over several lines.
_ITEM = re.compile(rf"{STRING.pattern}|(-?[0-9]{{1,9}})|None|null|nan")
_SAMPLE = 20
#: A word with its tag, as NLTK gives them.
_PAIR = re.compile(rf"\({STRING.pattern}, {STRING.pattern}\)")
_PAIRS_START = re.compile(rf"\[{_PAIR.pattern}[,\]]")


def _delimiter(head: Sequence[str]) -> str | None:
    """What stands between the cells, if the first rows have words and their tags in lists."""
    for delimiter in (sign for sign in "\t,;" if sign in head[0] and not head[0].startswith("[")):
        rows: list[list[str]] = []
        with suppress(InputError):
            records = quoted_records(enumerate(head), delimiter, "")
            rows.extend(islice((cells for _, cells in records if any(cells)), _SAMPLE))
        if len(rows) > 1 and len(rows[0]) == len(rows[1]) and _has_lists(rows[0], rows[1:]):
            return delimiter
    return None


def _has_lists(names: list[str], rows: list[list[str]]) -> bool:
    lists = [cell for cell in rows[0] if cell.startswith("[")]
    roles = set(map(role_of, names))
    is_named = "form" in roles and not roles.isdisjoint(TAG_ROLES)
    if is_named and len(lists) > 1 and any(map(STRING.search, lists)):
        return True
    records = [dict(zip(names, cells, strict=False)) for cells in rows]
    return any(map(_PAIRS_START.match, lists)) or bool(spaced_fields(records))


def recognises(head: Sequence[str]) -> bool:
    return _delimiter(head) is not None


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    return Records(lines, options).sequence(_records(lines))


def _records(lines: Lines) -> Iterator[Located]:
    if not lines.head:
        return
    rows = quoted_records(lines, _delimiter(lines.head) or ",", lines.source)
    _, names = next(rows)
    for number, cells in rows:
        if not any(map(str.strip, cells)) or cells == names:
            continue
        if len(cells) != len(names):
            raise lines.error(f"expected {len(names)} columns, found {len(cells)}", number)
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
