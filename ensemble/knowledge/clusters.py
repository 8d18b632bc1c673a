"""Word clusters from unlabelled text."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import VOCABULARY_RANGE, rows_of
from ensemble.learning.arrays import check_sizes
from ensemble.members.base import TrainingContext
from ensemble.text.spelling import SpellingAware, SpellingOption

Method = Literal["brown", "svd", "word2vec"]

MAX_CLUSTERS = 5000


class Clusters(Knowledge, SpellingAware):
    """Classes of words that keep like company. Silent without unlabelled text.

    `method` is "brown", or k-means over "svd" or "word2vec" vectors, of which the last needs
    gensim. There is one clustering for each of `sizes`, and the first serves as context for
    neighbours. The model keeps the `vocabulary` commonest words.
    """

    kind = "clusters"
    option_ranges = VOCABULARY_RANGE

    def __init__(
        self,
        method: Method = "brown",
        sizes: Sequence[int] = (500,),
        vocabulary: int = 200_000,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.method = method
        self.sizes = sizes
        self.vocabulary = vocabulary
        self.spelling = spelling

    def check_options(self) -> None:
        super().check_options()
        check_sizes("sizes", self.sizes, 2, MAX_CLUSTERS)

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.knowledge.unlabelled import Unlabelled

        self.check_options()
        text = Unlabelled.of(context, self)
        self.words_ = text.words(self.vocabulary)
        classes = [text.classes(self.method, size)[: self.vocabulary] for size in self.sizes]
        self.classes_ = np.array(classes, np.uint16)

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        if not getattr(self, "words_", b""):
            return [()] * len(forms)
        rows = rows_of(self.words_, forms, self.spelling_)
        columns = []
        for size, classes in zip(self.sizes, self.classes_, strict=True):
            found = np.where(rows < 0, -1, classes[rows].astype(np.intp))
            columns.append([f"{self.method}{size}={number}" for number in found.tolist()])
        return list(zip(*columns, strict=True))
