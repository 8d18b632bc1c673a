"""How often the gold gave each tag to a form, or each segmentation to a token."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import Self

import numpy as np

from ensemble.core.component import Component
from ensemble.learning.arrays import Floats
from ensemble.learning.word_cache import WordCache
from ensemble.text import Sentence
from ensemble.text.batch import Column
from ensemble.text.spelling import Spelling, plain, plain_words


@lru_cache(maxsize=1 << 17)
def spelled(form: str, spelling: Spelling) -> str:
    """The spelling under which combiners know a form."""
    return plain(form, spelling)


def split_key(forms: Sequence[str], spelling: Spelling) -> str:
    """A token's segments as a lexicon has them, which is "" for a whole token."""
    return " ".join(spelled(form, spelling) for form in forms) if len(forms) > 1 else ""


def tag_pairs(sentences: Iterable[Sentence], spelling: Spelling) -> Iterator[tuple[str, str]]:
    for sentence in sentences:
        for form, tag in zip(sentence.forms, sentence.tags, strict=True):
            if tag is not None:
                yield spelled(form, spelling), tag


def split_pairs(sentences: Iterable[Sentence], spelling: Spelling) -> Iterator[tuple[str, str]]:
    for sentence in sentences:
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
            yield spelled(surface, spelling), split_key(sentence.forms[first:last], spelling)


class Lexicon(Component):
    kind = "combiner.lexicon"

    counts_: dict[str, dict[str, int]]
    _cached: tuple[tuple[str, ...], WordCache] | None = None

    def __init__(self, spelling: Spelling = "arabic") -> None:
        self.spelling = spelling

    def fit(self, pairs: Iterable[tuple[str, str]]) -> Self:
        self.counts_, self._cached = {}, None
        for (key, value), count in sorted(Counter(pairs).items()):
            self.counts_.setdefault(key, {})[value] = count
        return self

    def without(self, pairs: Iterable[tuple[str, str]]) -> "Lexicon":
        """The lexicon as it would be had these pairs not been counted."""
        changed: dict[str, dict[str, int]] = {}
        for (key, value), count in Counter(pairs).items():
            row = changed.setdefault(key, dict(self.counts_[key]))
            row[value] -= count
            if not row[value]:
                del row[value]
        rest = Lexicon(self.spelling)
        rest.counts_ = self.counts_ | changed
        return rest

    def counts_of(self, forms: Column, labels: tuple[str, ...]) -> Floats:
        """For each form, how often the gold gave it each label."""
        if self._cached is None or self._cached[0] != labels:
            self._cached = labels, WordCache()
        columns = {label: at for at, label in enumerate(labels)}

        def count(words: Sequence[str]) -> list[Floats]:
            counts = np.zeros((len(words), len(labels)), np.float32)
            found = list(map(self.counts_.get, plain_words(words, self.spelling)))
            for row, tags in compress(enumerate(found), found):
                for tag, times in (tags or {}).items():
                    counts[row, columns[tag]] = times
            return [counts]

        rows, (counts,) = self._cached[1].look_up(forms, count)
        return counts.take(rows, axis=0)

    def __getitem__(self, form: str) -> Mapping[str, int]:
        return self.counts_.get(spelled(form, self.spelling)) or {}
