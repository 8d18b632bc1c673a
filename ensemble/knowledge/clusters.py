"""Word clusters from unlabelled text."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from ensemble.errors import ConfigError, unknown_name
from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import rows_of
from ensemble.members.base import TrainingContext

Method = Literal["brown", "svd", "word2vec"]

MAX_CLUSTERS = 5000


class Clusters(Knowledge):
    """Classes of words that keep like company. Silent without unlabelled text.

    `method` is "brown", or k-means over "svd" or "word2vec" vectors, of which the last needs
    gensim. There is one clustering for each of `sizes`, and the first serves as context for
    neighbours. The model keeps the `vocabulary` commonest words.
    """

    kind = "clusters"

    def __init__(
        self,
        method: Method = "brown",
        sizes: Sequence[int] = (500,),
        vocabulary: int = 200_000,
    ) -> None:
        self.method = method
        self.sizes = sizes
        self.vocabulary = vocabulary

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.knowledge.unlabelled import Unlabelled

        if self.method not in get_args(Method):
            raise ConfigError(unknown_name("method", self.method, get_args(Method)))
        if not self.sizes or not all(2 <= size <= MAX_CLUSTERS for size in self.sizes):
            raise ConfigError(f"`sizes` must list numbers of clusters from 2 to {MAX_CLUSTERS}")
        text = Unlabelled.of(context)
        self.words_ = text.words(self.vocabulary)
        classes = [text.classes(self.method, size)[: self.vocabulary] for size in self.sizes]
        self.classes_ = np.array(classes, np.uint16)

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        if not getattr(self, "words_", b""):
            return [()] * len(forms)
        rows = rows_of(self.words_, forms)
        columns = []
        for size, classes in zip(self.sizes, self.classes_, strict=True):
            found = np.where(rows < 0, -1, classes[rows].astype(np.intp))
            columns.append([f"{self.method}{size}={number}" for number in found.tolist()])
        return list(zip(*columns, strict=True))
