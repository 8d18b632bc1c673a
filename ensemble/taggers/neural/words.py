"""What these members are told about a word: keys of its features, and its vectors."""

from collections.abc import Sequence

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.sources import description_keys
from ensemble.knowledge.vectors import Vectors
from ensemble.learning.keys import Keys, Layout
from ensemble.learning.word_features import FeatureSet, word_features
from ensemble.taggers.neural.exact import Floats
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Index
from ensemble.text.clitics import touches_within_word

#: A segment is a whole token, or opens one, or is inside one, or closes one.
PLACES = 4
_SETS: tuple[FeatureSet, ...] = ("word", "affixes", "shape")
#: A power of two, so that products stay exact, which brings vectors near unit variance.
_VECTOR_SCALE = np.float32(0.25)


def word_keys(words: Sequence[str], knowledge: Sequence[Knowledge]) -> Keys:
    """A row for each word, which is in plain spelling."""
    sources = [source for source in knowledge if not isinstance(source, Vectors)]
    known = description_keys(sources, words)
    return word_features(words, known, _SETS).by_offset[0]


def word_vectors(words: Sequence[str], knowledge: Sequence[Knowledge]) -> Floats:
    blocks = [source.embed(words) for source in knowledge if isinstance(source, Vectors)]
    return np.asarray(np.hstack([np.zeros((len(words), 0), np.int8), *blocks]) * _VECTOR_SCALE)


def _joined_sizes(batch: Batch) -> Index:
    """How many segments each token would have after `join_clitics`."""
    (_, starts, ends, counts), sizes = batch.segments.tokens, batch.segments.sizes
    homes, texts = np.arange(len(batch)).repeat(counts), batch.texts
    touching = 1 + np.flatnonzero((starts[1:] == ends[:-1]) & (homes[1:] == homes[:-1]))
    places = zip(homes[touching].tolist(), starts[touching].tolist(), strict=True)
    opens = np.ones(len(sizes), np.bool_)
    opens[touching] = [not touches_within_word(texts[home], start) for home, start in places]
    return np.bincount(np.cumsum(opens) - 1, sizes).astype(np.intp)


def places_in_tokens(sentences: Sequence[Sentence]) -> Floats:
    """A row for each segment, with a one at its place in its token.

    A sentence in which no token is split may have lost its tokens, so its rows are all zeros.
    """
    batch = Batch.of(sentences)
    tokens = Layout(_joined_sizes(batch))
    homes = np.arange(len(batch)).repeat(batch.lengths)
    telling = np.bincount(homes, tokens.before, len(batch)).take(homes) > 0
    places = np.zeros((tokens.size, PLACES), np.float32)
    places[np.arange(tokens.size), 2 * (tokens.before > 0) + (tokens.after > 0)] = telling
    return places
