"""Any spaCy pipeline as a member."""

import hashlib
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from ensemble.errors import ConfigError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Split, Word, by_kind, tag_text, tag_words
from ensemble_adapters.spellings import Spelling, speller


class SpacyTagger(Adapter):
    """A spaCy pipeline, with the features, lemmas and trees that it gives.

    Parameters
    ----------
    pipeline, folder
        One of the two: an installed package's name or a loaded pipeline; or a saved pipeline.
    segment
        Whether it splits raw text itself. If not, it only tags segments.
    tagset
        The name of its tagset. By default it is recognised.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    batch_size
        The sentences that it tags at once.
    tags
        "upos" takes `pos_`, with `tag_` as XPOS, and "xpos" takes `tag_`. "auto" is "upos" unless
        the pipeline sets only `tag_`.

    Examples
    --------
    >>> SpacyTagger("en_core_web_sm", tags="xpos").external
    'the spaCy pipeline en_core_web_sm, which can run code'
    """

    kind = "spacy"
    library = ("spacy", "spacy")
    path_options = ("folder",)
    option_ranges = {"batch_size": (1, math.inf)}  # noqa: RUF012
    scheme = "unsplit"

    def __init__(
        self,
        pipeline: Any = None,
        *,
        folder: FilePath | None = None,
        segment: bool = True,
        tagset: str | None = None,
        spelling: Spelling = "plain",
        batch_size: int = 256,
        tags: Literal["auto", "upos", "xpos"] = "auto",
    ) -> None:
        if (pipeline is None) == (folder is None):
            raise ConfigError("spacy needs either `pipeline` or `folder`")
        self.pipeline, self.folder, self.segment, self.tagset = pipeline, folder, segment, tagset
        self.spelling, self.batch_size, self.takes_text = spelling, batch_size, segment
        self.tags = tags
        self.check_options()
        self._spell = speller(spelling)
        given = folder or pipeline
        self._name = os.fspath(given) if isinstance(given, str | os.PathLike) else None

    def check_options(self) -> None:
        super().check_options()
        if not (
            isinstance(self.pipeline, str | os.PathLike | None) or hasattr(self.pipeline, "pipe")
        ):
            cause = "must be a package's name or a loaded pipeline"
            raise ConfigError(f"option 'pipeline' is {self.pipeline!r:.60}: {cause}")

    @classmethod
    def requirement(cls) -> str | None:
        from importlib.metadata import entry_points

        if (step := super().requirement()) or entry_points(group="spacy_models"):
            return step
        return "has no pipeline: run `python -m spacy download NAME`, or give `folder`"

    @property
    def external(self) -> str:
        return f"the spaCy pipeline {self._name}, which can run code"

    def missing(self) -> str | None:
        if (step := super().missing()) or self._name is None or self._location():
            return step
        if not self._name.isidentifier():
            return absent_file(self._name, "the pipeline", "give the folder that to_disk() wrote")
        return f"run `python -m spacy download {self._name}`"

    def _location(self) -> Path | None:
        if self._name is None:
            return None
        spec = find_spec(self._name) if self._name.isidentifier() else None
        place = Path(spec.origin).parent if spec and spec.origin else Path(self._name)
        return place if place.exists() else None

    def model_files(self) -> Iterable[FilePath]:
        return [place] if (place := self._location()) else []

    def options(self) -> dict[str, Any]:
        if self._name is None:
            raise ModelError("a loaded spaCy pipeline cannot be saved: give its name or folder")
        return super().options()

    def fingerprint(self) -> str:
        if self._name is not None:
            return super().fingerprint()
        settings = f"{self.spelling} {self.tags} {self.pipeline.pipe_names}".encode()
        # The vocabulary grows with every text that the pipeline sees.
        return hashlib.sha256(settings + self.pipeline.to_bytes(exclude=["vocab"])).hexdigest()

    def _nlp(self) -> Any:
        def load() -> Any:
            import spacy

            return spacy.load(self._name)

        return self.pipeline if self._name is None else self._live("pipeline", load)

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return by_kind(
            sentences,
            lambda raw: tag_text(raw, self._split, self._spell),
            lambda given: tag_words(given, self._tag, self._spell),
        )

    def _split(self, texts: list[str]) -> Iterator[list[Split]]:
        return ([Split.of([word]) for word in words] for words in self._run(texts))

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        vocabulary = self._nlp().vocab
        from spacy.tokens import Doc

        return self._run(Doc(vocabulary, words=list(piece)) for piece in pieces)

    def _run(self, inputs: Iterable[Any]) -> Iterator[list[Word]]:
        nlp = self._nlp()
        universal = self.tags == "upos"
        if self.tags == "auto":
            universal = self._live("gives_pos", lambda: _gives_pos(nlp))
        for document in nlp.pipe(inputs, batch_size=self.batch_size):
            yield [_word(token, universal) for token in document]


def _gives_pos(nlp: Any) -> bool:
    """Whether to use `pos_` or `tag_`. Deciding by each document would mix two tagsets."""
    probe = nlp("The first 2 words .")
    given = {name for name in ("POS", "TAG") if probe.has_annotation(name)}
    for name, component in nlp.pipeline:
        if nlp.get_pipe_meta(name).factory == "attribute_ruler":
            given.update(str(key).upper() for rule in component.patterns for key in rule["attrs"])
    return "POS" in given or "TAG" not in given


def _word(token: Any, universal: bool) -> Word:
    tag, xpos = (token.pos_, token.tag_) if universal else (token.tag_, "")
    word = Word(
        token.text, tag or None, xpos or None, str(token.morph) or None, token.lemma_ or None
    )
    if not token.dep_:
        return word
    offset = token.head.i - token.i
    return word._replace(head_offset=offset, relation=token.dep_ if offset else "root")
