"""A table with a sentence in each row and lists in its cells, as pandas saves a data set."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ensemble.formats.column_names import TAG_ROLES, role_of
from ensemble.formats.delimited import quoted_records, split_line
from ensemble.formats.json_values import STRING, Located, python_string
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.records import Records
from ensemble.text import Sentence

# NumPy prints an array with no commas, and over several lines.
_ITEM = re.compile(rf"{STRING.pattern}|(-?[0-9]{{1,9}})|None|null|nan")
_LIST_START = re.compile(r"""\[(?:'|"{1,2})[^'"]""")


def _delimiter(head: Sequence[str]) -> str | None:
    """What stands between the names of the header, if they name words and tags."""
    for delimiter in "\t,;":
        roles = set(map(role_of, split_line(head[0][:2000], delimiter)))
        if "form" in roles and not roles.isdisjoint(TAG_ROLES):
            return delimiter
    return None


def recognises(head: Sequence[str]) -> bool:
    first = next((line for line in head[1:] if line.strip()), "")
    if not (delimiter := _delimiter(head)):
        return False
    starts = [cell.lstrip('"') for cell in first.split(delimiter)]
    return sum(cell.startswith("[") for cell in starts) > 1 and any(map(_LIST_START.match, starts))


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
        yield number, dict(zip(map(str.strip, names), map(_value, cells), strict=True))


def _value(cell: str) -> Any:
    if not (cell.startswith("[") and cell.rstrip().endswith("]")):
        return cell
    return [
        python_string(match[1]) if match[1] else int(match[2]) if match[2] else None
        for match in _ITEM.finditer(cell)
    ]
