"""The neural member."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ensemble.core import native, products
from ensemble.errors import ConfigError
from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.sources import prepare_sources
from ensemble.learning.arrays import check_sizes, check_weights
from ensemble.learning.table import Table
from ensemble.learning.weights import TRAINING_RANGES
from ensemble.learning.word_cache import WordCache
from ensemble.members.base import BatchTagger, TrainingContext
from ensemble.taggers.neural.exact import MAX_TERMS, STEPS, expand, quantise
from ensemble.taggers.neural.examples import TrainingSet
from ensemble.taggers.neural.integer_network import IntegerNetwork
from ensemble.taggers.neural.network import Dropout, Network
from ensemble.taggers.neural.windows import Steps, cut_windows
from ensemble.taggers.neural.words import places_in_tokens, word_keys, word_vectors
from ensemble.text import Scores, Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import SpellingAware, SpellingOption, plain_words

#: Longer than in training, so that less time goes to margins.
_WINDOW = 128
_WINDOWS_AT_ONCE = 64
#: The step of the features' rows. They are summed by the dozen, so their errors even out.
_FEATURE_STEP = 1 / 64
_SEGMENTS_TO_READ = 2_700_000
#: Where vectors speak for rare words, rarer features only learn the annotation's slips by heart.
_RAREST_FEATURE = 1 / 10_000
_EPOCH_RANGE = (3, 30)
_MOST_UNITS = MAX_TERMS // 4


class NeuralTagger(BatchTagger, SpellingAware):
    """A small bidirectional LSTM over a word's affixes, its vectors and what sources know of it.

    Parameters
    ----------
    knowledge
        Sources of features and of vectors.
    width
        The size of a word's input, at most 256.
    hidden
        The size of each layer in each direction, at most 256.
    epochs
        Passes over the data. By default a small corpus gets more than a large one.
    dropout
        The share of units hidden in training.
    min_count
        A feature is kept if so many segments have it. By default that is 1, and grows with the
        corpus if there are vectors.
    seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [[("dogs", "NOUN"), ("barked", "VERB")], [("cats", "NOUN"), ("purred", "VERB")]]
    >>> NeuralTagger().fit(gold * 20).tag("dogs purred")
    <Sentence dogs/NOUN purred/VERB>
    """

    kind = "neural"
    gives_scores = True
    trainable = True
    learns_from_partial = True
    option_ranges = TRAINING_RANGES | {"width": (1, _MOST_UNITS), "min_count": (0, math.inf)}

    def __init__(
        self,
        knowledge: Sequence[Knowledge] = (),
        width: int = 96,
        hidden: Sequence[int] = (64, 64),
        epochs: int | None = None,
        dropout: float = 0.4,
        min_count: int | None = None,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.knowledge = knowledge
        self.width = width
        self.hidden = hidden
        self.epochs = epochs
        self.dropout = dropout
        self.min_count = min_count
        self.seed = seed
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        self.knowledge = prepare_sources(self.knowledge, context, self.spelling)

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        from ensemble.taggers.neural.optimiser import Inputs, feature_matrix, train

        gold = list(sentences)
        examples = TrainingSet.of(gold, self.settle_spelling(gold))
        vectors = word_vectors(examples.vocabulary, self.knowledge)
        if vectors.shape[1] > MAX_TERMS:
            raise ConfigError(f"the word vectors have more than {MAX_TERMS} dimensions in all")
        keys = word_keys(examples.vocabulary, self.knowledge)
        rarest = int(len(examples.words) * _RAREST_FEATURE) if vectors.size else 1
        features, matrix = feature_matrix(keys, examples.words, self.min_count or rarest)
        rng = np.random.default_rng(self.seed)
        sizes = (vectors.shape[1], self.width, self.hidden, len(examples.labels))
        network = Network.random(rng, *sizes)
        epochs = self.epochs or int(np.clip(_SEGMENTS_TO_READ / len(examples.words), *_EPOCH_RANGE))
        rows = train(network, examples, Inputs(matrix, vectors), epochs, Dropout(self.dropout, rng))
        check_weights(rows)
        steps = np.rint(rows / _FEATURE_STEP).clip(-127, 127).astype(np.int8)
        self.features_ = Table().fill(features, steps)
        self.labels_ = examples.labels
        self.weights_ = [quantise(array) for array in network.arrays()]
        self._start()
        return self

    def check_options(self) -> None:
        super().check_options()
        check_sizes("hidden", self.hidden, 1, _MOST_UNITS)

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        if state:
            self._start()

    def _start(self) -> None:
        self._network = Network.of([expand(weights) for weights in self.weights_])
        self._integer_network: IntegerNetwork | None = None
        self._cache = WordCache()

    def __getstate__(self) -> dict[str, Any]:
        """The integer network is laid out for this machine's processor."""
        return vars(self) | {"_integer_network": None}

    def predict_batch(self, batch: Batch) -> Batch:
        self.require_fitted("weights_")
        rows, (inputs,) = self._cache.look_up(batch.forms, self._word_inputs)
        windows = cut_windows(batch.lengths.tolist(), _WINDOW)
        places = (places_in_tokens(batch) * STEPS).astype(np.int16)
        segments = np.hstack([inputs.take(rows, axis=0), places])
        is_quick = native.is_ready(segments.size) and products.lanes()
        if is_quick and self._integer_network is None:
            self._integer_network = IntegerNetwork(self.weights_)
        matrix = np.empty((len(rows), len(self.labels_)), np.float32)
        at_once = _WINDOWS_AT_ONCE * (2 if is_quick else 1)
        for start in range(0, len(windows), at_once):
            layout = Steps.of(windows[start : start + at_once])
            read = segments.take(layout.places, axis=0)
            matrix[layout.places[layout.core]] = (
                self._integer_network.probabilities(read, layout)
                if is_quick and self._integer_network
                else self._network.probabilities(read * np.float32(1 / STEPS), layout)
            )
        tags = Column(self.labels_, matrix.argmax(axis=1))
        return batch.annotated({"tag": tags}, scores=Scores(self.labels_, matrix))

    def _word_inputs(self, forms: Sequence[str]) -> list[NDArray[np.int8]]:
        words = plain_words(forms, self.spelling_)
        sums = self.features_.total(word_keys(words, self.knowledge)).astype(np.float32)
        inputs = self._network.word_inputs(
            sums * _FEATURE_STEP, word_vectors(words, self.knowledge)
        )
        return [np.rint(inputs * STEPS).clip(-127, 127).astype(np.int8)]
