"""A member after MADA (Habash and Rambow 2005; Roth et al. 2008)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ensemble.arabic.analyser.readings import Found
from ensemble.arabic.analyser.source import Analyser
from ensemble.arabic.mada.scheme import CorpusScheme, Parts, Use, learn_scheme, parts_of
from ensemble.errors import InputError
from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.sources import prepare_sources, source_keys
from ensemble.learning.keys import Index, Integers, Keys, Layout, bag_keys, lengths_of
from ensemble.learning.labeller import Labeller
from ensemble.learning.scores import FORBIDDEN, UNIT
from ensemble.learning.weights import TRAINING_RANGES, Block, add_window
from ensemble.learning.word_cache import WordCache
from ensemble.learning.word_features import OFFSETS, WordFeatures, pair_features, word_features
from ensemble.members.base import Tagger, TrainingContext
from ensemble.taggers.segmenter.conventions import Conventions, learn_conventions
from ensemble.taggers.segmenter.examples import Examples, gather
from ensemble.taggers.segmenter.patterns import Forms, Patterns, Split, explain, learn_patterns
from ensemble.taggers.segmenter.written import as_written, learn_spellings
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics
from ensemble.text.spelling import SpellingAware, SpellingOption, plain_words

#: A segmentation with its rows of `CorpusScheme.fits`: none if the dictionary is against it.
Reading = tuple[Parts, list[int]]

_MOST_READINGS = 8
#: How much it counts that a tag suits the dictionary's entry, beside the predicted features.
_FIT_WEIGHT = 0.25
#: What it costs, in log odds, to take a word whole against the dictionary, as for a name.
_UNLISTED_COST = 0.5


class MadaTagger(Tagger, SpellingAware):
    """Predicts a token's proclitics, enclitics and tag, and takes the analysis that agrees best.

    So it segments and tags at once. A token without analyses may split as any in the corpus does.

    Parameters
    ----------
    analyser
        By default that of the extra `arabic`.
    knowledge
        Further sources of features.
    cost, epochs, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> tokens = [("وقال", ["و", "قال"]), ("الوزير", ["الوزير"])]
    >>> gold = [Sentence.from_tokens(tokens, ["CCONJ", "VERB", "NOUN"])] * 20
    >>> MadaTagger(Analyser(optional=True)).fit(gold).tag("وقال الوزير").tags
    ('CCONJ', 'VERB', 'NOUN')
    """

    kind = "mada"
    takes_text = True
    takes_segments = False
    keeps_offsets = True
    trainable = True
    learns_from_partial = True
    option_ranges = TRAINING_RANGES

    def __init__(
        self,
        analyser: Analyser | None = None,
        knowledge: Sequence[Knowledge] = (),
        cost: float = 0.05,
        epochs: int = 8,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.analyser = Analyser() if analyser is None else analyser
        self.knowledge = knowledge
        self.cost = cost
        self.epochs = epochs
        self.seed = seed
        self.spelling = spelling

    def missing(self) -> str | None:
        return None if self.analyser.optional else self.analyser.missing()

    def prepare(self, context: TrainingContext) -> None:
        analyser, *self.knowledge = prepare_sources(
            [self.analyser, *self.knowledge], context, self.spelling
        )
        assert isinstance(analyser, Analyser)
        self.analyser = analyser

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        gold = [join_clitics(s) for s in sentences if s.weight > 0 and any(s.tags)]
        examples = gather(gold, self.settle_spelling(gold)) if gold else None
        if not (examples and examples.answers):
            raise InputError("the training data has no tags to learn from")
        answers = [(examples.words[word], forms) for word, forms in examples.answers]
        split = [answer for answer in answers if len(answer[1]) > 1]
        as_clitic = Counter(chain.from_iterable(forms for _, forms in split))
        splits = [explain(word, forms, as_clitic) for word, forms in answers]
        heads, stems, tails = _feature_values(gold, examples, splits)
        self.predictors_ = self._fit_predictors(examples, (heads, stems, tails))
        columns = {tag: column for column, tag in enumerate(self.predictors_[1].labels_)}
        seen = Counter(zip(examples.right.tolist(), stems, strict=True))
        uses = [
            Use(answers[at][0], splits[at], columns[tag])
            for (at, tag), _ in seen.most_common()
            if tag
        ]
        analysed = self.analyser.analyses([use[0] for use in uses])
        self.scheme_ = learn_scheme(uses, analysed, len(columns))
        self.patterns_ = learn_patterns(answers)
        self.conventions_ = learn_conventions(gold)
        self.spellings_ = learn_spellings(gold, self.spelling_)
        self._start()
        self.additions_ = self._additions(uses)
        return self

    def _fit_predictors(
        self, examples: Examples, values: Sequence[Sequence[str | None]]
    ) -> list[Labeller]:
        by_offset, conjuncts = self._features(examples.words)
        rows, layout = examples.rows, examples.layout
        blocks = [
            Block(keys, layout.shift(rows, offset, 0))
            for keys, offset in zip(by_offset, OFFSETS, strict=True)
        ]
        blocks.append(Block(pair_features(conjuncts[rows], layout)))
        return [
            Labeller(history=history, cost=self.cost, epochs=self.epochs, seed=self.seed).fit(
                blocks, labels, layout, examples.importance
            )
            for labels, history in zip(values, (0, 2, 0), strict=True)
        ]

    def _additions(self, uses: Iterable[Use]) -> dict[str, list[Reading]]:
        """The corpus's readings of the words for which the dictionary's would mislead."""
        seen: dict[str, dict[Parts, list[int]]] = {}
        for word, split, tag in uses:
            seen.setdefault(word, {}).setdefault(parts_of(split), []).append(tag)
        additions, entries = {}, self.analyser.analyses(list(seen))
        for (word, readings), found in zip(seen.items(), entries, strict=True):
            analysed = list(self._scheme.convert(word, found))
            firsts = {_cut(parts): parts for parts in reversed([*analysed, ((), word, ())])}
            if any(firsts.get(_cut(parts)) != parts for parts in readings):
                additions[word] = list(readings.items())
        return additions

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        if state:
            self._start()

    def _start(self) -> None:
        self._scheme = CorpusScheme(**self.scheme_)
        self._patterns = Patterns(**self.patterns_)
        self._conventions = Conventions(self.conventions_)
        self._heads, self._tails = (_Clitics(self.predictors_[end].labels_) for end in (0, 2))
        self._cache = WordCache()

    def _features(self, words: Sequence[str]) -> WordFeatures:
        stored = [
            tuple(name for name in names if not name.startswith("spelt="))
            for names in self.analyser.describe_tokens(words)
        ]
        described = [bag_keys(stored), *(source.describe_keys(words) for source in self.knowledge)]
        return word_features(
            words, source_keys(described), ("word", "affixes", "shape", "neighbours")
        )

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self.require_fitted("predictors_")
        tokens = self._conventions.tokens([sentence.text for sentence in sentences])
        rows, (forms, heads, tails, fits, conjuncts, *by_offset) = self._cache.look_up(
            tokens.surfaces, self._compute
        )
        layout = Layout(tokens.counts)
        before, stem, after = self._predict_features(rows, layout, conjuncts, by_offset)
        head_scores, head_tags = self._heads.best(before, heads[rows])
        tail_scores, tail_tags = self._tails.best(after, tails[rows])
        by_tag = stem[:, None] + fits[rows]
        best = (head_scores + tail_scores + by_tag.max(axis=2)).argmax(axis=1)
        everywhere = np.arange(len(rows))
        stem_tags = np.array(self.predictors_[1].labels_, object)[
            by_tag[everywhere, best].argmax(axis=1)
        ]
        chosen = zip(
            tokens.starts.tolist(),
            tokens.ends.tolist(),
            forms[rows, best].tolist(),
            head_tags[everywhere, best].tolist(),
            stem_tags.tolist(),
            tail_tags[everywhere, best].tolist(),
            strict=True,
        )
        return [
            _assemble(sentence, list(islice(chosen, count)))
            for sentence, count in zip(sentences, tokens.counts.tolist(), strict=True)
        ]

    def _predict_features(
        self, rows: Index, layout: Layout, conjuncts: Keys, by_offset: Sequence[Integers]
    ) -> list[Integers]:
        """For each of the three features, each token's score for each of its values."""
        scores = by_offset[0][rows]
        add_window(scores, by_offset[1:], OFFSETS[1:], rows, layout)
        pairs = [Block(pair_features(conjuncts[rows], layout))]
        bounds = np.cumsum([len(predictor.labels_) for predictor in self.predictors_])[:-1]
        return [
            predictor.decode(part + predictor.score(pairs), layout).scores
            for predictor, part in zip(self.predictors_, np.hsplit(scores, bounds), strict=True)
        ]

    def _compute(self, surfaces: Sequence[str]) -> list[NDArray[Any]]:
        """Each token's readings, and what it says about the features at each offset."""
        words = plain_words(surfaces, self.spelling_)
        found = list(map(self._readings, words, self.analyser.analyses(words)))
        used = np.arange(_MOST_READINGS) < lengths_of(found)[:, None]
        parts, entries = zip(*chain.from_iterable(found), strict=True)
        forms, (heads, tails) = (
            np.full(used.shape, None, object),
            np.zeros((2, *used.shape), np.int16),
        )
        owners = np.nonzero(used)[0].tolist()
        spelt = (
            self._spell(surfaces[at], words[at], own) for at, own in zip(owners, parts, strict=True)
        )
        forms[used] = np.fromiter(spelt, object, len(parts))
        heads[used] = [self._heads.numbers[before] for before, _, _ in parts]
        tails[used] = [self._tails.numbers[after] for _, _, after in parts]
        table, sizes = self._scheme.fits * (_FIT_WEIGHT * UNIT), lengths_of(entries)
        listed = table[list(chain.from_iterable(rows or [-1] for rows in entries))]
        firsts = np.cumsum(np.maximum(sizes, 1)) - np.maximum(sizes, 1)
        fits = np.full((*used.shape, table.shape[1]), FORBIDDEN, np.int32)
        fits[used] = (
            np.maximum.reduceat(listed, firsts) - (sizes == 0)[:, None] * _UNLISTED_COST * UNIT
        )
        by_offset, conjuncts = self._features(words)
        scores = [
            np.hstack([predictor.weights_.total(keys) for predictor in self.predictors_])
            for keys in by_offset
        ]
        return [forms, heads, tails, fits, conjuncts, *scores]

    def _spell(self, surface: str, word: str, parts: Parts) -> Forms:
        before, stem, after = parts
        if not (before or after):
            return (surface,)
        segments = (*before, stem, *after)
        written = segments if surface == word else as_written(surface, segments, self.spelling_)
        return tuple([self.spellings_.get(form, form) for form in written])

    def _readings(self, word: str, found: Found) -> list[Reading]:
        """The corpus's readings, the dictionary's, and the guesses; ties go to the first."""
        analysed = self._scheme.convert(word, found)
        readings = dict(self.additions_.get(word, ()))
        settled = set(map(_cut, readings))
        readings.update(
            {parts: rows for parts, rows in analysed.items() if _cut(parts) not in settled}
        )
        settled.update(map(_cut, readings))
        for parts in [((), word, ())] if analysed else self._guesses(word):
            if _cut(parts) not in settled:
                settled.add(_cut(parts))
                readings[parts] = [] if analysed else [-1]
        heads, tails = self._heads.numbers, self._tails.numbers
        usable = [item for item in readings.items() if item[0][0] in heads and item[0][2] in tails]
        return usable[:_MOST_READINGS]

    def _guesses(self, word: str) -> list[Parts]:
        heads, tails = self._patterns.heads.clitics, self._patterns.tails.clitics
        return [
            (heads[head], stem, tails[tail]) for head, stem, tail in self._patterns.options(word)
        ]


def _cut(parts: Parts) -> tuple[Forms, Forms]:
    return parts[0], parts[2]


def _feature_values(
    gold: Sequence[Sentence], examples: Examples, splits: Sequence[Split]
) -> tuple[list[str | None], list[str | None], list[str | None]]:
    """Each token's tagged proclitics, the tag of its stem, and its tagged enclitics."""
    tags = [tag or "" for sentence in gold for tag in sentence.tags]
    values: list[tuple[str | None, ...]] = []
    for answer, first in zip(examples.right.tolist(), examples.firsts.tolist(), strict=True):
        if answer < 0:
            values.append((None, None, None))
            continue
        before, _, after = parts_of(splits[answer])
        stem = first + len(before)
        last = stem + 1 + len(after)
        values.append(
            (_label(before, tags[first:stem]), tags[stem], _label(after, tags[stem + 1 : last]))
        )
    heads, stems, tails = map(list, zip(*values, strict=True))
    return heads, stems, tails


def _label(forms: Forms, tags: Sequence[str]) -> str:
    return "\t".join((*forms, *tags))


class _Clitics:
    """The values of a feature that names the clitics at one end, grouped by their letters."""

    def __init__(self, labels: Sequence[str]) -> None:
        fields = [tuple(label.split("\t")) if label else () for label in labels]
        self.numbers: dict[Forms, int] = {(): 0}
        self._groups = [
            self.numbers.setdefault(f[: len(f) // 2], len(self.numbers)) for f in fields
        ]
        self._tags = np.fromiter([*(f[len(f) // 2 :] for f in fields), ()], object, len(fields) + 1)

    def best(self, scores: Integers, groups: Index) -> tuple[Integers, NDArray[np.object_]]:
        """For each token and each of its groups, the best value's score and its tags."""
        peaks = np.full((len(self.numbers), len(scores)), FORBIDDEN, np.int32)
        winners = np.full(peaks.shape, -1)
        for column, group in enumerate(self._groups):
            better = scores[:, column] > peaks[group]
            peaks[group, better], winners[group, better] = scores[better, column], column
        tokens = np.arange(len(scores))[:, None]
        return peaks[groups, tokens], self._tags[winners[groups, tokens]]


def _assemble(sentence: Sentence, tokens: Sequence[tuple[Any, ...]]) -> Sentence:
    if not tokens:
        return sentence.raw()
    starts, ends, forms, before, stems, after = zip(*tokens, strict=True)
    tags = (tag for h, s, t in zip(before, stems, after, strict=True) for tag in (*h, s, *t))
    return Sentence(
        sentence.text,
        starts,
        ends,
        tuple(map(len, forms)),
        tuple(chain.from_iterable(forms)),
        tuple(tags),
        comments=sentence.comments,
        origin=sentence.origin,
    )
