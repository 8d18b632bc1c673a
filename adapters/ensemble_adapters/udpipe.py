"""UDPipe 1: a model file, or a model trained on your gold."""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self

from ensemble.errors import MemberError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file, require_positive
from ensemble_adapters.batching import MAX_WORDS, Split, Word, by_kind, tag_text, tag_words
from ensemble_adapters.child_training import as_child, trained_by
from ensemble_adapters.spellings import Spelling, speller

_TRAINED = "model.udpipe"
_TAGS_ONLY = ";".join(
    f"{use}_{column}=0" for use in ("use", "provide") for column in ("lemma", "xpostag", "feats")
)


class UDPipeTagger(Adapter):
    """UDPipe's tokeniser and tagger. Without a `model` file, `fit` trains them.

    `iterations` are the tagger's passes over the gold, and `epochs` the tokeniser's.
    """

    kind = "udpipe"
    library = ("ufal.udpipe", "udpipe")
    path_options = ("model",)
    model_: bytes

    def __init__(
        self,
        model: FilePath | None = None,
        *,
        segment: bool = True,
        iterations: int = 10,
        epochs: int = 10,
        spelling: Spelling = "plain",
    ) -> None:
        require_positive(iterations=iterations, epochs=epochs)
        self.model, self.segment, self.spelling = model, segment, spelling
        self.iterations, self.epochs = iterations, epochs
        self._spell = speller(spelling)
        self.trainable, self.takes_text = model is None, segment
        self.tagset = None if model is None else "upos"

    def missing(self) -> str | None:
        step = "download a UDPipe 1 model, or leave out `model` to train one"
        return super().missing() or (absent_file(self.model, "model", step) if self.model else None)

    def model_files(self) -> Iterable[FilePath]:
        return [self.model] if self.model else []

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        if self.trainable:
            self._require_usable()
            self.close()
            options = {
                "tokeniser": f"epochs={self.epochs};dimension=24" if self.segment else "none",
                "tagger": f"iterations={self.iterations};{_TAGS_ONLY}",
            }
            with trained_by(__name__, sentences, self._spell, MAX_WORDS, options) as folder:
                self.model_ = (folder / _TRAINED).read_bytes()
        return self

    def _load(self) -> Any:
        from ufal.udpipe import Model

        if self.model:
            loaded = Model.load(os.fspath(self.model))
        else:
            self.require_fitted("model_")
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, _TRAINED)
                path.write_bytes(self.model_)
                loaded = Model.load(str(path))
        if loaded is None:
            raise ModelError(f"{self.model or 'the trained model'} is not a UDPipe 1 model")
        return loaded

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return by_kind(
            sentences,
            lambda raw: tag_text(raw, lambda texts: map(self._split, texts), self._spell),
            lambda given: tag_words(given, lambda pieces: map(self._tag, pieces), self._spell),
        )

    def _tag(self, forms: Sequence[str]) -> list[Word]:
        model = self._live("model", self._load)
        from ufal import udpipe

        sentence, error = udpipe.Sentence(), udpipe.ProcessingError()
        for form in forms:
            sentence.addWord(form)
        if not model.tag(sentence, udpipe.Model.DEFAULT, error):
            raise MemberError(f"UDPipe cannot tag: {error.message}")
        return [
            Word(word.form, _filled(word.upostag), _filled(word.xpostag))
            for word in sentence.words[1:]  # The first is the root.
        ]

    def _split(self, text: str) -> list[Split]:
        tokens = list(self._tokenise(text))
        words = iter(self._tag([form for _, forms in tokens for form in forms]))
        return [Split(surface, [next(words) for _ in forms]) for surface, forms in tokens]

    def _tokenise(self, text: str) -> Iterator[tuple[str, list[str]]]:
        model = self._live("model", self._load)
        from ufal import udpipe

        tokeniser = self._live("tokeniser", lambda: model.newTokenizer("presegmented"))
        if tokeniser is None:
            raise ModelError("this UDPipe model has no tokeniser: set segment = false")
        tokeniser.setText(text)
        sentence = udpipe.Sentence()
        while tokeniser.nextSentence(sentence):
            forms = [word.form for word in sentence.words]
            multiword = {one.idFirst: (one.form, one.idLast) for one in sentence.multiwordTokens}
            first = 1
            while first < len(forms):
                surface, last = multiword.get(first, (forms[first], first))
                yield surface, forms[first : last + 1]
                first = last + 1

    def close(self) -> None:
        vars(self).get("_handles", {}).pop("tokeniser", None)  # It points into the model.
        super().close()


def _filled(tag: str) -> str | None:
    return None if tag in ("", "_") else tag


def _train(tokeniser: str, tagger: str) -> None:
    """The child process of `fit`."""
    from ufal import udpipe

    error = udpipe.ProcessingError()

    def read(name: str) -> Any:
        reader = udpipe.InputFormat.newConlluInputFormat()
        reader.setText(Path(name).read_text("utf-8"))
        sentences, sentence = udpipe.Sentences(), udpipe.Sentence()
        while reader.nextSentence(sentence, error):
            sentences.push_back(sentence)
        if error.occurred():
            sys.exit(error.message)
        return sentences

    train, dev = read("train.conllu"), read("dev.conllu")
    model = udpipe.Trainer.train("morphodita_parsito", train, dev, tokeniser, tagger, "none", error)
    if error.occurred():
        sys.exit(error.message)
    Path(_TRAINED).write_bytes(model)


if __name__ == "__main__":
    as_child(_train)
