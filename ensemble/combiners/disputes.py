"""The slots on whose segmentation members disagree, and the sentence that the winners make."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from ensemble.alignment.skeleton import fold_segment
from ensemble.alignment.slots import merged_spans, same_segments
from ensemble.text import Sentence

#: A token's start, end and forms.
TokenSplit = tuple[int, int, tuple[str, ...]]


class Candidate(NamedTuple):
    tokens: tuple[TokenSplit, ...]
    forms: tuple[str, ...]
    #: The forms' skeletons, which are equal for candidates that differ only in spelling.
    cut: tuple[str, ...]
    #: The members that proposed it, each with the index of its first segment there.
    proposers: dict[int, int]
    inexact: tuple[int, ...]


class Dispute(NamedTuple):
    start: int
    end: int
    candidates: list[Candidate]
    #: Each member's version of the sentence.
    versions: Sequence[Sentence]

    @property
    def surface(self) -> str:
        return self.versions[0].text[self.start : self.end]


def tokens_of(sentence: Sentence) -> dict[TokenSplit, int]:
    """Each token with the index of its first segment."""
    forms = sentence.forms
    if len(forms) == len(sentence.sizes) and all(sentence.sizes):
        return dict(zip(zip(sentence.starts, sentence.ends, zip(forms), strict=True), count()))
    return {
        (start, end, forms[first:last]): first
        for start, end, (first, last) in zip(
            sentence.starts, sentence.ends, sentence.segment_ranges, strict=True
        )
    }


def disputes(versions: Sequence[Sentence]) -> list[Dispute]:
    """Where the versions of a sentence differ. A member with no token in a slot abstains."""
    present = [member for member, version in enumerate(versions) if version.forms]
    if all(same_segments(versions[present[0]], versions[member]) for member in present[1:]):
        return []
    tokens: dict[int, dict[TokenSplit, int]] = {}
    for member in present:
        twin = next((at for at in tokens if same_segments(versions[at], versions[member])), None)
        tokens[member] = tokens_of(versions[member]) if twin is None else tokens[twin]
    distinct = {id(own): own for own in tokens.values()}
    common = set.intersection(*map(set, distinct.values()))
    uncommon = {key: sorted(own.keys() - common) for key, own in distinct.items()}
    disputed = {member: uncommon[id(own)] for member, own in tokens.items()}
    found = []
    for start, end in merged_spans(token[:2] for token in chain(*disputed.values())):
        proposals: dict[tuple[TokenSplit, ...], dict[int, int]] = {}
        for member, own in disputed.items():
            if inside := tuple(own[bisect_left(own, (start,)) : bisect_left(own, (end,))]):
                proposals.setdefault(inside, {})[member] = tokens[member][inside[0]]
        text = versions[0].text
        covered = {
            inside: sum(len("".join(text[left:right].split())) for left, right, _ in inside)
            for inside in proposals
        }
        # A member that dropped a part of the slot has not segmented it.
        candidates = [
            _candidate(inside, proposers, versions)
            for inside, proposers in proposals.items()
            if covered[inside] == max(covered.values())
        ]
        found.append(Dispute(start, end, candidates, versions))
    return found


def _candidate(
    tokens: tuple[TokenSplit, ...], proposers: dict[int, int], versions: Sequence[Sentence]
) -> Candidate:
    forms = tuple(form for token in tokens for form in token[2])
    inexact = tuple(
        index
        for index in range(len(forms))
        if all(first + index in versions[member].inexact for member, first in proposers.items())
    )
    return Candidate(tokens, forms, tuple(map(fold_segment, forms)), proposers, inexact)


class Resolution(NamedTuple):
    dispute: Dispute
    candidate: Candidate
    strength: float


def sentence_of(text: str, tokens: Sequence[TokenSplit]) -> Sentence:
    forms = tuple(form for token in tokens for form in token[2])
    starts, ends = tuple(token[0] for token in tokens), tuple(token[1] for token in tokens)
    sizes = tuple(len(token[2]) for token in tokens)
    return Sentence(text, starts, ends, sizes, forms, (None,) * len(forms))


def merge(versions: Sequence[Sentence], resolutions: Sequence[Resolution]) -> Sentence:
    """The untagged sentence of the winners. Its `confidences` are the support for each segment.

    Where nobody disagreed, that is the members' mean confidence in their segmentation.
    """
    present = [version for version in versions if version.forms] or [versions[0]]
    base = present[0]
    # The confidence of a member that also tags is mostly about its tags.
    segmenters = [item for item in present if item.confidences and not any(item.tags)]
    if resolutions:
        return _with_winners(base, resolutions, segmenters)
    if len(segmenters) == 1 and segmenters[0] is base:
        return base
    columns = [item.confidences or () for item in segmenters]
    return Sentence(
        base.text,
        base.starts,
        base.ends,
        base.sizes,
        base.forms,
        (None,) * len(base.forms),
        confidences=tuple(map(_mean, zip(*columns, strict=True))) or None,
        inexact=base.inexact,
        comments=base.comments,
        origin=base.origin,
    )


def _with_winners(
    base: Sentence, resolutions: Sequence[Resolution], segmenters: Sequence[Sentence]
) -> Sentence:
    own = tokens_of(base)
    confidences = [(item.confidences or (), tokens_of(item)) for item in segmenters]
    starts = [resolution.dispute.start for resolution in resolutions]
    chosen = {
        token: resolution for resolution in resolutions for token in resolution.candidate.tokens
    }
    agreed = [
        token
        for token in own
        if not (at := bisect_left(starts, token[1])) or resolutions[at - 1].dispute.end <= token[0]
    ]
    tokens = sorted([*agreed, *chosen])
    support: list[float] = []
    inexact: list[int] = []
    for token in tokens:
        size = len(token[2])
        if resolution := chosen.get(token):
            if token == resolution.candidate.tokens[0]:
                inexact += [len(support) + index for index in resolution.candidate.inexact]
            support += [resolution.strength] * size
            continue
        if base.inexact:
            inexact += [len(support) + k for k in range(size) if own[token] + k in base.inexact]
        support += [_mean([cells[firsts[token]] for cells, firsts in confidences])] * size
    return replace(
        sentence_of(base.text, tokens),
        confidences=tuple(support),
        inexact=frozenset(inexact),
        comments=base.comments,
        origin=base.origin,
    )


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values) if values else 1.0
