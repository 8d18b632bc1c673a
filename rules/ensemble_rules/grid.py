"""A batch of sentences as rows of numbers, on which rules are matched."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ensemble_rules.errors import RuleError
from ensemble_rules.features import OF_WORD
from ensemble_rules.rule import Rule

T = TypeVar("T")
Tags = Sequence[str | None]
Cells = NDArray[np.intp]

#: The codes of a missing value, which no condition matches, and of a cell between sentences.
ABSENT, OUTSIDE = 0, 1


class Tagged(NamedTuple):
    """A sentence's words, its tags (None: untagged), and optionally the tagger's native tags.

    Parameters
    ----------
    words, tags
        One of each for each word.
    own
        The tags that the tagger gave before they were mapped, which rules read as `own`.

    Examples
    --------
    >>> Tagged(["Dogs", "bark"], ["NOUN", "VERB"], ["NNS", "VBP"]).own
    ['NNS', 'VBP']
    """

    words: Sequence[str]
    tags: Tags
    own: Tags | None = None


class Vocabulary:
    """Numbers strings in code-point order, after ABSENT and OUTSIDE."""

    def __init__(self, values: Iterable[str | None]) -> None:
        known = sorted(value for value in set(values) if value is not None)
        self.values: list[str | None] = [None, None, *known]
        self.codes = {value: code for code, value in enumerate(self.values)} | {None: ABSENT}

    def encode(self, values: Iterable[str | None]) -> NDArray[np.int32]:
        return np.fromiter(map(self.codes.__getitem__, values), np.int32)


class Grid:
    """One row for each feature, the tags first. Sentences lie end to end with gaps between them."""

    def __init__(
        self,
        sentences: Sequence[Tagged],
        places: Iterable[tuple[str, tuple[int, ...]]],
        more_tags: Iterable[str | None],
    ) -> None:
        wanted = list(places)
        for number, (words, tags, own) in enumerate(sentences, 1):
            _check_length(number, len(words), words, "words")
            _check_length(number, len(words), tags, "tags")
            if own is not None:
                _check_length(number, len(words), own, "own tags")
        self._lengths = [len(sentence.words) for sentence in sentences]
        gap = max((abs(offset) for _, offsets in wanted for offset in offsets), default=0)
        gaps_before = np.repeat(np.arange(1, len(sentences) + 1), self._lengths)
        #: The column of each word.
        self.cells: Cells = np.arange(len(gaps_before)) + gap * gaps_before
        features = dict.fromkeys(["tag", *(feature for feature, _ in wanted)])
        self.row_of = {feature: row for row, feature in enumerate(features)}
        width = len(self.cells) + gap * (len(sentences) + 1)
        self.rows = np.full((len(features), width), OUTSIDE, np.int32)
        self.tags: NDArray[np.int32] = self.rows[0]
        self.vocabularies: dict[str, Vocabulary] = {}
        self._fill(sentences, more_tags)

    def _fill(self, sentences: Sequence[Tagged], more_tags: Iterable[str | None]) -> None:
        words = list(chain.from_iterable(sentence.words for sentence in sentences))
        lexicon = Vocabulary(words)
        word_codes = lexicon.encode(words)
        for feature, row in self.row_of.items():
            if feature == "word":
                vocabulary, codes = lexicon, word_codes
            elif feature in OF_WORD:
                describe = OF_WORD[feature]
                values = [None if word is None else describe(word) for word in lexicon.values]
                vocabulary = Vocabulary(values)
                codes = vocabulary.encode(values)[word_codes]
            else:
                columns = (s.tags if feature == "tag" else _own_tags(s) for s in sentences)
                values = list(chain.from_iterable(columns))
                vocabulary = Vocabulary(chain(values, more_tags if feature == "tag" else ()))
                codes = vocabulary.encode(values)
            self.vocabularies[feature] = vocabulary
            self.rows[row, self.cells] = codes

    def tag_code(self, tag: str) -> int:
        return self.vocabularies["tag"].codes[tag]

    def target_row(self, targets: Sequence[Tags]) -> NDArray[np.int32]:
        """The right tag of each cell. ABSENT where it is unknown or there is no tag to change."""
        if len(targets) != len(self._lengths):
            raise RuleError(f"{len(self._lengths)} sentences but {len(targets)} lists of targets")
        for number, (length, tags) in enumerate(zip(self._lengths, targets, strict=True), 1):
            _check_length(number, length, tags, "targets")
        row = np.full_like(self.tags, ABSENT)
        row[self.cells] = self.vocabularies["tag"].encode(chain.from_iterable(targets))
        row[self.tags == ABSENT] = ABSENT
        return row

    def matches(self, rule: Rule) -> Cells:
        """The cells whose tag the rule would change."""
        tests = []
        for feature, offsets, value in rule.conditions:
            code = OUTSIDE if value is None else self.vocabularies[feature].codes.get(value)
            if code is None:
                return self.cells[:0]
            tests.append((self.rows[self.row_of[feature]], offsets, code))
        if rule.old is None:
            found = (self.tags > OUTSIDE) & (self.tags != self.tag_code(rule.new))
        elif rule.old != rule.new and rule.old in self.vocabularies["tag"].codes:
            found = self.tags == self.tag_code(rule.old)
        else:
            return self.cells[:0]
        if not len(self.cells):
            return self.cells
        # Shifted slices compare many times faster than cells picked by index.
        first, last = int(self.cells[0]), int(self.cells[-1]) + 1
        for row, offsets, code in tests:
            holds = row[first + offsets[0] : last + offsets[0]] == code
            for offset in offsets[1:]:
                holds |= row[first + offset : last + offset] == code
            found[first:last] &= holds
        return np.flatnonzero(found)

    def read_tags(self) -> list[tuple[str | None, ...]]:
        """The current tags of each sentence."""
        names = np.array(self.vocabularies["tag"].values, object)
        return self.by_sentence(names[self.tags[self.cells]].tolist())

    def by_sentence(self, values: Iterable[T]) -> list[tuple[T, ...]]:
        stream = iter(values)
        return [tuple(islice(stream, length)) for length in self._lengths]


def _own_tags(sentence: Tagged) -> Tags:
    return (None,) * len(sentence.words) if sentence.own is None else sentence.own


def _check_length(number: int, words: int, column: Tags, what: str) -> None:
    if isinstance(column, str):
        raise RuleError(f"sentence {number} has a string where a list is due")
    if len(column) != words:
        raise RuleError(f"sentence {number} has {words} words but {len(column)} {what}")
