"""Which column of a table of tokens holds what: as told, by its header, or by its content."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ensemble.errors import ConfigError
from ensemble.formats.delimited import TITLE_ROWS, find_column, is_excel_hint, name_key, split_line
from ensemble.formats.options import Options
from ensemble.formats.tag_shapes import could_be_tag, in_capitals, looks_like_tags

# Each role, with the names that a header may give it, likeliest first.
_NAMES = {
    "form": ("form", "word", "segments", "segment", "segmentation", "token", "words", "text"),
    "tag": ("tag", "pos", "postag", "tags", "partofspeech", "label"),
    "upos": ("upos", "upostag"),
    "xpos": ("xpos", "xpostag"),
    "chunk": ("chunk", "chunktag", "chunks"),
    "confidence": ("confidence",),
    "misc": ("misc",),
    "id": ("id",),
    "sentence": ("sentence", "sentenceid", "sentid", "sent", "sentenceno", "sentno"),
}
_TAG_ROLES = ("tag", "upos", "xpos", "chunk")
_UNIVERSAL = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X _".split()  # noqa: SIM905
)
_CHUNK = re.compile(r"O|[BIESLU]-[^+]+|_")
_MISC = re.compile(r"_|[A-Z][A-Za-z]+=\S+|(?:[A-Z]\S*\|)?Explanation=.+")
_NUMBER = re.compile(r"[0-9]{1,9}")
_PROBABILITY = re.compile(r"[01]\.[0-9]+")
_COMMENT = re.compile(r"#\s*(?:[\w.]+(?: id)?\s*=|new(?:doc|par)\b)")
_SAMPLE = 5000


class Plan(NamedTuple):
    """How to read a table. `doubt`, if any, says why it cannot be read without more options."""

    delimiter: str
    width: int
    header: list[str] | None
    roles: dict[str, int]
    doubt: str | None
    #: Whether the lines are a table of tokens, and whether it plainly has tags too.
    regular: bool
    evident: bool


def is_comment(line: str, delimiter: str, width: int) -> bool:
    """`#` may be a token too, and then the line has all its columns."""
    if not line.startswith("#"):
        return False
    if delimiter == "\t":
        return "\t" not in line.rstrip("\t") and line.count("\t") != width - 1
    return bool(_COMMENT.match(line)) or len(split_line(line, delimiter)) != width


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
    if delimiter == "\t" and len(again := split_line(line, " ")) == width:
        return again
    return cells if any(cells[width:]) else cells[:width]


def parse_columns(columns: str) -> dict[str, str]:
    """`form,_,tag` or `form=2,tag=POS` as each role's column name or number."""
    wanted = {}
    for position, item in enumerate(columns.split(","), 1):
        name, _, column = (part.strip() for part in item.partition("="))
        role = next((role for role, names in _NAMES.items() if name.lower() in names), None)
        if role is None and name not in ("_", ""):
            raise ConfigError(
                f"unknown role {name!r} in --columns; choose from {', '.join(_NAMES)} or _, as in "
                "form,_,tag or form=2,tag=POS"
            )
        if role in wanted:
            raise ConfigError(f"--columns names {role!r} twice")
        if role is not None:
            wanted[role] = column or str(position)
    if "form" not in wanted:
        raise ConfigError("--columns must name the form's column, as in form,tag")
    return wanted


def make_plan(head: Sequence[str], options: Options) -> Plan:
    """The best reading of the first lines, over the delimiters."""
    delimiters = ["\t", ",", ";", " "]
    if options.separator and len(options.separator) == 1 and options.separator not in '"\r\n':
        delimiters.insert(0, options.separator)
    body = [line[:_SAMPLE] for line in head if line.strip() and not is_excel_hint(line)]
    if not options.columns and _is_our_own(body):
        return Plan("\t", 3, None, {"form": 0, "tag": 1, "misc": 2}, None, True, True)
    tables = [(_table(body, delimiter), delimiter) for delimiter in delimiters]
    # Spaces split anything, so they win only if they do much better.
    (rows, share), delimiter = max(tables, key=lambda item: item[0][1] - 0.3 * (item[1] == " "))
    return _plan(rows, share, delimiter, options)


def _is_our_own(body: list[str]) -> bool:
    """The attributes in the third column tell our files from all others."""
    rows = [line.rstrip().split("\t") for line in body if not is_comment(line, "\t", 3)]
    ours = sum(len(row) == 3 and _MISC.fullmatch(row[2]) is not None for row in rows)
    return ours > 0.8 * len(rows) and (len(rows) < 2 or _MISC.fullmatch(rows[0][-1]) is not None)


def _table(body: list[str], delimiter: str) -> tuple[list[list[str]], float]:
    """The rows of the commonest width, and their share of all rows."""
    split = [split_line(line, delimiter) for line in body if not _COMMENT.match(line)]
    widths = Counter(len(cells) for cells in split if any(cells) and len(cells) > 1)
    width = max(widths, key=widths.__getitem__, default=1)
    rows = [
        cells
        for line in body
        if not is_comment(line, delimiter, width) and any(cells := cells_of(line, delimiter, width))
    ]
    even = [cells for cells in rows if len(cells) == width]
    return even, len(even) / len(rows) if widths and rows else 0


def _named_roles(names: list[str]) -> dict[str, int]:
    keys = list(map(name_key, names))
    found = {role: [key for key in known if key in keys] for role, known in _NAMES.items()}
    return {role: keys.index(known[0]) for role, known in found.items() if known}


def _find_header(rows: list[list[str]], wanted: dict[str, str]) -> int | None:
    names = {name_key(column) for column in wanted.values() if not column.isdigit()}
    for index, row in enumerate(rows[:TITLE_ROWS]):
        roles = _named_roles(row)
        named = "form" in roles and any(role in roles for role in _TAG_ROLES)
        if named or names & set(map(name_key, row)):
            return index
    if len(rows) > 2:
        # Names in another script, or of our form's column, above columns of tags.
        tops = [top for top, *cells in zip(*rows, strict=True) if looks_like_tags(cells)]
        if tops and not any(could_be_tag(top) or not top.isalpha() for top in tops):
            return 0
        if tops and "form" in _named_roles(rows[0]) and not any(map(str.isupper, tops)):
            rest = {cell for row in rows[1:] for cell in row}
            return None if rest.intersection(tops) else 0
    return None


def _plan(rows: list[list[str]], share: float, delimiter: str, options: Options) -> Plan:
    wanted = parse_columns(options.columns) if options.columns else {}
    width = len(rows[0]) if rows else 1
    at = _find_header(rows, wanted)
    header, rows = (None, rows) if at is None else (rows[at], rows[at + 1 :])
    columns = [[cell for cell in column if cell] for column in zip(*rows, strict=True)]
    roles, doubt = _named_roles(header or []), None
    by_name = "form" in roles and any(role in roles for role in _TAG_ROLES)
    if wanted:
        try:
            roles = {role: find_column(name, header, width) for role, name in wanted.items()}
        except ValueError as error:
            doubt = str(error)
    elif not by_name:
        roles, doubt = _infer_roles(columns, roles.get("form"))
    if not wanted and "id" in roles and columns and _repeats(columns[roles["id"]]):
        roles.setdefault("sentence", roles.pop("id"))
    forms = columns[roles["form"]] if columns and "form" in roles else []
    are_tokens = sum(" " in form for form in forms) <= 0.2 * len(forms)
    tagged = any(
        looks_like_tags(columns[roles[role]]) for role in _TAG_ROLES if role in roles and columns
    )
    regular = share >= (0.5 if options.expect == "tagged" else 0.7) and are_tokens
    # Few tables have so many columns with mere spaces between them, but much prose has.
    plausible = delimiter != " " or width <= 4 or header is not None or len(rows) >= 10
    evident = regular and plausible and (by_name or tagged)
    return Plan(delimiter, width, header, roles, doubt, regular, evident)


def _repeats(cells: list[str]) -> bool:
    return sum(left == right for left, right in pairwise(cells)) >= len(cells) / 2


def _parts(cells: list[str]) -> list[str]:
    return [part for cell in cells for part in cell.split("+")]


def _infer_roles(columns: list[list[str]], form: int | None) -> tuple[dict[str, int], str | None]:
    roles: dict[str, int] = {}
    free = [index for index, cells in enumerate(columns) if cells]
    while len(free) > 2 and all(map(_NUMBER.fullmatch, cells := columns[free[0]])):
        roles.setdefault("sentence" if _repeats(cells) else "id", free.pop(0))
    if not free:
        return roles, "cannot find any columns"
    if (
        len(free) == 2
        and looks_like_tags(columns[free[0]])
        and not "".join(columns[free[1]]).isascii()
    ):
        free.reverse()
    roles["form"] = free.pop(free.index(form) if form in free else 0)
    for index in list(free):
        parts = _parts(columns[index])
        if all(map(_PROBABILITY.fullmatch, parts)):
            roles.setdefault("confidence", index)
        elif len(free) > 1 and all(map(_CHUNK.fullmatch, parts)):
            if set(parts) != {"_"}:
                roles.setdefault("chunk", index)
        elif len(free) > 1 and all(map(_MISC.fullmatch, columns[index])):
            roles["misc"] = index
        else:
            continue
        free.remove(index)
    if len(free) > 1:
        free = [index for index in free if looks_like_tags(columns[index])] or free
    if len(free) > 1:  # Lemmas repeat too, but are not in capitals.
        free = [index for index in free if in_capitals(columns[index])] or free
    if not free:
        return roles, None
    universal = [index for index in free if _UNIVERSAL.issuperset(_parts(columns[index]))]
    if len(free) == 2 and len(universal) == 1:
        free.remove(universal[0])
        return roles | {"upos": universal[0], "xpos": free[0]}, None
    numbers = ", ".join(str(index + 1) for index in free[:20])
    doubt = f"cannot tell which of the columns {numbers} holds the tags" if len(free) > 1 else None
    return roles | {"tag": free[0]}, doubt
