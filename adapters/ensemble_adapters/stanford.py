"""The Stanford tagger's jar, kept running between batches."""

import os
import shlex
from collections.abc import Iterable, Iterator, Sequence

from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Word, tag_words
from ensemble_adapters.process import JAVA_STEP, TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers.common import reading_answer, tabbed_word
from ensemble_adapters.spellings import Spelling, speller

_STEP = "download the full Stanford Tagger from nlp.stanford.edu, and give its path"
# The tagger may drop words and split sentences, so each sentence is followed by this line.
_END = "ENDOFSENTENCE"
# It takes these characters for spaces, and *NL* for a line break.
_NOT_WORDS = rf"[\u200b\u2060\u180e]+|\*NL\*|{_END}"


class StanfordTagger(Adapter):
    """The Stanford tagger (MaxentTagger) on given segments. The defaults suit arabic.tagger.

    Parameters
    ----------
    jar, model
        The paths of stanford-postagger.jar and of a .tagger file.
    tagset
        The model's tagset: "stanford" for Arabic, "penn" for English.
    spelling
        What it is sent: "atb" for Arabic, "ptb" for the English models of version 3.
    java
        The command, with any flags of its own, such as `["java", "-Xmx2g"]`.
    timeout
        The seconds that one batch may take.

    Examples
    --------
    >>> tagger = StanfordTagger("postagger.jar", "english.tagger", tagset="penn", spelling="ptb")
    >>> tagger.missing()
    'the jar postagger.jar does not exist: download the full Stanford Tagger ...'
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
        self.jar, self.model, self.tagset, self.spelling = jar, model, tagset, spelling
        self.java, self.timeout = argument_list(java, "java"), timeout
        self.check_options()
        self._spell = speller(spelling, avoids=_NOT_WORDS)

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
        text = "".join(f"{' '.join(piece)}\n{_END}\n" for piece in pieces)
        words: list[Word] = []
        for number, line in enumerate(process.ask(text, len(pieces), _is_end), 1):
            if _is_end(line):
                yield words
                words = []
            elif line.strip():
                with reading_answer():
                    words.append(tabbed_word(line, "", number))


def _is_end(line: str) -> bool:
    return line.startswith(f"{_END}\t")
