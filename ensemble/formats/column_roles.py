"""How to read a table of tokens: its delimiter, where it starts, and which column holds what."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ensemble.formats.column_content import (
    MISC,
    OUR_ATTRIBUTES,
    are_texts,
    are_word_ids,
    filled,
    inferred_roles,
    standard_roles,
    unnamed_places,
    why_not_words,
)
from ensemble.formats.column_names import TAG_ROLES, named_roles, parse_columns, role_of
from ensemble.formats.delimited import (
    TITLE_ROWS,
    csv_cells,
    find_column,
    is_excel_hint,
    name_key,
    split_line,
    without_quoted_breaks,
)
from ensemble.formats.options import Options
from ensemble.formats.tag_shapes import UNIVERSAL_TAGS, could_be_tag, looks_like_tags
from ensemble.formats.word_ids import word_span

DOCUMENT_MARK = "-DOCSTART-"
#: A line of a vertical file that opens or closes a structure, such as `<s id="1">`.
STRUCTURE = re.compile(
    r""" *<(?:/?([A-Za-z][\w:.-]*)(?: +[\w:.-]+ *=[^\t]*| *)/?|[?!][^\t]*)>\s*"""
)
COMMENT = re.compile(r'"?#\s*(?:[\w.]+(?: id)?\s*=|new(?:doc|par)\b|(?:begin|end) document\b)')
#: The line under the header of a Markdown table.
RULE = re.compile(r"\|(?: *:?-{3,}:? *\|)+\s*")
#: What pandas and R call columns that have no names.
_NAMELESS = re.compile(r"(?:V|X|Unnamed: )?([0-9]+)")
_SAMPLE = 5000
_OUR_ROLES = {"form": 0, "tag": 1, "misc": 2}
_PLACE_ROLES = ("id", "sentence", "paragraph", "document")

#: The index of a line among the first, and its cells.
_Row = tuple[int, list[str]]


class TablePlan(NamedTuple):
    """How to read a table. `refusal`, if any, says why it cannot be read without more options."""

    delimiter: str
    width: int
    roles: dict[str, int]
    header: list[str] | None = None
    #: How many of the first lines are titles and header, and how many of those are titles.
    skipped: int = 0
    titles: int = 0
    refusal: str | None = None
    #: The first cells of each column.
    sample: Sequence[Sequence[str]] = ()
    #: Whether the lines are a table of tokens, and whether it plainly has tags too.
    regular: bool = True
    evident: bool = True
    #: Whether rows may have further cells, which are ignored.
    ragged: bool = False
    is_ours: bool = False


def is_comment(line: str, delimiter: str, width: int) -> bool:
    """`#` may be a token too, and then the line has all its columns."""
    if not line.startswith(("#", '"#')):
        return False
    if delimiter == "\t":
        has_one_cell = "\t" not in line.rstrip("\t")
        is_short = line[0] == "#" and line.count("\t") != width - 1
        return has_one_cell and (is_short or bool(COMMENT.match(line)))
    return bool(COMMENT.match(line)) or (
        line[0] == "#" and len(split_line(line, delimiter)) != width
    )


def cells_of(line: str, delimiter: str, width: int) -> list[str]:
    """A line's cells, made `width` if an editor or a missing quote is all that is wrong."""
    cells = split_line(line, delimiter)
    if len(cells) == width:
        return cells
    if delimiter in ",;" and len(cells) > width and any(cells):
        # The delimiter as a bare token, or as its Penn tag, leaves two empty cells.
        mended = re.sub(
            rf"(?<![^{delimiter}]){delimiter}(?={delimiter}|$)", f'"{delimiter}"', line.rstrip()
        )
        mended = {delimiter * 3: f'"{delimiter}"{delimiter}"{delimiter}"'}.get(line, mended)
        if len(again := split_line(mended, delimiter)) == width:
            return again
    if delimiter == "\t" and len(again := split_line(line, " ")) == width and "\t" not in line[-1:]:
        return again
    if delimiter == " " and '"' in line and len(again := csv_cells(line, " ") or []) == width:
        return again
    return cells if any(cells[width:]) else cells[:width]


def make_plan(head: Sequence[str], options: Options) -> TablePlan:
    """The best reading of the first lines, over the delimiters."""
    delimiters = ["\t", ",", ";", " "]
    if options.separator and len(options.separator) == 1 and options.separator not in '"\r\n':
        delimiters.insert(0, options.separator)
    body = [
        (at, line[:_SAMPLE])
        for at, line in enumerate(head)
        if line.strip() and not is_excel_hint(line) and not STRUCTURE.fullmatch(line[:_SAMPLE])
    ]
    if not options.columns and _is_our_own([line for _, line in body]):
        return TablePlan("\t", 3, _OUR_ROLES, is_ours=not is_vertical(head))
    body = [
        (at, line)
        for at, line in body
        if DOCUMENT_MARK not in line[:12] and not RULE.fullmatch(line)
    ]
    if body and _is_named(split_line(body[0][1], "|")):
        delimiters.insert(0, "|")
    if is_vertical(head) and all(len(line.split()) == 1 for _, line in body):
        return TablePlan("\t", 1, {"form": 0})
    tables = [(_table(body, delimiter, options), delimiter) for delimiter in delimiters]
    # Spaces split anything, so they win only if they do much better, or stand in a header.
    first = body[0][1] if body else ""
    handicap = 0 if re.fullmatch(r"[^\t,;|]+", first) and _is_named(split_line(first, " ")) else 0.3
    table, delimiter = max(
        tables,
        key=lambda item: item[0].share - handicap * (item[1] == " " and not item[0].standard),
    )
    return _plan(table, delimiter, options)


def is_vertical(head: Sequence[str]) -> bool:
    """Whether lines of markup stand between the tokens, as in corpus managers' files."""
    names = structures(head)
    return "s" in names or (bool(names) and any("\t" in line.strip() for line in head))


def structures(head: Sequence[str]) -> set[str]:
    """The names of the structures that the lines open or close."""
    marks = (STRUCTURE.fullmatch(line[:_SAMPLE]) for line in head if "<" in line)
    return {(mark[1] or "").lower() for mark in marks if mark}


def _is_our_own(body: list[str]) -> bool:
    """The attributes in the third column tell our files from all others."""
    rows = [line.rstrip().split("\t") for line in body if not is_comment(line, "\t", 3)]
    ours = [row for row in rows if len(row) == 3 and MISC.fullmatch(row[2])]
    if len(ours) <= 0.8 * len(rows) or (len(rows) > 1 and not MISC.fullmatch(rows[0][-1])):
        return False
    forms, tags, attributes = zip(*ours, strict=True)
    if forms[:2] == ("1", "2") or forms[:2] == ("1-2", "1"):  # Columns cut from CoNLL-U?
        return not are_word_ids(forms) or looks_like_tags(filled(tags) or ["_"])
    return not filled(attributes) or any(map(OUR_ATTRIBUTES.search, attributes))


class _Table(NamedTuple):
    width: int
    #: The rows of that width, after any titles, and their share of all rows.
    rows: list[_Row]
    share: float
    titles: list[_Row]
    #: The roles, if the layout is a standard one.
    standard: dict[str, int] | None


def _table(body: list[tuple[int, str]], delimiter: str, options: Options) -> _Table:
    body = list(without_quoted_breaks(iter(body), delimiter))
    split = [split_line(line, delimiter) for _, line in body if not COMMENT.match(line)]
    widths = Counter(len(cells) for cells in split if any(cells) and len(cells) > 1)
    width = max(widths, key=lambda width: (widths[width], width), default=1)
    standard = None
    if widths and delimiter in "\t ,;":
        columns = list(zip(*(cells for cells in split if len(cells) > 5), strict=False))
        if 2 * sum(len(cells) > 5 for cells in split) > len(split):
            standard = standard_roles(columns)
    if standard:
        width = max(standard.values()) + 1
    rows = [
        (at, cells)
        for at, line in body
        if not is_comment(line, delimiter, width)
        and any(
            cells := split_line(line, delimiter) if standard else cells_of(line, delimiter, width)
        )
    ]
    if standard or (options.columns and delimiter in "\t "):
        rows = [(at, cells[:width]) for at, cells in rows]
    # R leaves out the name of the column that numbers the rows.
    if rows and len(names := rows[0][1]) == width - 1 and _is_named(names):
        rows[0] = (rows[0][0], ["", *names])
    texts = dict(body)
    titles = list(
        takewhile(lambda row: _is_title(texts[row[0]], row[1], delimiter, width), rows[:TITLE_ROWS])
    )
    if len(rows) - len(titles) < max(2, 2 * len(titles) if delimiter == " " else 0):
        titles = []
    rows = rows[len(titles) :]
    # A lone word at the top is a title too, if no other word lacks its tag.
    if (
        width == 2 < len(rows)
        and rows[0][1][1:] == [""]
        and all(all(cells) for _, cells in rows[1:])
    ):
        titles, rows = [*titles, rows[0]], rows[1:]
    even = [row for row in rows if len(row[1]) == width]
    return _Table(
        width,
        even,
        len(even) / (len(rows) + len(titles) / 2) if widths and rows else 0,
        titles,
        standard,
    )


def _is_title(line: str, cells: list[str], delimiter: str, width: int) -> bool:
    if (word_span(cells[0]) and len(cells) > 1) or (len(cells) == width and _is_named(cells)):
        return False
    if len(cells) != width or (delimiter == "\t" and "\t" not in line):
        return not looks_like_tags(cells[1:2]) or len(cells) > width + 1
    texts = [cell for cell in cells if cell]
    return len(texts) == 1 and (" " in texts[0] or (width > 2 and cells[0] != ""))


def _is_named(row: list[str]) -> bool:
    """Whether the row names the word and the tag, or else the tag and something more."""
    roles = {role for name in row if len(name) < 40 and (role := role_of(name))}
    has_tags = not roles.isdisjoint(TAG_ROLES)
    if "form" in roles:
        return has_tags or not roles.isdisjoint(("id", "sentence"))
    return has_tags and len(roles) > 1 and "POS" not in row[1:2]


def _find_header(rows: list[list[str]], wanted: dict[str, str]) -> int | None:
    names = {name_key(column) for column in wanted.values() if not column.isdigit()}
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if _is_named(row) or names & set(map(name_key, row)):
            return index
    # Titles leave cells empty, and a header seldom does.
    titles = len(list(takewhile(lambda row: not all(row), rows[: TITLE_ROWS - 1])))
    return next((index for index in (titles, 0) if _has_other_names(rows[index:])), None)


def _has_other_names(rows: list[list[str]]) -> bool:
    """Whether the first row is a header, though it does not name the word and the tag as we do."""
    if len(rows) < 3:
        return False
    numbers = [int(match[1]) for name in rows[0] if (match := _NAMELESS.fullmatch(name[:20]))]
    if len(numbers) == len(list(filter(None, rows[0]))) > 1 and numbers[0] + 1 == numbers[1]:
        return True
    first, *below = (row[0] for row in rows)
    if (
        first
        and not any(map(str.isdigit, first))
        and below[0] in ("0", "1", "1-2")
        and are_word_ids(below)
    ):
        return True
    # Names in another script, or of our form's column, above columns of tags.
    tops = [top for top, *cells in zip(*rows, strict=True) if looks_like_tags(filled(cells))]
    if tops and not any(could_be_tag(top) or not top.replace(" ", "").isalpha() for top in tops):
        return True
    rest = {cell.upper() for row in rows[1:] for cell in row}
    roles = set(map(role_of, rows[0]))
    if tops and roles & {"form", *TAG_ROLES} and not any(map(str.isupper, tops)):
        return rest.isdisjoint(map(str.upper, tops))
    # Names that we do not know stand out above tags in capitals, or never come again.
    columns = [(top, filled(cells)) for top, *cells in zip(*rows, strict=True) if top in tops]
    if columns and all(_stands_out(top, cells, rest) for top, cells in columns):
        return True
    is_foreign = not tops and role_of(first) == "form" and not first.isascii()
    return is_foreign and rest.isdisjoint(rows[0][1:])


def _stands_out(name: str, tags: list[str], known: set[str]) -> bool:
    is_word = len(name) > 3 and name[1:].islower() and name.upper() not in known | UNIVERSAL_TAGS
    return is_word and all(tag == tag.upper() for tag in tags)


def _plan(table: _Table, delimiter: str, options: Options) -> TablePlan:
    wanted = parse_columns(options.columns) if options.columns else {}
    rows = [cells for _, cells in table.rows]
    at = None if table.standard else _find_header(rows, wanted)
    above = table.titles + table.rows[: 0 if at is None else at + 1]
    header, rows = (None, rows) if at is None else (rows[at], rows[at + 1 :])
    columns = list(zip(*rows, strict=True))
    roles = table.standard or named_roles(header or [], columns)
    if "id" in roles and columns and not are_word_ids(columns[roles["id"]]):
        del roles["id"]
    by_name = "form" in roles and not roles.keys().isdisjoint(TAG_ROLES)
    rivals: list[int] = []
    if not by_name and not (
        header
        and "form" in roles
        and {"id", "sentence"} & set(roles)
        and not any(looks_like_tags(filled(cells)) for cells in columns)
    ):
        roles, rivals = inferred_roles(columns, roles, options.tags == "chunk")
    elif header and not _has_texts(columns, roles):
        roles |= unnamed_places(columns, roles)
    refusal = None
    if wanted:
        try:
            roles = _as_told(wanted, roles, header, table)
        except ValueError as error:
            refusal = str(error)
    else:
        refusal = _refusal(roles, rivals, columns, header)
    are_tokens = not _has_texts(columns, roles)
    tagged = any(
        looks_like_tags(filled(columns[roles[role]]) or ["_"] * ("_" in columns[roles[role]]))
        for role in TAG_ROLES
        if role in roles and columns and roles[role] < len(columns)
    )
    regular = table.share >= (0.5 if options.expect == "tagged" else 0.7) and are_tokens
    # Few tables have so many columns with mere spaces between them, but much prose has.
    plausible = (
        delimiter != " " or table.width <= 4 or bool(header or table.standard) or len(rows) >= 10
    )
    lists_words = bool(header) and "form" in roles and "sentence" in roles and delimiter != " "
    return TablePlan(
        delimiter,
        max(table.width, *(at + 1 for at in roles.values()), 0),
        roles,
        header,
        above[-1][0] + 1 if above else 0,
        len(above) - (header is not None),
        refusal,
        columns,
        regular,
        regular and plausible and (by_name or tagged or lists_words),
        bool(table.standard or (wanted and delimiter in "\t ")),
    )


def _has_texts(columns: Sequence[Sequence[str]], roles: dict[str, int]) -> bool:
    return any(map(are_texts, [columns[roles["form"]]] if columns and "form" in roles else columns))


def _as_told(
    wanted: dict[str, str], found: dict[str, int], header: list[str] | None, table: _Table
) -> dict[str, int]:
    """The user's roles, and the columns that number words and sentences unless they are taken."""
    width = _SAMPLE if table.standard else table.width
    roles = {role: find_column(name, header, width) for role, name in wanted.items()}
    kept = {role: at for role, at in found.items() if role in _PLACE_ROLES}
    return {role: at for role, at in kept.items() if at not in roles.values()} | roles


def _refusal(
    roles: dict[str, int],
    rivals: list[int],
    columns: Sequence[Sequence[str]],
    header: list[str] | None,
) -> str | None:
    if "form" not in roles:
        return "there is no column of words" if header or columns else "cannot find any columns"
    if columns and (content := why_not_words(columns[roles["form"]])):
        return f"there is no column of words: column {roles['form'] + 1} holds {content}"
    if len(rivals) > 1:
        numbers = ", ".join(str(index + 1) for index in rivals[:20])
        return f"cannot tell which of the columns {numbers} holds the tags"
    return None
