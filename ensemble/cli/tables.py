"""Prints tables as plain text, and reports as JSON."""

from __future__ import annotations

import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

_HEADINGS = {
    "f1": "F1",
    "token_f1": "token F1",
    "word_f1": "word F1",
    "tag_f1": "tag F1",
    "chunk_f1": "chunk F1",
    "whole_token_accuracy": "whole tokens",
    "calibration_error": "ECE",
    "p_value": "p",
}
# These run from 0 to 1, where two decimals are too few.
_FRACTIONS = frozenset({"calibration_error", "confidence", "p_value"})
_ISOLATE, _END_ISOLATE = "\u2068", "\u2069"


def _cell(value: object, decimals: int = 2) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.{decimals}f}"
    # Corpus text must not steer the terminal, nor turn the numbers beside it round.
    text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))
    right_to_left = any(unicodedata.bidirectional(char) in ("R", "AL") for char in text)
    return f"{_ISOLATE}{text}{_END_ISOLATE}" if right_to_left else text


def _width(text: str) -> int:
    shown = (char for char in text if unicodedata.category(char) not in ("Mn", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in shown)


def format_rows(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: text on the left, numbers on the right, a dash for None and NaN."""
    body = list(rows)
    columns = []
    for index, name in enumerate(header):
        values = [row[index] for row in body]
        decimals = 4 if name in _FRACTIONS else 2
        cells = [_cell(_HEADINGS.get(name, name)), *(_cell(value, decimals) for value in values)]
        width = max(map(_width, cells))
        numeric = any(isinstance(value, Number) for value in values)
        padded = ((cell, " " * (width - _width(cell))) for cell in cells)
        columns.append([gap + cell if numeric else cell + gap for cell, gap in padded])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def format_table(table: DataFrame) -> str:
    """A DataFrame whole, its index first."""
    header = [str(name or "") for name in table.index.names] + list(map(str, table.columns))
    nested = table.index.nlevels > 1
    rows = [(*(key if nested else [key]), *rest) for key, *rest in table.itertuples(name=None)]
    return format_rows(header, rows)


def print_table(table: DataFrame, title: str | None = None) -> None:
    """Print a table under its title, with a blank line after it."""
    heading = f"{title}\n" if title else ""
    sys.stdout.write(f"{heading}{format_table(table)}\n\n")


def print_json(report: object) -> None:
    """Print strictly valid JSON. Tables in the report become lists of rows, and NaN null."""
    from ensemble.evaluation.report import plain

    text = json.dumps(plain(report), ensure_ascii=False, indent=2, allow_nan=False)
    sys.stdout.write(f"{text}\n")
