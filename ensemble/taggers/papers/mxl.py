"""MXL, the maximum-likelihood tagger in Alabbas and Ramsay (2012)."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from ensemble.learning.decoding import viterbi
from ensemble.learning.keys import Keys, Letters, feature, number_keys
from ensemble.learning.scores import UNIT, exact_softmax
from ensemble.taggers.papers.count_tagger import CountingTagger, smoothed, with_scores, words_of
from ensemble.text import Sentence
from ensemble.text.spelling import SpellingOption

_LETTERS = 3


class MxlTagger(CountingTagger):
    """Weighs a tag's likelihood given the first three letters, the last three, and the tag before.

    Each weight multiplies the logarithm of how much likelier that evidence makes the tag.

    Parameters
    ----------
    prefix_weight, suffix_weight, transition_weight
        From 0 to 10.
    spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [[("dogs", "NOUN"), ("barked", "VERB")], [("cats", "NOUN"), ("purred", "VERB")]]
    >>> MxlTagger().fit(gold).tag("bats jumped")
    <Sentence bats/NOUN jumped/VERB>
    """

    kind = "mxl"
    option_ranges = dict.fromkeys(("prefix_weight", "suffix_weight", "transition_weight"), (0, 10))

    def __init__(
        self,
        prefix_weight: float = 0.7,
        suffix_weight: float = 0.7,
        transition_weight: float = 0.7,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.prefix_weight = prefix_weight
        self.suffix_weight = suffix_weight
        self.transition_weight = transition_weight
        self.spelling = spelling

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        uses = self._count_tags(sentences)
        self.affixes_ = uses.count(np.hstack(_affixes(uses.words.distinct))[uses.words.rows])
        before = uses.words.layout.shift(uses.columns, -1, len(self.tags_))
        every_tag = number_keys(np.arange(len(self.tags_) + 1))
        self.transitions_ = uses.count(number_keys(before)[:, None]).get(every_tag)
        return self

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self.require_fitted("transitions_")
        words, prior = words_of(sentences, self.spelling_), self.prior_
        evidence = np.log(prior)
        weights = (self.prefix_weight, self.suffix_weight)
        for keys, weight in zip(_affixes(words.distinct), weights, strict=True):
            likelihood = prior
            for column in keys.T:
                likelihood = smoothed(self.affixes_.get(column), likelihood)
            evidence = evidence + weight * np.log(likelihood / prior)
        links = self.transition_weight * np.log(smoothed(self.transitions_, prior) / prior)
        emissions, transitions = (np.rint(x * UNIT).astype(np.int32) for x in (evidence, links))
        columns, scores = viterbi(emissions[words.rows], transitions, words.layout)
        return with_scores(sentences, self.tags_, columns, exact_softmax(scores))


def _affixes(words: Sequence[str]) -> list[Keys]:
    """Beginnings and endings, each backed off to the shorter ones in the columns before it.

    In the last column, a word with no more letters than an affix stands for itself.
    """
    letters = Letters(words)
    short = feature("word", letters.whole()) * (letters.lengths <= _LETTERS)
    sizes = range(1, _LETTERS + 1)
    return [
        feature(name, np.column_stack([*map(part, sizes), short]))
        for name, part in (("prefix", letters.prefix), ("suffix", letters.suffix))
    ]
