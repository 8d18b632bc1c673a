"""What the wrapped tagger is to be shown of a tweet, word by word."""

import html
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import regex

from ensemble.arabic.spelling import is_arabic, plain
from ensemble.arabic.tweets import labels
from ensemble.arabic.tweets.items import (
    Item,
    emoticon_pattern,
    hashtag_words,
    is_emoji,
    is_laughter,
    twitter_items,
)
from ensemble.arabic.tweets.labels import HASH, Label
from ensemble.arabic.tweets.normalising import Normaliser
from ensemble.text import Sentence
from ensemble.tokeniser import token_spans

_LATIN = regex.compile(r"\p{Latin}")
_ENTITY = regex.compile(r"&(?:amp|lt|gt|quot);")
_AFTER_NUMBER = regex.compile(r"(?<=\d\s?|\p{L}\.)")
_BEFORE_DOT = regex.compile(r"\.(?!\.)|\s?/")
_LONGEST_CACHED = 64


@dataclass(slots=True)
class Word:
    written: str
    #: Empty for a word that is kept from the tagger.
    shown: str
    #: A word with a label comes back as one segment.
    label: Label | None = None
    steps: tuple[str, ...] = ()
    latin: bool = False


class Unit(NamedTuple):
    """A token of a raw tweet, or one of the given segments with the offsets of its token."""

    start: int
    end: int
    words: list[Word]
    hashtag: bool = False


class Drafter:
    def __init__(
        self, steps: Collection[str], lists: Mapping[str, Mapping[str, str]], normaliser: Normaliser
    ) -> None:
        self._steps = steps
        self._normaliser = normaliser
        self._emoticons = emoticon_pattern(lists["emoticons"] if "emoticons" in steps else ())
        self._cached = lru_cache(1 << 16)(self._analyse)

    def raw(self, text: str) -> list[Unit]:
        """The tokens that some step concerns. The rest of the text is shown as it is."""
        units: list[Unit] = []
        done = 0
        for start, end, label in [*self._items(text), Item(len(text), len(text), HASH)]:
            for entity in _ENTITY.finditer(text, done, start) if "twitter" in self._steps else ():
                units += self._plain_text(text, done, entity.start())
                word = Word(entity[0], html.unescape(entity[0]), steps=("twitter",))
                units.append(Unit(*entity.span(), [word]))
                done = entity.end()
            units += self._plain_text(text, done, start)
            if start < end:
                units.append(Unit(start, end, self._item(text[start:end], label), label == HASH))
            done = end
        return units

    def given(self, sentence: Sentence) -> list[Unit]:
        """One unit for each segment."""
        text, units = sentence.text, []
        items = self._items(text)
        item = next(items, None)
        for start, end, (first, last) in zip(
            sentence.starts, sentence.ends, sentence.segment_ranges, strict=True
        ):
            while item and item.end <= start:
                item = next(items, None)
            label = item.label if item and item.start <= start else None
            forms = sentence.forms[first:last]
            for form in forms:
                if label and (label != HASH or form[:1] in "#＃_" or "hashtags" not in self._steps):
                    words = self._item(form, label)
                elif len(forms) == 1 or label or not is_arabic(form):
                    words = self._words(form, _is_abbreviation(text, start, end) or bool(label))
                else:
                    written, shown, steps = self._normaliser.segment(form)
                    words = [Word(written, shown, steps=steps)]
                units.append(Unit(start, end, words, label == HASH))
        return units

    def _items(self, text: str) -> Iterator[Item]:
        done, steps = 0, self._steps
        for item in [*twitter_items(text), Item(len(text), len(text), HASH)]:
            for face in self._emoticons.finditer(text, done, item.start):
                if not text.endswith(("&amp", "&lt", "&gt", "&quot"), 0, face.start()):
                    yield Item(*face.span(), labels.EMOTICON)
            wanted = "twitter" in steps or (item.label == HASH and "hashtags" in steps)
            if wanted and item.start < item.end:
                yield item
            done = item.end

    def _item(self, written: str, label: Label) -> list[Word]:
        if label != HASH:
            step = "emoticons" if label == labels.EMOTICON else "twitter"
            return [Word(written, "", label, (step,))]
        if "hashtags" not in self._steps:
            return [Word(written, written, HASH, ("twitter",))]
        sign = written[:1]
        words = [word for part in hashtag_words(written) for word in self._words(part, False)]
        if "twitter" not in self._steps:
            return [Word(sign, sign), *words]
        return [Word(sign, "", HASH, ("twitter",)), *words]

    def _plain_text(self, text: str, offset: int, stop: int) -> Iterator[Unit]:
        for first, last in token_spans(text[offset:stop]):
            start, end = offset + first, offset + last
            words = self._words(text[start:end], _is_abbreviation(text, start, end))
            if words[0].steps or words[0].latin:
                for word in words:
                    yield Unit(start, start := start + len(word.written), [word])

    def _words(self, token: str, abbreviation: bool) -> list[Word]:
        analyse = self._cached if len(token) <= _LONGEST_CACHED else self._analyse
        return [Word(*fields) for fields in analyse(token, abbreviation)]

    def _analyse(
        self, token: str, abbreviation: bool
    ) -> list[tuple[str, str, Label | None, tuple[str, ...], bool]]:
        if "emoticons" in self._steps and (is_emoji(token) or is_laughter(plain(token))):
            label = labels.EMOJI if is_emoji(token) else labels.LAUGHTER
            return [(token, "", label, ("emoticons",), False)]
        if token[:1] in "#@" or "://" in token:
            return [(token, token, None, (), False)]
        if is_arabic(token):
            found = self._normaliser.token(token, abbreviation)
            return [(written, shown, None, steps, False) for written, shown, steps in found]
        return [(token, token, None, (), _LATIN.search(token) is not None)]


def _is_abbreviation(text: str, start: int, end: int) -> bool:
    """Whether a lone letter is a unit, an era or an initial."""
    return end - start == 1 and bool(
        _AFTER_NUMBER.match(text, start) or _BEFORE_DOT.match(text, end)
    )
