"""JSON Lines: our own lossless form, lists of tokens and tags, or any file's text field."""

import json
import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ensemble.formats.delimited import listing
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.text_table import text_name
from ensemble.text import Sentence

logger = logging.getLogger(__name__)
T = TypeVar("T")

_OBJECT_START = re.compile(r'\s*\{\s*"[^"]*"\s*:')
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LINE_BREAK = re.compile("[\x85\u2028\u2029]")
_TAG_FIELDS = {
    "upos": ("upos", "tags", "pos_tags", "pos"),
    "xpos": ("xpos", "tags", "pos_tags", "pos"),
    "chunk": ("chunks", "chunk_tags", "tags"),
}
_KINDS = {str: "a string", int: "a whole number", list: "a list", dict: "an object"}


def recognises(head: Sequence[str]) -> bool:
    """Indented JSON counts too, so that it is refused and not tagged as text."""
    filled = [line.strip() for line in head if line.strip()]
    if filled[0] in ("{", "[") or filled[0].startswith("[{"):
        return _OBJECT_START.match("".join(filled[:3]).removeprefix("[")) is not None
    objects = [line for line in filled if _OBJECT_START.match(line)]
    return 2 * len(objects) >= len(filled) and (
        len(objects) == len(filled) or any(line.endswith("}") for line in objects)
    )


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    for number, line in lines:
        if not line.strip():
            continue
        try:
            sentence = _sentence(_parse(line, lines, number), options)
        except json.JSONDecodeError as error:
            cause = f"{error.msg.lower().removesuffix(' at')} at column {error.colno}"
            raise lines.error(f"expected one JSON object on each line: {cause}", number) from None
        except RecursionError:
            raise lines.error("the JSON is nested too deeply", number) from None
        except (ValueError, OverflowError) as error:
            raise lines.error(str(error), number) from None
        if sentence is not None:
            yield replace(sentence, origin=lines.origin(number))


def _parse(line: str, lines: Lines, number: int) -> dict[str, Any]:
    record = json.loads(line, strict=False)
    if not isinstance(record, dict):
        raise ValueError("expected one JSON object on each line")
    # A tweet cut in the middle of an emoji holds half a character, which no file can store.
    if _SURROGATE_ESCAPE.search(line):
        mended, count = _SURROGATE.subn("\ufffd", json.dumps(record, ensure_ascii=False))
        if count:
            logger.warning("%s, line %d: half a character became U+FFFD", lines.source, number)
            return dict(json.loads(mended))
    return record


def _sentence(record: dict[str, Any], options: Options) -> Sentence | None:
    tokens = record.get("tokens")
    if options.text_column is None and isinstance(tokens, list):
        if all(isinstance(token, dict) and "segments" in token for token in tokens):
            if "text" in record:
                return _own_form(record, options.tags)
        elif all(isinstance(token, str) for token in tokens):
            field = next((name for name in _TAG_FIELDS[options.tags] if name in record), None)
            if field or not text_name(record):
                return _token_list(tokens, _column(record[field], field) if field else None)
    name = options.text_column or text_name(record)
    if name is None:
        raise ValueError(
            f"cannot tell which field holds the text, among {listing(record)}; "
            "name it with --text-column"
        )
    value: Any = record
    for key in [name] if name in record else name.split("."):
        if not isinstance(value, dict) or key not in value:
            raise ValueError(f"there is no field {name!r}; the fields are {listing(record)}")
        value = value[key]
    text = "" if value is None else _typed(value, str, name)
    return Sentence(text) if text.strip() else None


def _typed(value: object, kind: type[T], name: str) -> T:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise ValueError(f"{name!r} must be {_KINDS[kind]}")
    return value


def _number(value: object, name: str) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value) or value < 0:
        raise ValueError(f"{name!r} must be a number, and not negative")
    return float(value)


def _column(values: object, name: str) -> tuple[str | None, ...]:
    items = _typed(values, list, name)
    return tuple([None if item is None else _typed(item, str, name) for item in items])


def _strings(values: object, name: str) -> tuple[str, ...]:
    return tuple([_typed(item, str, name) for item in _typed(values, list, name)])


def _token_list(tokens: list[str], tags: tuple[str | None, ...] | None) -> Sentence:
    if tags is not None and len(tags) != len(tokens):
        raise ValueError(f"{len(tokens)} tokens but {len(tags)} tags")
    return Sentence.from_segments(tokens, tags and [(tag or "").strip() or None for tag in tags])


def _own_form(record: dict[str, Any], wanted: str) -> Sentence:
    text = _typed(record["text"], str, "text")
    starts, ends, sizes = [], [], []
    segments: list[dict[str, Any]] = []
    end = 0
    for token in record["tokens"]:
        start, previous = _typed(token.get("start"), int, "start"), end
        end = _typed(token.get("end"), int, "end")
        if not previous <= start <= end <= len(text) or (
            token.get("text", text[start:end]) != text[start:end]
        ):
            raise ValueError(f"the token from {start} to {end} does not fit the text")
        parts = [
            _typed(part, dict, "segments") for part in _typed(token["segments"], list, "segments")
        ]
        starts.append(start)
        ends.append(end)
        sizes.append(len(parts))
        segments += parts
    fields = set().union(*segments)

    def column(name: str) -> tuple[str | None, ...] | None:
        return _column([part.get(name) for part in segments], name) if name in fields else None

    tags, own_tags, chunks = column("tag"), column("own_tag"), column("chunk")
    if wanted == "chunk" and chunks:
        tags, own_tags, chunks = chunks, tags, None
    confidences = explanations = votes = None
    if "confidence" in fields:
        confidences = tuple(_number(part.get("confidence"), "confidence") for part in segments)
    if "explanation" in fields:
        explanations = tuple(value or "" for value in column("explanation") or ())
    if "votes" in fields:
        cast = [_typed(part.get("votes"), dict, "votes") for part in segments]
        if any(each.keys() != cast[0].keys() for each in cast):
            raise ValueError("'votes' must name the same members for every segment")
        votes = {name: _column([each[name] for each in cast], "votes") for name in cast[0]}
    return Sentence(
        text,
        tuple(starts),
        tuple(ends),
        tuple(sizes),
        _strings([part.get("form") for part in segments], "form"),
        tags or (None,) * len(segments),
        own_tags,
        chunks,
        confidences,
        votes,
        explanations,
        inexact=frozenset(index for index, part in enumerate(segments) if part.get("inexact")),
        comments=_strings(record.get("comments", []), "comments"),
        rows=_strings(record["conllu"], "conllu") if "conllu" in record else None,
        weight=_number(record.get("weight", 1), "weight"),
    )


def render(sentence: Sentence) -> str:
    segments: list[dict[str, object]] = [
        {"form": form, "tag": tag} for form, tag in zip(sentence.forms, sentence.tags, strict=True)
    ]
    votes = sentence.votes or {}
    for name, column in (
        ("own_tag", sentence.own_tags),
        ("chunk", sentence.chunks),
        ("confidence", map(float, sentence.confidences or ())),
        (
            "votes",
            (dict(zip(votes, cast, strict=True)) for cast in zip(*votes.values(), strict=True)),
        ),
        ("explanation", sentence.explanations),
    ):
        for segment, value in zip(segments, column or (), strict=False):
            segment[name] = value
    for index in sentence.inexact:
        segments[index]["inexact"] = True
    text = sentence.text
    record: dict[str, object] = {
        "text": text,
        "tokens": [
            {"text": text[start:end], "start": start, "end": end, "segments": segments[first:last]}
            for start, end, (first, last) in zip(
                sentence.starts, sentence.ends, sentence.segment_ranges, strict=True
            )
        ],
    }
    if sentence.comments:
        record["comments"] = sentence.comments
    if sentence.rows is not None:
        record["conllu"] = sentence.rows
    if sentence.weight != 1:
        record["weight"] = sentence.weight
    line = json.dumps(record, ensure_ascii=False, check_circular=False, default=int)
    # JSON allows these bare, but many readers of lines break at them.
    return _LINE_BREAK.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"
