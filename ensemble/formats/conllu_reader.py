"""Reads CoNLL-U, keeping every line so that writing it again loses nothing."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from ensemble.core import limits
from ensemble.formats import misc
from ensemble.formats.conllu_rows import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    LEMMA,
    MISC,
    UPOS,
    WIDTH,
    XPOS,
    RowError,
    RowTable,
    parse_rows,
)
from ensemble.formats.layout import check_length, lay_out, text_in
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.text.sentence import Sentence, unchecked

_ROW_START = re.compile(r" *[0-9]+(?:[-.][0-9]+)?[\t ]")
_HEADER = re.compile(r"ID\s+FORM\s+LEMMA\s", re.IGNORECASE)
_STANDARD_COMMENT = re.compile(r"#\s*(?:(?:sent_id|text|global\.columns)\s*=|newdoc\b|newpar\b)")


def recognises(head: Sequence[str]) -> bool:
    """Generous to a damaged file, so that its fault is reported and not tagged as text."""
    rows = [row for row in head if row.strip() and row[0] != "#" and not _HEADER.match(row)]
    numbered = [row for row in rows if _ROW_START.match(row)]
    if any(map(_STANDARD_COMMENT.match, head)) and 2 * len(numbered) >= len(rows):
        return not rows or any("\t" in row or " _ " in row for row in numbered)
    whole = [cells for row in numbered if len(cells := _repaired(row).split("\t")) == WIDTH]
    # HEAD tells CoNLL-U from another table of ten columns, or a numbered line of nine words.
    likely = sum(cells[6] == "_" or (cells[6].isdigit() and len(cells[3]) < 20) for cells in whole)
    has_tabs_or_blanks = any("\t" in row or " _ " in row for row in numbered)
    return has_tabs_or_blanks and 2 * likely >= len(rows)


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    for comments, rows, start, first_row in _blocks(lines):
        if not rows:
            text = next(filter(None, map(text_in, comments)))
            if options.expect == "tagged":
                raise lines.error("the sentence has no words; is the file cut short?", start)
            yield Sentence(text, comments=tuple(comments), rows=(), origin=lines.origin(start))
            continue
        yield _sentence(comments, rows, start, first_row, lines, options.tags)


def _blocks(lines: Lines) -> Iterator[tuple[list[str], list[str], int, int]]:
    """Each sentence's comments and rows, and the line numbers at which it and its rows start."""
    comments: list[str] = []
    rows: list[str] = []
    start = first_row = 0
    has_text = after_blank = False
    # Ranges and empty nodes are rows but not segments.
    most_rows = 2 * limits.MAX_SENTENCE_SEGMENTS
    for number, line in lines:
        if rows and "0" <= line < ":":
            rows.append(line)
            if number - first_row > most_rows:
                check_length(len(rows), lines.origin(start))
            continue
        blank = not line.strip()
        is_comment = line.startswith("#")
        if (blank or is_comment) and (rows or (is_comment and has_text and after_blank)):
            yield comments, rows, start, first_row
            comments, rows, has_text = [], [], False
        after_blank = blank
        if blank or (not rows and _HEADER.match(line)):
            continue
        if not comments and not rows:
            start = number
        if is_comment:
            comments.append(line)
            has_text = has_text or bool(text_in(line))
        else:
            first_row = first_row if rows else number
            rows.append(line)
        if len(comments) > limits.MAX_SENTENCE_SEGMENTS or len(rows) > most_rows:
            check_length(max(len(comments), len(rows) // 2), lines.origin(start))
    if rows or has_text:
        yield comments, rows, start, first_row


def _repaired(row: str) -> str:
    """Undo what editors do: spaces for tabs, spaces round cells, and empty cells at the end."""
    if "\t" not in row:
        cells = re.split(" +", row.strip(" "))
        if len(cells) != WIDTH:
            cells = re.split("  +", row.strip(" "))
        return "\t".join(cells)
    cells = [cell.strip(" ") or cell for cell in row.rstrip(" ").split("\t")]
    return "\t".join(cells if any(cells[WIDTH:]) else cells[:WIDTH])


def _sentence(
    comments: list[str], rows: list[str], start: int, first_row: int, lines: Lines, tags: str
) -> Sentence:
    try:
        table = None if rows[-1].endswith(" ") else parse_rows(rows)
    except RowError:
        table = None
    if table is None:
        comments, rows = [line.rstrip() for line in comments], list(map(_repaired, rows))
        try:
            table = parse_rows(rows)
        except RowError as error:
            raise lines.error(error.args[0], first_row + error.args[1]) from None
    origin = lines.origin(start)
    check_length(len(table.word_rows), origin)
    if not table.word_rows:
        raise lines.error("the sentence has empty nodes but no words", first_row)
    joined = misc.no_space_after(table.token_miscs)
    text, (starts, ends) = lay_out(table.surfaces, joined, comments)
    fields = _from_misc(table, joined[-1])
    chosen, other = table.tags(UPOS), table.tags(XPOS)
    if tags == "xpos":
        chosen, other = other, chosen
    elif tags == "chunk":
        other = chosen if any(chosen) else other
        chosen = fields.pop("chunks", None) or (None,) * len(chosen)
    fields |= {
        "text": text,
        "starts": starts,
        "ends": ends,
        "sizes": table.sizes,
        "forms": tuple(table.column(FORM)),
        "tags": chosen,
        "own_tags": other if any(other) else None,
        "features": table.layer(FEATS),
        "lemmas": table.layer(LEMMA),
        "heads": table.layer(HEAD),
        "relations": table.layer(DEPREL),
        "comments": tuple(comments),
        "rows": tuple(rows),
        "origin": origin,
    }
    return unchecked(fields)


def _from_misc(table: RowTable, runs_on: bool) -> dict[str, Any]:
    """The fields that MISC fills. `runs_on` says that no space follows the last token."""
    cells = table.column(MISC)
    if not runs_on and misc.ONLY_SPACING.issuperset(cells + table.token_miscs):
        return {}
    of_words = list(misc.others(cells) or [None] * len(cells))
    of_tokens: list[str | None] = [None] * len(cells)
    if len(cells) > len(table.sizes) and (others := misc.others(table.token_miscs)):
        for size, stop, other in zip(table.sizes, accumulate(table.sizes), others, strict=True):
            of_tokens[stop - size] = other if size > 1 else None
    if runs_on:  # The offsets cannot tell of this one.
        column, last = of_words if table.sizes[-1] == 1 else of_tokens, -table.sizes[-1]
        column[last] = "|".join(filter(None, [column[last], misc.NO_SPACE]))
    return {
        "chunks": misc.values(cells, "Chunk"),
        "confidences": misc.as_confidences(misc.values(cells, "Confidence")),
        "misc": tuple(of_words) if any(of_words) else None,
        "token_misc": tuple(of_tokens) if any(of_tokens) else None,
    }
