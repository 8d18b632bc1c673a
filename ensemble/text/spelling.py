"""The ways in which one word gets written, and Buckwalter's transliteration of Arabic."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import compress, count, islice
from typing import Any, Literal

import regex

from ensemble.core.component import Component
from ensemble.text.sentence import Sentence

#: How words are spelt before a learner sees them. "arabic" is `plain`. "general" does the same but
#: keeps apart the letters of Persian, Urdu and their like, which "arabic" takes for variants.
#: "as-is" changes nothing.
Spelling = Literal["arabic", "general", "as-is"]
#: "auto" chooses between "arabic" and "general" by the letters of the training data.
SpellingOption = Literal["auto", "arabic", "general", "as-is"]

_BUCKWALTER = "'|>&<}AbptvjHxd*rzs$SDTZEg_fqklmnhwYyFNKaui~o`{PJVG"
_LETTERS = "ءآأؤإئابةتثجحخدذرزسشصضطظعغـفقكلمنهوىيًٌٍَُِّْٰٱپچڤگ"
_TO_BUCKWALTER = str.maketrans(_LETTERS, _BUCKWALTER)
# I, O and W are the XML-safe spellings of the hamza carriers.
_FROM_BUCKWALTER = str.maketrans(_BUCKWALTER + "IOW", _LETTERS + "إأؤ")

_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "0123456789" * 2)
_VARIANTS = str.maketrans("کڪیےہھەٱۀۃ", "ككييهههاةة") | _DIGITS
_DECORATION = regex.compile(r"[\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed\u0640\p{Cf}]")
_PRESENTATION_FORMS = regex.compile(r"[\ufb50-\ufdff\ufe70-\ufefc]+")
_SPACE_BEFORE_MARK = regex.compile(r" (?=\p{M})")
#: What `plain` never changes, and the commonest marks, which it only drops.
_USUAL = r"\x00-\x7f\u0621-\u063a\u0641-\u064a\u060c\u061b\u061f«»\u2013\u2014\u201c\u201d"
VOWEL_MARKS = r"\u0640\u064b-\u0652"
_UNUSUAL, _RARE = re.compile(f"[^{_USUAL}]"), re.compile(f"[^{_USUAL}{VOWEL_MARKS}]")
_ARABIC_LETTER = regex.compile(r"[\p{Arabic}&&\p{L}]", regex.VERSION1)
_OTHER_LANGUAGES = re.compile("[\u0672-\u06d3\u06d5\u0750-\u077f]")

#: Letters that taggers exchange, once hamza and vowel marks are gone. Alignment folds them.
INTERCHANGEABLE = _VARIANTS | str.maketrans("ىةۃەۀ،؛؟٪٫٬", "يهههه,;?%.,", "ـ")


def choose_spelling(option: SpellingOption, words: Iterable[str]) -> Spelling:
    """The spelling that an option asks for, given the words of the training data."""
    if option != "auto":
        return option
    text = "".join(islice(words, 50_000))
    letters = len(_ARABIC_LETTER.findall(text))
    # Arabic has under 1% of these, in names and from foreign keyboards; Persian has over 10%.
    return "arabic" if len(_OTHER_LANGUAGES.findall(text)) < 0.03 * letters else "general"


class SpellingAware(Component):
    """A part with the option `spelling`, which it settles when it is trained."""

    spelling: SpellingOption
    spelling_: Spelling = "arabic"

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        super().migrate(version, options, state)
        if version == 1:
            options["spelling"] = "arabic"

    def settle_spelling(self, sentences: Iterable[Sentence]) -> Spelling:
        words = (word for each in sentences for word in each.forms or each.text.split())
        self.spelling_ = choose_spelling(self.spelling, words)
        return self.spelling_


def plain(text: str, spelling: Spelling = "arabic") -> str:
    """The spelling that taggers see: no diacritics, tatweel, invisible marks or letter variants.

    Hamza is composed and kept. Text of other scripts is only composed (NFC).
    """
    if spelling == "as-is" or not _UNUSUAL.search(text):
        return text
    return (_undecorated(text, spelling) if _RARE.search(text) else _UNUSUAL.sub("", text)) or text


def plain_words(words: Sequence[str], spelling: Spelling = "arabic") -> list[str]:
    """`plain` for many words, most of which need nothing done."""
    plains = list(words)
    for at in compress(count(), map(_UNUSUAL.search, words)):
        plains[at] = plain(words[at], spelling)
    return plains


def is_decoration(text: str) -> bool:
    """Whether the text has nothing but what `plain` leaves out of a word."""
    return not _undecorated(text, "arabic")


def _undecorated(text: str, spelling: Spelling) -> str:
    shaped = _PRESENTATION_FORMS.sub(_unshaped, text)
    shaped = shaped.translate(_VARIANTS if spelling == "arabic" else _DIGITS)
    return _DECORATION.sub("", unicodedata.normalize("NFC", shaped))


def _unshaped(run: regex.Match[str]) -> str:
    # The isolated form of a diacritic decomposes to a space and the mark.
    return _SPACE_BEFORE_MARK.sub("", unicodedata.normalize("NFKC", run[0]))


def bare_alif(text: str) -> str:
    return text.replace("أ", "ا").replace("إ", "ا").replace("آ", "ا")


def is_arabic(text: str) -> bool:
    """Whether the text has an Arabic letter."""
    return _ARABIC_LETTER.search(text) is not None


def to_buckwalter(text: str) -> str:
    return text.translate(_TO_BUCKWALTER)


def from_buckwalter(text: str) -> str:
    return text.translate(_FROM_BUCKWALTER)
