"""Writes CoNLL-U: into the rows that were read if they still fit, and otherwise afresh."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import repeat

from ensemble.formats import misc
from ensemble.formats.conllu_rows import (
    FORM,
    FURTHER_COLUMNS,
    MISC,
    UPOS,
    WIDTH,
    XPOS,
    RowError,
    RowTable,
    parse_rows,
    word_numbers,
)
from ensemble.formats.layout import comment_line, fully_segmented, one_line, text_in
from ensemble.text.sentence import Column, Sentence

_SENT_ID = re.compile(r"#\s*sent_id\s*=")
_IDS = [f"\n{number}\t" for number in word_numbers(512)]
NO_TAGS = "\t_" * 7 + "\t"
_BAD_SPACES = re.compile(r"\s{2,}|[\t\r\n]")


def render(sentence: Sentence, tags: str, number: int | None) -> str:
    if sentence.rows is not None and (table := _fitting_table(sentence, sentence.rows)):
        rows = _updated_rows(sentence, sentence.rows, table, tags)
        return "\n".join([*map(comment_line, sentence.comments), *rows, "\n"])
    sentence = fully_segmented(sentence)
    if not sentence.forms:
        return ""
    return comment_lines(sentence, number) + _new_rows(sentence, tags)


def _tag_cells(tags: Sequence[str | None]) -> list[str]:
    cells = {tag: "_".join((tag or "").split()) or "_" for tag in set(tags)}
    return list(map(cells.__getitem__, tags))


def _layer_cells(name: str, values: Column) -> list[str]:
    if name == "head":
        return ["_" if head is None else str(head) for head in values]
    if name == "lemma":
        return [form_cell(lemma) if lemma else "_" for lemma in values]
    return _tag_cells(values)


def _fitting_table(sentence: Sentence, rows: Sequence[str]) -> RowTable | None:
    try:
        table = parse_rows(rows)
    except RowError:
        return None
    whole = "".join(rows)
    if "\n" in whole or "\r" in whole or not (rows or sentence.comments):
        return None
    fits = (
        table.sizes == sentence.sizes
        and tuple(table.column(FORM)) == sentence.forms
        and table.surfaces == sentence.surfaces
    )
    return table if fits else None


def _updated_rows(
    sentence: Sentence, rows: Sequence[str], table: RowTable, tags: str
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
    for name, index in FURTHER_COLUMNS.items():
        if (values := sentence.layer(name)) and values != table.values(index):
            changes[index] = _layer_cells(name, values)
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


def comment_lines(sentence: Sentence, number: int | None) -> str:
    text = one_line(sentence.text).strip()
    if "\t" in text and "\t" in "".join(sentence.surfaces):  # The text must spell the forms.
        text = text.replace("\t", " ")
    text = f"# text = {text}\n"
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


def form_cell(form: str) -> str:
    return form if form.isalpha() else _BAD_SPACES.sub(" ", form).strip() or "_"


@lru_cache(maxsize=4096)
def middle_cells(upos: str | None, xpos: str | None) -> str:
    """All that stands between a word's form and its MISC."""
    upos, xpos = _tag_cells((upos, xpos))
    return f"\t_\t{upos}\t{xpos}\t_\t_\t_\t_\t"


def _full_middles(sentence: Sentence, upos: Column, xpos: Column) -> Iterator[str]:
    """As `middle_cells`, for a sentence with further layers."""
    lemmas, features, heads, relations = (
        _layer_cells(name, values) if (values := sentence.layer(name)) else repeat("_")
        for name in FURTHER_COLUMNS
    )
    cells = (lemmas, _tag_cells(upos), _tag_cells(xpos), features, heads, relations)
    return map("\t".join, zip(repeat(""), *cells, repeat("_\t")))


def _new_rows(sentence: Sentence, tags: str) -> str:
    """Built by columns and joined once, since this is the hot path of tagging."""
    text, count = sentence.text, len(sentence.forms)
    nothing = (None,) * count
    upos, xpos = nothing if tags == "chunk" else sentence.tags, sentence.own_tags or nothing
    if tags == "xpos":
        upos, xpos = xpos, upos
    columns = misc.run_attributes(sentence)
    if chunks := sentence.tags if tags == "chunk" else sentence.chunks:
        columns.insert(0, misc.attributes("Chunk", chunks))
    if sentence.misc:
        columns.insert(0, [cell or "" for cell in sentence.misc])
    miscs = misc.merge(columns) if columns else ["_"] * count
    if not all(miscs):
        miscs = [cell or "_" for cell in miscs]
    ids = _IDS[:count] if count <= len(_IDS) else [f"\n{n}\t" for n in word_numbers(count)]
    forms = list(sentence.forms)
    index = 0
    for size, start, end, following in zip(
        sentence.sizes, sentence.starts, sentence.ends, (*sentence.starts[1:], -1), strict=True
    ):
        if size == 1:
            # The surface, not the form: a lone word must spell its stretch of the text.
            forms[index] = text[start:end]
            if end == following:
                cell = miscs[index]
                miscs[index] = misc.NO_SPACE if cell == "_" else f"{cell}|{misc.NO_SPACE}"
        else:
            surface, cell = form_cell(text[start:end]), misc.NO_SPACE if end == following else "_"
            if sentence.token_misc and (kept := sentence.token_misc[index]):
                cell = kept if cell == "_" else f"{kept}|{cell}"
            ids[index] = f"\n{index + 1}-{index + size}\t{surface}{NO_TAGS}{cell}{ids[index]}"
        index += size
    letters = "".join(forms)
    if " " in letters or not (letters.isprintable() and all(forms)):
        forms = list(map(form_cell, forms))
    pieces = ["\n\n"] * (4 * count + 1)
    pieces[0:-1:4] = ids
    pieces[1::4] = forms
    if sentence.lemmas or sentence.features or sentence.heads or sentence.relations:
        pieces[2::4] = _full_middles(sentence, upos, xpos)
    else:
        pieces[2::4] = map(middle_cells, upos, xpos)
    pieces[3::4] = miscs
    pieces[0] = pieces[0][1:]
    return "".join(pieces)
