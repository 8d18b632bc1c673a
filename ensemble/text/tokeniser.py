"""Splits running text into sentences and tokens, in any language, and keeps offsets.

Every decision is made on a skeleton with one character for each visible one, so marks and
invisible characters never change the split.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import regex

from ensemble.text.sentence import Sentence
from ensemble.text.streams import SentenceLike, as_sentences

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
# Initials that are spelt out in a script without capitals, as in بي.بي.سي, have two letters.
_ENDS_WITHOUT_SPACE = regex.compile(r"\p{Lo}{3,}")
_STARTS_WITHOUT_SPACE = regex.compile(r"\p{Lo}{2,}")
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
    """The sentence's text as untagged tokens of one segment each.

    Parameters
    ----------
    sentence
        Any sentence. Only its text, comments, origin and weight are kept.

    Examples
    --------
    >>> tokenise(Sentence("Dr. Lee paid 3.50, didn't he?")).forms
    ('Dr', '.', 'Lee', 'paid', '3.50', ',', "didn't", 'he', '?')
    """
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
    that close it. The full stop of an initial or a title does not end one. A full stop with no
    space after it ends one only between whole words of a script without capitals.

    Parameters
    ----------
    text
        Running text. A single line break is no more than a space.

    Examples
    --------
    >>> split_sentences("Dr. Lee left. Did he?")
    [(0, 13), (14, 21)]
    """
    spans: list[tuple[int, int]] = []
    previous, previous_end, terminal, last_word = "", 0, "", ""
    for start, end in token_spans(text):
        token = text[start:end] if text[start:end].isalpha() else _skeleton(text[start:end])[0]
        gap = text[previous_end:start]
        is_terminal = _TERMINAL.fullmatch(token) is not None
        closes = is_terminal or token == _EMOJI or (not gap and _CLOSER.match(token) is not None)
        ended = bool(terminal) and not closes and _may_follow(last_word, terminal, gap, token)
        if not spans or ended or _BLANK_LINE.search(gap):
            spans.append((start, end))
            terminal = ""
        else:
            spans[-1] = (spans[-1][0], end)
        if is_terminal:
            last_word = previous
            terminal = "" if token == "." and not gap and _is_abbreviation(previous) else token
        elif not closes:
            terminal = ""
        previous, previous_end = token, end
    return spans


def split_lines(lines: Iterable[SentenceLike]) -> Iterator[Sentence]:
    """Cut lines of running text into sentences, as `--split-sentences` does.

    Parameters
    ----------
    lines
        Strings or raw sentences, such as paragraphs. Segmented sentences pass unchanged.

    Examples
    --------
    >>> [sentence.text for sentence in split_lines(["He left. Did he?", "Yes."])]
    ['He left.', 'Did he?', 'Yes.']
    """
    return (sentence for line in as_sentences(lines) for sentence in _sentences_of(line))


def _sentences_of(line: Sentence) -> list[Sentence]:
    if not line.is_raw:
        return [line]
    spans = split_sentences(line.text)
    return [Sentence(line.text[start:end], origin=line.origin) for start, end in spans]


def _may_follow(word: str, terminal: str, gap: str, token: str) -> bool:
    """Whether a token can start a sentence after this word and its final punctuation."""
    if token[0].islower() or token in (",", ";", ":", _ARABIC_COMMA, _ARABIC_SEMICOLON):
        return False
    if gap or terminal[0] not in ".…":
        return True
    between_words = _ENDS_WITHOUT_SPACE.fullmatch(word) and _STARTS_WITHOUT_SPACE.match(token)
    return terminal == "." and bool(between_words)


def _is_abbreviation(word: str) -> bool:
    letters = regex.sub(r"\p{Lm}", "", word)
    return (len(letters) == 1 and letters.isalpha()) or word in _TITLES
