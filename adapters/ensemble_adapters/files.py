"""Files of a tagger's earlier output, as a member."""

import io
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from os import PathLike
from typing import Any, NamedTuple

from ensemble.alignment.projection import segments_as_text
from ensemble.alignment.search import OutputIndex
from ensemble.alignment.skeleton import differ_in_script
from ensemble.alignment.stream import sample_words
from ensemble.errors import InputError, MemberError, UnavailableError
from ensemble.formats import read
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath


class _Output(NamedTuple):
    sample: list[str]
    #: The index, made when first needed, with or without transliteration.
    indexed: Callable[[bool], OutputIndex]


class FileTagger(Adapter):
    """Answers with what its files say of a sentence, wherever in them it stands.

    The files are held in memory. A model stores their paths, not their contents.

    Parameters
    ----------
    path
        A file of a tagger's output, or several.
    tagset
        The name of their tagset. By default it is recognised.
    format, tags, encoding, separator
        How to read them, as `ensemble.read` takes these.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("output.txt").write_text("Birds/NOUN sing/VERB\\nDogs/NOUN bark/VERB\\n")
    >>> FileTagger("output.txt").tag("Dogs bark")
    <Sentence Dogs/NOUN bark/VERB>
    """

    kind = "file"
    path_options = ("path",)
    user_supplies = "needs `path`: a tagger's earlier output"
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

    def check_options(self) -> None:
        super().check_options()
        self._sentences(io.StringIO())

    def _sentences(self, source: FilePath | io.StringIO) -> Iterator[Sentence]:
        """This checks the options before it reads anything."""
        options: dict[str, Any] = {"encoding": self.encoding, "separator": self.separator}
        return read(source, self.format, tags=self.tags, expect="tagged", **options)

    def model_files(self) -> list[FilePath]:
        return [self.path] if isinstance(self.path, str | PathLike) else list(self.path)

    def missing(self) -> str | None:
        absent = [path for path in self.model_files() if not os.path.exists(path)]
        return f"put the tagger's output at {absent[0]}" if absent else None

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        output = self._live("output", self._read)
        return [self._answer(sentence, output) for sentence in sentences]

    def _answer(self, sentence: Sentence, output: _Output) -> Sentence:
        # Arabic text may stand in the file as Buckwalter, and the other way round.
        unlike = differ_in_script(sample_words([sentence]), output.sample)
        for transliterated in (True, False) if unlike else (False,):
            index = output.indexed(transliterated)
            tokens = index.find_anywhere(sentence)
            if not tokens:
                continue
            # Output for given segments is best matched with those, since they restore letters.
            by_segments = sentence.forms and index.has_segments(tokens, sentence)
            if answer := index.aligned(
                segments_as_text(sentence) if by_segments else sentence, tokens
            ):
                return answer
        raise MemberError(f"it is not in {', '.join(map(str, self.model_files()))}")

    def _read(self) -> _Output:
        try:
            sentences = [each for path in self.model_files() for each in self._sentences(path)]
        except InputError as error:  # No sentence that is asked about is to blame.
            raise UnavailableError(f"the file tagger cannot load: {error}") from error
        return _Output(sample_words(sentences), cache(partial(OutputIndex, sentences)))
