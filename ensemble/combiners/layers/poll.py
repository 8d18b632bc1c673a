"""The members' votes on one layer of a batch, and the candidates that they make."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.words import Words
from ensemble.combiners.lexicon import Lexicon
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.keys import Keys
from ensemble.text import Sentence
from ensemble.text.batch import Column

#: What is left of a vote that is on another word, and of one that goes with another tag.
_OVERLAPPING, _OTHER_TAG = 0.5, 0.5


class Habits(NamedTuple):
    """What a sample of the members' output shows of a layer."""

    #: The members that give the layer, and those that give it in a scheme of their own.
    givers: Collection[str] = ()
    outsiders: Collection[str] = ()
    #: For each tag, the values or the single features that go with it, commonest first.
    fitting: Mapping[str, Sequence[str]] = {}
    #: Whether features are mostly not written as `Name=Value`.
    free_form: bool = False


class Memory(NamedTuple):
    """What the gold had in each context: lexicons, and for each row the one to look in."""

    lexicons: Sequence[Lexicon]
    homes: Ints


class Candidates:
    """The distinct values that are offered for each row, in the order of the rows."""

    def __init__(self, offers: Ints, members: int) -> None:
        """The first columns of `offers` are the members' votes, and the rest are guesses."""
        first = offers != NONE
        for column in range(1, offers.shape[1]):
            first[:, column] &= (offers[:, :column] != offers[:, column, None]).all(axis=1)
        self.rows, self.sources = np.nonzero(first)
        self.codes: Ints = offers[first]
        self.offered: Flags = offers[self.rows] == self.codes[:, None]
        #: Whether each member votes for it.
        self.backed = self.offered[:, :members]
        self.sizes: Ints = first.sum(axis=1)
        self._starts = (np.cumsum(self.sizes) - self.sizes)[self.sizes > 0]

    def __len__(self) -> int:
        return len(self.rows)

    def highest(self, scores: Floats) -> Floats:
        """For each candidate, the highest score in its row."""
        tops = np.maximum.reduceat(scores, self._starts) if len(self) else scores
        return np.asarray(np.repeat(tops, self.sizes[self.sizes > 0]))

    def total(self, scores: Floats) -> Floats:
        """For each candidate, the sum of the scores in its row."""
        return np.asarray(np.bincount(self.rows, scores)[self.rows], np.float64)

    def best(self, scores: Floats) -> Ints:
        """Each row's best candidate, or NONE. A tie goes to the earlier member."""
        tops = np.flatnonzero(scores >= self.highest(scores) - 1e-9)
        tops = tops[np.diff(self.rows[tops], prepend=NONE) > 0]
        chosen = np.full(len(self.sizes), NONE)
        chosen[self.rows[tops]] = tops
        return chosen


class Evidence(NamedTuple):
    """For each candidate, measures that have a weight each, and keys of features that do."""

    measures: list[Floats | Flags]
    keys: list[Keys]


class Poll(ABC):
    """One layer's votes. Values are numbered, and NONE is an abstention."""

    #: A row for each word and a column for each member.
    votes: Ints

    def __init__(self, layer: str, words: Words, habits: Habits) -> None:
        self.layer, self.words, self.habits = layer, words, habits
        #: By member, the sentences in which its annotation is broken.
        self.broken: dict[str, Ints] = {}

    @cached_property
    def force(self) -> Floats:
        """How much each vote counts, apart from its member's weight."""
        words = self.words
        return np.where(words.same, 1.0, _OVERLAPPING) * np.where(words.agrees, 1.0, _OTHER_TAG)

    def agreeing_votes(self) -> Ints:
        """The votes that count as agreement."""
        return self.votes

    def support(self, candidates: Candidates, weights: Floats) -> Floats:
        """Each candidate's weighted votes."""
        counted = (self.force * weights)[candidates.rows]
        return np.asarray((counted * candidates.backed).sum(axis=1))

    def decide(self, candidates: Candidates, scores: Floats) -> tuple[Ints, Ints]:
        """Each row's value, and the candidate that it is, if any."""
        chosen = candidates.best(scores)
        return np.append(candidates.codes, NONE)[chosen], chosen

    @abstractmethod
    def column(self, codes: Ints) -> Column:
        """The values as a layer holds them."""

    def cast(self, codes: Ints) -> Column:
        """As `column`, but None stands for an abstention alone."""
        return self.column(codes)

    @abstractmethod
    def truth(self, gold: Sequence[Sentence], partners: Ints) -> tuple[Ints, Flags]:
        """For each row, the gold's value and whether it is known. `partners` are the gold's."""

    def scored_alike(self, codes: Ints, others: Ints) -> Flags:
        """Whether values are equal in all that is scored of them."""
        return np.asarray(codes == others)

    @abstractmethod
    def guesses(self, memory: Memory, weights: Floats) -> list[Ints]:
        """Columns of values that no member need have given."""

    @abstractmethod
    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        """What speaks for each candidate, besides who votes for it."""

    @classmethod
    def remembered(cls, layer: str, sentence: Sentence) -> list[tuple[str, Any]]:
        """The contexts and values that a lexicon counts of a gold sentence."""
        return []
