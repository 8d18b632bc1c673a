"""Finds and removes the tokens that are not Arabic."""

from dataclasses import replace
from itertools import compress

import regex

from ensemble.formats.layout import text_in
from ensemble.text import Sentence
from ensemble.text.spelling import is_arabic

# Punctuation and numbers belong to Arabic text as much as to any other.
_LETTER_OR_EMOJI = regex.compile(r"[\p{L}\p{Extended_Pictographic}\p{Regional_Indicator}]")
_TATWEEL_OR_MODIFIER = regex.compile(r"\p{Lm}")


def _is_foreign(token: str) -> bool:
    return not is_arabic(token) and bool(
        _LETTER_OR_EMOJI.search(_TATWEEL_OR_MODIFIER.sub("", token))
    )


def foreign_segments(sentence: Sentence) -> list[bool]:
    pairs = zip(map(_is_foreign, sentence.surfaces), sentence.sizes, strict=True)
    return [foreign for foreign, size in pairs for _ in range(size)]


def without_foreign(sentence: Sentence) -> Sentence:
    """The sentence with those tokens cut out of its text."""
    staying = [not _is_foreign(surface) for surface in sentence.surfaces]
    if all(staying):
        return sentence
    pieces: list[str] = []
    starts, ends, length, previous = [], [], 0, -1
    for token in compress(range(len(staying)), staying):
        start, end = sentence.starts[token], sentence.ends[token]
        gap = sentence.text[sentence.ends[previous] : start] if token == previous + 1 else " "
        pieces.append((gap if pieces else "") + sentence.text[start:end])
        length += len(pieces[-1])
        starts.append(length - (end - start))
        ends.append(length)
        previous = token
    segments = [
        stays for stays, size in zip(staying, sentence.sizes, strict=True) for _ in range(size)
    ]

    kept = list(compress(range(len(segments)), segments))
    shape = replace(
        sentence,
        text="".join(pieces),
        starts=tuple(starts),
        ends=tuple(ends),
        sizes=tuple(compress(sentence.sizes, staying)),
        forms=tuple(compress(sentence.forms, segments)),
        tags=(None,) * len(kept),
        comments=tuple(line for line in sentence.comments if text_in(line) is None),
    )
    return shape.annotated_from([(sentence, index) for index in kept])
