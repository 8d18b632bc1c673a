"""Where a text has spaces, when its outputs have the same letters and space them differently."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from ensemble.alignment.skeleton import UNSPACED
from ensemble.formats.layout import text_in
from ensemble.text import Sentence

_SPACES = re.compile(r"(\s+)")


def packed(text: str) -> str:
    """The text without its spaces."""
    return "".join(text.split())


def is_unspaced(text: str) -> bool:
    """Whether it is mostly in a script that has no spaces between words."""
    return not text.isascii() and 3 * len(UNSPACED.findall(text)) > len(text)


def gap_between(left: str, right: str) -> str:
    """What stands between two sentences that become one, if nobody knows better."""
    return "" if is_unspaced(left[-20:] + right[:20]) else " "


def stated_text(sentence: Sentence) -> str:
    """Its `# text`, which a reader sets aside if the forms are spaced otherwise."""
    for comment in sentence.comments:
        if text := text_in(comment):
            fits = text == sentence.text or packed(text) == packed(sentence.text)
            return text if fits else sentence.text
    return sentence.text


def spacing_evidence(sample: Sequence[Sentence]) -> tuple[bool, bool]:
    """Whether an output states its text, and whether it ever has tokens with no space between."""
    stated = any(text_in(line) for sentence in sample for line in sentence.comments)
    return stated, any(set(sentence.ends).intersection(sentence.starts) for sentence in sample)


def voted_text(versions: Sequence[Sequence[str]], weights: Sequence[int]) -> str:
    """One text from each member's sentences of it. Ties go to the first member.

    A member has no vote where it ends a sentence.
    """
    total = sum(weights)
    whole: dict[str, int] = {}
    for texts, weight in zip(versions, weights, strict=True):
        if len(texts) == 1:
            whole[texts[0]] = whole.get(texts[0], 0) + weight
    for text, weight in whole.items():
        if 2 * weight > total:
            return text
    letters = packed("".join(versions[0]))
    gaps: dict[int, dict[str, int]] = {}
    silent: dict[int, int] = {}
    alike: dict[tuple[str, ...], int] = {}
    for texts, weight in zip(versions, weights, strict=True):
        alike[tuple(texts)] = alike.get(tuple(texts), 0) + weight
    for texts, weight in alike.items():
        at = 0
        for text in texts:
            parts = _SPACES.split(text.strip())
            for word, gap in zip(parts[::2], parts[1::2], strict=False):
                at += len(word)
                own = gaps.setdefault(at, {})
                own[gap] = own.get(gap, 0) + weight
            at += len(parts[-1])
            silent[at] = silent.get(at, 0) + weight
    first = _spaced_places(versions[0])
    pieces, done = [], 0
    for at in sorted(gaps.keys() | silent.keys())[:-1]:
        own, voters = gaps.get(at, {}), total - silent.get(at, 0)
        lead = 2 * sum(own.values()) - voters
        if own and (lead > 0 or (lead == 0 and at in first)):
            gap = max(own, key=own.__getitem__)
        else:
            gap = "" if voters else gap_between(letters[max(at - 20, 0) : at], letters[at:][:20])
        pieces += [letters[done:at], gap]
        done = at
    return "".join(pieces) + letters[done:]


def _spaced_places(texts: Sequence[str]) -> set[int]:
    return set(accumulate(map(len, " ".join(texts).split())))


def tightened(sentence: Sentence) -> Sentence:
    """Take out of the text the spaces that a token spans and its form lacks.

    In scripts without spaces, they are line breaks that some member took for spaces.
    """
    text = sentence.text
    if text.isascii() or len(text.split()) < 2 or not is_unspaced(text):
        return sentence
    dropped = [
        at
        for start, end, (first, last) in zip(
            sentence.starts, sentence.ends, sentence.segment_ranges, strict=True
        )
        if last - first == 1 and sentence.forms[first] == packed(text[start:end])
        for at in range(start, end)
        if text[at].isspace()
    ]
    if not dropped:
        return sentence
    gone = set(dropped)
    return sentence.changed(
        text="".join(char for at, char in enumerate(text) if at not in gone),
        starts=tuple(start - bisect_left(dropped, start) for start in sentence.starts),
        ends=tuple(end - bisect_left(dropped, end) for end in sentence.ends),
    )
