"""NLTK's trainable taggers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from ensemble.errors import ConfigError, unknown_name
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, absent_library, require_positive
from ensemble_adapters.batching import Word, tag_words, training_pieces
from ensemble_adapters.nltk_methods import METHODS, Crf, Method
from ensemble_adapters.spellings import plain_word


class NltkTagger(Adapter):
    """An averaged perceptron, TnT, n-grams with affix backoff, or a CRF, trained on your gold.

    `iterations` is the number of passes of the perceptron (5) or of the CRF (60).
    """

    kind = "nltk"
    library = ("nltk", "")
    trainable = True
    model_: dict[str, Any]

    def __init__(
        self,
        method: Literal["perceptron", "tnt", "ngram", "crf"] = "perceptron",
        iterations: int | None = None,
        seed: int = 0,
    ) -> None:
        if method not in METHODS:
            raise ConfigError(unknown_name("NLTK method", method, METHODS))
        require_positive(iterations=iterations)
        self.method = method
        self.iterations = iterations
        self.seed = seed
        self.gives_scores = method == "crf"

    def missing(self) -> str | None:
        return absent_library(("pycrfsuite", "crf")) if self.method == "crf" else None

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        self._require_usable()
        self.close()
        pieces = training_pieces(sentences)
        self.model_ = METHODS[self.method].learn(pieces, self.iterations, self.seed)
        return self

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self.require_fitted("model_")
        method: Method = self._live("method", lambda: METHODS[self.method](self.model_))
        if isinstance(method, Crf):
            return [_scored(method, sentence) for sentence in sentences]

        def answer(pieces: list[Sequence[str]]) -> Iterable[list[Word]]:
            return ([Word(*pair) for pair in method.tag(piece)] for piece in pieces)

        return tag_words(sentences, answer)


def _scored(crf: Crf, sentence: Sentence) -> Sentence:
    pairs = crf.tag([plain_word(form) for form in sentence.forms])
    return replace(sentence.with_tags(tag for _, tag in pairs), scores=crf.scores(len(pairs)))
