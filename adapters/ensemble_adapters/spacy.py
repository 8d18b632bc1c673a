"""Any spaCy pipeline as a member."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ensemble.errors import ConfigError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file, require_positive
from ensemble_adapters.batching import Split, Word, by_kind, tag_text, tag_words
from ensemble_adapters.spellings import Spelling, speller


class SpacyTagger(Adapter):
    """`pipeline` is an installed package's name or a loaded pipeline; `folder` is a saved one.

    The tags are `pos_`, with `tag_` as the finer ones, or `tag_` from a pipeline with no `pos_`.
    """

    kind = "spacy"
    library = ("spacy", "spacy")
    path_options = ("folder",)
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
    ) -> None:
        if (pipeline is None) == (folder is None):
            raise ConfigError("spacy needs either `pipeline` or `folder`")
        require_positive(batch_size=batch_size)
        self.pipeline, self.folder, self.segment, self.tagset = pipeline, folder, segment, tagset
        self.spelling, self.batch_size, self.takes_text = spelling, batch_size, segment
        self._spell = speller(spelling)
        given = folder or pipeline
        self._name = os.fspath(given) if isinstance(given, str | os.PathLike) else None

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
        settings = f"{self.spelling} {self.pipeline.pipe_names}".encode()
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
        for document in self._nlp().pipe(inputs, batch_size=self.batch_size):
            if document.has_annotation("POS"):
                yield [Word(word.text, word.pos_ or None, word.tag_ or None) for word in document]
            else:
                yield [Word(word.text, word.tag_ or None) for word in document]
