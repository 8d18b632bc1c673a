"""`read`: recognise a source's format and stream its sentences."""

from collections.abc import Callable, Iterator
from typing import Any

from ensemble.errors import ConfigError
from ensemble.formats import (
    columns as column_format,
    conllu_reader,
    jsonl,
    plain,
    plugins,
    slash,
    text_table,
)
from ensemble.formats.column_roles import parse_columns
from ensemble.formats.decoding import check_encoding
from ensemble.formats.layout import check_length, split_at_spaces
from ensemble.formats.lines import Lines, Source, open_lines
from ensemble.formats.options import Expect, Options
from ensemble.text import Sentence

READERS: dict[str, Callable[[Lines, Options], Iterator[Sentence]]] = {
    "conllu": conllu_reader.read,
    "tsv": column_format.read,
    "slash": slash.read,
    "jsonl": jsonl.read,
    "csv": text_table.read,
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
) -> Iterator[Sentence]:
    """Stream the sentences of a path, of "-" (stdin) or of an open file.

    `expect` is "tagged" where plain text would be a mistake, and "text" where it is the likely
    input. With `segmented`, text is taken to have spaces between its segments.
    """
    options = Options(tags, separator, columns, text_column, expect)
    if encoding is not None:
        check_encoding(encoding)
    if columns is not None:
        parse_columns(columns)
    if format is not None and format not in READERS and format not in plugins.installed():
        names = ", ".join([*READERS, *plugins.installed()])
        raise ConfigError(f"unknown format {format!r}; choose from {names}")
    return _stream(source, format, encoding, options, segmented)


def detect_format(
    source: Source, *, encoding: str | None = None, expect: Expect | None = None
) -> str:
    """The name of a source's format. This uses up the start of a pipe; `read` does not need it."""
    stream: Any = source if hasattr(source, "seekable") and source.seekable() else None
    position = stream.tell() if stream else 0
    try:
        with open_lines(source, encoding) as lines:
            return _recognise(lines, Options(expect=expect))
    finally:
        if stream:
            stream.seek(position)


def _stream(
    source: Source, format: str | None, encoding: str | None, options: Options, segmented: bool
) -> Iterator[Sentence]:
    with open_lines(source, encoding) as lines:
        name = format or _recognise(lines, options)
        if name in READERS:
            sentences = READERS[name](lines, options)
        else:
            sentences = plugins.load(name).read(iter(lines), lines.source)
        for sentence in sentences:
            if sentence.is_raw and segmented:
                sentence = split_at_spaces(sentence)
            elif sentence.is_raw and options.expect == "tagged":
                raise sentence.error(
                    "expected tagged data but found untagged text; if it is tagged, describe it "
                    "with --from, --separator or --columns"
                )
            check_length(len(sentence.forms), sentence.origin or lines.origin(1))
            yield sentence


def _recognise(lines: Lines, options: Options) -> str:
    head = lines.head
    if not head:
        return "text"
    if conllu_reader.recognises(head):
        return "conllu"
    if jsonl.recognises(head):
        return plugins.recognise(head) or "jsonl"  # A tool may have JSON of its own.
    name = _recognise_loose(lines, options)
    # Finding plug-ins takes time, so prose that is expected to be prose goes without.
    if name == "text" and options.expect == "text" and not head[0].startswith(("<", ";")):
        return name
    return plugins.recognise(head) or name


def _recognise_loose(lines: Lines, options: Options) -> str:
    """Choose among the formats that no syntax marks. An option counts where it can apply."""
    head = lines.head
    if options.text_column and options.expect != "tagged":
        return "csv"
    is_slash = slash.recognises(head, options.separator, options.expect)
    if column_format.recognises(head, options, rival=is_slash):
        return "tsv"
    if is_slash:
        return "slash"
    return "csv" if text_table.recognises(head, lines.source) else "text"
