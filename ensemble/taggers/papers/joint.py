"""The lexicon-free joint segmenter and tagger of AlGahtani and McNaught (2015)."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, chain, islice, pairwise
from typing import Literal

import numpy as np

from ensemble.corpus import join_clitics
from ensemble.errors import ConfigError
from ensemble.taggers.engine import decoding
from ensemble.taggers.engine.keys import Index, Integers, feature
from ensemble.taggers.engine.scores import softmax
from ensemble.taggers.engine.sentences import tags_by_frequency
from ensemble.taggers.engine.training import Block, Training, fit_classifier, score_blocks
from ensemble.taggers.papers.characters import Characters, stand_in
from ensemble.taggers.papers.counting import with_scores
from ensemble.taggers.papers.cutting import CuttingTagger
from ensemble.taggers.papers.joint_labels import DEPTH, JointLabels
from ensemble.taggers.papers.pieces import Cut, cut_before, cuts_of
from ensemble.text import Sentence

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

    Without `lexical` it sees no whole words. Given segments are kept, and only tagged.
    """

    kind = "joint"
    gives_scores = True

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
    ) -> None:
        self.encoding = encoding
        self.beam = beam
        self.lexical = lexical
        self.normalise = normalise
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.seed = seed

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
        if self.encoding not in ("iobes", "iob") or not 1 <= self.beam <= 100:
            raise ConfigError("`encoding` must be 'iobes' or 'iob', and `beam` from 1 to 100")
        self.tags_ = tags_by_frequency(tag for sentence in gold for tag in sentence.tags)
        labels = JointLabels(self.tags_, self.encoding)
        gold = [*gold, *(_spaced_out(s) for s in gold[::_SPACED_OUT] if max(s.sizes) > 1)]
        cuts = list(map(cuts_of, gold))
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
            [(word, ()) for word in words] if sentence.is_raw else list(_given(sentence))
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
        return with_scores(segmented, self.tags_, columns, softmax(scores))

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


def _given(sentence: Sentence) -> Iterator[_Token]:
    for word, forms, pieces, _ in cuts_of(join_clitics(sentence)):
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
