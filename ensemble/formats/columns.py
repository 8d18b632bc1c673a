"""One token a line, in columns, with a blank line after each sentence."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile

from ensemble.core import limits
from ensemble.formats import compounds, misc
from ensemble.formats.column_roles import Plan, cells_of, is_comment, make_plan
from ensemble.formats.delimited import Record, is_excel_hint
from ensemble.formats.layout import (
    check_length,
    comment_line,
    fully_segmented,
    joined_tokens,
    lay_out,
    text_in,
)
from ensemble.formats.lines import Lines
from ensemble.formats.options import Expect, Options
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

# Cells that a spreadsheet would run, or take for a quoted cell. Mentions and numbers are harmless.
_MISREAD = re.compile(r'=.|[-+@].*[(|!]|".*"\Z')


def recognises(head: Sequence[str], options: Options, rival: bool) -> bool:
    """`rival` says that the lines could be word/TAG too."""
    plan = make_plan(head, options)
    if rival and not (plan.evident and (plan.header or plan.delimiter == "\t")):
        return False
    if options.columns and options.expect != "text":
        return True
    if options.expect == "tagged" and plan.delimiter == "\t" and plan.regular:
        return True
    rows = sum(map(bool, map(str.strip, head)))
    return (plan.evident or (plan.regular and bool(options.columns))) and rows >= _rows_needed(
        plan, options.expect
    )


def _rows_needed(plan: Plan, expect: Expect | None) -> int:
    """Two words on a line or two, such as `hello USA`, are more likely text."""
    if expect == "tagged" or plan.header or "misc" in plan.roles:
        return 1
    return (1 if plan.delimiter == "\t" else 2) + (expect == "text")


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    if not lines.head:
        return
    plan = make_plan(lines.head, options)
    if plan.doubt:
        raise lines.error(f"{plan.doubt}; say which is which with --columns, as in form=1,tag=3")
    for comments, records, start in _blocks(lines, plan):
        yield _sentence(comments, records, start, lines, plan.roles, options.tags)


def _blocks(lines: Lines, plan: Plan) -> Iterator[tuple[list[str], list[Record], int]]:
    delimiter, width, roles = plan.delimiter, plan.width, plan.roles
    numbered = dropwhile(lambda item: is_excel_hint(item[1]), lines)
    if plan.header:
        numbered = dropwhile(lambda item: cells_of(item[1], delimiter, width) != plan.header, lines)
        if cells_of(lines.head[0], delimiter, width) != plan.header:
            logger.info("%s: skipped the lines above the header", lines.source)
    comments: list[str] = []
    records: list[Record] = []
    start, label = 0, ""
    document_mark = None if "misc" in roles else "-DOCSTART-"
    for number, line in numbered:
        comment = is_comment(line, delimiter, width) and not records
        cells = [] if comment or not line.strip() else cells_of(line, delimiter, width)
        # The header comes again where files were joined.
        is_row = any(cells) and cells != plan.header and cells[0] != document_mark
        if is_row and len(cells) != width:
            raise lines.error(f"expected {width} columns, found {len(cells)}", number)
        is_first = False
        if is_row and "sentence" in roles:
            given = cells[roles["sentence"]] or label
            is_first, label = given != label, given
        elif is_row and records and "id" in roles:
            before, now = records[-1][1][roles["id"]], cells[roles["id"]]
            is_first = now in ("0", "1") and before != "0"
        if records and (is_first or not is_row):
            yield comments, records, start
            comments, records = [], []
        if not comments and not records:
            start = number
        if comment:
            comments.append(line.rstrip())
        elif is_row:
            records.append((number, cells))
        if (size := len(records) or len(comments)) > limits.MAX_SENTENCE_SEGMENTS:
            check_length(size, lines.origin(start))
    if records:
        yield comments, records, start


def _spread(cells: Sequence[str | None] | None, sizes: list[int]) -> tuple[str | None, ...] | None:
    """One value for each segment, from a cell for each token. An unsplit value is the first's."""
    values: list[str | None] = []
    for cell, size in zip(cells or (), sizes, strict=False):
        parts = cell.split("+") if cell and size > 1 else [cell or "_"]
        if len(parts) != size:
            parts = [cell or "_", *["_"] * (size - 1)]
        values += map(compounds.as_tag, parts)
    return tuple(values) if any(values) else None


def _sentence(
    comments: list[str],
    records: list[Record],
    start: int,
    lines: Lines,
    roles: dict[str, int],
    wanted: str,
) -> Sentence:
    table = {role: [cells[index] for _, cells in records] for role, index in roles.items()}
    miscs = table.get("misc", [])
    order = {
        "upos": ("upos", "tag", "xpos"),
        "xpos": ("xpos", "tag", "upos"),
        "chunk": ("chunk", "tag", "upos", "xpos"),
    }[wanted]
    chosen, other, *_ = [table[role] for role in order if role in table] + [[], []]
    forms: list[str] = []
    tags: list[str | None] = []
    surfaces, sizes = [], []
    for (number, _), form, tag in zip(
        records, table["form"], chosen or ["_"] * len(records), strict=True
    ):
        if not form:
            raise lines.error("the form is empty", number)
        try:
            parts, part_tags = compounds.split_token(form, tag)
        except ValueError as error:
            raise lines.error(str(error), number) from None
        forms += parts
        tags += part_tags
        surfaces.append("".join(parts))
        sizes.append(len(parts))
    if written := misc.values(miscs, "Token"):
        surfaces = [given or joined for given, joined in zip(written, surfaces, strict=True)]
    joined = misc.no_space_after(miscs) or [False] * len(sizes)
    text, (starts, ends) = lay_out(surfaces, joined, comments)
    own_tags = _spread(other or misc.values(miscs, "OwnTag"), sizes)
    chunks = _spread(table.get("chunk") or misc.values(miscs, "Chunk"), sizes)
    if wanted == "chunk" and chunks and "chunk" not in table:
        tags, own_tags = list(chunks), tuple(tags) if any(tags) else None
    confidences = _spread(table.get("confidence") or misc.values(miscs, "Confidence"), sizes)
    return Sentence(
        text,
        starts,
        ends,
        tuple(sizes),
        tuple(forms),
        tuple(tags),
        own_tags,
        None if wanted == "chunk" else chunks,
        misc.as_confidences(confidences),
        comments=tuple(comments),
        origin=lines.origin(start),
    )


def _guarded(cell: str) -> str:
    return compounds.code(cell[0]) + cell[1:] if _MISREAD.match(cell) else cell


def render(sentence: Sentence) -> str:
    """Three columns: the segments, their tags, and attributes as in CoNLL-U's MISC."""
    sentence = fully_segmented(sentence)
    if not sentence.forms:
        return ""
    extras: dict[str, Sequence[str | None] | None] = {
        "OwnTag": sentence.own_tags,
        "Chunk": sentence.chunks,
        "Confidence": [f"{value:.4f}" for value in sentence.confidences or ()],
    }
    if sentence.explanations:
        votes = sentence.votes or {}
        extras["Votes"] = [misc.votes_text(votes, index) for index in range(len(sentence.forms))]
    present = {name: column for name, column in extras.items() if column}
    rows = [
        comment_line(comment).replace("\t", " ")
        for comment in sentence.comments
        if text_in(comment) is None
    ]
    for (form, tag), surface, (first, last), joined in zip(
        compounds.token_cells(sentence),
        sentence.surfaces,
        sentence.segment_ranges,
        joined_tokens(sentence),
        strict=True,
    ):
        form, tag = _guarded(form), _guarded(tag)
        is_spelt = surface == "".join(sentence.forms[first:last])
        items = [] if is_spelt else [f"Token={misc.escape(surface)}"]
        for name, column in present.items():
            if any(values := column[first:last]):
                items.append(f"{name}={misc.escape(compounds.join(values))}")
        if any(reasons := (sentence.explanations or ())[first:last]):
            items.append(misc.explanation(" + ".join(reason or "_" for reason in reasons)))
        if joined:
            items.append(misc.NO_SPACE)
        rows.append(f"{form}\t{tag}\t{'|'.join(items) or '_'}")
    return "\n".join([*rows, "\n"])
