"""Sentences as text in any format that we write, and where that text goes."""

import codecs
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TextIO, cast

from ensemble.core.atomic import replacing
from ensemble.errors import ConfigError
from ensemble.formats import columns, conllu_writer, jsonl, plain, slash
from ensemble.formats.options import check_tags
from ensemble.text import Sentence

Target = str | os.PathLike[str] | IO[str] | IO[bytes] | None


@contextmanager
def open_output(target: Target = None) -> Iterator[TextIO]:
    """Open UTF-8 text output, with LF endings. None and "-" are stdout.

    A file is replaced only if the block ends without an error. `.gz` and `.xz` are compressed,
    to the same bytes every time. A stream is left open.
    """
    with ExitStack() as stack:
        stream: Any = target
        if isinstance(target, str | os.PathLike) and (path := os.fspath(target)) != "-":
            stream = stack.enter_context(replacing(path))
            if path.lower().endswith(".gz"):
                import gzip

                stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
            elif path.lower().endswith(".xz"):
                import lzma

                stream = stack.enter_context(lzma.LZMAFile(stream, "wb", preset=3))
        elif target is None or isinstance(target, str | os.PathLike):
            sys.stdout.flush()
            stream = getattr(sys.stdout, "buffer", sys.stdout)
            stack.callback(stream.flush)
        if isinstance(stream, io.RawIOBase | io.BufferedIOBase) or _has_binary_mode(stream):
            stream = codecs.getwriter("utf-8")(stream, "backslashreplace")
        yield cast(TextIO, stream)


def _has_binary_mode(stream: object) -> bool:
    """For wrappers, such as temporary files, which are of no standard class."""
    return "b" in str(getattr(stream, "mode", "")) and not hasattr(stream, "encoding")


def spreadsheet_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


FORMATS = ("conllu", "tsv", "slash", "jsonl", "text")


def output_format(target: Target, format: str | None = None) -> str:
    """The format that `write` uses: the one given, or that of the suffix, or CoNLL-U."""
    if format is None and isinstance(target, str | os.PathLike):
        name = os.fspath(target).lower().removesuffix(".gz").removesuffix(".xz")
        format = next((each for each in ("tsv", "jsonl") if name.endswith(f".{each}")), None)
    if format is not None and format not in FORMATS:
        raise ConfigError(f"cannot write the format {format!r}; choose from {', '.join(FORMATS)}")
    return format or "conllu"


def _check(format: str, tags: str, separator: str) -> None:
    output_format(None, format)
    check_tags(tags)
    if not separator or any(
        sign.isspace() or sign.isalnum() or sign in "+{}" for sign in separator
    ):
        raise ConfigError(f"cannot write {separator!r} between word and tag; use a sign such as /")


def render(
    sentence: Sentence,
    format: str = "conllu",
    *,
    tags: str = "upos",
    number: int | None = None,
    separator: str = "/",
) -> str:
    """One sentence as it stands in a file. `number` is its `sent_id`, if it needs one."""
    _check(format, tags, separator)
    return _render(sentence, format, tags, number, separator)


def _render(sentence: Sentence, format: str, tags: str, number: int | None, separator: str) -> str:
    if format == "conllu":
        return conllu_writer.render(sentence, tags, number)
    if format == "slash":
        return slash.render(sentence, separator)
    return {"tsv": columns.render, "jsonl": jsonl.render, "text": plain.render}[format](sentence)


def write(
    sentences: Iterable[Sentence],
    target: Target = None,
    format: str | None = None,
    *,
    tags: str = "upos",
    separator: str = "/",
) -> None:
    """Write to a path, an open file or stdout. A file is replaced only when it is complete."""
    format = output_format(target, format)
    _check(format, tags, separator)
    with open_output(target) as stream:
        for number, sentence in enumerate(sentences, 1):
            stream.write(_render(sentence, format, tags, number, separator))
