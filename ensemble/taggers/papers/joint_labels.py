"""The joint tagger's labels: which may follow which, and what earlier ones say about the next."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ensemble.chunking.labels import OUTSIDE, Scheme, Span, may_follow, to_labels
from ensemble.taggers.engine.decoding import Scorer
from ensemble.taggers.engine.keys import Index, Integers, Keys, feature, number_keys
from ensemble.taggers.engine.scores import FORBIDDEN
from ensemble.taggers.engine.table import Table
from ensemble.taggers.engine.training import Block
from ensemble.taggers.papers.characters import Characters

#: How many letters back a label can be seen.
DEPTH = 24


class JointLabels:
    """Numbers each pair of a place and a tag. The number after the last stands for the edge."""

    def __init__(self, tags: Sequence[str], scheme: Scheme) -> None:
        marks = "BSIE" if scheme == "iobes" else "BI"
        self._scheme, self._tags = scheme, len(tags)
        self._names = [f"{mark}-{column}" for mark in marks for column in range(len(tags))]
        self._columns = {tag: str(column) for column, tag in enumerate(tags)}
        self._numbers = {name: number for number, name in enumerate(self._names)}
        self.count = len(self._names)
        self._opens = np.array([name[0] in "BS" for name in self._names])

    def spell(self, segments: Sequence[Span]) -> list[int]:
        """The label of each letter of a word, from its (start, end, tag) segments."""
        spans = [(start, end, self._columns[tag]) for start, end, tag in segments]
        return [self._numbers[name] for name in to_labels(spans, spans[-1][1], self._scheme)]

    def constrain(
        self, scores: Integers, must_open: NDArray[np.bool_], is_given: NDArray[np.bool_]
    ) -> None:
        """Rule out labels that cross a known boundary, or that cut a given segment."""
        scores[np.ix_(must_open, ~self._opens)] = FORBIDDEN
        scores[np.ix_(is_given & ~must_open, self._opens)] = FORBIDDEN
        if self._scheme == "iobes":
            closes = np.array([name[0] in "ES" for name in self._names])
            must_close = np.roll(must_open, -1)
            scores[np.ix_(must_close, ~closes)] = FORBIDDEN
            scores[np.ix_(is_given & ~must_close, closes)] = FORBIDDEN

    def _history_keys(self) -> list[Keys]:
        """What each label says as that of the two letters before, and of the two words before."""
        numbers = np.arange(self.count + 1)
        label = number_keys(numbers)
        tag = number_keys(np.where(numbers < self.count, numbers % self._tags, -1))
        return [
            np.column_stack([feature("label 1", label), feature("tag 1", tag)]),
            np.column_stack([feature("label 2", label), feature("tag 2", tag)]),
            feature("word tag 1", tag)[:, None],
            feature("word tag 2", tag)[:, None],
        ]

    @staticmethod
    def _distances(letters: Characters) -> Index:
        """How far back those four are. A word's label is that of its last letter."""
        last_word = letters.tokens.before + 1
        earlier = last_word + np.roll(letters.tokens.lengths, 1)[letters.owners]
        ones = np.ones_like(last_word)
        return np.minimum(np.column_stack([ones, 2 * ones, last_word, earlier]), DEPTH)

    def history_blocks(self, targets: Index, letters: Characters) -> list[Block]:
        distances, reach = self._distances(letters), letters.by_sentence().before[:, None]
        past = targets.take(np.arange(len(targets))[:, None] - distances, mode="clip")
        past[distances > reach] = self.count
        past[past < 0] = self.count + 1  # An unknown label has a row of absent keys.
        padded = (np.pad(keys, ((0, 1), (0, 0))) for keys in self._history_keys())
        return [Block(keys, rows) for keys, rows in zip(padded, past.T, strict=True)]

    def scorer(self, scores: Integers, weights: Table, letters: Characters) -> Scorer:
        tables = [weights.total(keys) for keys in self._history_keys()]
        tables[0] += _barriers(tuple(self._names), self._scheme)
        places = self._distances(letters) - 1

        def score(positions: Index, past: Index) -> Integers:
            total = scores.take(positions, axis=0)
            seen = np.take_along_axis(past, places[positions], axis=1)
            for table, labels in zip(tables, seen.T, strict=True):
                total += table.take(labels, axis=0)
            return total

        return score

    def segments(self, chosen: Index, scores: Integers) -> tuple[Index, Index, Integers]:
        """Whether each letter starts a segment, each segment's tag, and the scores of all tags.

        The scores are those at the first letter. Where later letters overturned them, the chosen
        tag is put just ahead.
        """
        opens = self._opens[chosen]
        places, tags = np.divmod(chosen[opens], self._tags)
        rows = np.arange(len(tags))
        by_tag = scores[opens].reshape(len(tags), -1, self._tags)[rows, places]
        behind = by_tag.argmax(axis=1) != tags
        by_tag[rows[behind], tags[behind]] = by_tag[behind].max(axis=1) + 1
        return opens, tags, by_tag


@lru_cache(4)
def _barriers(names: tuple[str, ...], scheme: Scheme) -> Integers:
    allowed = [[may_follow(before, name, scheme) for name in names] for before in (*names, OUTSIDE)]
    return np.where(allowed, 0, FORBIDDEN).astype(np.int32)
