"""The Stanford tagger's jar, kept running between batches."""

import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file, require_positive
from ensemble_adapters.batching import Word, tag_words
from ensemble_adapters.process import JAVA_STEP, TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers.common import reading_answer, tabbed_word
from ensemble_adapters.spellings import Spelling, speller

_STEP = "download the full Stanford Tagger from nlp.stanford.edu, and give its path"


class StanfordTagger(Adapter):
    """MaxentTagger on given segments. The defaults suit arabic.tagger.

    `java` is the command with any flags of its own, such as `["java", "-Xmx2g"]`.
    """

    kind = "stanford"
    user_supplies = "needs `jar` and `model`: stanford-postagger.jar and a .tagger file; and Java"
    path_options = ("jar", "model")
    scheme = "atb"

    def __init__(
        self,
        jar: FilePath,
        model: FilePath,
        *,
        tagset: str = "stanford",
        spelling: Spelling = "atb",
        java: Sequence[str] = ("java",),
        timeout: float = TIMEOUT,
    ) -> None:
        require_positive(timeout=timeout)
        self.jar, self.model, self.tagset, self.spelling = jar, model, tagset, spelling
        self.java, self.timeout = argument_list(java, "java"), timeout
        self._spell = speller(spelling)

    def _command(self) -> list[str]:
        return [
            *self.java,
            *("-Dfile.encoding=UTF-8", "-cp", os.fspath(self.jar)),
            *("edu.stanford.nlp.tagger.maxent.MaxentTagger", "-model", os.fspath(self.model)),
            *("-tokenize", "false", "-encoding", "UTF-8", "-outputFormat", "tsv"),
        ]

    @property
    def external(self) -> str:
        return f"the command {shlex.join(self._command())}"

    def missing(self) -> str | None:
        return (
            absent_file(self.jar, "the jar", _STEP)
            or absent_file(self.model, "the model", _STEP)
            or absent_program(self.java[0], JAVA_STEP)
        )

    def model_files(self) -> Iterable[FilePath]:
        return self.jar, self.model

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return tag_words(sentences, self._tag, self._spell)

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        process = self._live("process", lambda: Process(self._command(), self.timeout))
        # Words are counted, not lines, because it may end a sentence at any full stop.
        lines = process.ask("".join(f"{' '.join(p)}\n" for p in pieces), sum(map(len, pieces)))
        with reading_answer():
            words = iter([tabbed_word(line, "", n) for n, line in enumerate(lines, 1)])
        return (list(islice(words, len(piece))) for piece in pieces)
