"""Rows of cells, one for each word, to sentences: what all the readers of annotation share."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ensemble.core import limits
from ensemble.formats import compounds, misc
from ensemble.formats.column_names import TAG_ROLES
from ensemble.formats.layout import check_length, lay_out
from ensemble.formats.lines import Lines
from ensemble.formats.tag_shapes import MISSING, SPACE_TAGS, are_chunks, are_span_labels
from ensemble.formats.word_ids import is_empty_node, whole_number, word_span
from ensemble.text import Sentence


class Mark(Enum):
    #: The sentence ends here.
    END = 1
    #: No space comes between the words before and after.
    GLUE = 2


#: A line's number, with a row of cells, a comment or a mark.
Item = tuple[int, list[str] | str | Mark]
Cells = Sequence[str | None]

#: The attributes under which our own tables keep a layer in their last column.
ATTRIBUTES = {
    "xpos": "OwnTag",
    "chunk": "Chunk",
    "lemma": "Lemma",
    "features": "Features",
    "head": "Head",
    "relation": "Relation",
}
#: For each choice of `--tags`, the roles that can give the tags, and then the own tags.
_TAG_ORDER = {
    "upos": ("upos", "tag", "xpos"),
    "xpos": ("xpos", "tag", "upos"),
    "chunk": ("chunk", "tag", "upos", "xpos"),
}
_PLACES = ("document", "paragraph", "sentence")
_END_WORDS = ("EOS", "<EOS>", "</s>")
_SEGMENT_MARK = re.compile(r"(?<=[^+])\+(?=[^+])")


class _Token(NamedTuple):
    #: The row that has its spelling and spacing, and the rows of its words.
    row: int
    words: list[int]


def tag_roles(roles: Mapping[str, int], tags: str) -> list[str]:
    """The role that gives the tags, and then that of the own tags, as far as there are any."""
    return [role for role in _TAG_ORDER[tags] if role in roles][:2]


def report_roles(
    lines: Lines, roles: Mapping[str, int], tags: str, names: Sequence[str] | None, kind: str
) -> None:
    """Say which column, field or part (`kind`) became the word and which the tag."""

    def called(role: str) -> str:
        name = names[roles[role]] if names else ""
        return f"{kind} {name[:40]!r}" if name else f"{kind} {roles[role] + 1}"

    chosen = tag_roles(roles, tags)
    tag = f"the tags from {called(chosen[0])}" if chosen else "there are no tags"
    lines.notes.info(f"the words are read from {called('form')}, and {tag}; --columns overrides")


def warn_of_entities(lines: Lines, cells: Sequence[str], tags: str) -> None:
    if tags != "chunk" and are_span_labels(cells) and not are_chunks(cells):
        lines.notes.warning("its tags look like labels of named entities, not parts of speech")


@dataclass(frozen=True)
class RowReader:
    lines: Lines
    roles: Mapping[str, int]
    tags: str
    #: Whether `a+b` with `T+T` is a token of two segments, and `{U0020}` a space.
    has_compounds: bool = False
    #: Whether we wrote the file, so that each cell means just what it says.
    is_ours: bool = False

    def read(self, items: Iterable[Item]) -> Iterator[Sentence]:
        comments: list[str] = []
        rows: list[tuple[int, list[str]]] = []
        glued: set[int] = set()
        start = 0
        for number, item in items if self.is_ours else self._with_ends(items):
            if item is Mark.GLUE:
                glued.add(len(rows) - 1)
                continue
            if rows and not isinstance(item, list):
                yield from self._sentence(comments, rows, glued, start)
                comments, rows, glued = [], [], set()
            if not comments and not rows:
                start = number
            if isinstance(item, list):
                rows.append((number, item))
            elif isinstance(item, str):
                comments.append(item)
            if (size := len(rows) or len(comments)) > limits.MAX_SENTENCE_SEGMENTS:
                check_length(size, self.lines.origin(start))
        if rows:
            yield from self._sentence(comments, rows, glued, start)

    def _with_ends(self, items: Iterable[Item]) -> Iterator[Item]:
        """Mark where an `EOS` row, a new sentence number or a word's number ends a sentence."""
        roles = self.roles
        places = [roles[role] for role in _PLACES if role in roles]
        numbers = roles.get("id")
        tags = [roles[role] for role in TAG_ROLES if role in roles]
        place, before = [""] * len(places), None
        for number, row in items:
            if not isinstance(row, list):
                yield number, row
                continue
            form = row[roles["form"]]
            if form in _END_WORDS and tags and all(row[at] in (form, "") for at in tags):
                self.lines.notes.info(f"rows of {form} end sentences, and are no words", number)
                yield number, Mark.END
                continue
            now = [
                old if row[at] in MISSING else row[at]
                for at, old in zip(places, place, strict=True)
            ]
            span = None if numbers is None else word_span(row[numbers])
            if now != place or (
                span and before and _starts_again(before, span, "sentence" in roles)
            ):
                yield number, Mark.END
            place, before = now, span or before
            yield number, row

    def _sentence(
        self, comments: list[str], rows: list[tuple[int, list[str]]], glued: set[int], start: int
    ) -> Iterator[Sentence]:
        table = {role: [cells[at] for _, cells in rows] for role, at in self.roles.items()}
        numbers = [number for number, _ in rows]
        if not self.is_ours:
            self._clear_missing(table, numbers)
        if not (tokens := self._tokens(table, numbers)):
            return
        words = [row for token in tokens for row in token.words]
        columns = tag_roles(self.roles, self.tags)
        cells = table[columns[0]] if columns else ["_"] * len(rows)
        pieces = {row: self._segments(table, row, cells[row], numbers[row]) for row in words}
        counts = [len(pieces[row][0]) for row in words]
        check_length(sum(counts), self.lines.origin(start))
        miscs = table.get("misc", [])

        def layer(role: str | None, attribute: str) -> tuple[str | None, ...] | None:
            column = table.get(role or "") or misc.values(miscs, attribute)
            return self._spread([column[row] for row in words], counts) if column else None

        layers = {role: layer(role, name) for role, name in ATTRIBUTES.items() if role != "xpos"}
        tags = tuple(tag for row in words for tag in pieces[row][1])
        own_tags = layer(columns[1] if len(columns) > 1 else None, ATTRIBUTES["xpos"])
        if self.tags == "chunk" and layers["chunk"] and "chunk" not in table:
            tags, own_tags = layers["chunk"], tags if any(tags) else None
        written = table.get("surface") or misc.values(miscs, "Token") or [""] * len(rows)
        surfaces = [
            written[row] or ("".join(pieces[row][0]) if row in pieces else table["form"][row])
            for row, _ in tokens
        ]
        text, (starts, ends) = lay_out(surfaces, _joined(table, tokens, glued), comments)
        ids = table.get("id") or [str(row) for row in range(1, len(rows) + 1)]
        yield Sentence(
            text,
            starts,
            ends,
            tuple(sum(len(pieces[row][0]) for row in token.words) for token in tokens),
            tuple(form for row in words for form in pieces[row][0]),
            tags,
            own_tags,
            None if self.tags == "chunk" else layers["chunk"],
            misc.as_confidences(layer("confidence", "Confidence")),
            comments=tuple(comments),
            origin=self.lines.origin(start),
            features=layers["features"],
            lemmas=layers["lemma"],
            heads=_heads(
                layers["head"],
                layers["relation"],
                None if self.is_ours or len(tags) > len(words) else [ids[row] for row in words],
            ),
            relations=layers["relation"],
        )

    def _clear_missing(self, table: dict[str, list[str]], numbers: list[int]) -> None:
        """A word may be `NA` or `None`, and then so may its lemma. Nothing else is."""
        for role, cells in table.items():
            if role in ("form", "surface") or MISSING.isdisjoint(set(cells) - {"_", ""}):
                continue
            for row, cell in enumerate(cells):
                if cell not in MISSING or cell in ("_", ""):
                    continue
                if role in TAG_ROLES:
                    self.lines.notes.info(f"{cell} is read as a missing tag", numbers[row])
                if role != "lemma" or cell.lower() != table["form"][row].lower():
                    cells[row] = ""

    def _tokens(self, table: dict[str, list[str]], numbers: list[int]) -> list[_Token]:
        tokens: list[_Token] = []
        tag_columns = [] if self.is_ours else [table[role] for role in TAG_ROLES if role in table]
        ids, last = table.get("id"), -1
        for row, form in enumerate(table["form"]):
            if not form and "surface" in table:
                form = table["form"][row] = table["surface"][row] or " "
            if form.isspace() or any(column[row] in SPACE_TAGS for column in tag_columns):
                self.lines.notes.info("tokens of white space are skipped", numbers[row])
                continue
            if not form:
                raise self.lines.error("the form is empty", numbers[row])
            span = word_span(ids[row]) if ids else None
            if span and span[0] < span[1]:
                tokens.append(_Token(row, []))
                last = span[1]
            elif span and span[0] <= last:
                tokens[-1].words.append(row)
            elif not (ids and is_empty_node(ids[row])):
                tokens.append(_Token(row, [row]))
        for row, words in tokens:
            if not words:
                cause = f"the range {table['id'][row]} has no words after it"
                raise self.lines.error(cause, numbers[row])
        return tokens

    def _segments(
        self, table: dict[str, list[str]], row: int, tag: str, number: int
    ) -> tuple[list[str], list[str | None]]:
        form = table["form"][row]
        if "surface" in table:
            parts, tags = _SEGMENT_MARK.split(form), _SEGMENT_MARK.split(tag or "_")
            if len(parts) > 1 and (len(tags) == len(parts) or tags == ["_"]):
                return parts, list(map(compounds.as_tag, tags * (len(parts) // len(tags))))
            if len(parts) > 1:
                message = "a word is kept whole where it has not one tag for each segment"
                self.lines.notes.warning(message, number)
                form = table["surface"][row] or "".join(parts)
        elif self.has_compounds:
            try:
                return compounds.split_token(form, tag)
            except ValueError as error:
                raise self.lines.error(str(error), number) from None
        return [form], [None if tag in ("_", "") else tag]

    def _spread(self, cells: Cells, counts: list[int]) -> tuple[str | None, ...] | None:
        """One value for each segment, from a cell for each row. An unsplit value is the first's."""
        values: list[str] = []
        for cell, count in zip(cells, counts, strict=True):
            parts = cell.split("+") if cell and count > 1 else [cell or "_"]
            values += parts if len(parts) == count else [cell or "_", *["_"] * (count - 1)]
        if self.has_compounds:
            layer = tuple(map(compounds.as_tag, values))
        else:
            layer = tuple(None if value == "_" else value for value in values)
        return layer if any(layer) else None


def _starts_again(before: tuple[int, int], now: tuple[int, int], may_repeat: bool) -> bool:
    """Words are numbered from 0 or 1, and the first may come after a range that starts with it."""
    if now[0] == before[0] and (may_repeat or before[0] < before[1]):
        return False
    return now[0] <= min(before[0], 1)


def _joined(table: dict[str, list[str]], tokens: list[_Token], glued: set[int]) -> list[bool]:
    """For each token, whether the next follows with no space."""
    rows = [token.row for token in tokens]
    joined = [token.words[-1] in glued for token in tokens]
    if "misc" in table:
        stated = misc.no_space_after([table["misc"][row] for row in rows])
        joined = [one or other for one, other in zip(joined, stated, strict=True)]
    if "start" in table and "end" in table:
        starts, ends = (
            [whole_number(table[role][row]) for row in rows] for role in ("start", "end")
        )
        # R counts a word's last character as its end, so that a space looks like none.
        first = table["form"][rows[0]]
        inclusive = starts[0] is not None and ends[0] == starts[0] + len(first) - 1
        for at, (end, start) in enumerate(zip(ends, starts[1:], strict=False)):
            joined[at] |= end is not None and end + inclusive == start
    return joined


def _heads(
    cells: Cells | None, relations: Cells | None, ids: list[str] | None
) -> tuple[int | None, ...] | None:
    """Heads counted from 1. `ids` are the words' own numbers, where those may differ."""
    if not cells:
        return None
    heads = [whole_number(cell or "") for cell in cells]
    if ids is not None:
        places = {0: 0} | {whole_number(cell): place for place, cell in enumerate(ids, 1)}
        heads = [None if head is None else places.get(head) for head in heads]
        # spaCy's root is its own head.
        heads = [0 if head == place else head for place, head in enumerate(heads, 1)]
        roots = [head for head, name in zip(heads, relations or (), strict=False) if name == "ROOT"]
        if any(roots):  # They are counted in some other way.
            return None
    return tuple(heads) if heads.count(None) < len(heads) else None
