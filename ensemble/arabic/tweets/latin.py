"""Words in Latin script: romanised Arabic, and the rest, which are taken for English."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import regex

from ensemble.arabic.tweets.labels import FOREIGN, ROMAN, Label, Scheme, tagset_of
from ensemble.arabic.tweets.preprocess import TweetToken, TweetWord
from ensemble.members.base import Tagger
from ensemble.text import Sentence
from ensemble.text.spelling import is_arabic

_SAMPLE = "She quickly gave the two old books to John , and he is reading them ."
# Digits stand for the letters that the Latin alphabet lacks; 2 and 4 also spell English words.
_DIGIT_AS_LETTER = regex.compile(r"(?=.*[aeiouy])(?=(?:\d?[a-z']){2})[a-z']*(?:[235-9][a-z']*)+")
_NOT_A_WORD = regex.compile(
    r"\d(?:st|nd|rd|th|am|pm|days?|years?|hours?|mins?|way|ever|day|night|morrow)"
    r"|.*\d\d.*|.*[25689]|(?:iphone|ipad|note|galaxy|windows|office).*"
)
_ENDINGS = (
    (regex.compile(r".{3,}ly"), "ADV"),
    (regex.compile(r".{3,}(?:ing|ed|ise|ize)"), "VERB"),
    (regex.compile(r".{3,}(?:ful|ous|ive|able|less|ish|ical)"), "ADJ"),
    (regex.compile(r".{3,}(?:tion|sion|ment|ness|ity|ship|er|ist)s?"), "NOUN"),
)
_LISTED, _GUESSED = 0.8, 0.5
#: Shorter romanised words are also words of other languages, and count only beside longer ones.
_SHORTEST_EVIDENCE = 4


class LatinWords:
    def __init__(
        self, steps: Collection[str], lists: Mapping[str, Mapping[str, str]], english: Tagger | None
    ) -> None:
        self._steps = steps
        self._romanised = {word.lower(): form for word, form in lists["romanised"].items()}
        self._english = {word.lower(): tag for word, tag in lists["english"].items()}
        self._tagger = english
        self._scheme: Scheme | None = None

    def label(self, tweets: Iterable[tuple[str, Sequence[TweetToken]]]) -> None:
        """Give a label to each Latin word of these texts' units."""
        runs = [run for text, units in tweets for run in _runs(text, units)]
        if "romanised" in self._steps:
            runs = [rest for run in runs if (rest := self._without_romanised(run))]
        if "english" not in self._steps:
            return
        for word in (word for run in runs for word in run):
            word.label, word.steps = self._guess(word.written), ("english",)
        if self._tagger and runs:
            self._ask(self._tagger, runs)

    def _without_romanised(self, run: list[TweetWord]) -> list[TweetWord]:
        """Label the romanised words: the clear ones, and their neighbours if they set the tone."""
        spellings = [word.written.lower() for word in run]
        clear = [self._is_romanised(word.written) for word in run]
        english = [word in self._english and word not in self._romanised for word in spellings]
        mostly = sum(clear) > sum(english) and 4 * sum(clear) >= len(run)
        for word, spelling, is_clear, is_english in zip(
            run, spellings, clear, english, strict=True
        ):
            if is_clear or (mostly and not is_english):
                arabic = self._romanised.get(spelling)
                word.label = Label(ROMAN, None if arabic else "X", _LISTED)
                word.shown, word.steps = arabic or word.shown, ("romanised",)
        return [word for word in run if word.label is None]

    def _is_romanised(self, written: str) -> bool:
        if (word := written.lower()) in self._english:
            return False
        if word in self._romanised:
            return len(word) >= _SHORTEST_EVIDENCE or not word.isalpha()
        is_code = written[1:] != word[1:]
        plausible = 3 <= len(word) <= 30 and not (is_code or _NOT_A_WORD.fullmatch(word))
        return plausible and _DIGIT_AS_LETTER.fullmatch(word) is not None

    def _guess(self, word: str) -> Label:
        if tag := self._english.get(word.lower().replace("’", "'")):
            return Label(FOREIGN, tag, _LISTED)
        if not word.isalpha():
            return Label(FOREIGN, "X", _GUESSED)
        endings = (tag for ending, tag in _ENDINGS if ending.fullmatch(word))
        return Label(FOREIGN, next(endings, "X") if word.islower() else "PROPN", _GUESSED)

    def _ask(self, tagger: Tagger, runs: list[list[TweetWord]]) -> None:
        self._scheme = self._scheme or Scheme(tagset_of(tagger, _SAMPLE), {})
        questions = (Sentence.from_segments(word.written for word in run) for run in runs)
        for run, answer in zip(runs, tagger.tag_all(questions), strict=True):
            confidences = answer.confidences or [_LISTED] * len(run)
            for word, tag, confidence in zip(run, answer.tags, confidences, strict=True):
                if upos := self._scheme.upos(tag):
                    word.label = Label(FOREIGN, upos, confidence)


def _runs(text: str, units: Sequence[TweetToken]) -> Iterator[list[TweetWord]]:
    """The Latin words that no Arabic word or edge of a hashtag divides."""
    run: list[TweetWord] = []
    end, in_hashtag = 0, False
    for unit in units:
        for word in unit.words:
            if not word.latin:
                continue
            divided = unit.end != end and (
                in_hashtag or unit.hashtag or is_arabic(text[end : unit.start])
            )
            if run and divided:
                yield run
                run = []
            run.append(word)
            end, in_hashtag = unit.end, unit.hashtag
    if run:
        yield run
