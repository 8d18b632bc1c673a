"""The letters of a batch as positions to label, and their features."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ensemble.learning.keys import (
    Keys,
    Layout,
    Letters,
    feature,
    lengths_of,
    number_keys,
    runs,
    string_keys,
)
from ensemble.learning.weights import Block, Floats
from ensemble.learning.word_cache import Vocabulary
from ensemble.taggers.segmenter.patterns import LONGEST_WORD
from ensemble.text import Sentence

_DIGIT = re.compile(r"\d")
#: Distances from a word's ends are told apart up to this.
_FAR = 6


def stand_in(word: str) -> str:
    """What is labelled for a token. One too long to be a word stays whole, as one letter."""
    return word if 0 < len(word) <= LONGEST_WORD else word[:1] or " "


class Characters:
    """Features within a word are made once for each letter of each distinct word."""

    def __init__(self, sentences: Sequence[Sequence[str]]) -> None:
        vocabulary = Vocabulary()
        vocabulary[""]  # Row 0 stands for the edge of a sentence.
        self._words = vocabulary.number(map(stand_in, chain.from_iterable(sentences)))
        self._sentences = Layout(lengths_of(sentences))
        self._spelt = spelt = [_DIGIT.sub("8", word) for word in vocabulary.words]
        sizes = lengths_of(spelt)
        #: The letters of each token as a sequence, and the token of each letter.
        self.tokens = Layout(sizes[self._words])
        self.owners = np.arange(len(self._words)).repeat(self.tokens.lengths)
        self._rows = runs((np.cumsum(sizes) - sizes)[self._words], self.tokens.lengths)
        self._distinct = Layout(sizes)
        self._homes = np.arange(len(spelt)).repeat(sizes)
        self._spelling = Letters(spelt)
        self._letters = string_keys(list("".join(spelt)))

    def by_sentence(self) -> Layout:
        """The letters of each sentence as one sequence."""
        return Layout(np.add.reduceat(self.tokens.lengths, self._sentences.starts))

    def weights(self, sentences: Sequence[Sentence]) -> Floats:
        weights = np.array([sentence.weight for sentence in sentences], np.float32)
        return weights.repeat([len(sentence.sizes) for sentence in sentences])[self.owners]

    def gram(self, *offsets: int) -> Keys:
        """The letters at some offsets, with a break marker outside the word."""
        letters = (self._distinct.shift(self._letters, offset) for offset in offsets)
        return feature(f"letters {offsets}", *letters)

    def from_start(self) -> Keys:
        return number_keys(np.minimum(self._distinct.before, _FAR))

    def from_end(self) -> Keys:
        return number_keys(np.minimum(self._distinct.after, _FAR))

    def word(self) -> Keys:
        return feature("word", self._spelling.whole()[self._homes], self.from_start())

    def prefix(self, size: int) -> Keys:
        return feature("prefix", self._spelling.prefix(size)[self._homes], self.from_start())

    def suffix(self, size: int) -> Keys:
        return feature("suffix", self._spelling.suffix(size)[self._homes])

    def rest(self) -> Keys:
        """The word from this letter on, which is the same whatever proclitics come before."""
        tails = [word[at:] for word in self._spelt for at in range(len(word))]
        return feature("rest", string_keys(tails))

    def within(self, columns: Sequence[Keys]) -> Block:
        return Block(np.column_stack(columns), self._rows)

    def neighbouring_word(self, offset: int) -> Block:
        keys = feature(f"word {offset}", self._spelling.whole())
        return Block(keys[:, None], self._sentences.shift(self._words, offset, 0)[self.owners])

    def window(self, reach: int) -> list[Block]:
        """Each letter up to `reach` away, across words, with a break marker between them."""
        alphabet, codes = np.unique(self._letters, return_inverse=True)
        alphabet = np.append(alphabet, np.uint64(1))
        # Each sentence has `reach` markers before and after it, so no window sees another.
        sentences = np.cumsum(self._sentences.before == 0)[self.owners]
        places = np.arange(self.tokens.size) + self.owners + reach * sentences
        line = np.full(places.max(initial=0) + reach + 1, len(alphabet) - 1, np.int32)
        line[places] = codes[self._rows]
        return [
            Block(feature(f"window {offset}", alphabet)[:, None], line[places + offset])
            for offset in range(-reach, reach + 1)
        ]
