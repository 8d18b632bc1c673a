"""Matches the words of two segmentations of the same characters, as CoNLL 2018 scored them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Forms are compared so many at a time, which keeps time linear. Real stretches have under ten.
_WINDOW = 64


class SpannedWord(NamedTuple):
    """A segment, with the span of its token."""

    start: int
    end: int
    #: Whether its token has several segments, or one that is spelt otherwise.
    is_split: bool
    #: Its index in the token.
    position: int
    form: str


@dataclass
class _Cursor:
    words: Sequence[SpannedWord]
    at: int = 0
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.size = len(self.words)

    @property
    def word(self) -> SpannedWord:
        return self.words[self.at]

    @property
    def done(self) -> bool:
        return self.at >= self.size

    def is_inside(self, end: int) -> bool:
        """A split token is in a stretch if it starts there, any other only if it ends there."""
        if self.done:
            return False
        word = self.word
        return word.start < end if word.is_split else word.end <= end

    def forms_since(self, first: int) -> list[str]:
        return ["".join(word.form.split()).lower() for word in self.words[first : self.at]]


def match_words(
    gold: Sequence[SpannedWord], output: Sequence[SpannedWord]
) -> Iterator[tuple[int, int]]:
    """Pairs of indices. Unsplit tokens match by span, the segments of split ones by form."""
    ours, theirs = _Cursor(gold), _Cursor(output)
    while not (ours.done or theirs.done):
        one, other = ours.word, theirs.word
        if one.is_split or other.is_split:
            yield from _match_stretch(ours, theirs)
        elif (one.start, one.end) == (other.start, other.end):
            yield ours.at, theirs.at
            ours.at += 1
            theirs.at += 1
        elif one.start <= other.start:
            ours.at += 1
        else:
            theirs.at += 1


def _match_stretch(ours: _Cursor, theirs: _Cursor) -> Iterator[tuple[int, int]]:
    """Move both sides past a split token and all the split tokens that chain on to it."""
    split, facing = (ours, theirs) if ours.word.is_split else (theirs, ours)
    end = split.word.end
    if not facing.word.is_split and facing.word.start < split.word.start:
        facing.at += 1
    first, other_first = ours.at, theirs.at
    while ours.is_inside(end) or theirs.is_inside(end):
        ours_next = not ours.done and (theirs.done or ours.word.start <= theirs.word.start)
        side = ours if ours_next else theirs
        if side.word.is_split:
            end = max(end, side.word.end)
        side.at += 1
    for a, b in _common_forms(ours.forms_since(first), theirs.forms_since(other_first)):
        yield first + a, other_first + b


def _common_forms(one: list[str], other: list[str]) -> Iterator[tuple[int, int]]:
    a = b = 0
    while a < len(one) and b < len(other):
        if one[a] == other[b]:
            yield a, b
            a, b = a + 1, b + 1
            continue
        left, right = one[a : a + _WINDOW], other[b : b + _WINDOW]
        # Choices near the window's far edge would be made blind, so they wait for the next one.
        is_last = a + _WINDOW >= len(one) and b + _WINDOW >= len(other)
        reach = _WINDOW if is_last else _WINDOW // 2
        longest = _subsequence_lengths(left, right)
        i = j = 0
        while i < min(len(left), reach) and j < min(len(right), reach):
            if left[i] == right[j]:
                yield a + i, b + j
                i, j = i + 1, j + 1
            elif longest[i][j] == longest[i + 1][j]:
                i, j = i + 1, j + (longest[i][j] == 0)
            else:
                j += 1
        a, b = a + i, b + j


def _subsequence_lengths(one: list[str], other: list[str]) -> list[list[int]]:
    """The length of the longest common subsequence of each two suffixes."""
    table = [[0] * (len(other) + 1) for _ in range(len(one) + 1)]
    for i in reversed(range(len(one))):
        row, below = table[i], table[i + 1]
        for j in reversed(range(len(other))):
            row[j] = below[j + 1] + 1 if one[i] == other[j] else max(below[j], row[j + 1])
    return table
