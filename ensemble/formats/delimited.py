"""Lines as records of cells, for the two formats that are tables."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

from ensemble.core import limits
from ensemble.errors import InputError, LimitError
from ensemble.formats.layout import ITEM

Record = tuple[int, list[str]]

#: A header is looked for among so many rows, since a title may stand above it.
TITLE_ROWS = 5

_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"')
#: What R and pandas leave bare where they quote each string.
_BARE = re.compile(r"NA|NaN|TRUE|FALSE|True|False|-?[0-9][0-9.]*(?:e[-+][0-9]+)?")
#: `write.table` puts a backslash before a quote in a string.
_R_CELLS = {
    sign: re.compile(rf'(?:"([^"\t]*(?:(?<=\\)"[^"\t]*)*)"|({_BARE.pattern}))(?![^{sign}])')
    for sign in " \t,;"
}
#: A quoted cell that is still open at the end of the line, and the rest of such a cell.
_OPENING = re.compile(r'(?:^|[,;\t])"((?:[^"\t]|"")*+)\Z')
_CLOSING = re.compile(r'(?:[^"\t]|"")*+"(?![^,;\t])')
_MOST_BREAKS = 20
_ARABIC_VARIANTS = str.maketrans("أإآةى", "اااهي")
_EXCEL_HINT = re.compile(r"sep=.")


@lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """A column's name without its case, spaces and signs, or the Arabic article."""
    bare = re.sub("[\u0640\u064b-\u0652]", "", name.casefold()).translate(_ARABIC_VARIANTS)
    return re.sub(r"(?<![^\W_])ال|[\W_]", "", bare)


def is_excel_hint(line: str) -> bool:
    return _EXCEL_HINT.fullmatch(line.rstrip("\r\n ")) is not None


def find_column(wanted: str, header: Sequence[str] | None, width: int) -> int:
    """The index of a column given by name, or by number from 1."""
    for key in (str, name_key):
        names = [key(name) for name in header or ()]
        if key(wanted) in names:
            return names.index(key(wanted))
    if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    known = f"the columns are {listing(header)}" if header else f"there are {width} columns"
    raise ValueError(f"there is no column {wanted!r}; {known}")


def listing(names: Iterable[str]) -> str:
    return ", ".join(repr(name[:30]) for name in list(names)[:20])


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a record that has one line. " " stands for any run of spaces and tabs."""
    may_be_r = '"' in line and (delimiter in " \t" or '\\"' in line)
    if may_be_r and (strings := _as_r_writes(line, delimiter)):
        return strings
    if delimiter == " ":
        items = ITEM.findall(line)
        return [_unquoted(item, '"') for item in items] if may_be_r else items
    cells = line.split(delimiter)
    if " " in line:
        cells = [cell.strip(" ") for cell in cells]
    if '"' not in line:
        return cells
    if delimiter == "\t":
        # A corpus has bare quotes as tokens; a spreadsheet quotes them, commas, or every string.
        everywhere = all(_QUOTED.fullmatch(cell) or _BARE.fullmatch(cell) for cell in cells if cell)
        return [_unquoted(cell, None if everywhere else '",;') for cell in cells]
    return csv_cells(line, delimiter) or cells


def _unquoted(cell: str, signs: str | None) -> str:
    """A cell without its quotes, if it holds one of the `signs` that call for them."""
    is_quoted = _QUOTED.fullmatch(cell) and (not signs or any(sign in cell[1:-1] for sign in signs))
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def csv_cells(line: str, delimiter: str) -> list[str] | None:
    """The cells by the rules of CSV, if the line keeps to them."""
    skips = delimiter != " "
    try:
        cells = next(
            csv.reader([line.rstrip(" ")], delimiter=delimiter, strict=True, skipinitialspace=skips)
        )
    except csv.Error:
        return None
    return [cell.strip(" ") for cell in cells]


def _as_r_writes(line: str, delimiter: str) -> list[str] | None:
    cells, at, line = [], 0, line.rstrip(" ")
    while delimiter in _R_CELLS and (match := _R_CELLS[delimiter].match(line, at)):
        cells.append(match[2] or match[1].replace('\\"', '"'))
        at = match.end() + 1
        if at > len(line):
            # In `1 " "` the word and its tag are quotation marks.
            is_quoted = line.count('"') > 2 or not any(cell[:1] == " " for cell in cells)
            return cells if len(cells) > 1 and is_quoted else None
    return None


def without_quoted_breaks(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, str]]:
    """Put on one line a row that has line breaks in quoted cells."""
    ahead: deque[tuple[int, str]] = deque()
    for first in lines:
        if '"' not in first[1] or delimiter == " ":
            yield first
            continue
        ahead.append(first)
        while ahead:
            number, line = ahead.popleft()
            while line.count('"') % 2 and (opening := _OPENING.search(line)):
                ahead.extend(islice(lines, _MOST_BREAKS - len(ahead)))
                if not (rest := _rest_of_cell(line, opening[1], ahead, delimiter)):
                    break
                line = " ".join([line, *(ahead.popleft()[1] for _ in range(rest))])
            yield number, line


def _rest_of_cell(line: str, start: str, ahead: Iterable[tuple[int, str]], delimiter: str) -> int:
    """How many further lines a cell takes: 0 if its quote is more likely a word."""
    held = []
    for _, following in ahead:
        held.append(following.strip(" "))
        if following.count('"') % 2:
            break
    if not (held and _CLOSING.match(" ".join(held))):
        return 0
    last = held[-1]
    if not start.strip():  # A token that is a line break.
        is_cell = not any(held[:-1]) and (last == '"' or (last[0] == '"' and "SP" in last))
    else:
        is_cell = not start.startswith(delimiter) and (
            delimiter == "\t"
            or any(each.count(delimiter) != line.count(delimiter) for each in held if each)
        )
    return len(held) if is_cell else 0


def quoted_records(
    lines: Iterable[tuple[int, str]], delimiter: str, source: str
) -> Iterator[Record]:
    """CSV records, whose quoted cells may run over several lines."""
    limit = limits.MAX_LINE_CHARACTERS
    csv.field_size_limit(max(csv.field_size_limit(), limit + 1))
    start = size = 0

    def feed() -> Iterator[str]:
        nonlocal start, size
        for number, line in lines:
            start = start or number
            size += len(line) + 1
            if size > limit + 1:
                cause = f"the record is longer than the limit of {limit:,} characters"
                raise LimitError(f"{cause}; is a quote not closed?", source, start)
            yield line.rstrip(" ") + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, strict=True, skipinitialspace=True):
            yield start, cells
            start = size = 0
    except csv.Error as error:
        raise InputError(f"a quote is misplaced or not closed ({error})", source, start) from None
