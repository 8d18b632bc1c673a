"""An Excel workbook as the tab-separated text that Excel would save of one sheet."""

import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime, time
from itertools import chain, islice
from typing import IO, Any

from ensemble.errors import ConfigError, EnsembleError, LimitError, unknown_name
from ensemble.formats import unread
from ensemble.formats.decoding import UnreadableError
from ensemble.formats.notes import Notes

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000
#: Excel's own limit.
MAX_ROWS = 1_048_576
#: Real sheets pack to about a tenth of their size.
MAX_PACKING = 200

_SAMPLE_ROWS = 200
_SHOWN = re.compile(r"(?=.*[,%])(#,##)?0(?:\.(0+))?(%)?")
_REFERENCE = re.compile(r"[A-Z]\$?[0-9]|[A-Z]\(")
_BREAKS = str.maketrans("\t\r\n", "   ")


def rows_as_text(chunks: Iterator[bytes], wanted: str | None, notes: Notes) -> Iterator[str]:
    """A line for each row, so that a line's number is its row's. `chunks` are any zip archive."""
    with tempfile.TemporaryFile() as copy:
        for chunk in chunks:
            copy.write(chunk)
            if copy.tell() > MAX_BYTES:
                raise _too_large(f"{MAX_BYTES:,} bytes", notes)
        _check_archive(copy, notes)
        try:
            with closing(_opened(copy, False)) as book:
                sheet = _sheet(book, wanted, notes)
                rows = _rows(_computed(sheet, copy), notes)
                sample = list(islice(rows, _SAMPLE_ROWS))
                width = max(map(len, sample), default=0)
                for cells in chain(sample, rows):
                    yield _line(cells, width)
        except (EnsembleError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part causes.
            cause = f"this Excel workbook cannot be read ({str(error)[:100]})"
            raise UnreadableError(f"{cause}; {unread.SAVE_WORKBOOK}") from None


def _too_large(limit: str, notes: Notes) -> LimitError:
    cause = f"the workbook is past the limit of {limit}; save the sheet as CSV UTF-8"
    return LimitError(cause, notes.source, 1)


def _check_archive(copy: IO[bytes], notes: Notes) -> None:
    """The sizes that an archive states can be trusted, since `zipfile` unpacks no more."""
    try:
        with zipfile.ZipFile(copy) as archive:
            parts = {part.filename: part.file_size for part in archive.infolist()}
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise UnreadableError(
            "this zip archive or Excel workbook is damaged or cut short"
        ) from None
    if "xl/workbook.xml" not in parts:
        raise UnreadableError(unread.zipped_format(parts))
    unpacked = sum(parts.values())
    if unpacked > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES:,} bytes when unpacked", notes)
    if unpacked > max(MAX_PACKING * copy.seek(0, 2), MAX_BYTES // 50):
        raise _too_large(f"{MAX_PACKING} times its packed size", notes)


def _opened(copy: IO[bytes], computed: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # They are about styles, which we do not read.
        return openpyxl.load_workbook(copy, read_only=True, data_only=computed, keep_links=False)


def _sheet(book: Any, wanted: str | None, notes: Notes) -> Any:
    """The named sheet, or else the first with a table, or else the first with anything."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise ConfigError(f"{notes.source}: {unknown_name('worksheet', wanted, sheets)}")
        return sheets[wanted]
    widths = {
        title: max(map(len, islice(_rows(_cells(sheet), notes), _SAMPLE_ROWS)), default=0)
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
    }
    chosen = max(widths, key=lambda title: min(widths[title], 2))
    if others := [title for title, width in widths.items() if width and title != chosen]:
        notes.warning(
            f"only the sheet {chosen!r} is read, not {', '.join(map(repr, others))}; "
            f"choose another with {notes.option('--worksheet', others[0])}"
        )
    return sheets[chosen]


def _cells(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # The stated ones are often wrong.
    yield from sheet.iter_rows()


def _computed(sheet: Any, copy: IO[bytes]) -> Iterator[Sequence[Any]]:
    """The cells, with values for formulas. Only a sheet that has any is read twice for that."""
    rows = _cells(sheet)
    for done, row in enumerate(rows):
        if all(cell.data_type != "f" for cell in row):
            yield row
            continue
        with closing(_opened(copy, True)) as book:
            values = islice(_cells(book[sheet.title]), done, None)
            for both in zip(chain([row], rows), values, strict=True):
                yield [
                    typed if value.value is None and _is_word(typed.value) else value
                    for typed, value in zip(*both, strict=True)
                ]


def _is_word(formula: object) -> bool:
    """pandas stores a word such as `=)` as a formula, which has no value."""
    return isinstance(formula, str) and not _REFERENCE.search(formula)


def _rows(sheet: Iterator[Sequence[Any]], notes: Notes) -> Iterator[list[str]]:
    count = 0
    for number, row in enumerate(sheet, 1):
        count += len(row)
        if number > MAX_ROWS or count > MAX_CELLS:
            raise _too_large(f"{MAX_ROWS:,} rows and {MAX_CELLS:,} cells", notes)
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return value.replace("_x000D_", " ").translate(_BREAKS)  # Excel's code for CR.
    if isinstance(value, bool):
        return str(value).upper()
    # A word typed as 50%, 1,000 or 10:30 is stored as a number with a way to show it.
    if isinstance(value, int | float) and (shown := _SHOWN.fullmatch(cell.number_format or "")):
        kind = shown[3] or "f"
        return format(value, f"{',' if shown[1] else ''}.{len(shown[2] or '')}{kind}")
    if isinstance(value, time):
        return str(value) if value.second else f"{value.hour}:{value.minute:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _line(cells: list[str], width: int) -> str:
    if width > 1:
        cells = ['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in cells]
    return "\t".join(cells + [""] * (width - len(cells))) + "\n"
