"""Gives segments that were found in plain spelling the letters and marks that the user wrote."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import regex
from rapidfuzz.distance import Levenshtein

from ensemble.text import Sentence
from ensemble.text.spelling import VOWEL_MARKS, Spelling, is_decoration, plain

_CLUSTER = regex.compile(r".[\p{M}\p{Cf}]*", regex.DOTALL)
#: Most marked words have only such letters, and need no aligning.
_VOWELLED = re.compile(rf"[\u0621-\u063a\u0641-\u064a][{VOWEL_MARKS}]*")


class _Letter(NamedTuple):
    """What was written for a letter of the plain spelling."""

    #: Empty after the first letter of a ligature.
    written: str
    #: The places of all the letters that were written together with it.
    group: range


def _letters(surface: str, spelling: Spelling) -> list[_Letter]:
    clusters: list[str] = []
    leading = ""
    for written in _CLUSTER.findall(surface):
        if not is_decoration(written):
            clusters.append(leading + written)
            leading = ""
        elif clusters:
            clusters[-1] += written
        else:
            leading += written
    letters: list[_Letter] = []
    for written in clusters:
        group = range(len(letters), len(letters) + len(plain(written, spelling)))
        letters += [_Letter(written if at == group.start else "", group) for at in group]
    return letters


def as_written(
    surface: str, forms: Sequence[str], spelling: Spelling = "arabic"
) -> tuple[str, ...]:
    """The segments of a token with its own letters and marks, except where a letter is restored."""
    if len(forms) == 1:
        return (surface,)
    bare, joined = plain(surface, spelling), "".join(forms)
    if bare == joined and "".join(vowelled := _VOWELLED.findall(surface)) == surface != bare:
        bounds = pairwise(accumulate(map(len, forms), initial=0))
        return tuple(["".join(vowelled[start:stop]) for start, stop in bounds])
    letters = _letters(surface, spelling)
    if bare == surface or len(letters) != len(bare):
        return tuple(forms)
    sources: dict[int, int] = {}
    for kind, first, last, start, stop in Levenshtein.opcodes(bare, joined).as_list():
        if kind in ("equal", "replace"):
            sources.update(zip(range(start, stop), range(first, last), strict=True))
    segments = []
    for start, stop in pairwise(accumulate(map(len, forms), initial=0)):
        pairs = [(joined[at], sources.get(at)) for at in range(start, stop)]
        kept = {source for letter, source in pairs if source is not None and bare[source] == letter}
        segments.append(
            "".join(
                letter if source is None else _spell(letter, letters[source], kept, spelling)
                for letter, source in pairs
            )
        )
    return tuple(segments)


def _spell(letter: str, source: _Letter, kept: set[int], spelling: Spelling) -> str:
    """A ligature survives only if all of its letters do. A new letter takes the old one's marks."""
    if kept.issuperset(source.group):
        return source.written
    marks = (mark for mark in source.written if plain(letter + mark, spelling) == letter)
    return letter + "".join(marks)


def learn_spellings(sentences: Iterable[Sentence], spelling: Spelling) -> dict[str, str]:
    """The segments to which a corpus mostly adds marks that their tokens do not have."""
    uses: Counter[str] = Counter()
    marked: Counter[str] = Counter()
    for sentence in sentences:
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
            for form in sentence.forms[first:last] if last - first > 1 else ():
                uses[bare := plain(form, spelling)] += 1
                if bare != form and not set(form) - set(bare) <= set(surface):
                    marked[form] += 1
    pairs = ((plain(form, spelling), form) for form in sorted(marked))
    return {bare: form for bare, form in pairs if 2 * marked[form] > uses[bare]}
