"""The numbers of words, as CoNLL-U has them and as spreadsheets and data frames respell them."""

import re
from functools import lru_cache

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WHOLE = re.compile(r"(\d{1,9})(?:\.0)?")
_EMPTY_NODE = re.compile(r"\d+\.[1-9]\d*|\(\d+, '\.', \d+\)")
_SPANS = [
    re.compile(pattern)
    for pattern in (
        r"[\[(](\d{1,9}),?[\])]()",
        r"'?(\d{1,9})[-–](\d{1,9})",
        r"[\[(](\d{1,9}), ?(?:'-', )?(\d{1,9})[\])]",
        # A spreadsheet takes 2-3 for a date, of which the day and the month are the two ends.
        r"\d{4}[-/](\d\d?)[-/](\d\d?)(?:[ T]00:00:00)?",
        r"(\d\d?)[-/.](\d\d?)[-/.](?:\d\d){1,2}",
    )
]
_NAMED_MONTH = re.compile(r"(\d\d?)[-. ]+([a-z]{3})|([a-z]{3})[-. ]+(\d\d?)")


def whole_number(cell: str) -> int | None:
    """pandas writes 2 as 2.0 in a column that has gaps."""
    match = _WHOLE.fullmatch(cell)
    return int(match[1]) if match else None


def is_empty_node(cell: str) -> bool:
    return _EMPTY_NODE.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def word_span(cell: str) -> tuple[int, int] | None:
    """The first and the last word that an ID covers, which are the same unless it is a range."""
    if (number := whole_number(cell)) is not None:
        return number, number
    ends: list[int] = []
    if match := next(filter(None, (pattern.fullmatch(cell) for pattern in _SPANS)), None):
        ends = [int(end) for end in match.groups() if end]
    elif (match := _NAMED_MONTH.fullmatch(cell.lower())) and (match[2] or match[3]) in _MONTHS:
        ends = [int(match[1] or match[4]), _MONTHS.index(match[2] or match[3]) + 1]
    return (min(ends), max(ends)) if ends else None
