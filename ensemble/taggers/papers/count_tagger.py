"""What the taggers that only count share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.learning.keys import Index, Keys, Layout
from ensemble.learning.sentences import segment_weights, tags_by_frequency
from ensemble.learning.table import Table, shorten
from ensemble.learning.weights import Floats
from ensemble.members.base import Tagger
from ensemble.text import Scores, Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import Spelling, SpellingAware, plain_words

#: Tables hold whole numbers, so one use counts this much and a weight can be a fraction.
ONE_USE = 16


class Words(NamedTuple):
    """A batch's distinct words in plain spelling, and which of them each segment is."""

    distinct: list[str]
    rows: Index
    layout: Layout


def words_of(sentences: Sequence[Sentence], spelling: Spelling) -> Words:
    batch = Batch.of(sentences)
    forms, rows = batch.forms.compact()
    return Words(plain_words(forms, spelling), rows, Layout(batch.lengths))


def with_scores(
    sentences: Sequence[Sentence], names: tuple[str, ...], columns: Index, matrix: Floats
) -> list[Sentence]:
    """The sentences with a tag and a row of probabilities for each segment."""
    layers = {"tag": Column(names, columns)}
    return list(Batch.of(sentences).annotated(layers, scores=Scores(names, matrix)))


class Uses:
    """The segments of a corpus, ready to be counted by any key."""

    def __init__(self, sentences: Iterable[Sentence], spelling: Spelling) -> None:
        gold = [sentence for sentence in sentences if sentence.weight > 0]
        self.words = words_of(gold, spelling)
        tags = [tag for sentence in gold for tag in sentence.tags]
        self.names = tags_by_frequency(tags)
        columns = {None: -1} | {name: column for column, name in enumerate(self.names)}
        self.columns = np.array([columns[tag] for tag in tags], np.intp)
        self._weights = segment_weights(gold)

    def count(self, keys: Keys) -> Table:
        """How often each tag goes with each key. `keys` has a row for each segment."""
        known = self.columns >= 0
        distinct, rows = np.unique(shorten(keys[known]).ravel(), return_inverse=True)
        width, each = len(self.names), keys.shape[1]
        cells = rows * width + self.columns[known].repeat(each)
        counts = np.bincount(cells, self._weights[known].repeat(each), len(distinct) * width)
        return Table().fill(distinct, np.ceil(counts * ONE_USE).astype(np.int64).reshape(-1, width))


def smoothed(counts: NDArray[np.int32], fallback: NDArray[np.float64]) -> NDArray[np.float64]:
    """Witten-Bell probabilities: the more kinds of tag were seen, the more the fallback counts."""
    trust = ONE_USE * np.maximum(np.count_nonzero(counts, axis=1, keepdims=True), 1)
    found: NDArray[np.float64] = (counts + trust * fallback) / (
        counts.sum(1, keepdims=True) + trust
    )
    return found


class CountingTagger(Tagger, SpellingAware):
    gives_scores = True
    keeps_offsets = True
    trainable = True
    learns_from_partial = True

    def _count_tags(self, sentences: Iterable[Sentence]) -> Uses:
        gold = list(sentences)
        uses = Uses(gold, self.settle_spelling(gold))
        self.tags_ = uses.names
        totals = uses.count(np.full((len(uses.columns), 1), 1 << 63, np.uint64)).rows_[0]
        self.prior_ = totals / totals.sum()
        return uses
