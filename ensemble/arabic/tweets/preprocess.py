"""What the wrapped tagger is shown of a tweet: word by word, and then as a sentence."""

import html
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import regex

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
from ensemble.text.spelling import is_arabic, plain
from ensemble.text.tokeniser import token_spans

_LATIN = regex.compile(r"\p{Latin}")
_ENTITY = regex.compile(r"&(?:amp|lt|gt|quot);")
_AFTER_NUMBER = regex.compile(r"(?<=\d\s?|\p{L}\.)")
_BEFORE_DOT = regex.compile(r"\.(?!\.)|\s?/")
_LONGEST_CACHED = 64


@dataclass(slots=True)
class TweetWord:
    written: str
    #: Empty for a word that is kept from the tagger.
    shown: str
    #: A word with a label comes back as one segment.
    label: Label | None = None
    steps: tuple[str, ...] = ()
    latin: bool = False


class TweetToken(NamedTuple):
    """A token of a raw tweet, or one of the given segments with the offsets of its token."""

    start: int
    end: int
    words: list[TweetWord]
    hashtag: bool = False


class Drafter:
    def __init__(
        self, steps: Collection[str], lists: Mapping[str, Mapping[str, str]], normaliser: Normaliser
    ) -> None:
        self._steps = steps
        self._normaliser = normaliser
        self._emoticons = emoticon_pattern(lists["emoticons"] if "emoticons" in steps else ())
        self._cached = lru_cache(1 << 16)(self._analyse)

    def raw(self, text: str) -> list[TweetToken]:
        """The tokens that some step concerns. The rest of the text is shown as it is."""
        units: list[TweetToken] = []
        done = 0
        for start, end, label in [*self._items(text), Item(len(text), len(text), HASH)]:
            for entity in _ENTITY.finditer(text, done, start) if "twitter" in self._steps else ():
                units += self._plain_text(text, done, entity.start())
                word = TweetWord(entity[0], html.unescape(entity[0]), steps=("twitter",))
                units.append(TweetToken(*entity.span(), [word]))
                done = entity.end()
            units += self._plain_text(text, done, start)
            if start < end:
                units.append(
                    TweetToken(start, end, self._item(text[start:end], label), label == HASH)
                )
            done = end
        return units

    def given(self, sentence: Sentence) -> list[TweetToken]:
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
                    words = [TweetWord(written, shown, steps=steps)]
                units.append(TweetToken(start, end, words, label == HASH))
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

    def _item(self, written: str, label: Label) -> list[TweetWord]:
        if label != HASH:
            step = "emoticons" if label == labels.EMOTICON else "twitter"
            return [TweetWord(written, "", label, (step,))]
        if "hashtags" not in self._steps:
            return [TweetWord(written, written, HASH, ("twitter",))]
        sign = written[:1]
        words = [word for part in hashtag_words(written) for word in self._words(part, False)]
        if "twitter" not in self._steps:
            return [TweetWord(sign, sign), *words]
        return [TweetWord(sign, "", HASH, ("twitter",)), *words]

    def _plain_text(self, text: str, offset: int, stop: int) -> Iterator[TweetToken]:
        for first, last in token_spans(text[offset:stop]):
            start, end = offset + first, offset + last
            words = self._words(text[start:end], _is_abbreviation(text, start, end))
            if words[0].steps or words[0].latin:
                for word in words:
                    yield TweetToken(start, start := start + len(word.written), [word])

    def _words(self, token: str, abbreviation: bool) -> list[TweetWord]:
        analyse = self._cached if len(token) <= _LONGEST_CACHED else self._analyse
        return [TweetWord(*fields) for fields in analyse(token, abbreviation)]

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


#: Stands for a tweet of which nothing is shown, so that the answer has the usual columns.
_FILLER = "."


class Stretch(NamedTuple):
    """Part of the shown text: a word of a unit, or else the tweet's own text from `origin` on."""

    start: int
    end: int
    origin: int
    word: TweetWord | None


def shown_text(sentence: Sentence, units: Sequence[TweetToken]) -> tuple[Sentence, list[Stretch]]:
    """The raw sentence to tag. Spaces round each unit's words keep tokens from crossing them."""
    text, pieces, stretches = sentence.text, [], []
    size = done = 0

    def add(piece: str, origin: int, word: TweetWord | None) -> None:
        nonlocal size
        if piece and not piece.isspace():
            origin += len(piece) - len(piece.lstrip())
            pieces.append(piece := piece.strip())
            stretches.append(Stretch(size, size + len(piece), origin, word))
            size += len(piece) + 1

    for unit in units:
        add(text[done : unit.start], done, None)
        for word in unit.words:
            add(word.shown, unit.start, word)
        done = unit.end
    add(text[done:], done, None)
    return Sentence(" ".join(pieces) or _FILLER, origin=sentence.origin), stretches


def shown_segments(sentence: Sentence, units: Sequence[TweetToken]) -> tuple[Sentence, list[range]]:
    """The segmented sentence to tag, and which of its segments stand for each given one."""
    parts = [
        [part for word in unit.words for part in _parts(word)] if _changes(unit) else [form]
        for unit, form in zip(units, sentence.forms, strict=True)
    ]
    ranges, count = [], 0
    for own in parts:
        ranges.append(range(count, count := count + len(own)))
    shown = _rebuilt(sentence, units, parts)
    return shown if shown.forms else Sentence.from_segments([_FILLER]), ranges


def as_training_data(sentence: Sentence, units: Sequence[TweetToken]) -> Sentence:
    """A tagged sentence as it would be shown, but that no tag is shared out among several words."""
    parts = []
    for unit, form in zip(units, sentence.forms, strict=True):
        own = [part for word in unit.words for part in _parts(word)]
        opened = unit.hashtag and (own != [form] or unit.words[0].label is None)
        parts.append([] if opened else own if len(own) < 2 else [form])
    if all(own == [form] for own, form in zip(parts, sentence.forms, strict=True)):
        return sentence
    kept = [(sentence, at) for at, own in enumerate(parts) if own]
    return _rebuilt(sentence, units, parts).annotated_from(kept).weighted(sentence.weight)


def _changes(unit: TweetToken) -> bool:
    return len(unit.words) != 1 or unit.words[0].shown != unit.words[0].written


def _parts(word: TweetWord) -> list[str]:
    return [word.shown] if word.shown == word.written else word.shown.split()


def _rebuilt(
    sentence: Sentence, units: Sequence[TweetToken], parts: Sequence[list[str]]
) -> Sentence:
    """The tokens with new segments. Those that touched still do."""
    pieces: list[str] = []
    starts, ends, sizes, forms = [], [], [], []
    size, touching = 0, -1
    for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
        own = [part for each in parts[first:last] for part in each]
        same = tuple(own) == sentence.forms[first:last]
        if units[first].hashtag or len(own) > last - first:
            tokens = [(part, 1) for part in own]
        else:
            tokens = [(surface if same else "".join(own), len(own))] if own else []
        for text, count in tokens:
            gap = " " if pieces and not (same and units[first].start == touching) else ""
            pieces.append(gap + text)
            starts.append(size + len(gap))
            ends.append(size := size + len(pieces[-1]))
            sizes.append(count)
            touching = units[first].end if same and len(tokens) == 1 else -1
        forms += own
    return Sentence(
        "".join(pieces),
        tuple(starts),
        tuple(ends),
        tuple(sizes),
        tuple(forms),
        (None,) * len(forms),
        origin=sentence.origin,
    )
