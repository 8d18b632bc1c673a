"""The tagging baseline of Diab, Hacioglu and Jurafsky (2004)."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from ensemble.learning.keys import string_keys
from ensemble.taggers.papers.count_tagger import CountingTagger, with_scores, words_of
from ensemble.text import Sentence
from ensemble.text.spelling import SpellingOption


class MostFrequentTagger(CountingTagger):
    """Gives each word its commonest tag, and an unseen word the commonest tag of all.

    Parameters
    ----------
    spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [[("dogs", "NOUN"), ("barked", "VERB")], [("cats", "NOUN"), ("purred", "VERB")]]
    >>> MostFrequentTagger().fit(gold).tag("dogs purred")
    <Sentence dogs/NOUN purred/VERB>
    """

    kind = "most-frequent"

    def __init__(self, spelling: SpellingOption = "auto") -> None:
        self.spelling = spelling

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        uses = self._count_tags(sentences)
        self.counts_ = uses.count(string_keys(uses.words.distinct)[uses.words.rows, None])
        return self

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self.require_fitted("counts_")
        words = words_of(sentences, self.spelling_)
        counts = self.counts_.get(string_keys(words.distinct))
        # The prior adds less than the least count, so it only settles ties and unseen words.
        shares = (counts + self.prior_) / (counts.sum(axis=1, keepdims=True) + 1)
        matrix = shares.astype(np.float32)[words.rows]
        return with_scores(sentences, self.tags_, shares.argmax(axis=1)[words.rows], matrix)
