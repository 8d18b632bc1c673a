"""UDPipe 1: a model file, or a model trained on your gold."""

import math
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self

from ensemble.errors import MemberError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import (
    MAX_WORDS,
    Layer,
    Split,
    Word,
    by_kind,
    filled,
    head_offset,
    layer_list,
    only_layers,
    tag_text,
    tag_words,
    wants_tree,
)
from ensemble_adapters.child_training import as_child, trained_by
from ensemble_adapters.spellings import Spelling, speller

_TRAINED = "model.udpipe"
_COLUMNS = {"lemma": "lemma", "xpos": "xpostag", "features": "feats"}


class UDPipeTagger(Adapter):
    """UDPipe 1's tokeniser, tagger and parser. Without a `model` file, `fit` trains them.

    Parameters
    ----------
    model
        The path of a .udpipe file.
    segment
        Whether it splits raw text itself. If not, it only tags segments.
    iterations, epochs
        In training, the passes over the gold of the tagger and parser, and of the tokeniser.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    layers
        Which of "xpos", "features", "lemma", "head" and "relation" it gives. By default, all that
        a ready model has. A member that is trained learns only those named here.

    Examples
    --------
    >>> UDPipeTagger("english-ewt.udpipe").trainable
    False
    >>> UDPipeTagger(iterations=5, layers=["lemma"]).trainable
    True
    """

    kind = "udpipe"
    library = ("ufal.udpipe", "udpipe")
    path_options = ("model",)
    user_supplies = "has no model: give `model`, a UDPipe 1 file, or train one on your gold"
    option_ranges = dict.fromkeys(("iterations", "epochs"), (1, math.inf))
    model_: bytes

    def __init__(
        self,
        model: FilePath | None = None,
        *,
        segment: bool = True,
        iterations: int = 10,
        epochs: int = 10,
        spelling: Spelling = "plain",
        layers: Sequence[Layer] | None = None,
    ) -> None:
        self.model, self.segment, self.spelling = model, segment, spelling
        self.iterations, self.epochs, self.layers = iterations, epochs, layer_list(layers)
        self.check_options()
        self._spell = speller(spelling)
        self.trainable, self.takes_text = model is None, segment
        self.tagset = None if model is None else "upos"

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        super().migrate(version, options, state)
        if version == 1 and options.get("model"):  # Its ensemble has no use for a slow parser.
            options["layers"] = ["xpos"]

    def missing(self) -> str | None:
        step = "download a UDPipe 1 model, or leave out `model` to train one"
        return super().missing() or (absent_file(self.model, "model", step) if self.model else None)

    def model_files(self) -> Iterable[FilePath]:
        return [self.model] if self.model else []

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        if self.trainable:
            self._require_usable()
            self.close()
            layers = self.layers or ()
            columns = ";".join(
                f"{use}_{column}={int(layer in layers)}"
                for use in ("use", "provide")
                for layer, column in _COLUMNS.items()
            )
            options = {
                "tokeniser": f"epochs={self.epochs};dimension=24" if self.segment else "none",
                "tagger": f"iterations={self.iterations};{columns}",
                "parser": f"iterations={self.iterations}" if wants_tree(layers) else "none",
            }
            with trained_by(__name__, sentences, self._spell, MAX_WORDS, options, layers) as folder:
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
        outputs = by_kind(
            sentences,
            lambda raw: tag_text(raw, lambda texts: map(self._split, texts), self._spell),
            lambda given: tag_words(given, lambda pieces: map(self._tag, pieces), self._spell),
        )
        return only_layers(outputs, self.layers)

    def _tag(self, forms: Sequence[str]) -> list[Word]:
        model = self._live("model", self._load)
        from ufal import udpipe

        sentence, error = udpipe.Sentence(), udpipe.ProcessingError()
        for form in forms:
            sentence.addWord(form)
        if not model.tag(sentence, udpipe.Model.DEFAULT, error):
            raise MemberError(f"UDPipe cannot tag: {error.message}")
        if wants_tree(self.layers):
            model.parse(sentence, udpipe.Model.DEFAULT, error)  # Without a parser it sets nothing.
        return list(map(_word, sentence.words[1:]))  # The first is the root.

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


def _word(word: Any) -> Word:
    columns = map(filled, (word.upostag, word.xpostag, word.feats, word.lemma))
    tag, xpos, features, lemma = columns
    offset = head_offset(word.id, word.head) if word.head >= 0 else None
    return Word(word.form, tag, xpos, features, lemma, offset, filled(word.deprel))


def _train(tokeniser: str, tagger: str, parser: str) -> None:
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
    model = udpipe.Trainer.train("morphodita_parsito", train, dev, tokeniser, tagger, parser, error)
    if error.occurred():
        sys.exit(error.message)
    Path(_TRAINED).write_bytes(model)


if __name__ == "__main__":
    as_child(_train)
