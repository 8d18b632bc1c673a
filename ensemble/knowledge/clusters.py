"""Word clusters from unlabelled text."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import VOCABULARY_RANGE, rows_of
from ensemble.learning.arrays import check_sizes
from ensemble.learning.keys import Bags, Keys
from ensemble.members.base import TrainingContext
from ensemble.text.batch import SharedValues
from ensemble.text.spelling import SpellingAware, SpellingOption

Method = Literal["brown", "svd", "word2vec"]

MAX_CLUSTERS = 5000


class Clusters(Knowledge, SpellingAware):
    """Classes of words that keep like company. Silent without unlabelled text.

    Parameters
    ----------
    method
        "brown", or k-means over "svd" or "word2vec" vectors, of which the last needs gensim.
    sizes
        There is one clustering of each size. The first serves as context for neighbours.
    vocabulary
        The model keeps so many of the commonest words.
    spelling
        As for `LinearTagger`. With "auto" it follows the member that names it.

    Examples
    --------
    >>> source = Clusters()
    >>> source.prepare(TrainingContext(unlabelled=["examples/text.txt"]))
    >>> source.describe(["في", "unseen"])
    [('brown500=...',), ('brown500=-1',)]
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
        return self._bags(forms).decoded()

    def describe_keys(self, forms: Sequence[str]) -> Keys:
        if not getattr(self, "words_", b""):
            return super().describe_keys(forms)
        return self._bags(forms).keys()

    def _bags(self, forms: Sequence[str]) -> Bags:
        rows = rows_of(self.words_, forms, self.spelling_)
        classes = np.where(rows < 0, 0, self.classes_.take(rows, axis=1).astype(np.intp) + 1)
        names, firsts = _names(self.method, tuple(self.sizes))
        return Bags(
            names, np.ravel(classes.T + firsts).astype(np.intp), np.full(len(forms), len(firsts))
        )


@lru_cache(16)
def _names(method: str, sizes: tuple[int, ...]) -> tuple[SharedValues, list[int]]:
    """The feature of no class and of each class, and where those of each clustering start."""
    names, firsts = SharedValues(), []
    for size in sizes:
        firsts.append(len(names))
        names += (f"{method}{size}={number}" for number in range(-1, size + 1))
    return names, firsts
