"""The segmenter: raw text to tokens and their segments."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import InputError
from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.sources import prepare_sources
from ensemble.learning.keys import Index, Integers, Layout, lengths_of, runs
from ensemble.learning.scores import FORBIDDEN, UNIT, exact_softmax
from ensemble.learning.weights import (
    TRAINING_RANGES,
    Block,
    Floats,
    Loss,
    Training,
    fit_ranking_table,
)
from ensemble.learning.word_cache import PartsCache, WordCache
from ensemble.members.base import BatchTagger, TrainingContext
from ensemble.taggers.segmenter.conventions import Conventions, learn_conventions, with_segments
from ensemble.taggers.segmenter.examples import Examples, gather
from ensemble.taggers.segmenter.features import (
    CONJUNCTS,
    FeatureSet,
    SplitKeys,
    Splits,
    context_features,
    token_conjuncts,
)
from ensemble.taggers.segmenter.lexicon import learn_lexicon, lexicon_features
from ensemble.taggers.segmenter.patterns import Forms, Patterns, learn_patterns
from ensemble.taggers.segmenter.written import as_written, learn_spellings
from ensemble.text import Sentence
from ensemble.text.batch import Batch, SharedValues, Tokens
from ensemble.text.clitics import join_clitics
from ensemble.text.spelling import SpellingAware, SpellingOption, plain_words

_ALL_FEATURES: tuple[FeatureSet, ...] = get_args(FeatureSet)
#: The context chooses among this many of a token's splits, of those within reach of the best.
_SHORTLIST = 4
_REACH = 7 * UNIT
_NEIGHBOURS = (-1, 1, -2)


class Segmentation(NamedTuple):
    """A segmented sentence, and what else its doubtful tokens could be."""

    sentence: Sentence
    #: For a token's index, its (segments, probability) pairs; the first is the one chosen.
    alternatives: dict[int, list[tuple[Forms, float]]]


class _Ranked(NamedTuple):
    tokens: Tokens
    #: The segments of each shortlisted split of each known token, and each token's row there.
    forms: NDArray[np.object_]
    rows: Index
    #: Their probabilities, with a row for each token.
    probabilities: Floats


class Segmenter(BatchTagger, SpellingAware):
    """Tokenises as its corpus does, then ranks each token's possible splits into clitics.

    Parameters
    ----------
    knowledge
        Sources: an analyser gives possible splits, and counts say how common a stem is.
    loss
        "svm" trains the ranking with a margin, and "maxent" without.
    features
        Any of "letters", "lexicon" and "context".
    keep_marks
        Whether the segments of a split token keep its diacritics and tatweel.
    cost, epochs, dropout
        The learning rate, the passes, and the share of features hidden at each step.
    prune, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [Sentence.from_tokens([("وقال", ["و", "قال"]), ("الوزير", ["الوزير"])])] * 5
    >>> Segmenter().fit(gold).tag("وقال الوزير").forms
    ('و', 'قال', 'الوزير')
    """

    kind = "segmenter"
    takes_text = True
    gives_tags = False
    trainable = True
    learns_from_partial = True
    option_ranges = TRAINING_RANGES

    def __init__(
        self,
        knowledge: Sequence[Knowledge] = (),
        loss: Loss = "svm",
        features: Sequence[FeatureSet] = _ALL_FEATURES,
        keep_marks: bool = True,
        cost: float = 0.1,
        epochs: int = 6,
        dropout: float = 0.2,
        prune: float = 0.02,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.knowledge = knowledge
        self.loss = loss
        self.features = features
        self.keep_marks = keep_marks
        self.cost = cost
        self.epochs = epochs
        self.dropout = dropout
        self.prune = prune
        self.seed = seed
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        self.knowledge = prepare_sources(self.knowledge, context, self.spelling)

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        gold = [join_clitics(s) for s in sentences if s.weight > 0 and not s.is_raw]
        examples = gather(gold, self.settle_spelling(gold))
        if not examples.answers:
            raise InputError("the training data has no segments to learn from")
        self.conventions_ = learn_conventions(gold)
        self.spellings_ = learn_spellings(gold, self.spelling_)
        self.patterns_ = learn_patterns(
            (examples.words[word], forms) for word, forms in examples.answers
        )
        self._start()
        self._learn_ranking(examples)
        return self

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        if state:
            self._start()

    def _start(self) -> None:
        self._conventions = Conventions(self.conventions_)
        self._patterns = Patterns(**self.patterns_)
        self._cache = WordCache()

    def _learn_ranking(self, examples: Examples) -> None:
        words, rows, parts = examples.words, examples.rows, examples.parts
        splits = Splits(self._patterns.candidates(words), self._patterns, self.knowledge)
        candidates = splits.candidates
        sizes = np.bincount(candidates.tokens)
        firsts = np.cumsum(sizes) - sizes
        possible = list(splits.forms(np.arange(len(candidates.stems))))
        places = [possible.index(forms, firsts[w]) - firsts[w] for w, forms in examples.answers]
        choices = np.array(places)[examples.right]

        tokens = examples.sample()
        tokens = tokens[sizes[rows[tokens]] > 1]
        rivals = sizes[rows[tokens]]
        options, owners = runs(firsts[rows[tokens]], rivals), tokens.repeat(rivals)
        blocks = [Block(splits.features(self.features), options)]
        if "lexicon" in self.features:
            known = np.flatnonzero(examples.right >= 0)
            right = firsts[rows[known]] + choices[known]
            before_stem = lengths_of(self._patterns.heads.clitics)[candidates.heads[right]]
            tags = examples.tags[examples.firsts[known] + before_stem]
            self.counts_, by_part, self.stem_tags_ = learn_lexicon(
                _select(splits.keys, right), parts[known], tags
            )
            keys, held_out = _select(splits.keys, options), (by_part, parts[owners])
            blocks.append(Block(lexicon_features(keys, self.counts_, self.stem_tags_, held_out)))
        if "context" in self.features:
            around = [examples.layout.shift(rows, offset, 0)[owners] for offset in _NEIGHBOURS]
            conjuncts = splits.conjuncts()[options]
            blocks.append(Block(context_features(conjuncts, token_conjuncts(words), *around)))
        groups = np.column_stack([np.cumsum(rivals) - rivals, rivals, choices[tokens]])
        training = Training(self.loss, self.cost, self.epochs, self.prune, self.dropout, self.seed)
        self.weights_ = fit_ranking_table(blocks, groups, examples.importance[tokens], training)

    def predict_batch(self, batch: Batch) -> Batch:
        """Each segment's confidence is the probability of its token's split."""
        return self._assemble(batch, self._rank(batch))

    def n_best(self, sentences: Sequence[Sentence], least: float = 0.01) -> list[Segmentation]:
        """Segment, and list the splits of each token that has several of probability `least`."""
        batch = Batch.of(sentences)
        ranked = self._rank(batch)
        found = [Segmentation(sentence, {}) for sentence in self._assemble(batch, ranked)]
        likely = ranked.probabilities >= max(least, 1e-9)
        counts = ranked.tokens.counts
        homes, firsts = np.arange(len(counts)).repeat(counts), np.cumsum(counts) - counts
        for token in np.flatnonzero(likely.sum(axis=1) > 1).tolist():
            forms, chances = (
                ranked.forms[ranked.rows[token]],
                ranked.probabilities[token],
            )
            order = np.argsort(-chances, kind="stable")[: likely[token].sum()]
            options = [(forms[place], float(chances[place])) for place in order]
            found[homes[token]].alternatives[int(token - firsts[homes[token]])] = options
        return found

    def _rank(self, batch: Batch) -> _Ranked:
        self.require_fitted("weights_")
        tokens = self._conventions.tokens(
            [
                "" if length else text
                for text, length in zip(batch.texts, batch.lengths.tolist(), strict=True)
            ]
        )
        rows, (forms, scores, conjuncts, neighbours) = self._cache.look_up(
            tokens.surfaces, self._shortlist
        )
        doubtful = np.flatnonzero((scores[:, 1] > FORBIDDEN).take(rows))
        totals = scores.take(rows.take(doubtful), axis=0)
        if "context" in self.features:
            layout = Layout(tokens.counts)
            which, places = np.nonzero(totals > FORBIDDEN)
            owners = doubtful[which]
            around = [layout.shift(rows, offset, 0)[owners] for offset in _NEIGHBOURS]
            own = conjuncts.reshape(-1, CONJUNCTS).take(rows[owners] * _SHORTLIST + places, axis=0)
            keys = context_features(own, neighbours, *around)
            totals[which, places] += self.weights_.total(keys)[:, 0]
        probabilities = np.zeros((len(rows), _SHORTLIST), np.float32)
        probabilities[:, 0] = 1
        probabilities[doubtful] = exact_softmax(totals)
        return _Ranked(tokens, forms, rows, probabilities)

    def _shortlist(self, surfaces: Sequence[str]) -> list[NDArray[Any]]:
        """Each token's best splits out of context: their segments, scores and conjuncts."""
        words = plain_words(surfaces, self.spelling_)
        forms = np.full((len(words), _SHORTLIST), None, object)
        scores = np.full(forms.shape, FORBIDDEN, np.int32)
        conjuncts = np.zeros((*forms.shape, CONJUNCTS), np.uint64)
        forms[:, 0] = whole = np.fromiter(zip(surfaces), object, len(words))
        rows, candidates = self._patterns.candidates(words).of_doubtful()
        if rows.size:
            splits = Splits(candidates, self._patterns, self.knowledge)
            kept, ranks, totals = self._best(splits)
            owners = rows[splits.candidates.tokens[kept]]
            scores[owners, ranks], conjuncts[owners, ranks] = totals, splits.conjuncts()[kept]
            forms[owners, ranks] = whole[owners]
            cut = (splits.candidates.heads[kept] > 0) | (splits.candidates.tails[kept] > 0)
            segments = list(splits.forms(kept[cut]))
            for at, owner in enumerate(owners[cut].tolist()):
                if self.keep_marks and surfaces[owner] != words[owner]:
                    segments[at] = as_written(surfaces[owner], segments[at], self.spelling_)
                if not self.spellings_.keys().isdisjoint(segments[at]):
                    segments[at] = tuple(self.spellings_.get(form, form) for form in segments[at])
            forms[owners[cut], ranks[cut]] = np.fromiter(segments, object, len(segments))
        return [forms, scores, conjuncts, token_conjuncts(words)]

    def _best(self, splits: Splits) -> tuple[Index, Index, Integers]:
        """The shortlisted candidates, with their rank among their token's and their score."""
        totals = self.weights_.total(splits.features(self.features))[:, 0]
        if "lexicon" in self.features:
            keys = lexicon_features(splits.keys, self.counts_, self.stem_tags_)
            totals += self.weights_.total(keys)[:, 0]
        owners = splits.candidates.tokens
        order, firsts = np.lexsort((-totals, owners)), np.searchsorted(owners, owners)
        ranks, totals = np.arange(len(order)) - firsts, totals[order]
        near = (ranks < _SHORTLIST) & (totals >= totals[firsts] - _REACH)
        return order[near], ranks[near], totals[near]

    def _assemble(self, batch: Batch, ranked: _Ranked) -> Batch:
        tokens, forms, rows, probabilities = ranked
        best, (surfaces, ids) = probabilities.argmax(axis=1), tokens.surfaces
        assert isinstance(surfaces, SharedValues)
        splits: PartsCache = surfaces.derived.setdefault("segments", PartsCache())
        found = splits.look_up(
            ids * _SHORTLIST + best, lambda at: forms[rows[at], best[at]].tolist()
        )
        return with_segments(batch, tokens, *found, probabilities[np.arange(len(best)), best])


def _select(keys: SplitKeys, rows: Index) -> SplitKeys:
    return SplitKeys(*(column[rows] for column in keys))
