"""Unlabelled text as arrays of word numbers."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.knowledge.vocabulary import lookup_keys
from ensemble.text.spelling import Spelling, plain_words

#: One occurrence says too little about a word.
MIN_COUNT = 2


class Corpus(NamedTuple):
    """Words by falling frequency, and the text as their numbers."""

    words: list[str]
    #: Holds `rare` for a word that is not listed, and `boundary` around each line.
    text: NDArray[np.int32]

    @property
    def rare(self) -> int:
        return len(self.words)

    @property
    def boundary(self) -> int:
        return len(self.words) + 1

    @classmethod
    def of(cls, lines: Iterable[Sequence[str]], spelling: Spelling = "arabic") -> Corpus:
        """Number the lookup keys of a stream of segmented lines."""
        seen: dict[str, int] = defaultdict(count(1).__next__)
        stream = array("i", [0])
        for forms in lines:
            stream.extend(map(seen.__getitem__, forms))
            stream.append(0)
        keys: dict[str, int] = defaultdict(count(1).__next__)
        folded = [
            0,
            *map(keys.__getitem__, lookup_keys(plain_words(list(seen), spelling), spelling)),
        ]
        text = np.array(folded, np.int32)[np.frombuffer(stream, np.int32)]
        counts = np.bincount(text)
        counts[0] = 0
        kept = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= MIN_COUNT)]
        numbers = np.full(len(counts), len(kept), np.int32)
        numbers[kept] = np.arange(len(kept))
        numbers[0] = len(kept) + 1
        names = ["", *keys]
        return cls([names[key] for key in kept.tolist()], numbers[text])
