"""`read`: recognise a source's format and stream its sentences."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ensemble.errors import ConfigError
from ensemble.formats import (
    columns as column_format,
    conllu_variants,
    json_values,
    jsonl,
    list_cells,
    plain,
    plugins,
    plus_marks,
    records,
    slash,
    text_table,
    trees,
    unread,
    webanno,
)
from ensemble.formats.column_names import parse_columns
from ensemble.formats.column_roles import is_vertical
from ensemble.formats.decoding import check_encoding
from ensemble.formats.layout import check_length, split_at_spaces
from ensemble.formats.lines import Lines, Source, open_lines
from ensemble.formats.options import Expect, Labels, Options
from ensemble.formats.screening import checked_for_damage, watched
from ensemble.text import Sentence

READERS: dict[str, Callable[[Lines, Options], Iterator[Sentence]]] = {
    "conllu": conllu_variants.read,
    "conllup": conllu_variants.read,
    "tsv": column_format.read,
    "vertical": column_format.read,
    "webanno": webanno.read,
    "slash": slash.read,
    "penn": trees.read_pos,
    "trees": trees.read_trees,
    "jsonl": records.read_lines,
    "json": records.read_document,
    "lists": list_cells.read,
    "csv": text_table.read,
    "plus": plus_marks.read,
    "text": plain.read,
}


def read(
    source: Source,
    format: str | None = None,
    *,
    tags: str = "upos",
    encoding: str | None = None,
    separator: str | None = None,
    columns: str | None = None,
    text_column: str | None = None,
    expect: Expect | None = None,
    segmented: bool = False,
    labels: Labels | None = None,
    worksheet: str | None = None,
) -> Iterator[Sentence]:
    """Stream the sentences of a file. Each has its `origin`: the file and the line.

    What had to be inferred or skipped is logged under "ensemble", at the level INFO.

    Parameters
    ----------
    source
        A path, "-" for stdin, or an open file. It may be packed with gzip or xz.
    format
        One of those in docs/formats.md. By default it is recognised from the content.
    tags
        The column that gives the tags: "upos", "xpos" or "chunk".
    encoding
        That of a file without a byte-order mark. By default it is told from the content.
    separator
        What stands between word and tag, or between columns.
    columns
        The roles of columns or fields, as in "form,_,tag" or "form=2,tag=POS".
    text_column
        The CSV column or JSON field that holds raw text.
    expect
        "tagged" where plain text would be a mistake, and "text" where it is the likely input.
    segmented
        Whether text has spaces between its segments.
    labels
        For tags that are class numbers: their names in order, or a file that has them.
    worksheet
        The sheet of an Excel workbook. By default, the first that has a table.

    Examples
    --------
    >>> import io
    >>> list(read(io.StringIO("Dogs/NOUN bark/VERB")))
    [<Sentence Dogs/NOUN bark/VERB>]
    >>> record = io.StringIO('{"tokens": ["Dogs", "bark"], "pos_tags": [0, 1]}')
    >>> next(read(record, labels=["NOUN", "VERB"])).tags
    ('NOUN', 'VERB')
    """
    options = Options(
        tags,
        separator,
        columns,
        text_column,
        expect,
        labels,
        worksheet,
        format,
        encoding,
        segmented,
    )
    check_options(options)
    return _stream(source, options)


def check_options(options: Options) -> None:
    if options.encoding is not None:
        check_encoding(options.encoding)
    if options.columns is not None:
        parse_columns(options.columns)
    format = options.format
    if format is not None and format not in READERS and format not in plugins.installed():
        names = ", ".join([*READERS, *plugins.installed()])
        raise ConfigError(f"unknown format {format!r}; choose from {names}")


def detect_format(
    source: Source, *, encoding: str | None = None, expect: Expect | None = None
) -> str:
    """The name of a source's format. This uses up the start of a pipe; `read` does not need it.

    Parameters
    ----------
    source, encoding, expect
        See `read`.

    Examples
    --------
    >>> import io
    >>> detect_format("examples/gold.conllu")
    'conllu'
    >>> detect_format(io.StringIO("(S (NN Rain) (VBD fell))"))
    'trees'
    """
    stream: Any = source if hasattr(source, "seekable") and source.seekable() else None
    position = stream.tell() if stream else 0
    try:
        with open_lines(source, encoding) as lines:
            return _recognise(lines, Options(expect=expect))
    finally:
        if stream:
            stream.seek(position)


def rewritable_format(source: Source, options: Options) -> str | None:
    """A source's format, if we write that format with all that the source holds."""
    with open_lines(source, options.encoding, options.worksheet, set()) as lines:
        format = options.format or _recognise(lines, options)
        if format == "jsonl":
            values = (value for _, value in islice(json_values.line_values(lines), 100))
            is_whole = all(
                isinstance(value, dict)
                and (jsonl.is_ours(value) or value.keys() <= {"text", "tokens", "tags"})
                for value in values
            )
        elif format == "tsv":
            is_whole = column_format.is_rewritable(lines.head, options)
        elif format == "slash":
            is_whole = slash.is_rewritable(lines.head, options)
        else:
            is_whole = format in ("conllu", "text")
        return format if is_whole and not lines.from_workbook else None


def _stream(source: Source, options: Options) -> Iterator[Sentence]:
    # Word lists and unlabelled text are read like this, and no option describes them.
    given: set[str] | None = None if options == Options(format="text") else set()
    with open_lines(source, options.encoding, options.worksheet, given) as lines:
        sentences = sentences_in(lines, options)
        is_tagged = options.expect == "tagged"
        yield from watched(sentences, lines.notes, options.tags) if is_tagged else sentences


def sentences_in(lines: Lines, options: Options) -> Iterator[Sentence]:
    name = options.format or _recognise(lines, options)
    if _is_meant_for_others(lines, options):
        lines.notes.info(f"this is CoNLL-U, so it is not read as {name}")
        name = "conllu"
    if name in READERS:
        sentences = READERS[name](lines, options)
    else:
        sentences = plugins.load(name).read(iter(lines), lines.source)
    for sentence in checked_for_damage(iter(sentences), lines.notes):
        if sentence.is_raw and options.segmented:
            sentence = split_at_spaces(sentence)
        elif sentence.is_raw and options.expect == "tagged":
            raise sentence.error(
                "expected tagged data but found untagged text; if it is tagged, describe it "
                "with --from, --separator or --columns"
            )
        check_length(len(sentence.forms), sentence.origin or lines.origin(1))
        yield sentence


def _is_meant_for_others(lines: Lines, options: Options) -> bool:
    """A format that was named for the outputs would make words of the IDs of CoNLL-U gold."""
    if options.format in (None, "conllu", "conllup") or options.expect != "tagged":
        return False
    is_described = options.format == "tsv" and options.columns
    return not is_described and bool(lines.head) and conllu_variants.recognises(lines.head)


def _recognise(lines: Lines, options: Options) -> str:
    head = lines.head
    if not head:
        return "text"
    if conllu_variants.is_plus(head):
        return "conllup"
    if conllu_variants.recognises(head):
        return "conllu"
    if webanno.recognises(head):
        return "webanno"
    if json_values.are_json_lines(head):
        return plugins.recognise(head) or "jsonl"  # A tool may have JSON of its own.
    if json_values.is_document(head):
        return plugins.recognise(head) or "json"
    if trees.are_trees(head):
        return "trees"
    name = _recognise_loose(lines, options)
    # Finding plug-ins takes time, so prose that is expected to be prose goes without.
    is_prose = name == "text" and options.expect == "text" and not head[0].startswith(("<", ";"))
    # Markup that never closes ends no sentence, and may only have passed through a tool.
    is_closed = name == "vertical" and any(line.lstrip().startswith("</") for line in head)
    if not (is_closed or name == "penn" or is_prose) and (plugin := plugins.recognise(head)):
        return plugin
    if name not in ("vertical", "tsv") and (cause := unread.markup_format(head)):
        advice = lines.notes.option("--from", "text")
        raise lines.error(f"{cause}; to take its lines as prose all the same, give {advice}")
    return name


def _recognise_loose(lines: Lines, options: Options) -> str:
    """Choose among the formats that no syntax marks. An option counts where it can apply."""
    head = lines.head
    if list_cells.recognises(head, options):
        return "lists"
    if options.text_column and options.expect != "tagged":
        return "csv"
    if trees.is_pos_file(head):
        return "penn"
    is_slash = slash.recognises(head, options.separator, options.expect)
    if column_format.recognises(head, options, rival=is_slash):
        return "vertical" if is_vertical(head) else "tsv"
    if is_slash:
        return "slash"
    if text_table.recognises(lines):
        return "csv"
    return "plus" if plus_marks.recognises(head) else "text"
