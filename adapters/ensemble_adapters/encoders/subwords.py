"""Turns segments into an encoder's subwords, in windows that are short enough for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import regex
from numpy.typing import NDArray

from ensemble.text import Sentence

Index = NDArray[np.intp]

#: A longer segment, such as a link, is read by its two ends.
MAX_SUBWORDS = 16
#: The least window that holds the longest segment, context on both sides and the special tokens.
MIN_WINDOW = 48
#: Encoders saw few Arabic vowel marks, and break a word that has them into single letters.
_ARABIC_MARKS = regex.compile(r"[\u0610-\u061a\u064b-\u0652\u0670\u06d6-\u06ed\u0640]")


class Window(NamedTuple):
    """A stretch of one sentence. Segments are numbered through the whole batch."""

    #: The subwords, with the special tokens around them.
    ids: Index
    #: The segment of each subword, or -1 for a special token.
    owners: Index
    #: The segments that this window answers for. Its other segments are context.
    segments: Index
    #: Where in `ids` each of those starts and ends.
    firsts: Index
    lasts: Index


class Subwords:
    """A tokenizer that is given as the text of its `tokenizer.json`."""

    def __init__(self, description: bytes, unknown: int, window: int) -> None:
        from tokenizers import Tokenizer

        self._tokenizer = Tokenizer.from_str(description.decode())
        self._tokenizer.no_truncation()
        self._tokenizer.no_padding()
        # A segment that is spelt like a special token, such as <s>, is text.
        self._tokenizer.encode_special_tokens = True
        # Byte-level vocabularies know a word with the space before it.
        self._space = " " if "ByteLevel" in str(self._tokenizer.pre_tokenizer) else ""
        self._unknown = unknown
        sample = self._tokenizer.encode("a")
        text = [at for at, sequence in enumerate(sample.sequence_ids) if sequence is not None]
        self._opening, self._closing = sample.ids[: text[0]], sample.ids[text[-1] + 1 :]
        self._room = window - len(self._opening) - len(self._closing)

    def windows(self, sentences: Sequence[Sentence]) -> list[Window]:
        """Windows that answer for each segment once. Each depends on its own sentence alone."""
        forms = dict.fromkeys(chain.from_iterable(sentence.forms for sentence in sentences))
        known = {form: self._ids(form) for form in forms}
        windows: list[Window] = []
        offset = 0
        for sentence in sentences:
            windows += self._cut([known[form] for form in sentence.forms], offset)
            offset += len(sentence.forms)
        return windows

    def _ids(self, form: str) -> list[int]:
        text = (_ARABIC_MARKS.sub("", form) or form).encode(errors="replace").decode()
        ids: list[int] = self._tokenizer.encode(self._space + text, add_special_tokens=False).ids
        if len(ids) > MAX_SUBWORDS:
            ids = ids[: MAX_SUBWORDS // 2] + ids[-MAX_SUBWORDS // 2 :]
        return ids or [self._unknown]

    def _cut(self, segments: list[list[int]], offset: int) -> Iterator[Window]:
        sizes = np.array([len(ids) for ids in segments], np.intp)
        bounds = np.append(0, sizes.cumsum())
        before, after = len(self._opening), len(self._closing)
        for start, first, last, end in _stretches(bounds, self._room):
            ids = [*self._opening, *chain.from_iterable(segments[start:end]), *self._closing]
            owners = np.arange(offset + start, offset + end).repeat(sizes[start:end])
            places = bounds[first : last + 1] - bounds[start] + before
            yield Window(
                np.array(ids, np.intp),
                np.concatenate([np.full(before, -1), owners, np.full(after, -1)]),
                np.arange(offset + first, offset + last),
                places[:-1],
                places[1:] - 1,
            )


def _stretches(bounds: Index, room: int) -> Iterator[tuple[int, int, int, int]]:
    """In segments: a window's start, the two ends of the part that it answers for, and its end."""
    count, total = len(bounds) - 1, int(bounds[-1])
    margin = room // 12
    parts = 1 if total <= room else -(-total // (room - 2 * margin - MAX_SUBWORDS))
    cuts = np.unique(np.searchsorted(bounds, np.arange(parts + 1) * total // parts)).tolist()
    for first, last in pairwise(cuts):
        start = int(np.searchsorted(bounds, bounds[first] - margin))
        end = int(np.searchsorted(bounds, bounds[last] + margin, "right")) - 1
        yield start, first, last, min(end, count)
