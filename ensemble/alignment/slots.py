"""Relates several segmentations of one text: their slots, and which segment answers to which."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ensemble.alignment.skeleton import fold, fold_segment, letters
from ensemble.text import Sentence
from ensemble.text.clitics import NEVER_STEMS

Span = tuple[int, int]


class Slot(NamedTuple):
    """The shortest stretch at whose ends every member has a token boundary."""

    start: int
    end: int
    #: For each member, the indices of its tokens here.
    tokens: tuple[range, ...]


def same_segments(one: Sentence, other: Sentence) -> bool:
    return (
        one.forms == other.forms
        and one.starts == other.starts
        and one.ends == other.ends
        and one.sizes == other.sizes
    )


def merged_spans(spans: Iterable[Span]) -> list[Span]:
    """The stretches that overlapping spans make, in order."""
    merged: list[Span] = []
    for start, end in sorted(set(spans)):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def slots(sentences: Sequence[Sentence], skipped: Collection[Span] = ()) -> Iterator[Slot]:
    """The slots of aligned sentences in order, but for `skipped` tokens that they all have."""
    spans = set(chain.from_iterable(zip(item.starts, item.ends, strict=True) for item in sentences))
    merged = merged_spans(spans.difference(skipped))
    columns = [
        [range(bisect_left(starts, start), bisect_left(starts, end)) for start, end in merged]
        for starts in (sentence.starts for sentence in sentences)
    ]
    for (start, end), tokens in zip(merged, zip(*columns, strict=True), strict=True):
        yield Slot(start, end, tokens)


def first_segments(sentence: Sentence) -> list[int]:
    """For each token, and for the end, the number of segments before it."""
    return list(accumulate(sentence.sizes, initial=0))


@lru_cache(maxsize=1 << 16)
def segment_spans(surface: str, forms: tuple[str, ...]) -> tuple[Span, ...]:
    """Where each segment lies in its token. One that was only restored has no width."""
    if len(forms) == 1:
        return ((0, len(surface)),)
    owners = [at for at, char in enumerate(surface) for _ in letters(char)] + [len(surface)]
    source = "".join(map(letters, surface))
    parts = [fold_segment(form) for form in forms]
    # For each letter of the segments, how many letters of the source come before it.
    before: list[int] = []
    for step in Levenshtein.opcodes("".join(parts), source):
        width = step.src_end - step.src_start
        moves = step.tag != "delete"
        before += [step.dest_start + (offset if moves else 0) for offset in range(width)]
    cuts = [0, *(owners[before[at]] for at in accumulate(map(len, parts[:-1]))), len(surface)]
    return tuple(pairwise(cuts))


def _spans(sentence: Sentence, firsts: list[int], tokens: range) -> list[Span]:
    return [
        (start + left, start + right)
        for token in tokens
        for start in [sentence.starts[token]]
        for left, right in segment_spans(
            sentence.text[start : sentence.ends[token]],
            sentence.forms[firsts[token] : firsts[token + 1]],
        )
    ]


def project(reference: Sentence, aligned: Sentence) -> list[int | None]:
    """For each reference segment, the index of the aligned segment that votes on it.

    Parameters
    ----------
    reference, aligned
        Two segmentations of one text, such as `align` gives.

    Examples
    --------
    >>> split = Sentence.from_tokens([("gimme", ["gim", "me"])])
    >>> project(split, Sentence.from_segments(["gimme"]))
    [0, None]
    """
    return link(reference, aligned)[0]


def link(reference: Sentence, aligned: Sentence) -> tuple[list[int | None], list[bool]]:
    """`project`, and for each reference segment whether the two are the same segment."""
    count = len(reference.forms)
    if same_segments(reference, aligned):
        return list(range(count)), [True] * count
    partners: list[int | None] = [None] * count
    same = [False] * count
    own_firsts, other_firsts = first_segments(reference), first_segments(aligned)
    whole, other_whole = _whole_tokens(reference, own_firsts), _whole_tokens(aligned, other_firsts)
    shared = whole.keys() & other_whole.keys()
    for token in shared:
        partners[whole[token]], same[whole[token]] = other_whole[token], True
    for slot in slots((reference, aligned), [token[:2] for token in shared]):
        own, other = slot.tokens
        if not own or not other:
            continue
        first, other_first = own_firsts[own.start], other_firsts[other.start]
        forms = reference.forms[first : own_firsts[own.stop]]
        other_forms = aligned.forms[other_first : other_firsts[other.stop]]
        if forms == other_forms:
            partners[first : first + len(forms)] = range(other_first, other_first + len(forms))
            same[first : first + len(forms)] = [True] * len(forms)
            continue
        spans = _spans(reference, own_firsts, own), _spans(aligned, other_firsts, other)
        for a, b, equal in _pair(forms, other_forms, *spans):
            if equal or other_first + b not in aligned.inexact:
                partners[first + a], same[first + a] = other_first + b, equal
    return partners, same


def _whole_tokens(sentence: Sentence, firsts: list[int]) -> dict[tuple[int, int, str], int]:
    """The start, end and form of each token of one segment, with the index of that segment."""
    if len(sentence.forms) == len(sentence.sizes) and all(sentence.sizes):
        tokens = zip(sentence.starts, sentence.ends, sentence.forms, strict=True)
        return dict(zip(tokens, firsts, strict=False))
    places = zip(sentence.starts, sentence.ends, sentence.sizes, firsts, strict=False)
    return {(start, end, sentence.forms[at]): at for start, end, size, at in places if size == 1}


def _pair(
    forms: Sequence[str], other_forms: Sequence[str], spans: list[Span], other_spans: list[Span]
) -> Iterator[tuple[int, int, bool]]:
    """Pair equal segments at the same place, and then the stems of what overlaps."""
    ranked = []
    other_ends = [end for _, end in other_spans]
    for a, (start, end) in enumerate(spans):
        b = bisect_left(other_ends, start)
        while b < len(other_spans) and other_spans[b][0] <= end:
            other_start, other_end = other_spans[b]
            overlap = min(end, other_end) - max(start, other_start)
            restored = start == end or other_start == other_end
            one, other = fold_segment(forms[a]), fold_segment(other_forms[b])
            equal = one == other and (restored or overlap > 0)
            if equal or overlap > 0:
                clitic = fold(forms[a]) in NEVER_STEMS or fold(other_forms[b]) in NEVER_STEMS
                ranked.append((not equal, clitic and not equal, -overlap, a, b))
            b += 1
    taken: set[int] = set()
    other_taken: set[int] = set()
    for unequal, _, _, a, b in sorted(ranked):
        if a not in taken and b not in other_taken:
            taken.add(a)
            other_taken.add(b)
            yield a, b, not unequal


def overlapping(reference: Sentence, index: int, aligned: Sentence) -> range:
    """The aligned segments whose tokens overlap the token of a reference segment."""
    token = bisect_right(first_segments(reference), index) - 1
    first = bisect_right(aligned.ends, reference.starts[token])
    stop = bisect_left(aligned.starts, reference.ends[token])
    firsts = first_segments(aligned)
    return range(firsts[first], firsts[max(first, stop)])
