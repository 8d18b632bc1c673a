"""Writes CoNLL-U: into the rows that were read if they still fit, and otherwise afresh."""

import re
from collections.abc import Sequence

from ensemble.formats import misc
from ensemble.formats.conllu_rows import (
    FORM,
    MISC,
    UPOS,
    WIDTH,
    XPOS,
    RowError,
    Table,
    parse_rows,
    word_numbers,
)
from ensemble.formats.layout import comment_line, one_line, split_at_spaces, text_in
from ensemble.text import Sentence

_SENT_ID = re.compile(r"#\s*sent_id\s*=")
_BAD_SPACES = re.compile(r"\s{2,}|[\t\r\n]")


def render(sentence: Sentence, tags: str, number: int | None) -> str:
    if sentence.rows is not None and (table := _fitting_table(sentence, sentence.rows)):
        rows = _updated_rows(sentence, sentence.rows, table, tags)
        return "\n".join([*map(comment_line, sentence.comments), *rows, "\n"])
    if not sentence.sizes:
        sentence = split_at_spaces(sentence)
        if not sentence.sizes:
            return ""
    return _comments(sentence, number) + _new_rows(sentence, tags)


def _tag_cells(tags: Sequence[str | None]) -> list[str]:
    cells = {tag: "_".join((tag or "").split()) or "_" for tag in set(tags)}
    return list(map(cells.__getitem__, tags))


def _fitting_table(sentence: Sentence, rows: Sequence[str]) -> Table | None:
    try:
        table = parse_rows(rows)
    except RowError:
        return None
    fits = (
        table.sizes == sentence.sizes
        and tuple(table.column(FORM)) == sentence.forms
        and table.surfaces == sentence.surfaces
    )
    return table if fits else None


def _updated_rows(
    sentence: Sentence, rows: Sequence[str], table: Table, tags: str
) -> Sequence[str]:
    """Change only the cells whose meaning has changed."""
    miscs = table.column(MISC)
    old_chunks = misc.values(miscs, "Chunk") or (None,) * len(miscs)
    changes: dict[int, list[str]] = {}
    if tags == "chunk":
        chunks: Sequence[str | None] | None = sentence.tags
        retagged = sentence.tags != old_chunks
    else:
        chunks = sentence.chunks
        chosen, other = (UPOS, XPOS) if tags == "upos" else (XPOS, UPOS)
        for index, column in ((chosen, sentence.tags), (other, sentence.own_tags)):
            if column is not None and column != table.tags(index):
                changes[index] = _tag_cells(column)
        retagged = chosen in changes
    stale: list[str] = []
    fresh: list[list[str]] = []
    if chunks is not None and chunks != old_chunks:
        stale.append("Chunk")
        fresh.append(misc.attributes("Chunk", chunks))
    old_confidences = misc.as_confidences(misc.values(miscs, "Confidence"))
    if retagged or sentence.explanations or sentence.confidences != old_confidences:
        stale += misc.RUN_ATTRIBUTES
        fresh += misc.run_attributes(sentence)
    if stale:
        kept = {cell: "|".join(misc.without(cell, stale)) for cell in set(miscs)}
        merged = misc.merge([[kept[cell] for cell in miscs], *fresh])
        changes[MISC] = [new or (old and "_") for new, old in zip(merged, miscs, strict=True)]
    if not changes:
        return rows
    columns = [changes.get(index) or table.column(index) for index in range(WIDTH)]
    updated = list(rows)
    for index, row in zip(table.word_rows, map("\t".join, zip(*columns, strict=True)), strict=True):
        updated[index] = row
    return updated


def _comments(sentence: Sentence, number: int | None) -> str:
    text = f"# text = {one_line(sentence.text).strip()}\n"
    sent_id = "" if number is None else f"# sent_id = {number}\n"
    if not sentence.comments:
        return sent_id + text
    if any(map(_SENT_ID.match, sentence.comments)):
        sent_id = ""
    lines, missing = [], sent_id + text
    for comment in map(comment_line, sentence.comments):
        if text_in(comment) is None:
            lines.append(f"{comment}\n")
        else:
            lines.append(missing)
            missing = ""
    return "".join(lines) + missing


def _form_cell(form: str) -> str:
    return _BAD_SPACES.sub(" ", form).strip() or "_"


def _new_rows(sentence: Sentence, tags: str) -> str:
    forms: Sequence[str] = sentence.forms
    surfaces = sentence.surfaces
    letters = "".join(surfaces) + "".join(forms)
    if " " in letters or not (letters.isprintable() and all(forms) and all(surfaces)):
        forms, surfaces = list(map(_form_cell, forms)), list(map(_form_cell, surfaces))
    blank = ["_"] * len(forms)
    xpos = _tag_cells(sentence.own_tags) if sentence.own_tags else blank
    upos = blank if tags == "chunk" else _tag_cells(sentence.tags)
    if tags == "xpos":
        upos, xpos = xpos, upos
    columns = misc.run_attributes(sentence)
    if chunks := sentence.tags if tags == "chunk" else sentence.chunks:
        columns.insert(0, misc.attributes("Chunk", chunks))
    miscs = [cell or "_" for cell in misc.merge(columns)] if columns else blank
    numbers = word_numbers(len(forms) + len(surfaces))
    rows = []
    index = word = 0
    following = (*sentence.starts[1:], -1)
    for surface, size, end, start in zip(
        surfaces, sentence.sizes, sentence.ends, following, strict=True
    ):
        if size == 1:
            cell = miscs[index]
            if end == start:
                cell = misc.NO_SPACE if cell == "_" else f"{cell}|{misc.NO_SPACE}"
            # The surface, not the form: a lone word must spell its stretch of the text.
            rows.append(
                f"{numbers[word]}\t{surface}\t_\t{upos[index]}\t{xpos[index]}\t_\t_\t_\t_\t{cell}\n"
            )
            index += 1
            word += 1
            continue
        # A token without segments is written as an untagged word, so that it is not lost.
        label = f"{numbers[word]}-{word + size}" if size else numbers[word]
        cell = misc.NO_SPACE if end == start else "_"
        rows.append(f"{label}\t{surface}\t_\t_\t_\t_\t_\t_\t_\t{cell}\n")
        word += not size
        for _ in range(size):
            rows.append(
                f"{numbers[word]}\t{forms[index]}\t_\t{upos[index]}\t{xpos[index]}"
                f"\t_\t_\t_\t_\t{miscs[index]}\n"
            )
            index += 1
            word += 1
    rows.append("\n")
    return "".join(rows)
