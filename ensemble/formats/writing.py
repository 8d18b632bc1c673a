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
from ensemble.formats import columns, conllu_writer, exports, jsonl, plain, slash
from ensemble.formats.class_names import labels_path
from ensemble.formats.options import check_tags
from ensemble.text import Sentence, SentenceLike, as_sentences
from ensemble.text.streams import as_sentence

Target = str | os.PathLike[str] | IO[str] | IO[bytes] | None


@contextmanager
def open_output(target: Target = None) -> Iterator[TextIO]:
    """Open UTF-8 text output, with LF endings. None and "-" are stdout.

    A file is replaced only if the block ends without an error. `.gz` and `.xz` are compressed,
    to the same bytes every time. A stream is left open.

    Parameters
    ----------
    target
        A path, an open file, or None.

    Examples
    --------
    >>> with open_output("counts.txt") as stream:
    ...     _ = stream.write("NOUN 2")
    >>> from pathlib import Path
    >>> Path("counts.txt").read_text()
    'NOUN 2'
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
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Parameters
    ----------
    cell
        The text of one cell.

    Examples
    --------
    >>> spreadsheet_text("=1+1"), spreadsheet_text("book")
    ("'=1+1", 'book')
    """
    risky = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


#: These are written whole, since they cannot be made a sentence at a time.
EXPORTS = ("spacy", "huggingface")
FORMATS = ("conllu", "tsv", "slash", "jsonl", "text", *EXPORTS)


def output_format(target: Target, format: str | None = None) -> str:
    """The format that `write` uses: the one given, or that of the suffix, or CoNLL-U.

    Parameters
    ----------
    target
        A path, an open file, or None for stdout.
    format
        The name of a format, which is checked.

    Examples
    --------
    >>> output_format("tagged.tsv.gz"), output_format("train.spacy"), output_format(None)
    ('tsv', 'spacy', 'conllu')
    """
    name = os.fspath(target).lower() if isinstance(target, str | os.PathLike) else "-"
    unpacked = name.removesuffix(".gz").removesuffix(".xz")
    if format is None:
        by_suffix = (each for each in ("tsv", "jsonl", "spacy") if unpacked.endswith(f".{each}"))
        format = next(by_suffix, "conllu")
    if format not in FORMATS:
        raise ConfigError(f"cannot write the format {format!r}; choose from {', '.join(FORMATS)}")
    if format in EXPORTS and (name == "-" or _is_device(cast(str, target))):
        raise ConfigError(f"the format {format} is written whole, to a file: name one with -o")
    if format == "spacy":
        if unpacked != name:
            raise ConfigError("a .spacy file is packed already; leave out the .gz or .xz")
        exports.require_spacy()
    return format


def _is_device(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _check(tags: str, separator: str) -> None:
    check_tags(tags)
    if not separator or any(
        sign.isspace() or sign.isalnum() or sign in "+{}" for sign in separator
    ):
        raise ConfigError(f"cannot write {separator!r} between word and tag; use a sign such as /")


def render(
    sentence: SentenceLike,
    format: str = "conllu",
    *,
    tags: str = "upos",
    number: int | None = None,
    separator: str = "/",
) -> str:
    """One sentence as it stands in a file.

    Parameters
    ----------
    sentence
        A `Sentence`, or a list of (word, tag) pairs.
    format
        "conllu", "tsv", "slash", "jsonl" or "text".
    tags, separator
        See `write`.
    number
        The `sent_id` of a CoNLL-U sentence that has none.

    Examples
    --------
    >>> render([("Dogs", "NOUN"), ("bark", "VERB")], "slash").strip()
    'Dogs/NOUN bark/VERB'
    """
    output_format(None, format)
    _check(tags, separator)
    return _render(as_sentence(sentence), format, tags, number, separator)


def _render(sentence: Sentence, format: str, tags: str, number: int | None, separator: str) -> str:
    if format == "conllu":
        return conllu_writer.render(sentence, tags, number)
    if format == "slash":
        return slash.render(sentence, separator)
    return {"tsv": columns.render, "jsonl": jsonl.render, "text": plain.render}[format](sentence)


def write(
    sentences: Iterable[SentenceLike],
    target: Target = None,
    format: str | None = None,
    *,
    tags: str = "upos",
    separator: str = "/",
) -> None:
    """Write sentences to a file, which is replaced only when the new one is complete.

    Parameters
    ----------
    sentences
        Each a `Sentence`, or a list of (word, tag) pairs.
    target
        A path, an open file, or None for stdout. `.gz` and `.xz` are compressed.
    format
        "conllu", "tsv", "slash", "jsonl" or "text"; or, for a training set in which untagged words
        are masked, "spacy" or "huggingface". By default, that of the suffix, or CoNLL-U.
    tags
        Where CoNLL-U gets the tags: "upos", "xpos" or "chunk".
    separator
        What "slash" puts between word and tag.

    Examples
    --------
    >>> from pathlib import Path
    >>> write([[("Dogs", "NOUN"), ("bark", None)]], "train.jsonl", "huggingface")
    >>> print(Path("train.jsonl").read_text())
    {"tokens": ["Dogs", "bark"], "tags": ["NOUN", null], "labels": [7, -100]}
    >>> Path("train.labels.json").read_text()[:23]
    '["ADJ", "ADP", "ADV", "'
    """
    format = output_format(target, format)
    _check(tags, separator)
    given = as_sentences(sentences, "the sentences to write")
    if format == "spacy":
        with replacing(cast(str, target)) as binary:
            binary.write(exports.doc_bin(given))
    elif format == "huggingface":
        labels = labels_path(cast(str, target))
        with open_output(labels) as names, open_output(target) as records:
            exports.write_records(given, records, names)
    else:
        with open_output(target) as stream:
            for number, sentence in enumerate(given, 1):
                stream.write(_render(sentence, format, tags, number, separator))
