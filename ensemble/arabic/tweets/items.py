"""Finds what is not a word in a tweet: Twitter's own items, emoticons and emoji."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import regex

from ensemble.arabic.tweets.labels import HASH, LINK, MEN, REP, RET, USERN, Label

# Twitter cuts long retweets short, even inside "https://".
_LINK_START = (
    r"(?i:https?:/{0,2}|ht(?:t|tp|tps)(?=\s?…)|www\."
    r"|(?:pic\.twitter\.com|t\.co|bit\.ly|youtu\.be|goo\.gl)/)"
)
_IN_LINK = r"""[^\s()<>"«»“”…\p{Extended_Pictographic}\p{Cf}]"""
# A handle is ASCII, so that it ends where an Arabic word is run into it.
_ITEM = regex.compile(
    rf"""(?P<link> (?: (?<![A-Za-z\d]) | (?=http) ) {_LINK_START}
            (?: (?:{_IN_LINK} | \({_IN_LINK}{{0,200}}\))+ (?<![\p{{Term}}'’\]}}]) )? )
      | (?P<mention> (?<![A-Za-z\d.](?=@[A-Za-z\d-]{{1,63}}\.[A-Za-z]))
            [@＠] (?: (?:(?!https?://)[A-Za-z0-9_])+ | \p{{Lo}}\w* ) )
      | (?P<hashtag> (?<!&) [\#＃] (?=[\d_]{{0,99}}\p{{L}}) (?:(?!https?://)\w)+ )
      | (?P<retweet> (?<![A-Za-z\d]) (?i:RT) (?=\s{{0,3}}:?\s{{0,3}}@) | ^RT\b )""",
    regex.VERBOSE,
)
_LABELS = {"link": LINK, "mention": MEN, "hashtag": HASH, "retweet": RET}
_NOTHING = regex.compile(r"[\s\p{Cf}.:]*")
_EMOJI = regex.compile(
    r"(?![©®™])[\p{Extended_Pictographic}\p{RI}\p{Emoji_Modifier}\u2600-\u27bf\u20e3]"
)
_LAUGHTER = regex.compile(r"[هخ]{3,}|هه|(?:ها){2,}ه?|ه{4,}[اي]+|(?i:(?:ha|he){2,}h?|h{3,}|lo+l)")
_HASHTAG_WORD = regex.compile(
    r"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+(?:[2357]\p{Ll}+)*|\d+|[^_\d\p{Lu}\p{Ll}]+"
)


class Item(NamedTuple):
    start: int
    end: int
    label: Label


def twitter_items(text: str) -> Iterator[Item]:
    """Mentions that open a tweet are replies, and the one after RT names its author."""
    previous = Item(0, 0, REP)
    for match in _ITEM.finditer(text):
        label = _LABELS[match.lastgroup or ""]
        if label == MEN and _NOTHING.fullmatch(text, previous.end, match.start()):
            label = {REP: REP, RET: USERN}.get(previous.label, MEN)
        yield (previous := Item(*match.span(), label))


def is_twitter_item(token: str) -> bool:
    return _ITEM.match(token) is not None


def hashtag_words(hashtag: str) -> list[str]:
    """Its words, which underscores, digits or capitals divide."""
    return _HASHTAG_WORD.findall(hashtag, 1)


def is_emoji(token: str) -> bool:
    return _EMOJI.search(token) is not None and not any(map(str.isalpha, token))


def is_laughter(word: str) -> bool:
    return _LAUGHTER.fullmatch(word) is not None


def emoticon_pattern(faces: Iterable[str]) -> regex.Pattern[str]:
    """Matches a face, with its mouth repeated, where it cannot be punctuation or a number."""
    options = [
        (r"(?<!\S)" if face[0] in "()" or face[0].isalnum() else r"(?<![A-Za-z\d])")
        + rf"{regex.escape(face)}{{1,30}}+"
        for face in sorted(faces, key=lambda face: (-len(face), face))
    ]
    starts = regex.escape("".join(sorted({face[0] for face in faces})))
    return regex.compile(rf"(?=[{starts}])(?:{'|'.join(options)})(?!\w)" if options else "(?!)")
