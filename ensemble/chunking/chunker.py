"""The base-phrase chunker of Diab, Hacioglu and Jurafsky (2004)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import NDArray

from ensemble.chunking.features import WINDOW, context_keys, word_keys, word_parts
from ensemble.chunking.labels import Scheme, as_iob, legal_pairs, to_labels, to_spans
from ensemble.chunking.trees import gold_chunks
from ensemble.errors import InputError
from ensemble.learning.keys import Layout
from ensemble.learning.labeller import Direction, Labeller
from ensemble.learning.sentences import segment_weights
from ensemble.learning.weights import TRAINING_RANGES, Block, Loss, add_window
from ensemble.learning.word_cache import WordCache
from ensemble.text import Sentence, batches
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import SpellingAware, SpellingOption


class Chunker(SpellingAware):
    """Groups tagged segments into base phrases. Its output is IOB2, whatever `scheme` it learns.

    Parameters
    ----------
    scheme
        The labels that it learns: "iob", "ioe" or "iobes".
    direction, loss, cost, epochs, prune, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> tagged = Sentence.from_segments(["the", "dog", "barks"], ["DET", "NOUN", "VERB"])
    >>> chunker = Chunker().fit([tagged.with_layers(chunk=["B-NP", "I-NP", "B-VP"])] * 5)
    >>> chunker.chunk([tagged])[0].chunks
    ('B-NP', 'I-NP', 'B-VP')
    """

    kind = "chunker"
    option_ranges = TRAINING_RANGES

    def __init__(
        self,
        scheme: Scheme = "iob",
        direction: Direction = "left-to-right",
        loss: Loss = "svm",
        cost: float = 0.05,
        epochs: int = 8,
        prune: float = 0.05,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.scheme = scheme
        self.direction = direction
        self.loss = loss
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.seed = seed
        self.spelling = spelling

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        """Learn from the sentences that have chunks or a dependency tree."""
        self.check_options()
        gold, labels = [], list[str | None]()
        for sentence in sentences:
            if sentence.weight > 0 and (chunks := gold_chunks(sentence)):
                gold.append(sentence)
                spelt = to_labels(to_spans(chunks), len(chunks), self.scheme)
                labels += (old and new for old, new in zip(chunks, spelt, strict=True))
        if not gold:
            raise InputError("a chunker needs chunk labels or dependency trees; the gold has none")
        batch = Batch(gold)
        layout, rows = Layout(batch.lengths), batch.forms.ids + 1
        parts = word_parts(["", *batch.forms.values], self.settle_spelling(gold))
        keys, anchors = context_keys(batch, parts, rows, layout)
        near = (layout.shift(rows, offset, 0) for offset in WINDOW)
        blocks = [*map(Block, word_keys(parts), near), Block(keys)]
        self.labeller_ = Labeller(
            self.loss,
            self.direction,
            cost=self.cost,
            epochs=self.epochs,
            prune=self.prune,
            seed=self.seed,
        ).fit(blocks, labels, layout, segment_weights(gold), anchors)
        self._cache = WordCache()
        return self

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._cache = WordCache()

    def chunk(self, sentences: Iterable[Sentence]) -> list[Sentence]:
        """The sentences with `chunks`. Their tags must be of the tagset seen in training."""
        return [each for batch in batches(sentences) for each in self.chunk_batch(Batch(batch))]

    def chunk_batch(self, batch: Batch) -> Batch:
        """As `chunk`, on columns."""
        return batch.with_layers(chunk=self._labels(batch))

    def _score_words(self, forms: Sequence[str]) -> list[NDArray[Any]]:
        parts = word_parts(forms, self.spelling_)
        return [parts, *map(self.labeller_.weights_.total, word_keys(parts))]

    def _labels(self, batch: Batch) -> Column:
        """Each segment's label, in IOB2."""
        self.require_fitted("labeller_")
        labeller = self.labeller_
        layout = Layout(batch.lengths)
        rows, (parts, *by_offset) = self._cache.look_up(batch.forms, self._score_words)
        keys, anchors = context_keys(batch, parts, rows, layout)
        scores = labeller.weights_.total(keys)
        add_window(scores, by_offset, WINDOW, rows, layout)
        allowed = labeller.allowed(legal_pairs(labeller.labels_, self.scheme))
        names, columns, _ = labeller.decode(scores, layout, anchors, allowed)
        # A label's spelling in IOB2 depends only on itself and the label before.
        before = layout.shift(columns, -1, len(names))
        spelt = [as_iob(last, name) for last in (*names, None) for name in names]
        distinct = Column.of(spelt)
        return Column(distinct.values, distinct.ids.take(before * len(names) + columns))
