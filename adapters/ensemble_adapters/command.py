"""Any command as a member."""

import io
import math
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal, Self

from ensemble.errors import ConfigError, MemberError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, path_list
from ensemble_adapters.batching import (
    MAX_WORDS,
    Split,
    Word,
    regroup,
    tag_text,
    tag_words,
    training_pieces,
    words_of,
)
from ensemble_adapters.process import TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers.common import reading_answer
from ensemble_adapters.spellings import Spelling, speller

_GOLD = "gold"


class CommandTagger(Adapter):
    """A program that reads sentences and writes them tagged. No shell is involved.

    Parameters
    ----------
    command
        Its arguments. `{input}` and `{output}` are files that replace stdin and stdout, `{model}`
        is the folder that `train` filled, and `{folder}` is `folder`.
    input
        "lines" (a sentence a line), "column" (a segment a line), "conllu", or "text" (raw lines).
    output, separator, columns
        The format that it writes, and its details, as `ensemble.read` takes them.
    sentence_end
        A word, such as `<utt>`, that follows each sentence in both directions.
    tagset, scheme
        The names of its tagset and of its way of splitting words.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    encoding
        The encoding of its input and output.
    train, train_input, train_timeout
        A command that runs in the empty folder `{model}` and reads the file `{gold}`, or else
        stdin; the gold's format; and the seconds that it may take. What it writes is the model.
    persistent
        Keep it running. It must answer each line that is not blank with one line, and flush.
    max_words
        A longer sentence is sent in pieces.
    timeout
        The seconds that one batch may take.
    folder, files
        Where it runs, and model files that the cache must watch.

    Examples
    --------
    >>> import sys
    >>> program = "for line in open(0): print(*(word + '/X' for word in line.split()))"
    >>> CommandTagger([sys.executable, "-c", program]).tag("Dogs bark")
    <Sentence Dogs/X bark/X>
    """

    kind = "command"
    path_options = ("folder", "files")
    user_supplies = "needs `command`: any program that tags"
    option_ranges = {"max_words": (1, math.inf)}  # noqa: RUF012
    model_: dict[str, bytes]

    def __init__(
        self,
        command: Sequence[str],
        *,
        input: Literal["lines", "column", "conllu", "text"] = "lines",
        output: str = "slash",
        separator: str = "/",
        columns: str | None = None,
        sentence_end: str | None = None,
        tagset: str | None = None,
        scheme: str | None = None,
        spelling: Spelling = "plain",
        encoding: str = "utf-8",
        train: Sequence[str] | None = None,
        train_input: Literal["column", "slash", "conllu"] = "column",
        persistent: bool = False,
        max_words: int = MAX_WORDS,
        timeout: float = TIMEOUT,
        train_timeout: float = 86_400,
        folder: FilePath | None = None,
        files: Sequence[FilePath] = (),
    ) -> None:
        self.command = argument_list(command, "command")
        self.train = None if train is None else argument_list(train, "train")
        if persistent and (input == "conllu" or self._names("{input}") or self._names("{output}")):
            raise ConfigError("a persistent command reads lines, a column or text on stdin")
        self.input, self.output, self.separator, self.columns = input, output, separator, columns
        self.sentence_end, self.tagset, self.scheme = sentence_end, tagset, scheme
        self.spelling, self.encoding, self.train_input = spelling, encoding, train_input
        self.persistent, self.max_words, self.folder = persistent, max_words, folder
        self.timeout, self.train_timeout = timeout, train_timeout
        self.files = path_list(files, "files")
        self.takes_text, self.takes_segments = input == "text", input != "text"
        self.trainable = train is not None
        self._layout = LineFormat(separator, sentence_end)
        self.check_options()
        self._spell = speller(spelling, encoding, sentence_end and re.escape(sentence_end))

    def check_options(self) -> None:
        super().check_options()
        self._read("")

    def _read(self, answer: str) -> Iterator[Sentence]:
        """This checks the options that describe the output before it reads anything."""
        from ensemble.formats import read

        columns = self.columns or ("form=1,tag=2" if self.output == "tsv" else None)
        return read(io.StringIO(answer), self.output, separator=self.separator, columns=columns)

    def _names(self, placeholder: str) -> bool:
        return any(placeholder in argument for argument in self.command)

    def _commands(self) -> list[list[str]]:
        return [self.command, *([self.train] if self.train else [])]

    @property
    def external(self) -> str:
        return " and ".join(f"the command {shlex.join(each)}" for each in self._commands())

    def _filled(self, command: Sequence[str], places: Mapping[str, FilePath]) -> list[str]:
        """The arguments with their placeholders replaced, and the program found from `folder`."""
        home = os.path.abspath(self.folder or ".")
        filled = list(command)
        for name, place in {"folder": home, **places}.items():
            filled = [argument.replace(f"{{{name}}}", os.fspath(place)) for argument in filled]
        if os.path.dirname(filled[0]):
            filled[0] = os.path.join(home, filled[0])
        return filled

    def missing(self) -> str | None:
        # A trained model is of use without the program that trained it.
        commands = [self.command] if hasattr(self, "model_") else self._commands()
        steps = (
            absent_program(self._filled(command, {})[0], "install it, or give its full path")
            for command in commands
            if "{model}" not in command[0]
        )
        return next(filter(None, steps), None)

    def model_files(self) -> Iterator[FilePath]:
        yield from self.files
        for command in self._commands():
            program, *arguments = self._filled(command, {})
            yield from filter(None, [shutil.which(program)])
            for argument in arguments:
                names = {argument, argument.partition("=")[2]}
                paths = (os.path.join(self.folder or ".", name) for name in sorted(names))
                yield from filter(os.path.isfile, paths)

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        if self.train is None:
            return self
        self._require_usable()
        self.close()
        pieces = training_pieces(sentences, self._spell, self.max_words)
        text = self._layout.gold(pieces, self.train_input)
        with tempfile.TemporaryDirectory() as name:
            gold, folder = Path(name, _GOLD), Path(name, "model")
            folder.mkdir()
            gold.write_text(text, self.encoding, "replace")
            command = self._filled(self.train, {"gold": gold, "model": folder})
            reads_file = any("{gold}" in argument for argument in self.train)
            Process(command, self.train_timeout, folder, self.encoding).execute(
                "" if reads_file else text
            )
            files = sorted(path for path in folder.rglob("*") if path.is_file())
            if not files:
                raise MemberError(f"{shlex.join(self.train)} wrote no file in {{model}}")
            self.model_ = {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
        return self

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self._require_usable()
        if self.takes_text:
            return tag_text(
                sentences,
                lambda texts: self._run([t.split() for t in texts]),
                self._spell,
                self.max_words,
            )
        return tag_words(sentences, self._tag, self._spell, self.max_words)

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        for piece, tokens in zip(pieces, self._run(pieces), strict=True):
            yield self._layout.unmarked(words_of(tokens), piece)

    def _run(self, pieces: Sequence[Sequence[str]]) -> list[list[Split]]:
        answer = self._layout.without_ends(self._answer(self._layout.words(pieces, self.input)))
        with reading_answer():
            outputs = list(self._read(answer))
        return regroup([" ".join(piece) for piece in pieces], outputs)

    def _answer(self, text: str) -> str:
        places: dict[str, FilePath] = {}
        if self.train:
            self.require_fitted("model_")
            places["model"] = self._live("model", lambda: _ModelFolder(self.model_)).name

        def start() -> Process:
            command = self._filled(self.command, places)
            return Process(command, self.timeout, self.folder, self.encoding)

        if self.persistent:
            count = sum(1 for line in text.split("\n") if line)
            return "\n".join(filter(str.strip, self._live("process", start).ask(text, count)))
        with tempfile.TemporaryDirectory() as name:
            source, result = Path(name, "input"), Path(name, "output")
            places |= {"input": source, "output": result}
            if self._names("{input}"):
                source.write_text(text, self.encoding)
                text = ""
            return start().run(text, result if self._names("{output}") else None)


class _ModelFolder(tempfile.TemporaryDirectory[str]):
    """The trained files on disk again, until the member is closed or dropped."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        for name in files:
            parts = PurePosixPath(name).parts
            if not parts or parts[0].startswith("/") or ".." in parts or {"\\", ":"} & set(name):
                raise ModelError(f"the model holds a file with the unsafe name {name!r}")
        super().__init__()
        for name, content in files.items():
            path = Path(self.name, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def close(self) -> None:
        self.cleanup()


@dataclass(frozen=True)
class LineFormat:
    separator: str
    #: A word, such as `<utt>`, that follows each sentence in both directions.
    sentence_end: str | None

    def words(self, pieces: Iterable[Sequence[str]], layout: str) -> str:
        if layout == "conllu":
            return _conllu(map(Sentence.from_segments, pieces))
        return self._join(pieces, in_column=layout == "column")

    def gold(self, pieces: Iterable[Sequence[tuple[str, str]]], layout: str) -> str:
        if layout == "conllu":
            return _conllu(Sentence.from_segments(*zip(*piece, strict=True)) for piece in pieces)
        glue = "\t" if layout == "column" else self.separator
        rows = ([glue.join(pair) for pair in piece] for piece in pieces)
        return self._join(rows, in_column=layout == "column")

    def _join(self, rows: Iterable[Sequence[str]], in_column: bool) -> str:
        if in_column:
            return "".join("\n".join([*row, self.sentence_end or ""]) + "\n" for row in rows)
        end = f" {self.sentence_end}\n" if self.sentence_end else "\n"
        return "".join(" ".join(row) + end for row in rows)

    def without_ends(self, answer: str) -> str:
        """A blank line for each end marker, which ends a sentence in every format."""
        if not self.sentence_end:
            return answer
        return re.sub(rf"(?<![^ \n]){re.escape(self.sentence_end)}(?![^ \r\n])", "\n", answer)

    def unmarked(self, words: list[Word], sent: Sequence[str]) -> list[Word]:
        """MBT doubles the separator after an unknown word, which only the input can tell."""
        if len(words) != len(sent):
            return words
        return [
            word._replace(form=form) if word.form == form + self.separator else word
            for word, form in zip(words, sent, strict=True)
        ]


def _conllu(sentences: Iterable[Sentence]) -> str:
    from ensemble.formats import render

    return "".join(render(sentence, "conllu") for sentence in sentences)
