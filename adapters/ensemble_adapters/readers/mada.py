"""The `.mada` files of MADA 3 and MADAMIRA."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble.text.spelling import from_buckwalter, is_arabic
from ensemble_adapters.batching import Split, Word
from ensemble_adapters.readers.analyses import analysed
from ensemble_adapters.readers.common import NumberedLines, hold_to_limit, located

LATIN = "@@LAT@@"
_STARTS = (";;; SENTENCE", ";;; BLANK-LINE")
_ENDS = (*_STARTS, "SENTENCE BREAK")
_GUESSES = (";;SVM_PREDICTIONS:", ";;MADA:")
# Comments, rules, and the analyses that lost.
_IGNORED = (";;", "---", "NO-ANALYSIS", "NO_ANALYSIS", "^", "_")


@dataclass
class _Entry:
    word: str
    chosen: dict[str, str] = field(default_factory=dict)
    guess: dict[str, str] = field(default_factory=dict)

    def token(self) -> Split:
        features = self.chosen or self.guess
        # Buckwalter uses signs as letters, so the sign itself is told by its tag or its company.
        if self.word.startswith(LATIN) or is_arabic(self.word):
            return token(self.word, features, not self.chosen)
        is_word = any(map(str.isalpha, self.word)) or features.get("pos", "punc") != "punc"
        convert = is_word and features.get("pos") not in ("latin", "digit")
        return token(
            from_buckwalter(self.word) if convert else self.word, features, not self.chosen
        )


def token(word: str, features: dict[str, str], guessed: bool) -> Split:
    """The guess for a word in Latin letters is meaningless, so it is not used."""
    if word.startswith(LATIN) and word != LATIN:
        return Split.of([Word(word.removeprefix(LATIN), "latin")])
    return analysed(word, features, guessed)


def recognises(head: Sequence[str]) -> bool:
    return bool(head) and head[0].startswith((*_STARTS, ";;WORD "))


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    entries: list[_Entry] = []
    start = 0
    for number, line in lines:
        if line.startswith(_ENDS):
            if entries:
                yield located([entry.token() for entry in entries], source, start)
            entries = []
        elif line.startswith(";;WORD"):
            if not (word := line.removeprefix(";;WORD").strip()):
                raise InputError("the ;;WORD line has no word", source, number)
            start = start if entries else number
            entries.append(_Entry(word))
            hold_to_limit(len(entries), source, start)
        elif line.startswith(("*", *_GUESSES)):
            if not entries:
                raise InputError("an analysis comes before any ;;WORD line", source, number)
            if not line.startswith("*"):
                entries[-1].guess = _features(line)
            elif not entries[-1].chosen:
                entries[-1].chosen = _features(line)
        elif line.strip() and not line.startswith(_IGNORED):
            raise InputError(f"{line[:40]!r} is not a line of a .mada file", source, number)
    if entries:
        yield located([entry.token() for entry in entries], source, start)


def _features(line: str) -> dict[str, str]:
    pairs = (item.partition(":") for item in line.lstrip("*").split())
    return {name: value for name, _, value in pairs}
