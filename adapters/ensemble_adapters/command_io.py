"""How sentences are laid out for a command, and what is taken off its answer."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ensemble.text import Sentence
from ensemble_adapters.pieces import Word

INPUTS = ("lines", "column", "conllu", "text")
TRAINING_INPUTS = ("column", "slash", "conllu")


@dataclass(frozen=True)
class Layout:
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
