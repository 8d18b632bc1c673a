"""Lines as records of cells, for the two formats that are tables."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ensemble.core import limits
from ensemble.errors import InputError, LimitError
from ensemble.formats.layout import ITEM

Record = tuple[int, list[str]]

#: A header is looked for among so many rows, since a title may stand above it.
TITLE_ROWS = 5

_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"')
#: R quotes each string, puts a backslash before a quote in one, and leaves other values bare.
_R_CELL = re.compile(r'"((?:\\"|[^"\t]){0,2000})"(?![^ \t])|(NA|TRUE|FALSE|-?[0-9.]+)(?![^ \t])')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"\s*\Z')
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
    if '"' in line and delimiter in " \t" and (strings := _as_r_writes(line, delimiter)):
        return strings
    if delimiter == " ":
        return ITEM.findall(line)
    cells = [cell.strip(" ") for cell in line.split(delimiter)]
    if '"' not in line:
        return cells
    if delimiter == "\t":
        # A corpus has bare quotes as tokens; a spreadsheet quotes them, commas, or every cell.
        everywhere = all(_QUOTED.fullmatch(cell) for cell in cells if cell)
        return [
            cell[1:-1].replace('""', '"')
            if _QUOTED.fullmatch(cell) and (everywhere or '"' in cell[1:-1] or "," in cell)
            else cell
            for cell in cells
        ]
    try:
        parsed = next(
            csv.reader([line.rstrip(" ")], delimiter=delimiter, strict=True, skipinitialspace=True)
        )
    except csv.Error:
        return cells
    return [cell.strip(" ") for cell in parsed]


def _as_r_writes(line: str, delimiter: str) -> list[str] | None:
    cells, at, line = [], 0, line.rstrip(" ")
    while match := _R_CELL.match(line, at):
        cells.append(match[2] or match[1].replace('\\"', '"'))
        at = match.end() + 1
        if at > len(line):
            return cells if len(cells) > 1 and line.count('"') > 3 else None
        if line[at - 1] != delimiter:
            break
    return None


def without_quoted_breaks(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, str]]:
    """Put on one line a row whose token is a line break in quotes."""
    for number, line in lines:
        held = []
        while '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            for following in lines:
                held.append(following)
                if following[1].strip() or len(held) > 20:
                    break
            rest = held[-1][1].lstrip(" ") if held else ""
            if rest != '"' and not (rest.startswith(f'"{delimiter}') and "SP" in rest):
                break
            line, held = f"{line} {rest}", []
        yield number, line
        if held:
            yield from held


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
