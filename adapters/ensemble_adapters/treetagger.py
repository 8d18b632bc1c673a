"""TreeTagger's binary with a parameter file."""

import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ensemble.errors import MemberError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file, require_positive
from ensemble_adapters.batching import Word, tag_words
from ensemble_adapters.process import TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers.common import numbered, reading_answer, tabbed_word
from ensemble_adapters.spellings import Spelling, speller

# It sees one stream of tokens. These keep its trigrams from reaching into another sentence.
_FENCE = (".", ".")


class TreeTagger(Adapter):
    """TreeTagger on given segments, which must be split as its training data was."""

    kind = "treetagger"
    user_supplies = "needs `parameters`: a .par file; and the program tree-tagger"
    path_options = ("parameters",)

    def __init__(
        self,
        parameters: FilePath,
        *,
        command: Sequence[str] = ("tree-tagger",),
        tagset: str = "treetagger-ar",
        spelling: Spelling = "plain",
        encoding: str = "utf-8",
        timeout: float = TIMEOUT,
    ) -> None:
        require_positive(timeout=timeout)
        self.parameters, self.command = parameters, argument_list(command, "command")
        self.tagset, self.spelling, self.encoding, self.timeout = (
            tagset,
            spelling,
            encoding,
            timeout,
        )
        self._spell = speller(spelling, encoding)

    def _command(self) -> list[str]:
        return [*self.command, "-token", os.fspath(self.parameters)]

    @property
    def external(self) -> str:
        return f"the command {shlex.join(self._command())}"

    def missing(self) -> str | None:
        page = "the TreeTagger page at cis.uni-muenchen.de"
        return absent_file(
            self.parameters, "the parameter file", f"download it from {page}, and unpack it"
        ) or absent_program(
            self.command[0], f"install it from {page}, and put it on PATH or in `command`"
        )

    def model_files(self) -> Iterable[FilePath]:
        return [self.parameters]

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self._require_usable()
        return tag_words(sentences, self._tag, self._spell)

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        sent = [*_FENCE, *(word for piece in pieces for word in (*piece, *_FENCE))]
        process = Process(self._command(), self.timeout, encoding=self.encoding)
        answer = process.run("".join(f"{word}\n" for word in sent))
        with reading_answer():
            words = [tabbed_word(line, "", n) for n, line in numbered(answer) if line.strip()]
        if len(words) != len(sent):
            raise MemberError(f"TreeTagger answered {len(words)} tokens for {len(sent)}")
        stream, skipped = iter(words), len(_FENCE)
        return (list(islice(stream, skipped, skipped + len(piece))) for piece in pieces)
