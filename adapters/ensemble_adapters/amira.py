"""AMIRA 2, which tags a file and writes its results beside it."""

import os
import shlex
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Split, regroup, tag_text
from ensemble_adapters.process import TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers import amira
from ensemble_adapters.readers.common import numbered, reading_answer
from ensemble_adapters.spellings import Spelling, speller


class AmiraTagger(Adapter):
    """AMIRA 2 on raw Arabic text.

    Parameters
    ----------
    script, config
        The paths of bin/AMIRA.pl and of one of its configurations.
    tagset, scheme, spelling
        The tags, the splitting and the input's spelling that `config` sets.
    separator
        What stands between a word and its tag. By default `@@@` and `/` are recognised.
    perl
        The command that runs the script.
    timeout
        The seconds that one batch may take.

    Examples
    --------
    >>> AmiraTagger("bin/AMIRA.pl", "configs/default.amiraconfig").missing()
    'the script bin/AMIRA.pl does not exist: install AMIRA 2, ...'
    """

    kind = "amira"
    user_supplies = "needs `script` and `config`: bin/AMIRA.pl and one of its configurations"
    path_options = ("script", "config")
    takes_text = True
    takes_segments = False

    def __init__(
        self,
        script: FilePath,
        config: FilePath,
        *,
        tagset: str = "erts",
        scheme: str = "d3",
        spelling: Spelling = "plain",
        separator: str | None = None,
        perl: Sequence[str] = ("perl",),
        timeout: float = TIMEOUT,
    ) -> None:
        self.script, self.config, self.tagset, self.scheme = script, config, tagset, scheme
        self.spelling, self.separator = spelling, separator
        self.perl, self.timeout = argument_list(perl, "perl"), timeout
        self.check_options()
        self._spell = speller(spelling)

    def _command(self) -> list[str]:
        return [*self.perl, os.path.abspath(self.script), f"config={os.path.abspath(self.config)}"]

    @property
    def external(self) -> str:
        return f"the command {shlex.join(self._command())}"

    def missing(self) -> str | None:
        step = "install AMIRA 2, which Columbia University licenses, and give its path"
        return (
            absent_file(self.script, "the script", step)
            or absent_file(self.config, "the configuration", step)
            or absent_program(self.perl[0], "install Perl (on Debian, `apt-get install perl`)")
        )

    def model_files(self) -> Iterable[FilePath]:
        return self.script, self.config, Path(self.script).absolute().parent.parent / "models"

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self._require_usable()
        return tag_text(sentences, self._tag, self._spell)

    def _tag(self, texts: list[str]) -> list[list[Split]]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "input")
            path.write_text("".join(f"{text}\n" for text in texts), "utf-8")
            home = Path(self.script).absolute().parent
            process = Process([*self._command(), f"file={path}"], self.timeout, home)
            answer = process.run(result=path.with_suffix(".amirapos"))
        with reading_answer():
            outputs = list(amira.read(numbered(answer), "", self.separator))
        return regroup(texts, outputs)
