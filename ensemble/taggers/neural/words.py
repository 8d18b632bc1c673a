"""What these members are told about a word: keys of its features, and its vectors."""

from collections.abc import Sequence

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vectors import Vectors
from ensemble.taggers.engine.keys import Keys
from ensemble.taggers.neural.exact import Floats
from ensemble.taggers.sources import description_keys
from ensemble.taggers.word_features import word_features

SETS = ("word", "affixes", "shape")
#: A power of two, so that products stay exact, which brings vectors near unit variance.
_VECTOR_SCALE = np.float32(0.25)


def word_keys(words: Sequence[str], knowledge: Sequence[Knowledge]) -> Keys:
    """A row for each word, which is in plain spelling."""
    sources = [source for source in knowledge if not isinstance(source, Vectors)]
    known = description_keys([source.describe(words) for source in sources])
    return word_features(words, known, SETS).by_offset[0]


def word_vectors(words: Sequence[str], knowledge: Sequence[Knowledge]) -> Floats:
    blocks = [source.embed(words) for source in knowledge if isinstance(source, Vectors)]
    return np.asarray(np.hstack([np.zeros((len(words), 0), np.int8), *blocks]) * _VECTOR_SCALE)
