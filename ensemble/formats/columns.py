"""One token a line, in columns: tables, the CoNLL layouts and vertical files."""

import re
from collections.abc import Iterator, Sequence
from html import unescape
from itertools import dropwhile

from ensemble.formats import compounds, misc
from ensemble.formats.class_names import class_names, named_classes
from ensemble.formats.column_content import ONTONOTES, filled, why_not_words
from ensemble.formats.column_names import TAG_ROLES, role_of
from ensemble.formats.column_roles import (
    COMMENT,
    DOCUMENT_MARK,
    RULE,
    STRUCTURE,
    TablePlan,
    cells_of,
    is_comment,
    is_vertical,
    make_plan,
    structures,
)
from ensemble.formats.delimited import is_excel_hint, split_line, without_quoted_breaks
from ensemble.formats.layout import comment_line, fully_segmented, joined_tokens, text_in
from ensemble.formats.lines import Lines
from ensemble.formats.options import Expect, Options
from ensemble.formats.tag_shapes import SPACE_TAGS
from ensemble.formats.trees import penn_word
from ensemble.formats.word_ids import whole_number, word_span
from ensemble.formats.word_rows import (
    ATTRIBUTES,
    Item,
    Mark,
    RowReader,
    report_roles,
    tag_roles,
    warn_of_entities,
)
from ensemble.text import Sentence

# Cells that a spreadsheet would run, or take for a quoted cell. Mentions, numbers, runs of one
# sign and the likes of -LRB- are harmless.
_MISREAD = re.compile(r'=.|@.*[(|!]|[-+](?!(?:\d+(?:[.,]\d+)*%?|[-+]*|[A-Z]+-)\Z)|".*"\Z')
_ENTITY = re.compile(r"&(?:lt|gt|amp|quot|apos|#[0-9]{2,6}|#x[0-9A-Fa-f]{2,5});")
#: How R writes a letter that the code page lacks.
_R_LETTER = re.compile(r"<U\+((?!D[89A-F]|00[0-7])[0-9A-F]{4}|000[1-9A-F][0-9A-F]{4})>")
#: The structures of a vertical file that hold a sentence, and all that none runs across.
_SENTENCES = frozenset({"s", "sentence", "seg", "u"})
_BLOCKS = _SENTENCES | {"p", "head", "div", "doc", "text"}


def recognises(head: Sequence[str], options: Options, rival: bool) -> bool:
    """`rival` says that the lines could be word/TAG too."""
    plan = make_plan(head, options)
    is_marked = plan.header or plan.delimiter == "\t" or "id" in plan.roles
    if rival and not (plan.evident and is_marked):
        return False
    if options.columns and options.expect != "text":
        return True
    if options.expect == "tagged" and plan.delimiter == "\t" and plan.regular:
        return True
    rows = sum(map(bool, map(str.strip, head)))
    described = bool(options.columns) or is_vertical(head) or head[0].startswith(DOCUMENT_MARK)
    return (plan.evident or (plan.regular and described)) and rows >= _rows_needed(
        plan, options.expect
    )


def _rows_needed(plan: TablePlan, expect: Expect | None) -> int:
    """Two words on a line or two, such as `hello USA`, are more likely text."""
    if expect == "tagged" or plan.header or "misc" in plan.roles:
        return 1
    return (
        (1 if plan.delimiter == "\t" else 2)
        + (expect == "text")
        + 4 * plan.titles * (plan.delimiter == " ")
    )


def is_rewritable(head: Sequence[str], options: Options) -> bool:
    """Whether `render` has a place for every column and line."""
    plan = make_plan(head, options)
    is_whole = len(plan.roles) == plan.width and not (plan.ragged or plan.titles)
    return is_whole and plan.delimiter == "\t" and not plan.roles.keys() & {"sentence", "document"}


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    if not lines.head:
        return
    plan = make_plan(lines.head, options)
    if plan.refusal:
        likely = (at for at, cells in enumerate(plan.sample) if not why_not_words(cells))
        form = next(likely, plan.roles.get("form", 0)) + 1
        tag = plan.roles.get("tag", form) + 1
        tag += tag == form
        advice = lines.notes.option("--columns", f"form={form},tag={tag}")
        raise lines.error(f"{plan.refusal}; say which is which by name or number, as in {advice}")
    if plan.titles:
        where = "header" if plan.header else "table"
        lines.notes.info(f"skipped the lines above the {where}: {lines.head[0].strip()[:40]!r}")
    items = _items(lines, plan)
    if not (plan.is_ours or options.columns):
        report_roles(lines, plan.roles, options.tags, plan.header, "column")
    unused = [
        repr(plan.header[at][:30]) if plan.header else str(at + 1)
        for at, cells in enumerate(plan.sample)
        if at not in plan.roles.values() and filled(cells) and (not plan.header or plan.header[at])
    ]
    if unused and options.expect == "text":  # The user may expect to get the table back.
        lines.notes.info(f"the output will not have its column(s) {', '.join(unused[:10])}")
    if plan.sample and (chosen := tag_roles(plan.roles, options.tags)):
        items = _with_named_tags(items, lines, plan, plan.roles[chosen[0]], options)
    if is_ontonotes := plan.ragged and plan.roles == ONTONOTES:
        items = _with_plain_words(items, plan.roles["form"])
    elif (names := structures(lines.head)) and names.isdisjoint(_SENTENCES) and not plan.is_ours:
        items = _with_ends_at_stops(items)
    reader = RowReader(lines, plan.roles, options.tags, not is_ontonotes, plan.is_ours)
    yield from reader.read(items)


def _with_plain_words(items: Iterator[Item], at: int) -> Iterator[Item]:
    """OntoNotes has Penn's escapes, `/.` for a stop in speech, and `word#lemma#…` in Arabic."""
    for number, item in items:
        if isinstance(item, list):
            word = item[at].rsplit("#", 3)[0] if item[at].count("#") == 3 else ""
            item[at] = word or penn_word(item[at][item[at] in ("/.", "/?", "/-") :])
        yield number, item


def _with_ends_at_stops(items: Iterator[Item]) -> Iterator[Item]:
    """Where no structure holds the sentences, TreeTagger's tag for a full stop ends them."""
    for number, item in items:
        yield number, item
        if isinstance(item, list) and "SENT" in item[1:] and not item[0].isalnum():
            yield number, Mark.END


def _with_named_tags(
    items: Iterator[Item], lines: Lines, plan: TablePlan, at: int, options: Options
) -> Iterator[Item]:
    """Put names for tags that are class numbers, and warn of tags that are something else."""
    sample = [cell for cell in plan.sample[at] if cell] if at < len(plan.sample) else []
    names = None
    if sample and all(whole_number(cell.removeprefix("-")) is not None for cell in sample):
        names = class_names(options.labels, lines.source, plan.header[at] if plan.header else "")
        if names is None:
            advice = lines.notes.option("--labels", "ADJ,ADP,...")
            lines.notes.warning(f"the tags are numbers; give their names with {advice}")
    elif not options.columns:
        warn_of_entities(lines, sample, options.tags)
    return _renamed(items, lines, at, names) if names else items


def _renamed(items: Iterator[Item], lines: Lines, at: int, names: list[str]) -> Iterator[Item]:
    for number, item in items:
        if isinstance(item, list):
            try:
                item[at] = named_classes([item[at]], names)[0]
            except ValueError as error:
                raise lines.error(str(error), number) from None
        yield number, item


def _items(lines: Lines, plan: TablePlan) -> Iterator[Item]:
    delimiter, width, vertical = plan.delimiter, plan.width, is_vertical(lines.head)
    numbered = iter(lines) if plan.is_ours else without_quoted_breaks(iter(lines), delimiter)
    start = lines.first_number + plan.skipped
    in_sentence = False
    blank = None if _is_cut_by_column(lines.head, plan) else Mark.END
    for number, line in dropwhile(lambda each: each[0] < start, numbered):
        item: list[str] | str | Mark | None
        if "<U+" in line and not plan.is_ours:
            lines.notes.info("R's codes, such as <U+0628>, are read as their letters", number)
            line = _R_LETTER.sub(lambda match: chr(int(match[1], 16)), line)
        if in_sentence and not vertical and line[:1].isalnum():
            item = _row(line, plan, lines, number)
        elif not line.strip(f"{delimiter} \t" if blank is None else None) or (
            not in_sentence and is_excel_hint(line)
        ):
            item = blank
        elif delimiter == "|" and RULE.fullmatch(line):
            item = None
        elif "<" in line and not plan.is_ours and (structure := STRUCTURE.fullmatch(line)):
            name = (structure[1] or "").lower()
            item = Mark.END if name in _BLOCKS else Mark.GLUE if name == "g" else None
        elif is_comment(line, delimiter, width) and (
            COMMENT.match(line) or not (in_sentence or vertical)
        ):
            item = None if line.startswith("#end document") else _comment(line, delimiter)
        else:
            if vertical and "&" in line:
                line = _ENTITY.sub(lambda match: compounds.escape(unescape(match[0])), line)
            item = _row(line, plan, lines, number)
        if item is not None:
            in_sentence = isinstance(item, list) or item is Mark.GLUE
            yield number, item


def _is_cut_by_column(head: Sequence[str], plan: TablePlan) -> bool:
    """Where a named column tells the sentences apart, a stray blank row does not."""
    at = plan.roles.get("sentence")
    if at is None or not (plan.header and plan.sample and role_of(plan.header[at]) == "sentence"):
        return False
    blanks = sum(not line.strip(f"{plan.delimiter} \t") for line in head[plan.skipped :])
    return blanks < len(set(plan.sample[at]))


def _comment(line: str, delimiter: str) -> str:
    """A spreadsheet pads a comment with empty cells, and may quote it."""
    cells = split_line(line, delimiter) if delimiter != " " else []
    return cells[0] if len(cells) > 1 and not any(cells[1:]) else line.rstrip()


def _row(line: str, plan: TablePlan, lines: Lines, number: int) -> list[str] | Mark | None:
    roles, width = plan.roles, plan.width
    cells = split_line(line, plan.delimiter)
    is_whole = len(cells) == width and cells[roles["form"]] not in ("", DOCUMENT_MARK)
    if is_whole and cells != plan.header:
        return cells
    if len(cells) != width and not (plan.ragged and len(cells) > width):
        cells = cells_of(line, plan.delimiter, width)
    # The header comes again where files were joined.
    if not any(cells) or cells == ["EOS"] or plan.header in (cells, ["", *cells]):
        return Mark.END
    if not plan.is_ours and DOCUMENT_MARK in (cells[0], *cells[roles["form"] :][:1]):
        return Mark.END
    if len(cells) < width and SPACE_TAGS.intersection(cells):
        cells = [" "] * width
    elif len(cells) < width and _may_be_short(cells, plan):
        cells += [""] * (width - len(cells))
    if len(cells) < width or (len(cells) > width and not plan.ragged):
        raise lines.error(f"expected {width} columns, found {len(cells)}", number)
    if not cells[roles["form"]] and _has_blank_cell(line, plan.delimiter):
        cells[roles["form"]] = " "
    return cells


def _may_be_short(cells: list[str], plan: TablePlan) -> bool:
    """Editors and tools drop the empty cells at the end of a row."""
    roles = plan.roles
    if plan.is_ours or len(cells) <= max(roles["form"], roles.get("id", 0)):
        return False
    if "id" in roles and (span := word_span(cells[roles["id"]])) and span[0] < span[1]:
        return True
    needed = [at for role, at in roles.items() if role in TAG_ROLES]
    return plan.delimiter == "\t" and len(cells) > max(needed, default=0)


def _has_blank_cell(line: str, delimiter: str) -> bool:
    return any(cell.strip('"').isspace() for cell in line.split(delimiter))


def _guarded(cell: str) -> str:
    return compounds.code(cell[0]) + cell[1:] if _MISREAD.match(cell) else cell


def render(sentence: Sentence) -> str:
    """Three columns: the segments, their tags, and attributes as in CoNLL-U's MISC."""
    sentence = fully_segmented(sentence)
    if not sentence.forms:
        return ""
    extras: dict[str, Sequence[str | None]] = {
        name: [None if value is None else str(value) for value in sentence.layer(layer) or ()]
        for layer, name in ATTRIBUTES.items()
    }
    extras["Confidence"] = [f"{value:.4f}" for value in sentence.confidences or ()]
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
