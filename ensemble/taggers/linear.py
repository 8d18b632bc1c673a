"""The linear tagger."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from math import sqrt
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import NDArray

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.sources import description_keys, prepare_sources
from ensemble.learning.keys import Index, Keys, Layout, string_keys
from ensemble.learning.labeller import Direction, Labeller
from ensemble.learning.scores import FORBIDDEN, UNIT
from ensemble.learning.sentences import segment_weights
from ensemble.learning.table import Table, shorten
from ensemble.learning.weights import (
    SVM_SHARPNESS,
    TRAINING_RANGES,
    Block,
    Floats,
    Loss,
    add_window,
)
from ensemble.learning.word_cache import Vocabulary, WordCache
from ensemble.learning.word_features import (
    OFFSETS,
    FeatureSet,
    WordFeatures,
    pair_features,
    word_features,
)
from ensemble.members.base import BatchTagger, TrainingContext
from ensemble.text import Scores, Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.shapes import allowed_tags
from ensemble.text.spelling import SpellingAware, SpellingOption, plain_words

_ALL_FEATURES: tuple[FeatureSet, ...] = get_args(FeatureSet)
_DROPOUT = 0.4


class LinearTagger(BatchTagger, SpellingAware):
    """Tags segments from their letters, their neighbours and any sources of knowledge.

    Parameters
    ----------
    knowledge
        Sources of features, such as an analyser, clusters or a gazetteer.
    loss
        "svm" (one against all, squared hinge) or "maxent".
    direction
        "left-to-right" or "right-to-left", which see the last two tags, or "whole-sequence", a
        first-order CRF.
    features
        Any of "word", "affixes", "ngrams", "shape", "neighbours" and "pairs".
    fine
        Learn the gold's second tags too, and give them as `own_tags`.
    rho
        On a word unseen in training, what is taken from the score of each tag that the analyser
        does not allow (Aldarmaki and Diab 2015).
    beam
        How many prefixes are kept when decoding in one direction.
    cost
        The SVM's C, or else the learning rate. By default it falls as the corpus grows.
    epochs
        Passes over the data. By default 6, and more for a small corpus.
    prune
        Weights below this are dropped, and the rest are rounded to half of it.
    seed
        Settles the order of the examples.
    shapes
        Let a word's characters bound its UPOS tag: emoji are SYM, and letters never PUNCT.
    spelling
        Which letters count as one: "arabic" folds Persian and Urdu variants into Arabic letters,
        "general" keeps them apart, and "as-is" also keeps diacritics. "auto" goes by the gold.

    Examples
    --------
    >>> gold = [[("dogs", "NOUN"), ("barked", "VERB")], [("cats", "NOUN"), ("purred", "VERB")]]
    >>> LinearTagger().fit(gold).tag("rats jumped")
    <Sentence rats/NOUN jumped/VERB>
    """

    kind = "linear"
    gives_scores = True
    trainable = True
    learns_from_partial = True
    option_ranges = TRAINING_RANGES | {"rho": (0, 1000), "beam": (1, 100)}

    def __init__(
        self,
        knowledge: Sequence[Knowledge] = (),
        loss: Loss = "svm",
        direction: Direction = "left-to-right",
        features: Sequence[FeatureSet] = _ALL_FEATURES,
        fine: bool = False,
        rho: float = 0.0,
        beam: int = 1,
        cost: float | None = None,
        epochs: int | None = None,
        prune: float = 0.05,
        seed: int = 0,
        shapes: bool = False,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.knowledge = knowledge
        self.loss = loss
        self.direction = direction
        self.features = features
        self.fine = fine
        self.rho = rho
        self.beam = beam
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.seed = seed
        self.shapes = shapes
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        self.knowledge = prepare_sources(self.knowledge, context, self.spelling)

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        gold = [sentence for sentence in sentences if sentence.weight > 0]
        layout = Layout([len(sentence.forms) for sentence in gold])
        vocabulary = Vocabulary()
        vocabulary[""]
        rows = vocabulary.number(chain.from_iterable(sentence.forms for sentence in gold))
        words = plain_words(vocabulary.words, self.settle_spelling(gold))
        by_offset, conjuncts = self._features(words)
        blocks = [
            Block(keys, layout.shift(rows, offset, 0))
            for keys, offset in zip(by_offset, OFFSETS, strict=True)
        ]
        pairs = self._pairs(conjuncts, rows, layout)
        labels = list(chain.from_iterable(map(self._labels, gold)))
        importance = segment_weights(gold)
        cost, epochs = self._schedule(importance[[label is not None for label in labels]])
        self.labeller_ = Labeller(
            self.loss,
            self.direction,
            beam=self.beam,
            cost=cost if self.cost is None else self.cost,
            epochs=epochs if self.epochs is None else self.epochs,
            prune=self.prune,
            dropout=_DROPOUT,
            seed=self.seed,
        ).fit([*blocks, *pairs], labels, layout, importance)
        if self.rho:
            seen = np.unique(shorten(string_keys(words)[rows[[tag is not None for tag in labels]]]))
            self.seen_ = Table().fill(seen, np.ones((len(seen), 1), np.int8))
            uses = zip(rows.tolist(), labels, strict=True)
            self.licences_ = learn_licences(self._describe(words), uses, self.labeller_.labels_)
        self._cache = WordCache()
        return self

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._cache = WordCache()

    def predict_batch(self, batch: Batch) -> Batch:
        self.require_fitted("labeller_")
        layout = Layout(batch.lengths)
        rows, (conjuncts, *by_offset) = self._cache.look_up(batch.forms, self._score_words)
        scores = by_offset[0].take(rows, axis=0)
        add_window(scores, by_offset[1:], OFFSETS[1:], rows, layout)
        if pairs := self._pairs(conjuncts, rows, layout):
            scores += self.labeller_.score(pairs)
        decoded = self.labeller_.decode(scores, layout)
        names, matrix = decoded.names, decoded.probabilities
        layers = {"tag": Column(names, decoded.columns)}
        if self.fine:
            parts = [name.partition("\t") for name in names]
            layers["tag"] = Column([tag for tag, _, _ in parts], decoded.columns)
            layers["xpos"] = Column([own or None for _, _, own in parts], decoded.columns)
            names, matrix = _reduce(names, matrix)
        return batch.annotated(layers, scores=Scores(names, matrix))

    def _schedule(self, importance: Floats) -> tuple[float, int]:
        """The default cost and epochs. Each example counts for more in a smaller corpus.

        Agreed data, which weighs less than gold, must not make the gold count for less.
        """
        examples = max(len(importance), 1)
        trusted = int((importance >= 1).sum()) or examples
        is_svm = self.loss == "svm" and self.direction != "whole-sequence"
        cost = min(max(12 / sqrt(trusted), 0.01 if is_svm else 0.05), 0.3)
        return cost, min(max(200_000 // examples, 6), 60)

    def _labels(self, sentence: Sentence) -> Sequence[str | None]:
        """What is learned: the tag, and under `fine` the finer tag after a tab."""
        if not (self.fine and sentence.own_tags):
            return sentence.tags
        pairs = zip(sentence.tags, sentence.own_tags, strict=True)
        return [f"{tag}\t{own}" if tag and own else tag for tag, own in pairs]

    def _features(self, words: Sequence[str]) -> WordFeatures:
        known = description_keys(self.knowledge, [word or " " for word in words])
        return word_features(words, known, self.features)

    def _describe(self, words: Sequence[str]) -> list[list[tuple[str, ...]]]:
        """What each source says of each word. The empty word, an edge, is not looked up."""
        real = [word or " " for word in words]
        return [source.describe(real) for source in self.knowledge]

    def _pairs(self, conjuncts: Keys, rows: Index, layout: Layout) -> list[Block]:
        if "pairs" not in self.features:
            return []
        return [Block(pair_features(conjuncts.take(rows, axis=0), layout))]

    def _score_words(self, forms: Sequence[str]) -> list[NDArray[Any]]:
        words = plain_words(forms, self.spelling_)
        by_offset, conjuncts = self._features(words)
        scores = [self.labeller_.weights_.total(keys) for keys in by_offset]
        if self.rho:
            unseen = self.seen_.get(string_keys(words)) == 0
            unlicensed = penalties(self._describe(words), self.licences_, scores[0].shape)
            scores[0] -= (unseen & unlicensed) * np.int32(round(self.rho * SVM_SHARPNESS * UNIT))
        if self.shapes:
            scores[0][~self._allowed(words)] = FORBIDDEN
        return [conjuncts, *scores]

    def _allowed(self, words: Sequence[str]) -> NDArray[np.bool_]:
        """For each word and label, whether the word's characters leave it possible."""
        tags = [label.partition("\t")[0] for label in self.labeller_.labels_]
        kinds = Vocabulary()
        rows = kinds.number("a" if word.isalpha() and word.strip("ـ") else word for word in words)
        return np.array([allowed_tags(word, tags) for word in kinds.words])[rows]


def _reduce(
    labels: Sequence[str], matrix: NDArray[np.float32]
) -> tuple[tuple[str, ...], NDArray[np.float32]]:
    """The broad tags and their probabilities, from those of the fine ones."""
    broad = Vocabulary()
    columns = broad.number(label.partition("\t")[0] for label in labels)
    reduced = np.zeros((len(matrix), len(broad)), np.float32)
    for fine, column in enumerate(columns):
        reduced[:, column] += matrix[:, fine]
    return tuple(broad), reduced


#: For each source, the features of each word.
Descriptions = Sequence[Sequence[Sequence[str]]]

_LEAST_SHARE = 0.05


def _parts_of_speech(descriptions: Descriptions, word: int) -> list[str]:
    return [name for source in descriptions for name in source[word] if name.startswith("pos=")]


def learn_licences(
    descriptions: Descriptions, uses: Iterable[tuple[int, str | None]], labels: Sequence[str]
) -> dict[str, list[int]]:
    """The columns of the labels that each part of speech allows, from (word, label) pairs."""
    columns = {label: column for column, label in enumerate(labels)}
    unambiguous: defaultdict[str, Counter[int]] = defaultdict(Counter)
    by_label: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for word, label in dict.fromkeys(uses):
        if label is not None and (names := _parts_of_speech(descriptions, word)):
            by_label[columns[label]].update(names)
            if len(names) == 1:
                unambiguous[names[0]][columns[label]] += 1
    licences: defaultdict[str, set[int]] = defaultdict(set)
    for name, counts in unambiguous.items():
        least = _LEAST_SHARE * counts.total()
        licences[name] = {column for column, count in counts.items() if count >= least}
    for column, commonest in by_label.items():
        licences[commonest.most_common(1)[0][0]].add(column)
    return {name: sorted(allowed) for name, allowed in sorted(licences.items())}


def penalties(
    descriptions: Descriptions, licences: Mapping[str, Sequence[int]], shape: tuple[int, ...]
) -> NDArray[np.bool_]:
    """For each word and label, whether the word has analyses and none allows the label."""
    penalised = np.zeros(shape, np.bool_)
    for word, row in enumerate(penalised):
        names = _parts_of_speech(descriptions, word)
        if allowed := [column for name in names for column in licences.get(name, ())]:
            row[:] = True
            row[allowed] = False
    return penalised
