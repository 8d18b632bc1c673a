"""The three groups of tokens by which Albogamy and Ramsay report accuracy."""

from functools import lru_cache

import regex

from ensemble.arabic.tweets.items import emoticon_pattern, is_emoji, is_twitter_item
from ensemble.arabic.tweets.word_lists import read_list
from ensemble.text import Sentence
from ensemble.text.spelling import is_arabic

ARABIC, TWITTER, NON_ARABIC = "Arabic words", "Twitter-specific", "non-Arabic"

#: The last sentence asked about and its groups, since callers go through its segments in turn.
_last: tuple[Sentence, list[str]] | None = None


def group_of(sentence: Sentence, index: int) -> str:
    """The group of a segment: "Arabic words", "Twitter-specific" or "non-Arabic".

    The last holds emoticons, emoji and other scripts. Punctuation and numbers go with the first.

    Parameters
    ----------
    sentence
        A segmented tweet.
    index
        The segment's place in it.

    Examples
    --------
    >>> group_of(Sentence.from_segments(["@news", "شكرا"]), 0)
    'Twitter-specific'
    """
    global _last
    last = _last
    if last is None or last[0] is not sentence:
        pairs = zip(map(_group, sentence.surfaces), sentence.sizes, strict=True)
        last = _last = sentence, [group for group, size in pairs for _ in range(size)]
    return last[1][index]


def _group(token: str) -> str:
    if is_twitter_item(token):
        return TWITTER
    if is_arabic(token):
        return ARABIC
    foreign = is_emoji(token) or _emoticons().fullmatch(token) or any(map(str.isalpha, token))
    return NON_ARABIC if foreign and token.strip("ـ") else ARABIC


@lru_cache(1)
def _emoticons() -> regex.Pattern[str]:
    return emoticon_pattern(read_list("emoticons"))
