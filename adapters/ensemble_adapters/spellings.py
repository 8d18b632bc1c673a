"""The spellings in which tools expect their input. None of them has a space or a line end."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ensemble.errors import ConfigError, unknown_name
from ensemble.formats.decoding import check_encoding
from ensemble.text.spelling import INTERCHANGEABLE, bare_alif, plain, to_buckwalter

Spelling = Literal["as-is", "general", "plain", "atb", "atb-keep-quotes", "ptb", "buckwalter"]

# What tools split at, and what XML or UTF-8 cannot hold.
_BREAKING = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PUNCTUATION = {code: mark for code, mark in INTERCHANGEABLE.items() if not chr(code).isalpha()}
# Treebank models know round brackets well, and take the other shapes for words.
_ROUND = str.maketrans("[]{}", "()()")
_ESCAPES = {"(": "-LRB-", ")": "-RRB-"}
_ARABIC_MARKS = str.maketrans(
    {**dict.fromkeys("«»“”„", '"'), **dict.fromkeys("‐‑–—", "-"), "…": "..."}
)
_OPENING, _CLOSING = "``", "''"
_ENGLISH_MARKS = str.maketrans(
    {
        **dict.fromkeys("«“„", _OPENING),
        **dict.fromkeys("»”", _CLOSING),
        **dict.fromkeys("–—", "--"),
        "‘": "`",
        "’": "'",
        "…": "...",
    }
)


def one_word(form: str) -> str:
    return _BREAKING.sub("_", form) or "_"


def plain_word(form: str) -> str:
    return one_word(plain(form))


def _general(form: str) -> str:
    return one_word(plain(form, "general"))


def _atb_marks(form: str) -> str:
    """Only the punctuation of the Penn Arabic Treebank."""
    if form and not form.strip("ـ"):
        return "-"
    return plain_word(form).translate(_ARABIC_MARKS | _ROUND)


def _atb_keep_quotes(form: str) -> str:
    return _ESCAPES.get(form) or bare_alif(plain_word(form)).translate(_PUNCTUATION)


def _atb(form: str) -> str:
    """The Penn Arabic Treebank as Stanford's models saw it."""
    return '"' if form in ("‘", "’", "‹", "›") else _atb_keep_quotes(_atb_marks(form))


def _ptb_marks(form: str) -> str:
    return _general(form).translate(_ENGLISH_MARKS | _ROUND)


def _ptb(form: str) -> str:
    word = _ptb_marks(form)
    return _ESCAPES.get(word, word)


def _buckwalter(form: str) -> str:
    return to_buckwalter(plain_word(form).translate(_PUNCTUATION))


@dataclass(frozen=True)
class Speller:
    """Spells the words of a sentence for a tool."""

    word: Callable[[str], str]
    #: Whether a straight quote becomes Penn's opening or closing one.
    pairs_quotes: bool = False
    #: A character that it lacks becomes a question mark.
    encoding: str = "utf-8"
    #: Words that the tool would drop or take for a signal. They are sent as `_`.
    avoids: re.Pattern[str] | None = None

    def __call__(self, forms: Sequence[str]) -> list[str]:
        words = list(map(self.word, forms))
        if self.pairs_quotes and '"' in words:
            _pair_quotes(words)
        if self.encoding != "utf-8":
            words = [word.encode(self.encoding, "replace").decode(self.encoding) for word in words]
        if self.avoids:
            words = ["_" if self.avoids.fullmatch(word) else word for word in words]
        return words


def _pair_quotes(words: list[str]) -> None:
    inside = False
    for index, word in enumerate(words):
        if word == '"':
            # A quotation may have begun in an earlier sentence.
            closes = inside or index == len(words) - 1 or (index and words[index - 1] in ".?!")
            word = words[index] = _CLOSING if closes else _OPENING
        if word in (_OPENING, _CLOSING):
            inside = word == _OPENING


_SPELLINGS = {
    "as-is": one_word,
    "general": _general,
    "plain": plain_word,
    "atb": _atb,
    "atb-keep-quotes": _atb_keep_quotes,
    "ptb": _ptb,
    "buckwalter": _buckwalter,
}
PLAIN = Speller(plain_word)
#: For CoreNLP's Arabic segmenter, which makes the rest of the treebank's spelling itself.
ATB_MARKS = Speller(_atb_marks)
#: What NLTK's tokeniser gives its pretrained tagger: Penn's quotes, with brackets unescaped.
PTB_MARKS = Speller(_ptb_marks, pairs_quotes=True)


def speller(name: str, encoding: str = "utf-8", avoids: str | None = None) -> Speller:
    if name not in _SPELLINGS:
        raise ConfigError(unknown_name("spelling", name, _SPELLINGS))
    if encoding != "utf-8":
        check_encoding(encoding)
    pattern = re.compile(avoids) if avoids else None
    return Speller(_SPELLINGS[name], name == "ptb", encoding, pattern)


def keep_trained_spelling(version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
    """Format 1's "atb" left quotes alone, and a model that was trained so has to see them so."""
    if version == 1 and state and options.get("spelling") == "atb":
        options["spelling"] = "atb-keep-quotes"
