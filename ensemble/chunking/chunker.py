"""The base-phrase chunker of Diab, Hacioglu and Jurafsky (2004)."""

from collections.abc import Iterable
from typing import Self

from ensemble.chunking.features import chunk_features
from ensemble.chunking.labels import Scheme, as_iob, legal_pairs, to_labels, to_spans
from ensemble.chunking.trees import gold_chunks
from ensemble.errors import InputError
from ensemble.learning.labeller import Direction, Labeller
from ensemble.learning.sentences import segment_weights
from ensemble.learning.weights import TRAINING_RANGES, Loss
from ensemble.text import Sentence, batches
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import SpellingAware, SpellingOption


class Chunker(SpellingAware):
    """Groups tagged segments into base phrases. Its output is IOB2, whatever `scheme` it learns."""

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
        blocks, layout, anchors = chunk_features(Batch(gold), self.settle_spelling(gold))
        self.labeller_ = Labeller(
            self.loss,
            self.direction,
            cost=self.cost,
            epochs=self.epochs,
            prune=self.prune,
            seed=self.seed,
        ).fit(blocks, labels, layout, segment_weights(gold), anchors)
        return self

    def chunk(self, sentences: Iterable[Sentence]) -> list[Sentence]:
        """The sentences with `chunks`. Their tags must be of the tagset seen in training."""
        return [each for batch in batches(sentences) for each in self.chunk_batch(Batch(batch))]

    def chunk_batch(self, batch: Batch) -> Batch:
        """As `chunk`, on columns."""
        return batch.with_layers(chunk=self._labels(batch))

    def _labels(self, batch: Batch) -> Column:
        """Each segment's label, in IOB2."""
        self.require_fitted("labeller_")
        labeller = self.labeller_
        blocks, layout, anchors = chunk_features(batch, self.spelling_)
        allowed = labeller.allowed(legal_pairs(labeller.labels_, self.scheme))
        names, columns, _ = labeller.decode(labeller.score(blocks), layout, anchors, allowed)
        # A label's spelling in IOB2 depends only on itself and the label before.
        before = layout.shift(columns, -1, len(names))
        spelt = [as_iob(last, name) for last in (*names, None) for name in names]
        distinct = Column.of(spelt)
        return Column(distinct.values, distinct.ids.take(before * len(names) + columns))
