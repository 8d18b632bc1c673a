"""Tagged sentences as the arrays that a member learns from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.learning.keys import Index
from ensemble.learning.sentences import segment_weights, tags_by_frequency
from ensemble.learning.word_cache import Vocabulary
from ensemble.text import Scores, Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import Spelling, plain_words


class TrainingSet(NamedTuple):
    """The distinct words and tags; each segment's word, tag and weight; the sentences."""

    vocabulary: list[str]
    #: Commonest first, so that ties go to the commoner tag.
    labels: tuple[str, ...]
    words: Index
    targets: Index
    #: Zero for an untagged segment, which is context only.
    weights: NDArray[np.float32]
    sentences: list[Sentence]

    @classmethod
    def of(cls, sentences: Iterable[Sentence], spelling: Spelling) -> TrainingSet:
        gold = [sentence for sentence in sentences if sentence.weight > 0 and any(sentence.tags)]
        tags = [tag for sentence in gold for tag in sentence.tags]
        labels = tags_by_frequency(tags)
        columns = {label: column for column, label in enumerate((None, *labels), -1)}
        targets = np.array([columns[tag] for tag in tags])
        vocabulary = Vocabulary()
        words = vocabulary.number(
            plain_words([form for each in gold for form in each.forms], spelling)
        )
        weights = segment_weights(gold)
        return cls(vocabulary.words, labels, words, targets, weights * (targets >= 0), gold)

    def with_labels(self, labels: tuple[str, ...]) -> TrainingSet:
        """For a model that has its labels already. Segments with other tags become context."""
        columns = [labels.index(label) if label in labels else -1 for label in self.labels]
        targets = np.array([*columns, -1])[self.targets]
        return self._replace(labels=labels, targets=targets, weights=self.weights * (targets >= 0))


def with_scores(
    sentences: Iterable[Sentence], labels: tuple[str, ...], matrix: NDArray[np.float32]
) -> list[Sentence]:
    """The sentences with their rows of probabilities, and the likeliest tags."""
    tags = Column(labels, matrix.argmax(axis=1))
    return list(Batch.of(sentences).annotated({"tag": tags}, scores=Scores(labels, matrix)))
