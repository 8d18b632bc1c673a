"""TreeTagger's binary with a parameter file."""

import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ensemble.errors import MemberError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Word, tag_words, with_scores
from ensemble_adapters.process import TIMEOUT, Process, absent_program, argument_list
from ensemble_adapters.readers import treetagger
from ensemble_adapters.readers.common import numbered, reading_answer
from ensemble_adapters.spellings import Spelling, speller

# It sees one stream of tokens. These keep its trigrams from reaching into another sentence.
_FENCE = (".", ".")
# A line may have 1,000 bytes, and a far longer one ends the program. It looks at a word's ends.
_MAX_LETTERS = 240


class TreeTagger(Adapter):
    """TreeTagger on given segments, which must be split as its training data was. It gives lemmas.

    Parameters
    ----------
    parameters
        The path of a .par file.
    command
        The program, with any flags. With `-threshold 0.01 -prob` the member gives scores.
    tagset
        The tagset of the parameter file, such as "treetagger-ar" or "treetagger-en".
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    encoding
        The encoding of the parameter file.
    timeout
        The seconds that one batch may take.

    Examples
    --------
    >>> TreeTagger("english.par", tagset="treetagger-en").external
    'the command tree-tagger -token -lemma english.par'
    """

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
        self.parameters, self.command = parameters, argument_list(command, "command")
        self.tagset, self.spelling, self.encoding, self.timeout = (
            tagset,
            spelling,
            encoding,
            timeout,
        )
        self.gives_scores = "-prob" in self.command
        self.check_options()
        self._spell = speller(spelling, encoding)

    def _command(self) -> list[str]:
        return [*self.command, "-token", "-lemma", os.fspath(self.parameters)]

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
        outputs = tag_words(sentences, self._tag, self._spell)
        return list(map(with_scores, outputs)) if self.gives_scores else outputs

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        sent = [*_FENCE, *(word for piece in pieces for word in (*piece, *_FENCE))]
        process = Process(self._command(), self.timeout, encoding=self.encoding)
        answer = process.run("".join(f"{_shortened(word)}\n" for word in sent))
        with reading_answer():
            words = [treetagger.parse(line, "", n) for n, line in numbered(answer) if line.strip()]
        if len(words) != len(sent):
            raise MemberError(f"TreeTagger answered {len(words)} tokens for {len(sent)}")
        stream = (
            word if len(form) <= _MAX_LETTERS else word._replace(form=form, lemma=None)
            for word, form in zip(words, sent, strict=True)
        )
        skipped = len(_FENCE)
        return (list(islice(stream, skipped, skipped + len(piece))) for piece in pieces)


def _shortened(word: str) -> str:
    half = _MAX_LETTERS // 2
    return word if len(word) <= _MAX_LETTERS else word[:half] + word[-half:]
