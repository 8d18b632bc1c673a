"""Splits running text into sentences and tokens, in any language, and keeps offsets.

Every decision is made on a skeleton with one character for each visible one, so marks and
invisible characters never change the split.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import regex

from ensemble.text.sentence import Sentence

# The Arabic script's own marks, which are treated like their Latin counterparts.
_ARABIC_COMMA, _ARABIC_SEMICOLON, _ARABIC_QUESTION_MARK = "\u060c", "\u061b", "\u061f"
_ARABIC_DECIMAL_POINT, _ARABIC_THOUSANDS_SEPARATOR = "\u066b", "\u066c"

_EMOJI = "\U0001f600"  # Stands for any emoji sequence in a skeleton.
_MARK = r"[\p{M}\p{Cf}]"
_PICTURE = r"[\p{Extended_Pictographic}\p{Emoji_Modifier}][\p{Emoji_Modifier}\ufe0e\ufe0f]*"
_CLUSTER = regex.compile(
    rf"""{_MARK}*+
    (?: (?P<emoji> \p{{RI}}{{1,2}} | [0-9\#*]\ufe0f?\u20e3 | {_PICTURE}(?:\u200d{_PICTURE})* )
      | (?P<base> . ) )
    {_MARK}*""",
    regex.VERBOSE | regex.DOTALL,
)
_HAS_CLUSTERS = regex.compile(rf"{_MARK}|\p{{RI}}|{_PICTURE}")

_CASED = r"[\p{Lu}\p{Ll}\p{Lt}]"
_WORD = rf"(?:{_CASED}\p{{Lm}}*)+ | [\p{{Lo}}\p{{Lm}}]+"
_DECIMAL_POINTS = f".{_ARABIC_DECIMAL_POINT}"
_IN_NUMBERS = f"{_DECIMAL_POINTS},:{_ARABIC_COMMA}{_ARABIC_THOUSANDS_SEPARATOR}"
# Repeats that can fail are bounded, which keeps the search linear.
_TOKEN = regex.compile(
    rf"""(?P<fixed>
        (?i:(?:https?|ftp)://|www\.) (?:[^()<>"«»“”{_EMOJI}] | \([^()]{{0,200}}\))+
            (?<![\p{{Term}}'’…\]}}])
      | [A-Za-z\d][A-Za-z\d._%+-]{{0,63}} @ (?:[A-Za-z\d-]{{1,63}}\.){{1,8}} [A-Za-z]{{2,}}
      | (?<!\w) [@\#] \w+
      | (?<=\p{{Lo}}) (?: @[A-Za-z\d_]+ | \#\w+ )
      | {_EMOJI}
    )
    | ^(?: [:;=]['-]?(?:[()DPp/|*]|\){{2,9}}|\({{2,9}}) | \^_*\^ | -_+- | <3 )$
    | (?:[A-Za-z\d-]{{1,63}}\.){{1,4}} (?:com|org|net|edu|gov) (?:\.[a-z]{{2}})? \b
    | (?:{_CASED}\.){{2,}}
    | \d+ (?:[{_IN_NUMBERS}]\d+)+
    | (?:\d|{_CASED}\p{{Lm}}*) (?:(?!https?://)(?:\d|{_CASED}\p{{Lm}}*|['’](?={_CASED})))*
    | {_WORD}
    | (?P<run>[.!?{_ARABIC_QUESTION_MARK}*=_~-])(?P=run)*
    | .""",
    regex.VERBOSE | regex.DOTALL,
)
_ATOM = regex.compile(
    rf"\d+(?:[{_DECIMAL_POINTS}]\d+)* | {_WORD} | .", regex.VERBOSE | regex.DOTALL
)

_CHUNK = re.compile(r"\S+")
_TERMINAL = regex.compile(r"[\p{Sentence_Terminal}…]+")
_CLOSER = regex.compile(rf"[\p{{Pe}}\p{{Pf}}\p{{Pi}}\"'{_EMOJI}]")
_BLANK_LINE = re.compile(r"\n[^\S\n]*\n|\u2029")
_TITLES = frozenset({"Mr", "Mrs", "Ms", "Dr", "Prof", "St", "Gen", "Sen", "Rev", "Mt", "vs"})
_LONGEST_CACHED = 64


class Atom(NamedTuple):
    """The smallest piece that a corpus might treat as a token."""

    #: Its visible characters, and where it ends in its chunk.
    skeleton: str
    end: int
    #: Whether `tokenise` starts a token here, and whether no corpus may join it to another.
    starts_token: bool
    fixed: bool


def _skeleton(chunk: str) -> tuple[str, list[int] | range]:
    """One character for each visible one, and the offset of each, with the end."""
    if not _HAS_CLUSTERS.search(chunk):
        return chunk, range(len(chunk) + 1)
    if not _CLUSTER.match(chunk):
        return chunk[0], [0, len(chunk)]
    clusters = list(_CLUSTER.finditer(chunk))
    skeleton = "".join(cluster["base"] or _EMOJI for cluster in clusters)
    return skeleton, [0, *(cluster.end() for cluster in clusters)]


def atoms(chunk: str) -> list[Atom]:
    """The atoms of a stretch of text without white space."""
    skeleton, offsets = _skeleton(chunk)
    found = []
    for token in _TOKEN.finditer(skeleton):
        if token["fixed"]:
            found.append(Atom(token[0], offsets[token.end()], True, True))
            continue
        for atom in _ATOM.finditer(skeleton, *token.span()):
            found.append(Atom(atom[0], offsets[atom.end()], atom.start() == token.start(), False))
    return found


def _token_ends(chunk: str) -> tuple[int, ...]:
    skeleton, offsets = _skeleton(chunk)
    return tuple(offsets[end] for end in accumulate(len(t[0]) for t in _TOKEN.finditer(skeleton)))


_cached_token_ends = lru_cache(maxsize=1 << 16)(_token_ends)


def chunk_spans(text: str) -> Iterator[tuple[int, int]]:
    """The stretches between white space."""
    return (match.span() for match in _CHUNK.finditer(text))


def token_spans(text: str) -> Iterator[tuple[int, int]]:
    """The start and end of each token."""
    for offset, stop in chunk_spans(text):
        find_ends = _cached_token_ends if stop - offset <= _LONGEST_CACHED else _token_ends
        start = offset
        for end in find_ends(text[offset:stop]):
            yield start, offset + end
            start = offset + end


def tokenise(sentence: Sentence) -> Sentence:
    """The sentence's text as untagged tokens of one segment each."""
    text = sentence.text
    spans = list(token_spans(text))
    return Sentence(
        text,
        tuple(start for start, _ in spans),
        tuple(end for _, end in spans),
        (1,) * len(spans),
        tuple(text[start:end] for start, end in spans),
        (None,) * len(spans),
        comments=sentence.comments,
        origin=sentence.origin,
        weight=sentence.weight,
    )


def split_sentences(text: str) -> list[tuple[int, int]]:
    """The start and end of each sentence of running text.

    A sentence ends at a blank line, or at final punctuation with the quotes, brackets and emoji
    that close it. The full stop of an initial or a title does not end one.
    """
    spans: list[tuple[int, int]] = []
    previous, previous_end, terminal = "", 0, ""
    for start, end in token_spans(text):
        token = text[start:end] if text[start:end].isalpha() else _skeleton(text[start:end])[0]
        gap = text[previous_end:start]
        is_terminal = _TERMINAL.fullmatch(token) is not None
        closes = is_terminal or token == _EMOJI or (not gap and _CLOSER.match(token) is not None)
        ended = bool(terminal) and not closes and _may_follow(terminal, gap, token)
        if not spans or ended or _BLANK_LINE.search(gap):
            spans.append((start, end))
            terminal = ""
        else:
            spans[-1] = (spans[-1][0], end)
        if is_terminal:
            terminal = "" if token == "." and not gap and _is_abbreviation(previous) else token
        elif not closes:
            terminal = ""
        previous, previous_end = token, end
    return spans


def _may_follow(terminal: str, gap: str, token: str) -> bool:
    """Whether a token can start a sentence after this final punctuation."""
    if token[0].islower() or token in (",", ";", ":", _ARABIC_COMMA, _ARABIC_SEMICOLON):
        return False
    return bool(gap) or terminal[0] not in ".…"


def _is_abbreviation(word: str) -> bool:
    letters = regex.sub(r"\p{Lm}", "", word)
    return (len(letters) == 1 and letters.isalpha()) or word in _TITLES
