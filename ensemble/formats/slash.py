"""`word/TAG` with any separator, one sentence a line."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from ensemble.errors import InputError
from ensemble.formats import compounds
from ensemble.formats.column_content import inferred_roles
from ensemble.formats.column_names import parse_columns
from ensemble.formats.delimited import find_column
from ensemble.formats.layout import ITEM, check_length, fully_segmented
from ensemble.formats.lines import Lines
from ensemble.formats.options import Expect, Options
from ensemble.formats.tag_shapes import could_be_tag, looks_like_tags
from ensemble.formats.word_rows import Item, Mark, RowReader, report_roles
from ensemble.text import Sentence

# A doubled sign comes before the single one, which would fit as well.
_SEPARATORS = ("//", "/", "__", "_", "||", "|", "#", "\\", "::", ":", "@@", "@", *"^=~%§¦")
# After another script, capitals joined by underscores are all tag: `PROG_PART`.
_UNDERSCORED_TAG = re.compile(r"(?<=[^\x00-\x7f])_(?=[A-Z]{2}[A-Z_+$]{0,80}[A-Z$]\Z)")
_ADDRESS = re.compile(r"[a-z]+://|www\.")


def _cut(item: str, separator: str) -> tuple[str, str]:
    """Split at the last separator that leaves a tag. The form is empty if there is none."""
    at = item.rfind(separator, 0, -1)
    if separator == "_" and item.count("_") > 1 and (match := _UNDERSCORED_TAG.search(item)):
        at = match.start()
    return (item[:at], item[at + len(separator) :]) if at > 0 else ("", item)


def _items(head: Sequence[str]) -> list[str]:
    return ITEM.findall("\n".join(head)[:20_000].rstrip())[:1000]


def _tags(items: list[str], separator: str) -> list[str]:
    return [tag for form, tag in (_cut(item, separator) for item in items) if form]


def _likeliest_separator(items: list[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        tags = _tags(items, separator)
        return sum(map(could_be_tag, tags)), len(tags)

    everything = "".join(items)
    return max((sign for sign in _SEPARATORS if sign in everything), key=fit, default="/")


class _Parts(NamedTuple):
    """The layout of items that have more than a word and a tag, such as `word|TAG|lemma`."""

    separator: str
    size: int
    roles: dict[str, int]
    #: Where the tag stands, and the tags that stood there in the first lines.
    anchor: int
    tags: frozenset[str]

    def split(self, item: str) -> list[str] | None:
        """A separator too many belongs to the word, or to the lemma if a known tag says so."""
        parts = item.split(self.separator)
        extra = len(parts) - self.size
        if extra <= 0:
            return parts if not extra and parts[0] else None
        shifts = [extra // 2] * ("lemma" in self.roles) + list(range(extra, -1, -1))
        shift = max(
            shifts, key=lambda by: ((tag := parts[self.anchor + by]) in self.tags, tag.isupper())
        )
        form, rest = self.separator.join(parts[: shift + 1]), parts[shift + 1 :]
        at = self.roles.get("lemma", self.size - 1) - 1
        rest[at : at + extra - shift + 1] = [self.separator.join(rest[at : at + extra - shift + 1])]
        return [form, *rest]


def _parts(items: list[str], separator: str | None) -> _Parts | None:
    """The layout, if nearly every item has the same number of parts and that is over two."""
    for sign in [separator] if separator else _SEPARATORS:
        rows = [item.split(sign) for item in items]
        count = max(counts := Counter(map(len, rows)), key=counts.__getitem__, default=0)
        even = [row for row in rows if len(row) == count and all(row)]
        if count < 3 or len(even) < max(3, 0.8 * len(rows)) or min(counts) < 3:
            continue
        columns = list(zip(*even, strict=True))
        roles, _ = inferred_roles(columns, {"form": 0}, False)
        anchor = next((roles[role] for role in ("upos", "tag") if role in roles), 0)
        # Beside a lemma, tags may be in any case or script.
        is_third = "lemma" in roles and all(tag[0].isalpha() for tag in columns[anchor][:3])
        if anchor and (is_third or looks_like_tags(columns[anchor])):
            return _Parts(sign, count, roles, anchor, frozenset(columns[anchor]))
    return None


def is_rewritable(head: Sequence[str], options: Options) -> bool:
    return _parts(_items(head), options.separator) is None


def recognises(head: Sequence[str], separator: str | None, expect: Expect | None) -> bool:
    items = _items(head)
    if _parts(items, separator) and not any(map(_ADDRESS.match, items[:3])):
        return True
    sign = separator or _likeliest_separator(items)
    tags = _tags(items, sign)
    share = len(tags) / max(len(items), 1)
    if separator:
        return share >= 0.5
    if 2 * sum(bool(_ADDRESS.match(item)) for item in items) > len(items):
        return False
    if expect == "tagged":
        # Tags in any script will do, if nearly every word has one.
        return 2 * sum(map(could_be_tag, tags)) >= max(len(items), 1) or share >= 0.9
    if expect == "text":
        enough = len(tags) >= 3 and share >= 0.9
    else:
        enough = (len(tags) >= 3 and share > 0.6) or len(tags) == len(items) == 2
    return enough and looks_like_tags(tags)


def _is_vertical(head: Sequence[str]) -> bool:
    """Whether each line has one word, and blank lines come between runs of them."""
    shape = "".join(str(min(len(ITEM.findall(line)), 2)) for line in head).strip("0")
    return "2" not in shape and "11" in shape and "0" in shape


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    parts = _parts(_items(lines.head), options.separator)
    wanted = parse_columns(options.columns) if options.columns else {}
    # With a separator named, and just the two roles, the tag is what follows the last one.
    if parts and not (options.separator and options.columns == "form,tag"):
        return _read_parts(lines, parts, wanted, options)
    separator = options.separator or _likeliest_separator(_items(lines.head))
    return _read_pairs(lines, lines, separator, _is_vertical(lines.head))


def read_cells(
    cells: Iterable[tuple[int, str]], sample: Sequence[str], lines: Lines
) -> Iterator[Sentence]:
    """Read a sentence from each cell of a table, which comes with the number of its line."""
    return _read_pairs(cells, lines, _likeliest_separator(_items(sample)), vertical=False)


def _not_tagged(item: str, shape: str, lines: Lines, number: int) -> InputError:
    cause = f"{item[:40]!r} is not {shape}"
    return lines.error(
        f"{cause}; --separator names another separator, and --from another format", number
    )


def _read_parts(
    lines: Lines, parts: _Parts, wanted: dict[str, str], options: Options
) -> Iterator[Sentence]:
    try:
        roles = {role: find_column(name, None, parts.size) for role, name in wanted.items()}
    except ValueError as error:
        raise lines.error(str(error)) from None
    if not roles:
        report_roles(lines, roles := parts.roles, options.tags, None, "part")
    vertical = _is_vertical(lines.head)

    def rows() -> Iterator[Item]:
        for number, line in lines:
            items = ITEM.findall(line.rstrip())
            for item in items:
                if not (cells := parts.split(item)):
                    shape = f"{parts.size} parts with {parts.separator} between them"
                    raise _not_tagged(item, shape, lines, number)
                yield number, cells
            if not (vertical and items):
                yield number, Mark.END

    return RowReader(lines, roles, options.tags, has_compounds=True).read(rows())


def _read_pairs(
    rows: Iterable[tuple[int, str]], lines: Lines, separator: str, vertical: bool
) -> Iterator[Sentence]:
    tokens: list[tuple[str, list[str]]] = []
    tags: list[str | None] = []
    start = 0
    for number, line in chain(rows, [(0, "")]):
        items = ITEM.findall(line.rstrip())
        start = start if tokens else number
        check_length(len(tags) + len(items), lines.origin(start))
        for item in items:
            form, tag = _cut(item, separator)
            if not form:
                raise _not_tagged(item, f"word{separator}TAG", lines, number)
            try:
                forms, token_tags = compounds.split_token(form, tag)
            except ValueError as error:
                raise lines.error(str(error), number) from None
            tokens.append(("".join(forms), forms))
            tags += token_tags
        if tokens and not (vertical and items):
            yield replace(Sentence.from_tokens(tokens, tags), origin=lines.origin(start))
            tokens, tags = [], []


def render(sentence: Sentence, separator: str) -> str:
    sentence = fully_segmented(sentence)
    space, sign = compounds.code(" "), separator[0]
    items = []
    for form, tag in compounds.token_cells(sentence):
        if _cut(form + separator + tag, separator) != (form, tag):
            form, tag = (cell.replace(sign, compounds.code(sign)) for cell in (form, tag))
        items.append((form + separator + tag).replace(" ", space))
    return " ".join(items) + "\n"
