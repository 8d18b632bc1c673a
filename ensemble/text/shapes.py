"""The universal tags that a word's characters leave possible."""

from collections.abc import Sequence

import regex

# Tatweel is a letter to Unicode, but alone it is a dash.
_LETTER_OR_DIGIT = regex.compile(r"[[\p{L}\p{N}]--\u0640]", regex.VERSION1)
_EMOJI = regex.compile(r"[\p{RI}\p{Emoji_Modifier}\u20e3]|(?![‼⁉〰])\p{Extended_Pictographic}")
_SYMBOL = regex.compile(r"[\p{Sc}\p{So}%٪‰]+")
_PUNCTUATION = regex.compile(r"[\p{Term}…\"'\p{Pi}\p{Pf}]+|[\p{Ps}\p{Pe}]")


def allowed_tags(word: str, tags: Sequence[str]) -> list[bool]:
    """For each tag, whether the word may have it. If it may have none, all are allowed.

    Emoji and signs of currency are SYM. Stops, quotes and brackets are PUNCT, and other marks are
    PUNCT or SYM. A word with a letter or a digit is never PUNCT.
    """
    if _EMOJI.search(word) or _SYMBOL.fullmatch(word):
        allowed = [tag == "SYM" for tag in tags]
    elif _LETTER_OR_DIGIT.search(word):
        allowed = [tag != "PUNCT" for tag in tags]
    elif _PUNCTUATION.fullmatch(word):
        allowed = [tag == "PUNCT" for tag in tags]
    else:
        allowed = [tag in ("PUNCT", "SYM") for tag in tags]
    return allowed if any(allowed) else [True] * len(tags)
