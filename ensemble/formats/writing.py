"""`write` and `render`: sentences as text in any format that we write."""

import os
from collections.abc import Iterable

from ensemble.errors import ConfigError
from ensemble.formats import columns, conllu_writer, jsonl, plain, slash
from ensemble.formats.options import check_tags
from ensemble.formats.output import Target, open_output
from ensemble.text import Sentence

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
