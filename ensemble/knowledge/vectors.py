"""Word vectors from unlabelled text."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import VOCABULARY_RANGE, rows_of
from ensemble.members.base import TrainingContext
from ensemble.text.spelling import SpellingAware, SpellingOption

Method = Literal["svd", "word2vec"]

MAX_DIMENSIONS = 512
#: A stored number is this many times its standard score. Few levels compress well.
STEPS = 3
_STRONGEST = 6


class Vectors(Knowledge, SpellingAware):
    """Word vectors. Silent without unlabelled text.

    The neural member reads them whole, and a linear one the dimensions in which a word stands out.

    Parameters
    ----------
    method
        "svd" factorises the words' neighbours at each offset. "word2vec" needs gensim.
    dimensions
        At most 512.
    vocabulary
        The model keeps so many of the commonest words.
    spelling
        As for `LinearTagger`. With "auto" it follows the member that names it.

    Examples
    --------
    >>> source = Vectors(dimensions=2)
    >>> source.prepare(TrainingContext(unlabelled=["examples/text.txt"]))
    >>> source.embed(["unseen"]).tolist()
    [[0, 0]]
    """

    kind = "vectors"
    option_ranges = VOCABULARY_RANGE | {"dimensions": (1, MAX_DIMENSIONS)}

    def __init__(
        self,
        method: Method = "svd",
        dimensions: int = 64,
        vocabulary: int = 200_000,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.method = method
        self.dimensions = dimensions
        self.vocabulary = vocabulary
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.knowledge.unlabelled import Unlabelled

        self.check_options()
        text = Unlabelled.of(context, self)
        self.words_ = text.words(self.vocabulary)
        self.table_: NDArray[np.int8] = np.zeros((0, 0), np.int8)
        if self.words_:
            self.table_ = context.shared(
                f"vectors {self.options()}",
                lambda: _quantise(text.vectors(self.method, self.dimensions)[: self.vocabulary]),
            )

    def embed(self, forms: Sequence[str]) -> NDArray[np.int8]:
        """A row for each form: zeros for an unknown word, and no columns when silent."""
        if not getattr(self, "words_", b""):
            return np.zeros((len(forms), 0), np.int8)
        rows = rows_of(self.words_, forms, self.spelling_)
        return np.where(rows[:, None] < 0, np.int8(0), self.table_[rows])

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        vectors = self.embed(forms)
        strongest = np.argsort(-np.abs(vectors), axis=1, kind="stable")[:, :_STRONGEST]
        signed = (strongest + 1) * np.sign(np.take_along_axis(vectors, strongest, axis=1))
        return [
            tuple(dict.fromkeys(f"{self.method}={axis}" for axis in row)) for row in signed.tolist()
        ]


def _quantise(vectors: NDArray[np.float32]) -> NDArray[np.int8]:
    centred = vectors - vectors.mean(axis=0)
    steps = np.rint(centred * (STEPS / max(float(centred.std()), 1e-9)))
    return np.asarray(steps.clip(-127, 127), np.int8)
