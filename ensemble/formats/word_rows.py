"""Rows of cells, one for each word, to sentences: what all the readers of annotation share."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import accumulate, pairwise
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
_EMPTY: dict[str, None] = {"_": None, "": None}
_PLACES = ("document", "paragraph", "sentence")
_END_WORDS = ("EOS", "<EOS>", "</s>")
_SEGMENT_MARK = re.compile(r"(?<=[^+])\+(?=[^+])")
#: A token of white space, as it is or as Python prints it.
_BLANK = re.compile(r"""(['"]?)(?:\s|\\[ntr]|\\x[0-9a-f]{2}|\\u[0-9a-f]{4})*\1""")
_SPREADSHEET_ERRORS = frozenset({"#NAME?", "#VALUE!", "#REF!", "#ERROR!", "#DIV/0!", "Err:510"})
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_LONG_SENTENCE = 1000


class _Tokens(NamedTuple):
    #: For each token, the row that has its spelling and spacing, and its number of word rows.
    rows: Sequence[int]
    sizes: Sequence[int]
    #: The rows of all the words.
    words: Sequence[int]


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
        start, most = 0, limits.MAX_SENTENCE_SEGMENTS
        for number, item in items if self.is_ours else self._with_ends(items):
            if rows and type(item) is list and len(rows) < most:  # By far the commonest case.
                rows.append((number, item))
                continue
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
            if (size := len(rows) or len(comments)) > most:
                check_length(size, self.lines.origin(start))
        if rows:
            yield from self._sentence(comments, rows, glued, start)

    def _with_ends(self, items: Iterable[Item]) -> Iterator[Item]:
        """Mark where an `EOS` row, a new sentence number or a word's number ends a sentence."""
        roles = self.roles
        places = [roles[role] for role in _PLACES if role in roles]
        numbers = roles.get("id")
        tags = [roles[role] for role in TAG_ROLES if role in roles]
        word = roles["form"]
        contents = [at for role, at in roles.items() if role not in (*_PLACES, "id")]
        place, before = [""] * len(places), None
        for number, row in items:
            if not isinstance(row, list):
                yield number, row
                continue
            form = row[word]
            # A blank row of a data frame still has its number.
            if not form and tags and all(row[at] in MISSING for at in contents):
                self.lines.notes.info("rows with no word and no tag end sentences", number)
                yield number, Mark.END
                continue
            if form in _END_WORDS and tags and all(row[at] in (form, "") for at in tags):
                self.lines.notes.info(f"rows of {form} end sentences, and are no words", number)
                yield number, Mark.END
                continue
            if places and (now := [row[at] for at in places]) != place:
                now = [old if new in MISSING else new for new, old in zip(now, place, strict=True)]
                if now != place:
                    yield number, Mark.END
                place = now
            if numbers is not None and (span := word_span(row[numbers])):
                if span[0] <= 1 and before and _starts_again(before, span, "sentence" in roles):
                    yield number, Mark.END
                before = span
            yield number, row

    def _sentence(
        self, comments: list[str], rows: list[tuple[int, list[str]]], glued: set[int], start: int
    ) -> Iterator[Sentence]:
        table = {role: [cells[at] for _, cells in rows] for role, at in self.roles.items()}
        numbers = [number for number, _ in rows]
        if not self.is_ours:
            self._clear_missing(table, numbers)
            self._warn_of_damage(table["form"], numbers)
            if "confidence" in table:  # `write.csv2` has decimal commas.
                table["confidence"] = [cell.replace(",", ".") for cell in table["confidence"]]
        tokens = self._tokens(table, numbers)
        if not (words := tokens.words):
            return
        columns = tag_roles(self.roles, self.tags)
        cells = table[columns[0]] if columns else ["_"] * len(rows)
        forms, tags, counts = self._segments(table, words, cells, numbers)
        check_length(len(forms), self.lines.origin(start))
        miscs = table.get("misc")

        def layer(role: str | None, attribute: str) -> tuple[str | None, ...] | None:
            column = table.get(role or "") or (miscs and misc.values(miscs, attribute))
            return self._spread([column[row] for row in words], counts) if column else None

        layers = {
            role: layer(role, name) if miscs or role in table else None
            for role, name in ATTRIBUTES.items()
            if role != "xpos"
        }
        own_tags = layer(columns[1] if len(columns) > 1 else None, ATTRIBUTES["xpos"])
        if self.tags == "chunk" and layers["chunk"] and "chunk" not in table:
            tags, own_tags = layers["chunk"], tags if any(tags) else None
        sizes, surfaces = _spelling(table, tokens, forms, counts)
        text, (starts, ends) = lay_out(surfaces, _joined(table, tokens, glued), comments)
        ids = None
        if layers["head"] and not self.is_ours and len(forms) == len(words):
            ids = [table["id"][row] if "id" in table else str(row + 1) for row in words]
        yield Sentence(
            text,
            starts,
            ends,
            sizes,
            forms,
            tags,
            own_tags,
            None if self.tags == "chunk" else layers["chunk"],
            misc.as_confidences(layer("confidence", "Confidence")),
            comments=tuple(comments),
            origin=self.lines.origin(start),
            features=layers["features"],
            lemmas=layers["lemma"],
            heads=_heads(layers["head"], layers["relation"], ids),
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

    def _warn_of_damage(self, forms: list[str], numbers: list[int]) -> None:
        notes = self.lines.notes
        if len(forms) > _LONG_SENTENCE:
            notes.warning(
                f"a sentence has over {_LONG_SENTENCE:,} words; if it is several, mark their ends "
                "(in a table, with blank rows or a column sentence_id)",
                numbers[0],
            )
        if _SPREADSHEET_ERRORS.isdisjoint(forms) and not self.lines.from_workbook:
            return
        for form, number in zip(forms, numbers, strict=True):
            is_date = self.lines.from_workbook and _DATE.fullmatch(form)
            if is_date or form in _SPREADSHEET_ERRORS:
                notes.warning(
                    f"a spreadsheet seems to have made {'a date' if is_date else form} of a word; "
                    "format the column as text, and type the word again",
                    number,
                )

    def _tokens(self, table: dict[str, list[str]], numbers: list[int]) -> _Tokens:
        forms, ids = table["form"], table.get("id")
        tag_columns = [] if self.is_ours else [table[role] for role in TAG_ROLES if role in table]
        has_spaces = not all(map(SPACE_TAGS.isdisjoint, tag_columns))
        if not has_spaces and all(map(str.strip, forms)) and "".join(ids or "0").isdecimal():
            return _Tokens(range(len(forms)), [1] * len(forms), range(len(forms)))
        rows: list[int] = []
        sizes: list[int] = []
        words: list[int] = []
        last = -1
        for row, form in enumerate(forms):
            if not form and "surface" in table:
                form = forms[row] = table["surface"][row] or " "
            is_space = has_spaces and any(each[row] in SPACE_TAGS for each in tag_columns)
            # A tagger may give that tag to a real word, by mistake.
            if form.isspace() or (is_space and _BLANK.fullmatch(form)):
                self.lines.notes.info("tokens of white space are skipped", numbers[row])
                continue
            if not form:
                raise self.lines.error(
                    "the form is empty; put the word back (pandas loses words such as NA and null, "
                    "unless it reads with keep_default_na=False)",
                    numbers[row],
                )
            span = word_span(ids[row]) if ids else None
            if ids and not span and is_empty_node(ids[row]):
                continue
            if not span or span[0] < span[1] or span[0] > last:
                rows.append(row)
                sizes.append(0)
            if span and span[0] < span[1]:
                last = span[1]
            else:
                sizes[-1] += 1
                words.append(row)
        if 0 in sizes:
            row = rows[sizes.index(0)]
            cause = f"the range {table['id'][row]} has no words after it"
            raise self.lines.error(cause, numbers[row])
        return _Tokens(rows, sizes, words)

    def _segments(
        self,
        table: dict[str, list[str]],
        words: Sequence[int],
        cells: list[str],
        numbers: list[int],
    ) -> tuple[tuple[str, ...], tuple[str | None, ...], list[int]]:
        """The forms and tags of all segments, and how many each word row has."""
        forms, tags = [table["form"][row] for row in words], [cells[row] for row in words]
        letters = "".join(forms)
        if "+" not in letters and "{U" not in letters + "".join(tags):
            return tuple(forms), tuple(map(_EMPTY.get, tags, tags)), [1] * len(forms)
        pieces = [self._split(table, row, cells[row], numbers[row]) for row in words]
        return (
            tuple(form for parts, _ in pieces for form in parts),
            tuple(tag for _, parts in pieces for tag in parts),
            [len(parts) for parts, _ in pieces],
        )

    def _split(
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
        return [form], [_EMPTY.get(tag, tag)]

    def _spread(self, cells: Cells, counts: list[int]) -> tuple[str | None, ...] | None:
        """One value for each segment, from a cell for each row. An unsplit value is the first's."""
        values = [cell or "_" for cell in cells]
        if max(counts) > 1:
            rows, values = values, []
            for cell, count in zip(rows, counts, strict=True):
                parts = cell.split("+") if count > 1 else [cell]
                values += parts if len(parts) == count else [cell, *["_"] * (count - 1)]
        if self.has_compounds and "{U" in "".join(values):
            layer = tuple(map(compounds.as_tag, values))
        else:
            layer = tuple(map(_EMPTY.get, values, values))
        return layer if any(layer) else None


def _starts_again(before: tuple[int, int], now: tuple[int, int], may_repeat: bool) -> bool:
    """Words are numbered from 0 or 1, and the first may come after a range that starts with it."""
    if now[0] == before[0] and (may_repeat or before[0] < before[1]):
        return False
    return now[0] <= min(before[0], 1)


def _spelling(
    table: dict[str, list[str]], tokens: _Tokens, forms: Sequence[str], counts: list[int]
) -> tuple[tuple[int, ...], Sequence[str]]:
    """Each token's number of segments, and the token as it was written."""
    sizes, surfaces = (1,) * len(forms), forms
    if len(forms) > len(tokens.rows) or tokens.rows != tokens.words:
        firsts = list(accumulate(counts, initial=0))
        bounds = list(pairwise(firsts[at] for at in accumulate(tokens.sizes, initial=0)))
        words = set(tokens.words)
        sizes = tuple(end - start for start, end in bounds)
        surfaces = [
            "".join(forms[start:end]) if row in words else table["form"][row]
            for row, (start, end) in zip(tokens.rows, bounds, strict=True)
        ]
    if written := table.get("surface") or misc.values(table.get("misc", ()), "Token"):
        surfaces = [written[row] or own for row, own in zip(tokens.rows, surfaces, strict=True)]
    return sizes, surfaces


def _joined(table: dict[str, list[str]], tokens: _Tokens, glued: set[int]) -> list[bool]:
    """For each token, whether the next follows with no space."""
    rows = tokens.rows
    joined = [False] * len(rows)
    if glued:
        joined = [tokens.words[end - 1] in glued for end in accumulate(tokens.sizes)]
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
