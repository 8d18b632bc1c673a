"""The SVM segmenter and tagger of Diab, Hacioglu and Jurafsky (2004)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import chain, combinations, islice

from ensemble.chunking.labels import legal_pairs
from ensemble.learning.labeller import Labeller
from ensemble.learning.weights import TRAINING_RANGES, Block
from ensemble.learning.word_features import FeatureSet
from ensemble.taggers.linear import LinearTagger
from ensemble.taggers.papers.character_segmenter import CuttingSegmenter
from ensemble.taggers.papers.characters import Characters, stand_in
from ensemble.taggers.papers.pieces import cut_before, cuts_of, vouched
from ensemble.taggers.segmenter.patterns import Forms, explain
from ensemble.text import Sentence
from ensemble.text.spelling import SpellingOption

_TAGGING: tuple[FeatureSet, ...] = ("word", "ngrams", "shape", "neighbours", "pairs")
_REACH = 5
# These stand in for the polynomial kernel: pairs of nearby letters, and runs around this one.
_CONJUNCTIONS = (
    *combinations(range(-2, 3), 2),
    *((-3, 0), (0, 3), (0, 4)),
    *(range(start, start + size) for size in (3, 4, 5) for start in range(-3, 1) if start > -size),
)


class SvmTagger(LinearTagger):
    """SVM-POS: letter n-grams, five words and their types, and the two tags before.

    Parameters
    ----------
    cost, epochs, prune, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [[("dogs", "NOUN"), ("barked", "VERB")], [("cats", "NOUN"), ("purred", "VERB")]]
    >>> SvmTagger().fit(gold).tag("rats jumped")
    <Sentence rats/NOUN jumped/VERB>
    """

    kind = "svm-tagger"

    def __init__(
        self,
        cost: float = 0.05,
        epochs: int = 10,
        prune: float = 0.05,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        super().__init__(
            features=_TAGGING, cost=cost, epochs=epochs, prune=prune, seed=seed, spelling=spelling
        )


class SvmSegmenter(CuttingSegmenter):
    """SVM-TOK: labels each letter as the start or inside of a proclitic, stem or enclitic.

    Parameters
    ----------
    lexical
        Add the features of the whole word, as Aldarmaki and Diab (2015) do.
    normalise
        Restore the letters that clitics change, as the gold does.
    cost, epochs, prune, seed, spelling
        As for `LinearTagger`.

    Examples
    --------
    >>> gold = [Sentence.from_tokens([("وقال", ["و", "قال"]), ("الوزير", ["الوزير"])])] * 5
    >>> SvmSegmenter().fit(gold).tag("وقال الوزير").forms
    ('و', 'قال', 'الوزير')
    """

    kind = "svm-segmenter"
    option_ranges = TRAINING_RANGES

    def __init__(
        self,
        lexical: bool = False,
        normalise: bool = True,
        cost: float = 0.1,
        epochs: int = 8,
        prune: float = 0.05,
        seed: int = 0,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.lexical = lexical
        self.normalise = normalise
        self.cost = cost
        self.epochs = epochs
        self.prune = prune
        self.seed = seed
        self.spelling = spelling

    def _features(self, letters: Characters) -> list[Block]:
        within = [letters.gram(*offsets) for offsets in _CONJUNCTIONS]
        if self.lexical:
            within += [letters.word(), letters.rest()]
            within += [part(n) for part in (letters.prefix, letters.suffix) for n in (2, 3, 4)]
        return [*letters.window(_REACH), letters.within(within)]

    def _learn(self, gold: Sequence[Sentence]) -> None:
        cuts = [cuts_of(sentence, self.spelling_) for sentence in gold]
        pieces = list(chain.from_iterable(map(vouched, cuts)))
        as_clitic = Counter(chain.from_iterable({split for split in pieces if split and split[1:]}))
        label = cache(partial(_labels, as_clitic))
        words = [[cut.word for cut in sentence] for sentence in cuts]
        labels = list(chain.from_iterable(map(label, chain.from_iterable(words), pieces)))
        letters = Characters(words)
        self.labeller_ = Labeller(
            history=_REACH, cost=self.cost, epochs=self.epochs, prune=self.prune, seed=self.seed
        ).fit(self._features(letters), labels, letters.tokens, letters.weights(gold))

    def _cut(self, sentences: list[list[str]]) -> list[list[Forms]]:
        letters, labeller = Characters(sentences), self.labeller_
        allowed = labeller.allowed(legal_pairs(labeller.labels_, "iob"))
        decoded = labeller.decode(
            labeller.score(self._features(letters)), letters.tokens, None, allowed
        )
        opens = (label[0] == "B" for label in decoded.labels)
        return [
            [cut_before(word, islice(opens, len(stand_in(word)))) for word in words]
            for words in sentences
        ]


def _labels(as_clitic: Mapping[str, int], word: str, pieces: Forms | None) -> Sequence[str | None]:
    if pieces is None or stand_in(word) != word:
        return [None] * len(stand_in(word))
    proclitics = len(explain(word, pieces, as_clitic).head.clitics)
    roles = [*(f"PRE{at + 1}" for at in range(proclitics)), "WRD", *["SUFF"] * len(pieces)]
    return [
        f"{'I' if at else 'B'}-{role}"
        for piece, role in zip(pieces, roles, strict=False)
        for at in range(len(piece))
    ]
