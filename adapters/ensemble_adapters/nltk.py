"""NLTK's taggers: trained on your gold, pretrained, or any `TaggerI` of your own."""

import math
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from ensemble.errors import ConfigError, ModelError
from ensemble.text import Sentence
from ensemble_adapters import nltk_ready
from ensemble_adapters.base import Adapter, FilePath, absent_library
from ensemble_adapters.batching import Word, tag_words, training_pieces
from ensemble_adapters.importing import absent_module, imported, is_name, source_file
from ensemble_adapters.nltk_methods import METHODS, Crf
from ensemble_adapters.spellings import PTB_MARKS, Spelling, speller


class NltkTagger(Adapter):
    """One of NLTK's taggers: trained on your gold, pretrained, or an object of your own.

    Parameters
    ----------
    method
        What `fit` trains: "perceptron", "tnt", "ngram" (n-grams with affix backoff) or "crf".
        "pretrained" is the tagger of `nltk.pos_tag`, which needs no training.
    iterations, seed
        The passes of the perceptron (5) or of the CRF (60), and the seed of their order.
    language
        Which pretrained tagger: "eng" or "rus".
    tagger, folder
        A trained `TaggerI`, or its name as "module:name" and where that module is looked for first.
        Perceptrons and chains of n-gram, affix and pattern taggers are saved as data.
    tagset
        The name of a ready tagger's tagset. By default it is recognised.
    spelling
        What it is sent. By default "plain" if it is trained here, and "as-is" for `tagger`.

    Examples
    --------
    >>> NltkTagger("tnt").fit([[("Dogs", "NOUN"), ("bark", "VERB")]]).tag("Dogs bark")
    <Sentence Dogs/NOUN bark/VERB>
    >>> from nltk.tag import RegexpTagger
    >>> NltkTagger(tagger=RegexpTagger([(".*ing$", "VERB")])).tag("Dogs barking")
    <Sentence Dogs/_ barking/VERB>
    """

    kind = "nltk"
    library = ("nltk", "")
    path_options = ("folder",)
    option_ranges = {"iterations": (1, math.inf)}  # noqa: RUF012
    trainable = True
    model_: dict[str, Any]

    def __init__(
        self,
        method: Literal["perceptron", "tnt", "ngram", "crf", "pretrained"] = "perceptron",
        iterations: int | None = None,
        seed: int = 0,
        *,
        language: Literal["eng", "rus"] = "eng",
        tagger: Any = None,
        folder: FilePath | None = None,
        tagset: str | None = None,
        spelling: Spelling | None = None,
    ) -> None:
        if tagger is None and hasattr(method, "tag"):
            method, tagger = "perceptron", method
        self.method, self.iterations, self.seed = method, iterations, seed
        self.language, self.tagger, self.folder, self.spelling = language, tagger, folder, spelling
        is_english = method == "pretrained" and language == "eng"
        self.tagset = tagset or ("penn" if is_english else None)
        self.check_options()
        self.trainable = tagger is None and method != "pretrained"
        self.gives_scores = method == "crf"
        usual = PTB_MARKS if is_english else speller("plain" if self.trainable else "as-is")
        self._spell = speller(spelling) if spelling else usual
        self._identity = secrets.token_hex()

    def check_options(self) -> None:
        super().check_options()
        tagger = self.tagger
        if tagger is None:
            return
        if self.method != "perceptron" or self.iterations:
            raise ConfigError(
                "nltk: `tagger` is already trained, so drop `method` and `iterations`"
            )
        is_data = isinstance(tagger, dict) and "class" in tagger
        is_object = hasattr(tagger, "tag") and not isinstance(tagger, type)
        if not (is_name(tagger) or is_data or is_object):
            cause = "must be a TaggerI, or its name as 'module:name'"
            raise ConfigError(f"option 'tagger' is {tagger!r:.60}: {cause}")

    @property
    def external(self) -> str | None:
        return f"the Python object {self.tagger}" if isinstance(self.tagger, str) else None

    def missing(self) -> str | None:
        if isinstance(self.tagger, str):
            return absent_module(self.tagger, self.folder)
        if self.method == "pretrained" and not nltk_ready.pretrained_location(self.language):
            return f"run `python -m nltk.downloader {nltk_ready.package_name(self.language)}`"
        return absent_library(("pycrfsuite", "crf")) if self.method == "crf" else None

    def model_files(self) -> Iterable[FilePath]:
        if isinstance(self.tagger, str):
            return filter(None, [source_file(self.tagger, self.folder)])
        if self.method == "pretrained":
            return filter(None, [nltk_ready.pretrained_location(self.language)])
        return ()

    def options(self) -> dict[str, Any]:
        if not hasattr(self.tagger, "tag"):
            return super().options()
        if data := nltk_ready.as_data(self.tagger):
            return super().options() | {"tagger": data}
        raise ModelError(
            f"this {type(self.tagger).__name__} cannot be saved as data: make it in a module, "
            "and give `tagger` its name as 'module:name'"
        )

    def fingerprint(self) -> str:
        try:
            return super().fingerprint()
        except ModelError:  # What the object depends on cannot be seen, so it shares no cache.
            return self._identity

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        if self.trainable:
            self._require_usable()
            self.close()
            pieces = training_pieces(sentences, self._spell)
            self.model_ = METHODS[self.method].learn(pieces, self.iterations, self.seed)
        return self

    def _load(self) -> tuple[Any]:
        """In a tuple, so that `close` leaves the user's object alone."""
        if self.trainable:
            self.require_fitted("model_")
            return (METHODS[self.method](self.model_),)
        if self.method == "pretrained":
            from nltk.tag import PerceptronTagger

            return (PerceptronTagger(lang=self.language),)
        if isinstance(self.tagger, dict):
            return (nltk_ready.from_data(self.tagger),)
        found = imported(self.tagger, self.folder) if isinstance(self.tagger, str) else self.tagger
        if not hasattr(found, "tag") or isinstance(found, type):
            raise ConfigError(f"{self.tagger} is not a trained TaggerI")
        return (found,)

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        if self.trainable:
            self.require_fitted("model_")
        (tagger,) = self._live("tagger", self._load)
        if isinstance(tagger, Crf):
            return [self._scored(tagger, sentence) for sentence in sentences]

        def answer(pieces: list[Sequence[str]]) -> Iterator[list[Word]]:
            # A tagger that wraps a program starts it once for each call.
            rows = [list(piece) for piece in pieces]
            tagged = (
                tagger.tag_sents(rows) if hasattr(tagger, "tag_sents") else map(tagger.tag, rows)
            )
            return ([Word(form, tag or None) for form, tag in pairs] for pairs in tagged)

        return tag_words(sentences, answer, self._spell)

    def _scored(self, crf: Crf, sentence: Sentence) -> Sentence:
        pairs = crf.tag(self._spell(sentence.forms))
        return replace(sentence.with_tags(tag for _, tag in pairs), scores=crf.scores(len(pairs)))
