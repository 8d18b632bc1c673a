"""The answers file: a table of questions about words, which a spreadsheet may have saved."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import regex

from ensemble.core.atomic import replacing
from ensemble.errors import InputError
from ensemble.formats.delimited import TITLE_ROWS, is_excel_hint, listing, name_key, quoted_records
from ensemble.formats.lines import open_lines
from ensemble.formats.writing import spreadsheet_text

REQUIRED = ("position", "form", "correction")
#: The values of the column `asked`: picked for what it teaches, drawn at random, or not asked at
#: all but copied from an answer about the same word.
DOUBT, CHECK, COPY = "doubt", "check", "copy"

_KNOWN = (*REQUIRED, "part", "token", "before", "after", "suggestion", "asked")
_DELIMITERS = ",;\t|"
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1256, 1251, 1250, 1253, 1254, 1255, 1257, 1258)),
    *("cp874", "cp932", "gb18030", "cp949", "cp950", "mac_roman"),
)
_CONTEXT_CHARACTERS = 60
_WHOLE_NUMBER = regex.compile(r"(\d{1,3}(?:[,.'’\s]\d{3})+|\d{1,15})(?:[.,]0{1,2})?")


@dataclass(frozen=True, eq=False)
class AnswerRow:
    """A question about one word. An empty `correction` is a skip."""

    #: By column, with the user's own columns too.
    cells: Mapping[str, str]
    #: The number of non-space characters in the text before the word's token.
    position: int
    #: The word's number in its token, from 1, if the table says.
    part: int | None = None
    source: str | None = None
    line: int | None = None

    def __getitem__(self, column: str) -> str:
        cell = self.cells.get(column, "").strip()
        return name_key(cell) if column == "asked" else cell

    def error(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(cause, self.source, self.line)

    @property
    def place(self) -> str:
        return f"line {self.line}" if self.line else f"position {self.position}"


def count_characters(text: str) -> int:
    """What a text adds to the `position` of all that follows it."""
    return sum(map(len, text.split()))


def context_cells(text: str, start: int, end: int) -> dict[str, str]:
    """A token, and the whole words that stand near it."""
    before = text[max(start - _CONTEXT_CHARACTERS, 0) : start].split()
    after = text[end : end + _CONTEXT_CHARACTERS].split()
    # A word that the limit has cut in two would mislead, unless the script has no spaces.
    if start > _CONTEXT_CHARACTERS and len(before) > 3:
        before = before[1:]
    if end + _CONTEXT_CHARACTERS < len(text) and len(after) > 3:
        after = after[:-1]
    return {"before": " ".join(before), "token": text[start:end], "after": " ".join(after)}


@dataclass
class AnswerSheet:
    """The rows of an answers file, in the file's order."""

    path: Path | None = None
    rows: list[AnswerRow] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    delimiter: str = ","
    #: The user's own spelling of the columns that we know, and any title above them.
    headings: dict[str, str] = field(default_factory=dict)
    title: list[list[str]] = field(default_factory=list)
    _stamp: tuple[int, ...] | None = None
    _lines: dict[AnswerRow, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: str | os.PathLike[str], sample: str = "") -> "AnswerSheet":
        """A `sample` of the text tells which code page a spreadsheet has saved the file in."""
        sheet, source = cls(Path(path)), os.fspath(path)
        if Path(path).suffix.lower() == ".tsv":
            sheet.delimiter = "\t"
        sheet._stamp = _stamp(Path(path))
        data = Path(path).read_bytes()
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook; save the answers as CSV", source)
        stream = io.BytesIO(data)
        stream.name = source
        with open_lines(stream, _code_page(data, sample)) as lines:
            numbered = [pair for pair in lines if not is_excel_hint(pair[1])]
        if any(line.strip() for _, line in numbered):
            sheet._parse(numbered, source)
        return sheet

    def _parse(self, lines: list[tuple[int, str]], source: str) -> None:
        at, self.delimiter = _find_header(lines, source)
        title = csv.reader((line for _, line in lines[:at]), delimiter=self.delimiter)
        self.title = [list(map(_as_typed, cells)) for cells in title]
        records = quoted_records(lines[at:], self.delimiter, source)
        self._name_columns([_as_typed(cell) for cell in next(records)[1]])
        for line, values in records:
            if any(cell.strip() for cell in values[len(self.columns) :]):
                counts = f"{len(values)} cells, and the header {len(self.columns)}"
                raise InputError(f"the row has {counts}", source, line)
            cells = dict(zip(self.columns, map(_as_typed, values), strict=False))
            # Two files that were joined repeat the header.
            if any(map(str.strip, values)) and name_key(cells.get("position", "")) != "position":
                position = _number(cells, "position", source, line)
                part = _number(cells, "part", source, line) if cells.get("part", "").strip() else 0
                self.rows.append(AnswerRow(cells, position, part or None, source, line))

    def _name_columns(self, header: list[str]) -> None:
        keys = list(map(name_key, header))
        # A table of disagreements ends with this column, after members that may have any name.
        last_correction = len(keys) - 1 - keys[::-1].index("correction")
        for at, (heading, key) in enumerate(zip(header, keys, strict=True)):
            first = last_correction if key == "correction" else keys.index(key)
            name = key if key in _KNOWN and at == first else heading
            if name in self.columns or (name in _KNOWN and at != first):
                name = f"{heading}\0{at}"
            self.columns.append(name)
            self.headings[name] = heading

    @property
    def is_stale(self) -> bool:
        """Whether someone else has written the file since we read or wrote it."""
        return self.path is not None and _stamp(self.path) not in (self._stamp, None)

    def save(self, rows: Sequence[AnswerRow]) -> None:
        """Make these the rows. They are on disk, whole, when this returns."""
        named = (name for row in rows for name in row.cells)
        columns = list(dict.fromkeys([*self.columns, *named, *REQUIRED]))
        if self.path is not None:
            known = self._lines if columns == self.columns else {}
            self._lines = {
                row: known.get(row) or self._line(row.cells.get(name, "") for name in columns)
                for row in rows
            }
            header = [self.headings.get(name, name) for name in columns]
            # Without the mark, Excel does not take the file for UTF-8.
            lines = ["\ufeff", *map(self._line, (*self.title, header)), *self._lines.values()]
            with replacing(self.path) as stream:
                stream.write("".join(lines).encode("utf-8", "backslashreplace"))
            self._stamp = _stamp(self.path)
        self.rows, self.columns = list(rows), columns

    def _line(self, cells: Iterable[str]) -> str:
        line = io.StringIO(newline="")
        csv.writer(line, delimiter=self.delimiter).writerow(map(_protected, cells))
        return line.getvalue()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other reviews from writing in between. The file is replaced, so lock its folder."""
        folder = None
        try:
            with suppress(ImportError, OSError):  # Not every system has such locks.
                import fcntl

                if self.path is not None:
                    folder = os.open(self.path.resolve().parent, os.O_RDONLY)
                    fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            if folder is not None:
                os.close(folder)


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        found = path.stat()
    except FileNotFoundError:
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino


def _protected(cell: str) -> str:
    """A word that itself looks protected gets one more apostrophe, so that it reads back."""
    return f"'{cell}" if _as_typed(cell) != cell else spreadsheet_text(cell)


def _as_typed(cell: str) -> str:
    if not cell.startswith("'"):
        return cell
    bare = cell.lstrip("'")
    return cell[1:] if spreadsheet_text(bare) != bare else cell


def _code_page(data: bytes, sample: str) -> str | None:
    """None for Unicode. Otherwise the code page that yields most letters of the sample."""
    text = data.decode("utf-8", "replace")
    # Damaged UTF-8 is left to the decoder, which names the line.
    if 3 * text.count("\ufffd") <= sum(not char.isascii() for char in text):
        return None
    if b"\0" in data[:1024] or data.startswith((b"\xef\xbb\xbf", b"\x1f\x8b", b"\xfd7zXZ")):
        return None
    letters = set(sample)

    def fit(encoding: str) -> float:
        try:
            foreign = [char for char in data.decode(encoding) if not char.isascii()]
        except UnicodeError:
            return -1
        return sum(char in letters for char in foreign) / max(len(foreign), 1)

    return max(_CODE_PAGES, key=fit)


def _find_header(lines: list[tuple[int, str]], source: str) -> tuple[int, str]:
    filled = [at for at, (_, line) in enumerate(lines) if line.strip()][:TITLE_ROWS]
    tried = [
        (at, delimiter, next(csv.reader([lines[at][1][:100_000]], delimiter=delimiter)))
        for at in filled
        for delimiter in _DELIMITERS
    ]
    at, delimiter, names = max(tried, key=lambda each: len({*map(name_key, each[2])} & {*_KNOWN}))
    if missing := [name for name in REQUIRED if name not in map(name_key, names)]:
        cause = f"answers need a column {missing[0]!r}, and the columns are {listing(names)}"
        raise InputError(cause, source, lines[at][0])
    return at, delimiter


def _number(cells: Mapping[str, str], column: str, source: str, line: int) -> int:
    cell = cells.get(column, "").strip()
    if regex.fullmatch(r"\d[.,]\d+E\+\d{1,2}", cell):  # A spreadsheet's scientific format.
        return round(float(cell.replace(",", ".")))
    if not (found := _WHOLE_NUMBER.fullmatch(cell)):
        raise InputError(f"the {column} must be a whole number, not {cell[:30]!r}", source, line)
    return int(regex.sub(r"\D", "", found[1]))
