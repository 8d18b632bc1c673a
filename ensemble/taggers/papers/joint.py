"""The lexicon-free joint segmenter and tagger of AlGahtani and McNaught (2015)."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate, chain, islice, pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ensemble.chunking.labels import OUTSIDE, Scheme, Span, may_follow, to_labels
from ensemble.learning import decoding
from ensemble.learning.decoding import Scorer
from ensemble.learning.keys import Index, Integers, Keys, feature, number_keys
from ensemble.learning.scores import FORBIDDEN, exact_softmax
from ensemble.learning.sentences import tags_by_frequency
from ensemble.learning.table import Table
from ensemble.learning.weights import TRAINING_RANGES, Block, Training, fit_classifier, score_blocks
from ensemble.taggers.papers.character_segmenter import CuttingTagger
from ensemble.taggers.papers.characters import Characters, stand_in
from ensemble.taggers.papers.count_tagger import with_scores
from ensemble.taggers.papers.pieces import Cut, cut_before, cuts_of
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics
from ensemble.text.spelling import Spelling, SpellingOption

#: How many letters back a label can be seen.
DEPTH = 24


class JointLabels:
    """Numbers each pair of a place and a tag. The number after the last stands for the edge."""

    def __init__(self, tags: Sequence[str], scheme: Scheme) -> None:
        marks = "BSIE" if scheme == "iobes" else "BI"
        self._scheme, self._tags = scheme, len(tags)
        self._names = [f"{mark}-{column}" for mark in marks for column in range(len(tags))]
        self._columns = {tag: str(column) for column, tag in enumerate(tags)}
        self._numbers = {name: number for number, name in enumerate(self._names)}
        self.count = len(self._names)
        self._opens = np.array([name[0] in "BS" for name in self._names])

    def spell(self, segments: Sequence[Span]) -> list[int]:
        """The label of each letter of a word, from its (start, end, tag) segments."""
        spans = [(start, end, self._columns[tag]) for start, end, tag in segments]
        return [self._numbers[name] for name in to_labels(spans, spans[-1][1], self._scheme)]

    def constrain(
        self, scores: Integers, must_open: NDArray[np.bool_], is_given: NDArray[np.bool_]
    ) -> None:
        """Rule out labels that cross a known boundary, or that cut a given segment."""
        scores[np.ix_(must_open, ~self._opens)] = FORBIDDEN
        scores[np.ix_(is_given & ~must_open, self._opens)] = FORBIDDEN
        if self._scheme == "iobes":
            closes = np.array([name[0] in "ES" for name in self._names])
            must_close = np.roll(must_open, -1)
            scores[np.ix_(must_close, ~closes)] = FORBIDDEN
            scores[np.ix_(is_given & ~must_close, closes)] = FORBIDDEN

    def _history_keys(self) -> list[Keys]:
        """What each label says as that of the two letters before, and of the two words before."""
        numbers = np.arange(self.count + 1)
        label = number_keys(numbers)
        tag = number_keys(np.where(numbers < self.count, numbers % self._tags, -1))
        return [
            np.column_stack([feature("label 1", label), feature("tag 1", tag)]),
            np.column_stack([feature("label 2", label), feature("tag 2", tag)]),
            feature("word tag 1", tag)[:, None],
            feature("word tag 2", tag)[:, None],
        ]

    @staticmethod
    def _distances(letters: Characters) -> Index:
        """How far back those four are. A word's label is that of its last letter."""
        last_word = letters.tokens.before + 1
        earlier = last_word + np.roll(letters.tokens.lengths, 1)[letters.owners]
        ones = np.ones_like(last_word)
        return np.minimum(np.column_stack([ones, 2 * ones, last_word, earlier]), DEPTH)

    def history_blocks(self, targets: Index, letters: Characters) -> list[Block]:
        distances, reach = self._distances(letters), letters.by_sentence().before[:, None]
        past = targets.take(np.arange(len(targets))[:, None] - distances, mode="clip")
        past[distances > reach] = self.count
        past[past < 0] = self.count + 1  # An unknown label has a row of absent keys.
        padded = (np.pad(keys, ((0, 1), (0, 0))) for keys in self._history_keys())
        return [Block(keys, rows) for keys, rows in zip(padded, past.T, strict=True)]

    def scorer(self, scores: Integers, weights: Table, letters: Characters) -> Scorer:
        tables = [weights.total(keys) for keys in self._history_keys()]
        tables[0] += _barriers(tuple(self._names), self._scheme)
        places = self._distances(letters) - 1

        def score(positions: Index, past: Index) -> Integers:
            total = scores.take(positions, axis=0)
            seen = np.take_along_axis(past, places[positions], axis=1)
            for table, labels in zip(tables, seen.T, strict=True):
                total += table.take(labels, axis=0)
            return total

        return score

    def segments(self, chosen: Index, scores: Integers) -> tuple[Index, Index, Integers]:
        """Whether each letter starts a segment, each segment's tag, and the scores of all tags.

        The scores are those at the first letter. Where later letters overturned them, the chosen
        tag is put just ahead.
        """
        opens = self._opens[chosen]
        places, tags = np.divmod(chosen[opens], self._tags)
        rows = np.arange(len(tags))
        by_tag = scores[opens].reshape(len(tags), -1, self._tags)[rows, places]
        behind = by_tag.argmax(axis=1) != tags
        by_tag[rows[behind], tags[behind]] = by_tag[behind].max(axis=1) + 1
        return opens, tags, by_tag


@lru_cache(4)
def _barriers(names: tuple[str, ...], scheme: Scheme) -> Integers:
    allowed = [[may_follow(before, name, scheme) for name in names] for before in (*names, OUTSIDE)]
    return np.where(allowed, 0, FORBIDDEN).astype(np.int32)


_GRAMS = (
    (0,),
    (-1,),
    (-2,),
    (1,),
    (-1, 0),
    (-2, -1),
    (0, 1),
    (1, 2),
    (-2, -1, 0),
    (-1, 0, 1),
    (0, 1, 2),
)
#: A longer sentence is decoded in stretches of this many tokens, so many stretches at a time.
_STRETCH, _STRETCHES_AT_ONCE = 100, 512
#: One sentence in this many is also learned with spaces between its segments.
_SPACED_OUT = 8


class JointTagger(CuttingTagger):
    """Labels each letter with its segment's tag and its place in that segment.

    Given segments are kept, and only tagged.

    Parameters
    ----------
    encoding
        How a letter's place in its segment is spelt.
    beam
        How many prefixes are kept in decoding.
    lexical
        Whether it sees whole words.
    normalise
        Restore the letters that clitics change, as the gold does.
    cost, epochs, prune, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> tokens = [("وقال", ["و", "قال"]), ("الوزير", ["الوزير"])]
    >>> gold = [Sentence.from_tokens(tokens, ["CCONJ", "VERB", "NOUN"])] * 20
    >>> JointTagger().fit(gold).tag("وقال الوزير").tags
    ('CCONJ', 'VERB', 'NOUN')
    """

    kind = "joint"
    gives_scores = True
    option_ranges = TRAINING_RANGES | {"beam": (1, 100)}

    def __init__(
        self,
        encoding: Literal["iobes", "iob"] = "iobes",
        beam: int = 5,
        lexical: bool = True,
        normalise: bool = True,
        cost: float = 0.1,
        epochs: int = 5,
        prune: float = 0.05,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.encoding = encoding
        self.beam = beam
        self.lexical = lexical
        self.normalise = normalise
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.seed = seed
        self.spelling = spelling

    def _features(self, letters: Characters) -> list[Block]:
        start, end = letters.from_start(), letters.from_end()
        within = [letters.gram(*offsets) for offsets in _GRAMS]
        within += [part(size) for part in (letters.prefix, letters.suffix) for size in (1, 2, 3)]
        within += [
            feature("place", start, end),
            feature("frame", letters.gram(0), letters.suffix(1), end),
            feature("wide frame", letters.gram(0, 1), letters.suffix(2)),
            letters.gram(0, 1, 2, 3),
        ]
        if not self.lexical:
            return [letters.within(within)]
        neighbours = map(letters.neighbouring_word, (-1, 1))
        return [letters.within([*within, letters.word(), letters.rest()]), *neighbours]

    def _learn(self, gold: Sequence[Sentence]) -> None:
        self.tags_ = tags_by_frequency(tag for sentence in gold for tag in sentence.tags)
        labels = JointLabels(self.tags_, self.encoding)
        gold = [*gold, *(_spaced_out(s) for s in gold[::_SPACED_OUT] if max(s.sizes) > 1)]
        cuts = [cuts_of(sentence, self.spelling_) for sentence in gold]
        letters = Characters([[cut.word for cut in sentence] for sentence in cuts])
        spell = cache(partial(_targets, labels))
        targets = np.fromiter(chain.from_iterable(map(spell, chain.from_iterable(cuts))), np.intp)
        self.weights_ = fit_classifier(
            [*self._features(letters), *labels.history_blocks(targets, letters)],
            targets,
            labels.count,
            letters.weights(gold),
            Training("maxent", self.cost, self.epochs, self.prune, seed=self.seed),
        )

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        tokens, raw_words = self._tokenise(sentences)
        layouts = [
            [(word, ()) for word in words]
            if sentence.is_raw
            else list(_given(sentence, self.spelling_))
            for sentence, words in zip(sentences, raw_words, strict=True)
        ]
        stretches = [s[at : at + _STRETCH] for s in layouts for at in range(0, len(s), _STRETCH)]
        if not stretches:
            return [sentence.untagged() for sentence in sentences]
        found = [
            self._decode(stretches[at : at + _STRETCHES_AT_ONCE])
            for at in range(0, len(stretches), _STRETCHES_AT_ONCE)
        ]
        opens, columns, scores = map(np.concatenate, zip(*found, strict=True))
        stream = iter(opens.tolist())
        pieces = [
            [cut_before(word, islice(stream, len(stand_in(word)))) for word, _ in layout]
            for layout in layouts
        ]
        raw_pieces = [cut if s.is_raw else [] for s, cut in zip(sentences, pieces, strict=True)]
        segmented = self._assemble(sentences, tokens, raw_pieces)
        return with_scores(segmented, self.tags_, columns, exact_softmax(scores))

    def _decode(self, stretches: Sequence[Sequence["_Token"]]) -> tuple[Index, Index, Integers]:
        """Whether each letter starts a segment; and each segment's tag and scores."""
        labels = JointLabels(self.tags_, self.encoding)
        letters = Characters([[word for word, _ in stretch] for stretch in stretches])
        must_open = letters.tokens.before == 0
        is_given = np.array([bool(sizes) for _, sizes in chain(*stretches)])
        for start, (_, sizes) in zip(
            letters.tokens.starts.tolist(), chain(*stretches), strict=True
        ):
            for offset in accumulate(sizes[:-1]):
                must_open[start + offset] = True
        scores = score_blocks(self.weights_, self._features(letters))
        labels.constrain(scores, must_open, is_given[letters.owners])
        scorer = labels.scorer(scores, self.weights_, letters)
        chosen, scores = decoding.beam(
            scorer, letters.by_sentence(), DEPTH, labels.count, self.beam
        )
        return labels.segments(chosen, scores)


#: A word, and the lengths of its pieces if they are given.
_Token = tuple[str, tuple[int, ...]]


def _given(sentence: Sentence, spelling: Spelling) -> Iterator[_Token]:
    for word, forms, pieces, _ in cuts_of(join_clitics(sentence), spelling):
        if pieces and stand_in(word) == word:
            yield word, tuple(map(len, pieces))
        else:
            yield from ((form, (len(stand_in(form)),)) for form in forms)


def _spaced_out(sentence: Sentence) -> Sentence:
    """As the sentence arrives from a file that has segments and no tokens."""
    return Sentence.from_segments(sentence.forms, sentence.tags).weighted(sentence.weight)


def _targets(labels: JointLabels, cut: Cut) -> list[int]:
    if cut.pieces is None or None in cut.tags or stand_in(cut.word) != cut.word:
        return [-1] * len(stand_in(cut.word))
    bounds = pairwise(accumulate(map(len, cut.pieces), initial=0))
    return labels.spell([(*span, str(tag)) for span, tag in zip(bounds, cut.tags, strict=True)])
