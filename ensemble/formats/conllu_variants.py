"""CoNLL-U Plus, CoNLL-X, and CoNLL-U that went through a spreadsheet, as plain CoNLL-U."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from ensemble.formats import conllu_reader, misc
from ensemble.formats.column_names import role_of
from ensemble.formats.conllu_rows import WIDTH
from ensemble.formats.delimited import split_line
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.word_ids import word_span
from ensemble.text import Sentence

_STANDARD = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_CONLL_X = [*_STANDARD[:8], "PHead", "PDeprel"]
#: The standard column that one of another name, such as `POS`, stands for.
_USUAL = {"form": "FORM", "tag": "UPOS", "upos": "UPOS", "xpos": "XPOS"}
_DECLARATION = re.compile(r'"?#\s*global\.columns\s*=(.*)')
_PLAIN_ID = re.compile(r"[0-9]+(?:[-.][0-9]+)?")


def _declared(line: str) -> list[str] | None:
    match = _DECLARATION.match(line)
    if not match:
        return None
    names: list[str] = []
    given = match[1].strip('\t ",;').split()
    for name in given:
        usual = name.upper() if name.upper() in _STANDARD else _USUAL.get(role_of(name) or "")
        names.append(usual if usual and usual not in (*given, *names) and ":" not in name else name)
    return names


def is_plus(head: Sequence[str]) -> bool:
    comments = takewhile(lambda line: line.startswith(("#", '"#')), head)
    return next(filter(None, map(_declared, comments)), _STANDARD) != _STANDARD


def recognises(head: Sequence[str]) -> bool:
    """Whether the lines are CoNLL-U, and not a table that was cut or exported from it."""
    if not conllu_reader.recognises(head):
        return False
    rows = [line for line in head if line.strip() and not line.startswith(("#", '"#'))]
    if rows and rows[0][:2].upper() == "ID" and not any("_" in row.split() for row in rows):
        return False  # It spells its missing values in another way.
    if head[: len(rows)] == rows and sum(row.startswith("1\t") for row in rows) > 1:
        return False  # Only the IDs tell where its sentences end.
    if len(rows) < 2 or not all("\t" in row for row in rows):
        return True
    narrowest = min(len(row.rstrip().split("\t")) for row in rows)
    return narrowest <= WIDTH <= max(row.count("\t") + 1 for row in rows)


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    if lines.from_workbook or _is_from_spreadsheet(lines.head):
        lines = Lines(_without_spreadsheet_marks(lines), lines.notes)
    if is_plus(lines.head):
        lines.notes.info(
            "CoNLL-U Plus is read by its global.columns; further columns are kept in MISC"
        )
        names = next(filter(None, map(_declared, lines.head)))
        lines = Lines(_in_standard_order(lines, names), lines.notes)
    elif _has_projective_heads(lines.head):
        lines.notes.info("this is CoNLL-X; its last two columns are kept in MISC")
        lines = Lines(_in_standard_order(lines, _CONLL_X), lines.notes)
    return conllu_reader.read(lines, options)


def _has_projective_heads(head: Sequence[str]) -> bool:
    """CoNLL-X has a bare number where CoNLL-U has enhanced dependencies, such as `2:nsubj`."""
    rows = (line.split("\t") for line in head if line.strip() and line[0] != "#")
    return "".join(head[:1]).startswith("1\t") and all(
        len(cells) == WIDTH and cells[8].isdecimal() for cells in rows
    )


def _is_from_spreadsheet(head: Sequence[str]) -> bool:
    """A spreadsheet fills blank lines and comments with tabs, quotes quotes, and makes dates."""
    comments = [line for line in head if line.startswith(("#", '"#'))]
    if any(line.startswith("\t\t") for line in head):
        return True
    if any(line.startswith('"') or line.endswith("\t\t") for line in comments):
        return True
    if any(_mended_id(first := line.partition("\t")[0]) != first for line in head):
        return True
    return not comments and any('\t""""\t' in line for line in head)


def _mended_id(cell: str) -> str:
    span = None if _PLAIN_ID.fullmatch(cell) else word_span(cell[:40])
    return f"{span[0]}-{span[1]}" if span and span[0] < span[1] else cell


def _without_spreadsheet_marks(lines: Lines) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        cells = split_line(line, "\t")
        cells[0] = _mended_id(cells[0])
        if cells != [cell.strip(" ") for cell in line.split("\t")] and not lines.from_workbook:
            lines.notes.info("the quotes and dates that a spreadsheet made are undone", number)
        mended = "\t".join(cells)
        yield number, mended.rstrip("\t") if mended.startswith("#") else mended


def _in_standard_order(lines: Lines, names: list[str]) -> Iterator[tuple[int, str]]:
    count = 0
    for number, line in lines:
        is_blank = not line.strip()
        # Where the word comes first, it may be a `#`.
        is_comment = line.startswith("#") and (names[0] == "ID" or "\t" not in line)
        if is_blank or is_comment:
            count = 0
            if declared := _declared(line):
                names = declared
            else:
                yield number, line
            continue
        if "FORM" not in names:
            raise lines.error("global.columns names no FORM, so there are no words", number)
        cells = line.rstrip().split("\t") if "\t" in line else line.split()
        if len(cells) != len(names) and not (names[0] == "ID" and "-" in cells[0]):
            cause = f"expected {len(names)} columns; found {len(cells)}"
            raise lines.error(cause, number)
        count += 1
        row = {"ID": str(count)} | dict(zip(names, map(str.strip, cells), strict=False))
        attributes = misc.without(row.get("MISC", "_"), ())
        for name, cell in row.items():
            if name not in _STANDARD and cell not in ("_", ""):
                attributes.append(f"{name}={misc.escape(cell)}")
        row["MISC"] = "|".join(attributes)
        yield number, "\t".join(row.get(name) or "_" for name in _STANDARD)
