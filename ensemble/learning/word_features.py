"""The features of the linear tagger."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np
import regex

from ensemble.learning.keys import (
    Keys,
    Layout,
    Letters,
    feature,
    number_keys,
    side_by_side,
    string_keys,
)

FeatureSet = Literal["word", "affixes", "ngrams", "shape", "neighbours", "pairs"]
#: The positions whose words are scored, in the order of `WordFeatures.by_offset`.
OFFSETS = (0, -1, 1, -2, 2)

_DIGITS = str.maketrans("012345679", "8" * 9)
_SHAPES = (
    (regex.compile(r"[\p{Lu}\p{Lt}]+"), "A"),
    (regex.compile(r"\p{Ll}+"), "a"),
    (regex.compile(r"[\p{Lo}\p{Lm}\p{M}]+"), "x"),
    (regex.compile(r"\d+"), "8"),
    (regex.compile(r"[\p{So}\p{Sk}]+"), "©"),
)


class WordFeatures(NamedTuple):
    """Keys with a row for each distinct word."""

    #: What a word says about itself, and as each neighbour of another.
    by_offset: list[Keys]
    #: Its identity, beginning and ending, then each source's summary: the parts of conjunctions.
    conjuncts: Keys


def shape(word: str) -> str:
    """The word with each run of one kind of letter, or of digits, as one character."""
    if word.isalpha() and word.upper() == word.lower():
        return "x"
    for pattern, symbol in _SHAPES:
        word = pattern.sub(symbol, word)
    return word[:6]


def word_features(
    words: Sequence[str], known: Sequence[Keys], sets: Collection[FeatureSet]
) -> WordFeatures:
    """The features of words in plain spelling, given what each source knows of them."""
    letters = Letters([f"\2{word.lower()}\3" for word in _without_digits(words)])
    identity, shapes = letters.whole(), string_keys(list(map(shape, words)))
    sizes = letters.lengths

    def prefix(size: int) -> Keys:
        return letters.part(0, np.minimum(size + 1, sizes))

    def suffix(size: int) -> Keys:
        return letters.part(np.maximum(sizes - size - 1, 0), sizes)

    summaries = [matrix[:, 0] for matrix in known]
    own = [number_keys(np.zeros(len(words))), *known]
    near, far = list(summaries), list(summaries)
    if "word" in sets:
        own.append(feature("word", identity))
    if "affixes" in sets:
        own += [letters.prefix(size) for size in range(2, 7)]
        own += [letters.suffix(size) for size in range(2, 7)]
        length = number_keys(np.minimum(sizes, 12))
        own += [
            feature("ends", prefix(1), suffix(1), length),
            feature("wide ends", prefix(2), suffix(2)),
            feature("start", prefix(3), length),
            feature("end", suffix(2), length),
        ]
        own += [feature("summary end", summary, suffix(1)) for summary in summaries]
    if "ngrams" in sets:
        own += [feature("ngram", letters.ngrams(size)[:, 1:]) for size in (1, 2, 3, 4)]
    if "shape" in sets:
        own.append(feature("shape", shapes))
        near.append(shapes)
    if "neighbours" in sets:
        near += [identity, prefix(1), prefix(2), suffix(1), suffix(2)]
        far += [identity, prefix(2)]
    neighbours = [
        feature(f"at {offset}", _columns(near if abs(offset) == 1 else far, len(words)))
        for offset in OFFSETS[1:]
    ]
    conjuncts = side_by_side([identity, prefix(2), suffix(1), *summaries])
    return WordFeatures([side_by_side(own), *neighbours], conjuncts)


def _without_digits(words: Sequence[str]) -> list[str]:
    return [word if word.isalpha() else word.translate(_DIGITS) for word in words]


def _columns(keys: Sequence[Keys], rows: int) -> Keys:
    return side_by_side(keys) if keys else np.zeros((rows, 1), np.uint64)


def pair_features(conjuncts: Keys, layout: Layout) -> Keys:
    """Conjunctions of each word with its neighbours."""
    conjuncts = np.asfortranarray(conjuncts)
    left, right = layout.shift(conjuncts, -1), layout.shift(conjuncts, 1)
    word, start, end = conjuncts[:, 0], conjuncts[:, 1], conjuncts[:, 2]
    keys = [
        feature("word before", word, left[:, 0]),
        feature("word after", word, right[:, 0]),
        feature("word, next start", word, right[:, 1]),
        feature("agreement", start, end, left[:, 1], left[:, 2]),
    ]
    for source in range(3, conjuncts.shape[1]):
        keys += [
            feature("summary before", conjuncts[:, source], left[:, source]),
            feature("summary after", conjuncts[:, source], right[:, source]),
            feature("word, next summary", word, right[:, source]),
        ]
    return side_by_side(keys)
