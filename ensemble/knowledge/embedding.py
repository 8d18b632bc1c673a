"""Two ways to learn word vectors. Each gives the same result in every run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.core.lazy import import_extra
from ensemble.knowledge.corpus import Corpus

_LONGEST_LINE = 10_000  # gensim ignores what comes after.
_CONTEXT_WORDS = 20_000
_OFFSETS = (-2, -1, 1, 2)


class _Lines:
    """The corpus as gensim wants it: lists of words that can be read again and again."""

    def __init__(self, corpus: Corpus) -> None:
        self._text = corpus.text
        self._names = np.array([str(word) for word in range(corpus.boundary + 1)], object)

    def __iter__(self) -> Iterator[list[str]]:
        for start in range(0, len(self._text), _LONGEST_LINE):
            yield self._names[self._text[start : start + _LONGEST_LINE]].tolist()


def word2vec(corpus: Corpus, dimensions: int) -> NDArray[np.float32]:
    """Continuous bag of words (Mikolov et al. 2013), with the narrow window that suits syntax."""
    models = import_extra("gensim.models", "vectors")
    counts = np.bincount(corpus.text).tolist()
    # One worker and numbers for words: nothing depends on threads or on the hash seed.
    model = models.Word2Vec(vector_size=dimensions, window=2, min_count=1, workers=1, seed=0)
    model.build_vocab_from_freq({str(word): count for word, count in enumerate(counts) if count})
    model.train(_Lines(corpus), total_words=len(corpus.text), epochs=5)
    return unit_rows(model.wv[[str(word) for word in range(corpus.rare)]])


def neighbour_counts(corpus: Corpus, offset: int, contexts: int) -> Any:
    """A sparse matrix of how often each word has each of the commonest words at an offset.

    Its last two columns are for all other words and for the boundary.
    """
    from scipy import sparse

    column = np.minimum(np.arange(corpus.boundary + 1, dtype=np.int32), contexts)
    column[corpus.boundary] = contexts + 1
    neighbours = column[np.roll(corpus.text, -offset)]
    ones = np.ones(len(neighbours), np.float32)
    shape = (corpus.boundary + 1, contexts + 2)
    return sparse.csr_array((ones, (corpus.text, neighbours)), shape=shape)


def svd(corpus: Corpus, dimensions: int) -> NDArray[np.float32]:
    """Factorise the positive mutual information of words and their neighbours at each offset.

    Unlike a bag of words it tells left from right, which is much of what a tag means.
    """
    from scipy import sparse
    from sklearn.preprocessing import normalize
    from sklearn.utils.extmath import randomized_svd

    contexts = min(_CONTEXT_WORDS, corpus.rare)
    blocks = [_association(neighbour_counts(corpus, offset, contexts)) for offset in _OFFSETS]
    matrix = normalize(sparse.hstack(blocks, format="csr")[: corpus.rare])
    left, values, _ = randomized_svd(matrix, dimensions, n_iter=3, random_state=0)
    vectors = np.zeros((corpus.rare, dimensions), np.float32)
    vectors[:, : len(values)] = left * np.sqrt(values)
    return unit_rows(vectors)


def _association(counts: Any) -> Any:
    words, contexts = counts.sum(axis=1), counts.sum(axis=0) ** 0.75
    expected = np.repeat(words, np.diff(counts.indptr)) * contexts[counts.indices] / contexts.sum()
    counts.data = np.maximum(np.log(counts.data / expected), 0).astype(np.float32)
    counts.eliminate_zeros()
    return counts


def unit_rows(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    lengths: NDArray[np.float32] = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, 1e-9), np.float32)
