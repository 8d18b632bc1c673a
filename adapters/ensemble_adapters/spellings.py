"""The spellings in which tools expect their input. None of them has a space or a line end."""

import re
from collections.abc import Callable
from functools import partial
from typing import Literal

from ensemble.errors import ConfigError, unknown_name
from ensemble.formats.decoding import check_encoding
from ensemble.text.spelling import INTERCHANGEABLE, bare_alif, plain, to_buckwalter

Spelling = Literal["as-is", "plain", "atb", "buckwalter"]
Speller = Callable[[str], str]

# What tools split at, and what XML or UTF-8 cannot hold.
_BREAKING = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PUNCTUATION = {code: mark for code, mark in INTERCHANGEABLE.items() if not chr(code).isalpha()}
_BRACKETS = {"(": "-LRB-", ")": "-RRB-"}


def one_word(form: str) -> str:
    return _BREAKING.sub("_", form) or "_"


def plain_word(form: str) -> str:
    return one_word(plain(form))


def _atb(form: str) -> str:
    """The Penn Arabic Treebank as Stanford's models saw it."""
    return _BRACKETS.get(form) or bare_alif(plain_word(form)).translate(_PUNCTUATION)


def _buckwalter(form: str) -> str:
    return to_buckwalter(plain_word(form).translate(_PUNCTUATION))


_SPELLERS = {"as-is": one_word, "plain": plain_word, "atb": _atb, "buckwalter": _buckwalter}


def _encodable(spell: Speller, encoding: str, form: str) -> str:
    return spell(form).encode(encoding, "replace").decode(encoding)


def speller(name: str, encoding: str = "utf-8") -> Speller:
    """A character that the encoding lacks becomes a question mark."""
    if name not in _SPELLERS:
        raise ConfigError(unknown_name("spelling", name, _SPELLERS))
    if encoding == "utf-8":
        return _SPELLERS[name]
    check_encoding(encoding)
    return partial(_encodable, _SPELLERS[name], encoding)
