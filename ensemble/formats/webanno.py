"""WebAnno TSV 3, which WebAnno and INCEpTION export."""

import re
from collections.abc import Iterator, Sequence

from ensemble.core import limits
from ensemble.formats.column_content import filled
from ensemble.formats.column_names import parse_columns
from ensemble.formats.delimited import find_column, listing, split_line
from ensemble.formats.layout import check_length
from ensemble.formats.lines import Lines
from ensemble.formats.notes import Notes
from ensemble.formats.options import Options
from ensemble.formats.tag_shapes import are_chunks, looks_like_tags
from ensemble.formats.word_rows import Item, Mark, RowReader, report_roles
from ensemble.text import Sentence

_LAYER = re.compile(r"#T_(?:SP|CH|RL)=(.*)")
#: The columns of the built-in layers, as `Layer.feature`.
_ROLES = {
    "POS.PosValue": "tag",
    "POS.coarseValue": "upos",
    "Lemma.value": "lemma",
    "MorphologicalFeatures.value": "features",
    "Chunk.chunkValue": "chunk",
    "Dependency.DependencyType": "relation",
    "Dependency.BT_POS": "head",
}
_ESCAPE = re.compile(r"\\(.)")
#: The first of the values in a cell, and the number of its span if that has several tokens.
_VALUE = re.compile(r"((?:[^\\|\[]|\\.)*)(?:\[([\d_]+)\])?")
_PLACE = re.compile(r"\d+-\d+(\.\d+)?\t(\d{1,9})-(\d{1,9})\t")
_SPACES = {"t": "\t", "n": "\n", "r": "\r"}


def recognises(head: Sequence[str]) -> bool:
    return head[0].startswith("#FORMAT=WebAnno TSV 3")


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    names = ["", "", "token"]
    for match in filter(None, map(_LAYER.match, lines.head)):
        layer, *features = map(_short, match[1].strip().split("|"))
        names += [f"{layer}.{feature}" for feature in features or [""]]
    roles = _roles(lines, names, options)
    # After the file's own columns come those that `_rows` adds.
    added = {role: len(names) + at for at, role in enumerate(("id", "start", "end"))}
    reader = RowReader(lines, roles | added, options.tags)
    return reader.read(_items(lines, len(names), roles))


def _short(name: str) -> str:
    return "BT_" * name.startswith("BT_") + name.rpartition(".")[2] if "." in name else name


def _roles(lines: Lines, names: list[str], options: Options) -> dict[str, int]:
    if options.columns:
        try:
            wanted = parse_columns(options.columns).items()
            return {role: find_column(name, names, len(names)) for role, name in wanted}
        except ValueError as error:
            raise lines.error(str(error)) from None
    rows = [_cells(line, len(names)) for line in lines.head if _PLACE.match(line)]
    columns = [filled([_value(row[at])[0] for row in rows]) for at in range(len(names))]
    roles = {"form": 2} | {_ROLES[name]: at for at, name in enumerate(names) if name in _ROLES}
    if "upos" in roles and "tag" in roles:
        # Annotators often fill in only one of the two.
        coarse, fine = (len(columns[roles[role]]) for role in ("upos", "tag"))
        if 2 * coarse <= fine:
            del roles["upos"]
        else:
            roles["xpos"] = roles.pop("tag")
    if "chunk" in roles and not are_chunks([f"B-{cell}" for cell in columns[roles["chunk"]]]):
        del roles["chunk"]
    if "tag" not in roles and "upos" not in roles:
        # A layer of the project's own, which nearly every token has.
        own = [
            at
            for at in range(3, len(names))
            if at not in roles.values() and len(columns[at]) > 0.7 * len(rows)
        ]
        own = [at for at in own if looks_like_tags(columns[at])] or own
        if len(own) > 1:
            advice = lines.notes.option("--columns", f"form=3,tag={own[0] + 1}")
            among = listing(names[at] for at in own)
            raise lines.error(
                f"cannot tell which of {among} holds the tags; say so, as in {advice}"
            )
        if own:
            roles["tag"] = own[0]
    report_roles(lines, roles, options.tags, names, "column")
    return roles


def _cells(line: str, width: int) -> list[str]:
    cells = split_line(line, "\t") if '"""' in line else line.split("\t")
    return [*(cell.strip(" ") for cell in cells), *["_"] * width][:width]


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: _SPACES.get(match[1], match[1]), text)


def _value(cell: str) -> tuple[str, str | None]:
    """`_` is no annotation, and `*` one without a value."""
    value, span = _VALUE.match(cell).groups()  # type: ignore[union-attr]
    return "" if value in ("_", "*") else _unescaped(value), span


def _items(lines: Lines, width: int, roles: dict[str, int]) -> Iterator[Item]:
    tokens: list[list[tuple[int, list[str]]]] = []
    size = 0
    for number, line in lines:
        place = _PLACE.match(line)
        if not line.strip():
            continue
        if line.startswith("#") or (
            place and tokens and not tokens[0][0][1][0].startswith(line.partition("-")[0] + "-")
        ):
            yield from _rows(tokens, roles, lines.notes)
            yield number, Mark.END
            tokens, size = [], 0
            if line.startswith("#Sentence.id="):
                yield number, f"# sent_id = {line.partition('=')[2].strip()}"
        if line.startswith("#"):
            continue
        if not place:
            raise lines.error(
                "a token's line starts with its number and offsets, as 1-1 0-3", number
            )
        else:
            if not (place[1] and tokens):
                tokens.append([])
            tokens[-1].append((number, [*_cells(line, width), "", place[2], place[3]]))
            if (size := size + 1) > limits.MAX_SENTENCE_SEGMENTS:
                check_length(size, lines.origin(tokens[0][0][0]))
    yield from _rows(tokens, roles, lines.notes)


def _rows(
    tokens: list[list[tuple[int, list[str]]]], roles: dict[str, int], notes: Notes
) -> Iterator[Item]:
    """Number the words as CoNLL-U does. Tagged parts of a token (1-2.1) are its segments."""
    rows: list[tuple[int, list[str]]] = []
    ids: dict[str, str] = {}
    tags = [roles[role] for role in ("tag", "upos", "xpos") if role in roles]
    for token, *parts in tokens:
        parts = [part for part in parts if any(_value(part[1][at])[0] for at in tags)]
        parts.sort(key=lambda part: int(part[1][-2]))
        if "".join(cells[2] for _, cells in parts) != token[1][2] or len(parts) < 2:
            if any(cells[at] != token[1][at] for _, cells in parts for at in tags):
                message = "tagged parts that do not make up their whole token are left out"
                notes.warning(message, token[0])
            parts = [token]
        else:
            token[1][-3] = f"{len(ids) + 1}-{len(ids) + len(parts)}"
            rows.append(token)
        for part in parts:
            ids[part[1][0]] = part[1][-3] = str(len(ids) + 1)
        for number, cells in parts:
            if any("]|" in cells[at] for at in tags):
                notes.warning("where a word has several tags, the first is taken", number)
        rows += parts
    phrase = None
    for number, cells in rows:
        for role, at in roles.items():
            value, span = (_unescaped(cells[at]), None) if role == "form" else _value(cells[at])
            if role == "head":
                value = ids.get(value, "")
            elif role == "chunk":
                value = f"{'I' if span and span == phrase else 'B'}-{value}" if value else "O"
                phrase = span
            cells[at] = value
        yield number, cells
