"""Our own JSON Lines, which lose nothing: each token with its offsets and its segments."""

import math
from typing import Any, TypeVar

from ensemble.formats.json_values import json_line
from ensemble.text import LAYERS, Sentence

T = TypeVar("T")

_KINDS = {str: "a string", int: "a whole number", list: "a list", dict: "an object"}


def is_ours(record: dict[str, Any]) -> bool:
    tokens = record.get("tokens")
    return (
        "text" in record
        and isinstance(tokens, list)
        and all(isinstance(token, dict) and "segments" in token for token in tokens)
    )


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


def parse(record: dict[str, Any], wanted: str) -> Sentence:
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
    heads = None
    if "head" in fields:
        given = [part.get("head") for part in segments]
        heads = tuple(None if head is None else _typed(head, int, "head") for head in given)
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
        features=column("features"),
        lemmas=column("lemma"),
        heads=heads,
        relations=column("relation"),
        misc=column("misc"),
        token_misc=column("token_misc"),
    )


def render(sentence: Sentence) -> str:
    segments: list[dict[str, object]] = [
        {"form": form, "tag": tag} for form, tag in zip(sentence.forms, sentence.tags, strict=True)
    ]
    votes = sentence.votes or {}
    for name, column in (
        ("own_tag", sentence.own_tags),
        *((name, sentence.layer(name)) for name in LAYERS if name not in ("tag", "xpos")),
        ("misc", sentence.misc),
        ("token_misc", sentence.token_misc),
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
    return json_line(record)
