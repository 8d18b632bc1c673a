"""Farasa's part-of-speech jar, kept running between batches."""

import os
import shlex
from collections.abc import Iterable, Sequence

from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Split, tag_text
from ensemble_adapters.process import JAVA_STEP, TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers import farasa
from ensemble_adapters.readers.common import reading_answer


class FarasaTagger(Adapter):
    """Farasa on raw Arabic text. It also splits off the article and the endings of nouns.

    Parameters
    ----------
    jar
        The path of FarasaPOSJar.jar.
    java
        The command, with any flags of its own, such as `["java", "-Xmx2g"]`.
    timeout
        The seconds that one batch may take.

    Examples
    --------
    >>> FarasaTagger("FarasaPOSJar.jar", java=["java", "-Xmx2g"]).external
    'the command java -Xmx2g -Dfile.encoding=UTF-8 -jar FarasaPOSJar.jar'
    """

    kind = "farasa"
    user_supplies = "needs `jar`: FarasaPOSJar.jar from QCRI; and Java"
    path_options = ("jar",)
    tagset = "farasa"
    scheme = "fine"
    takes_text = True
    takes_segments = False

    def __init__(
        self, jar: FilePath, *, java: Sequence[str] = ("java",), timeout: float = TIMEOUT
    ) -> None:
        self.jar, self.java, self.timeout = jar, argument_list(java, "java"), timeout
        self.check_options()

    def _command(self) -> list[str]:
        return [*self.java, "-Dfile.encoding=UTF-8", "-jar", os.fspath(self.jar)]

    @property
    def external(self) -> str:
        return f"the command {shlex.join(self._command())}"

    def missing(self) -> str | None:
        step = "download Farasa's POS tagger from farasa.qcri.org, and give its path"
        return absent_file(self.jar, "the jar", step) or absent_program(self.java[0], JAVA_STEP)

    def model_files(self) -> Iterable[FilePath]:
        return [self.jar]

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return tag_text(sentences, self._tag)

    def _tag(self, texts: list[str]) -> list[list[Split]]:
        process = self._live("process", lambda: Process(self._command(), self.timeout))
        # A line in which it finds no token, such as a rule of tatweel, is answered by a blank one.
        lines = process.ask("".join(f"{text}\n" for text in texts), len(texts), lambda _: True)
        with reading_answer():
            return [farasa.parse(line, "", number) for number, line in enumerate(lines, 1)]
