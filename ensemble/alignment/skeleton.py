"""Reduces a spelling to its skeleton: the letters that no tagger changes."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import regex

from ensemble.text.spelling import INTERCHANGEABLE, from_buckwalter, is_arabic, to_buckwalter

_ESCAPES = {
    **dict(zip(("-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"), "()[]{}", strict=True)),
    "&amp;": "&",
    "&lt;": "<",
    "&gt;": ">",
    "&quot;": '"',
    "&apos;": "'",
    "``": '"',
    "''": '"',
    "\\/": "/",
    "@@LAT@@": "",
}
_ESCAPE = regex.compile("|".join(map(regex.escape, _ESCAPES)))
_IGNORED = regex.compile(r"[\s\p{Mn}\p{Cf}]+")
_PUNCTUATION = str.maketrans(
    {**dict.fromkeys('"“”„«»', "''"), **dict.fromkeys("`‘’", "'"), **dict.fromkeys("‐‑–—_", "-")}
)
_CLITIC_MARKERS = "+#-_"

_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
#: A character of a script that is written without spaces between words.
UNSPACED = regex.compile(f"[{_UNSPACED}]")

#: The smallest stretches of source text that are matched: escapes, words, numbers and symbols.
#: Scripts that are written without spaces go by the character. Marks and invisible characters
#: belong to what they touch, as in the tokeniser.
PIECE = regex.compile(
    r"[\p{Mn}\p{Cf}]*(?:"
    + _ESCAPE.pattern
    + f"|[{_UNSPACED}]"
    + rf"|\p{{L}}[[\p{{L}}\p{{M}}\p{{Cf}}]--[{_UNSPACED}]]*"
    + r"|\p{N}+|\S)[\p{M}\p{Cf}]*",
    regex.VERSION1,
)


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda found: _ESCAPES[found[0]], text)


@lru_cache(maxsize=1 << 17)
def letters(text: str, transliterated: bool = False) -> str:
    """The skeleton, which is empty for marks and invisible characters.

    When one side is in Buckwalter, both are read as such, so that Latin words still match.
    """
    text = unescape(text)
    if transliterated:
        text = from_buckwalter(text)
    bare = _IGNORED.sub("", unicodedata.normalize("NFKD", text))
    return bare.casefold().translate(INTERCHANGEABLE).translate(_PUNCTUATION)


def fold(text: str, transliterated: bool = False) -> str:
    """The skeleton, or the text itself when it has none."""
    # Tools write a tatweel that stands alone as a dash, or in Buckwalter as an underscore.
    return letters(text, transliterated) or to_buckwalter(text).replace("_", "-")


@lru_cache(maxsize=1 << 17)
def fold_segment(form: str, transliterated: bool = False) -> str:
    """The skeleton without the marks that tools put on clitics."""
    inner = unescape(form).strip(_CLITIC_MARKERS)
    return fold(inner.replace("+", "") if any(map(str.isalpha, inner)) else form, transliterated)


def differ_in_script(one: Iterable[str], other: Iterable[str]) -> bool:
    """Whether one sample of words is in Arabic script and the other could be its Buckwalter."""
    shares = []
    for sample in (one, other):
        words = [word for word in sample if any(map(str.isalpha, word))]
        if not words:
            return False
        shares.append(sum(map(is_arabic, words)) / len(words))
    return min(shares) < 0.05 and max(shares) > 0.3
