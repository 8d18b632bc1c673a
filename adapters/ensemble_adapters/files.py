"""Files of a tagger's earlier output, as a member."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ensemble.alignment.folding import differ_in_script
from ensemble.alignment.given import segments_as_text
from ensemble.alignment.search import OutputIndex
from ensemble.alignment.stream import sample_words
from ensemble.errors import MemberError
from ensemble.formats import read
from ensemble.member import Tagger
from ensemble.text import Sentence

FilePath = str | PathLike[str]


class FileTagger(Tagger):
    """Answers with what its files say of a sentence, wherever in them it stands.

    The files are held in memory. A model stores their paths, not their contents.
    """

    kind = "file"
    path_options = ("path",)
    takes_text = True
    worth_caching = False

    def __init__(
        self,
        path: FilePath | Sequence[FilePath],
        tagset: str | None = None,
        format: str | None = None,
        tags: str = "upos",
        encoding: str | None = None,
        separator: str | None = None,
    ) -> None:
        self.path = path
        self.tagset = tagset
        self.format = format
        self.tags = tags
        self.encoding = encoding
        self.separator = separator
        self._sentences: list[Sentence] | None = None
        self._indexes: dict[bool, OutputIndex] = {}

    @property
    def _paths(self) -> list[Path]:
        return (
            [Path(self.path)] if isinstance(self.path, str | PathLike) else [*map(Path, self.path)]
        )

    def missing(self) -> str | None:
        absent = [path for path in self._paths if not path.exists()]
        return f"put the tagger's output at {absent[0]}" if absent else None

    def fingerprint(self) -> str:
        digest = hashlib.sha256(super().fingerprint().encode())
        for path in self._paths:
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return [self._answer(sentence) for sentence in sentences]

    def _answer(self, sentence: Sentence) -> Sentence:
        if not sentence.text.strip():
            return sentence
        own = self._read()
        # Arabic text may stand in the file as Buckwalter, and the other way round.
        unlike = differ_in_script(sample_words([sentence]), self._sample)
        for transliterated in (True, False) if unlike else (False,):
            if transliterated not in self._indexes:
                self._indexes[transliterated] = OutputIndex(own, transliterated)
            index = self._indexes[transliterated]
            tokens = index.find_anywhere(sentence)
            if not tokens:
                continue
            # Output for given segments is best matched with those, since they restore letters.
            by_segments = sentence.forms and index.has_segments(tokens, sentence)
            if answer := index.aligned(
                segments_as_text(sentence) if by_segments else sentence, tokens
            ):
                return answer
        raise MemberError(f"it is not in {', '.join(map(str, self._paths))}")

    def _read(self) -> list[Sentence]:
        if self._sentences is None:
            options: dict[str, Any] = {"encoding": self.encoding, "separator": self.separator}
            self._sentences = [
                sentence
                for path in self._paths
                for sentence in read(path, self.format, tags=self.tags, expect="tagged", **options)
            ]
            self._sample = sample_words(self._sentences)
        return self._sentences

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_sentences": None, "_indexes": {}}
