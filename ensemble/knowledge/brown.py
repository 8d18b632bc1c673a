"""Brown's classes (Brown et al. 1992), found by the exchange algorithm (Martin et al. 1998).

The aim is Brown's: the classes under which a bigram model makes the text likeliest. Moving one
word at a time gets there in seconds, where merging classes takes hours.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ensemble.knowledge.corpus import Corpus
from ensemble.learning.solvers import compiled

_PASSES = 8
_TABLED = 1 << 16


def brown_classes(corpus: Corpus, size: int) -> NDArray[np.int64]:
    """The class of each word of the corpus."""
    text, words = corpus.text, corpus.boundary + 1
    ones = np.ones(len(text) - 1, np.int64)
    following = sparse.csr_array((ones, (text[:-1], text[1:])), shape=(words, words))
    preceding = following.T.tocsr()
    # Common words start alone and the rest together. Rare words and the boundary never move.
    classes = np.append(np.minimum(np.arange(corpus.rare), size - 1), [size, size + 1])
    pairs = np.bincount(
        classes[text[:-1]] * (size + 2) + classes[text[1:]], minlength=(size + 2) ** 2
    ).reshape(size + 2, size + 2)
    counts = np.arange(_TABLED, dtype=np.float64)
    table = counts * np.log(np.maximum(counts, 1))
    for _ in range(_PASSES):
        if not _exchange(_parts(following), _parts(preceding), classes, pairs, table):
            break
    return np.asarray(classes[: corpus.rare], np.int64)


def _parts(matrix: Any) -> tuple[NDArray[np.int64], ...]:
    return tuple(part.astype(np.int64) for part in (matrix.indptr, matrix.indices, matrix.data))


@compiled
def _n_log_n(count: int, table: Any) -> Any:
    return table[count] if count < _TABLED else count * np.log(count)


@compiled
def _neighbour_classes(word: int, bigrams: Any, classes: Any, tally: Any) -> int:
    """Count a word's neighbours by class, and return how often it is its own neighbour."""
    starts, neighbours, counts = bigrams
    tally[:] = 0
    repeats = 0
    for place in range(starts[word], starts[word + 1]):
        if neighbours[place] == word:
            repeats = counts[place]
        else:
            tally[classes[neighbours[place]]] += counts[place]
    return repeats


@compiled
def _add_gains(gains: Any, tally: Any, pairs: Any, table: Any) -> None:
    for other in range(len(tally)):
        added = tally[other]
        if added:
            row = pairs[other]
            for target in range(len(gains)):
                gains[target] += _n_log_n(row[target] + added, table) - _n_log_n(row[target], table)


@compiled
def _shift(pairs: Any, target: int, sign: int, after: Any, before: Any, repeats: int) -> None:
    for other in range(len(after)):
        if after[other]:
            pairs[target, other] += sign * after[other]
        if before[other]:
            pairs[other, target] += sign * before[other]
    pairs[target, target] += sign * repeats


@compiled
def _exchange(following: Any, preceding: Any, classes: Any, pairs: Any, table: Any) -> int:
    """Move each word to the class that suits it best, and count the moves."""
    size = len(pairs) - 2
    flipped, totals = pairs.T.copy(), pairs.sum(axis=1)
    after, before = np.zeros(size + 2, np.int64), np.zeros(size + 2, np.int64)
    gains = np.zeros(size)
    moves = 0
    for word in range(len(classes) - 2):
        repeats = _neighbour_classes(word, following, classes, after)
        _neighbour_classes(word, preceding, classes, before)
        home, count = classes[word], after.sum() + repeats
        _shift(pairs, home, -1, after, before, repeats)
        _shift(flipped, home, -1, before, after, repeats)
        totals[home] -= count
        for target in range(size):
            # Both sums below count the cell of a class with itself, each without the other.
            own = pairs[target, target]
            gains[target] = (
                _n_log_n(own + after[target] + before[target] + repeats, table)
                - _n_log_n(own + after[target], table)
                - _n_log_n(own + before[target], table)
                + _n_log_n(own, table)
                - 2 * (_n_log_n(totals[target] + count, table) - _n_log_n(totals[target], table))
            )
        _add_gains(gains, after, flipped, table)
        _add_gains(gains, before, pairs, table)
        best = int(np.argmax(gains))
        _shift(pairs, best, 1, after, before, repeats)
        _shift(flipped, best, 1, before, after, repeats)
        totals[best] += count
        classes[word] = best
        moves += int(best != home)
    return moves
