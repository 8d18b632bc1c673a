"""Builds the sentences that the wrapped tagger tags or learns from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ensemble.arabic.tweets.drafts import Unit, Word
from ensemble.text import Sentence

#: Stands for a tweet of which nothing is shown, so that the answer has the usual columns.
_FILLER = "."


class Stretch(NamedTuple):
    """Part of the shown text: a word of a unit, or else the tweet's own text from `origin` on."""

    start: int
    end: int
    origin: int
    word: Word | None


def shown_text(sentence: Sentence, units: Sequence[Unit]) -> tuple[Sentence, list[Stretch]]:
    """The raw sentence to tag. Spaces round each unit's words keep tokens from crossing them."""
    text, pieces, stretches = sentence.text, [], []
    size = done = 0

    def add(piece: str, origin: int, word: Word | None) -> None:
        nonlocal size
        if piece and not piece.isspace():
            origin += len(piece) - len(piece.lstrip())
            pieces.append(piece := piece.strip())
            stretches.append(Stretch(size, size + len(piece), origin, word))
            size += len(piece) + 1

    for unit in units:
        add(text[done : unit.start], done, None)
        for word in unit.words:
            add(word.shown, unit.start, word)
        done = unit.end
    add(text[done:], done, None)
    return Sentence(" ".join(pieces) or _FILLER, origin=sentence.origin), stretches


def shown_segments(sentence: Sentence, units: Sequence[Unit]) -> tuple[Sentence, list[range]]:
    """The segmented sentence to tag, and which of its segments stand for each given one."""
    parts = [
        [part for word in unit.words for part in _parts(word)] if _changes(unit) else [form]
        for unit, form in zip(units, sentence.forms, strict=True)
    ]
    ranges, count = [], 0
    for own in parts:
        ranges.append(range(count, count := count + len(own)))
    shown = _rebuilt(sentence, units, parts)
    return shown if shown.forms else Sentence.from_segments([_FILLER]), ranges


def lesson(sentence: Sentence, units: Sequence[Unit]) -> Sentence:
    """A tagged sentence as it would be shown, but that no tag is shared out among several words."""
    parts = []
    for unit, form in zip(units, sentence.forms, strict=True):
        own = [part for word in unit.words for part in _parts(word)]
        opened = unit.hashtag and (own != [form] or unit.words[0].label is None)
        parts.append([] if opened else own if len(own) < 2 else [form])
    if all(own == [form] for own, form in zip(parts, sentence.forms, strict=True)):
        return sentence
    kept = [at for at, own in enumerate(parts) if own]

    def cut(column: tuple[str | None, ...]) -> tuple[str | None, ...]:
        return tuple(column[at] for at in kept)

    return replace(
        _rebuilt(sentence, units, parts),
        tags=cut(sentence.tags),
        own_tags=sentence.own_tags and cut(sentence.own_tags),
        chunks=sentence.chunks and cut(sentence.chunks),
        weight=sentence.weight,
    )


def _changes(unit: Unit) -> bool:
    return len(unit.words) != 1 or unit.words[0].shown != unit.words[0].written


def _parts(word: Word) -> list[str]:
    return [word.shown] if word.shown == word.written else word.shown.split()


def _rebuilt(sentence: Sentence, units: Sequence[Unit], parts: Sequence[list[str]]) -> Sentence:
    """The tokens with new segments. Those that touched still do."""
    pieces: list[str] = []
    starts, ends, sizes, forms = [], [], [], []
    size, touching = 0, -1
    for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
        own = [part for each in parts[first:last] for part in each]
        same = tuple(own) == sentence.forms[first:last]
        if units[first].hashtag or len(own) > last - first:
            tokens = [(part, 1) for part in own]
        else:
            tokens = [(surface if same else "".join(own), len(own))] if own else []
        for text, count in tokens:
            gap = " " if pieces and not (same and units[first].start == touching) else ""
            pieces.append(gap + text)
            starts.append(size + len(gap))
            ends.append(size := size + len(pieces[-1]))
            sizes.append(count)
            touching = units[first].end if same and len(tokens) == 1 else -1
        forms += own
    return Sentence(
        "".join(pieces),
        tuple(starts),
        tuple(ends),
        tuple(sizes),
        tuple(forms),
        (None,) * len(forms),
        origin=sentence.origin,
    )
