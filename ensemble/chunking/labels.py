"""Chunks as spans, and the schemes that spell spans with one label for each word."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Literal

Scheme = Literal["iob", "ioe", "iobes"]
#: A chunk's first word, the word after its last, and its type.
Span = tuple[int, int, str]

OUTSIDE = "O"

# For the first, a middle, the last and the only word of a span.
_MARKS = {"iob": "BIIB", "ioe": "IIEE", "iobes": "BIES"}


def is_label(label: str) -> bool:
    return label == OUTSIDE or label[:2] in ("B", "I", "E", "S", "B-", "I-", "E-", "S-")


def to_spans(labels: Iterable[str | None]) -> list[Span]:
    """Read labels of any scheme. As in conlleval, a label that continues nothing starts a chunk."""
    spans: list[Span] = []
    is_open = False
    for index, label in enumerate(labels):
        if label is None or label == OUTSIDE:
            is_open = False
            continue
        mark, kind = (label[0], label[2:]) if is_label(label) else ("I", label)
        if is_open and mark in "IE" and spans[-1][2] == kind:
            spans[-1] = (spans[-1][0], index + 1, kind)
        else:
            spans.append((index, index + 1, kind))
        is_open = mark in "BI"
    return spans


def to_labels(spans: Iterable[Span], length: int, scheme: Scheme = "iob") -> list[str]:
    first, middle, last, only = tuple(_MARKS[scheme])
    labels = [OUTSIDE] * length
    for start, end, kind in spans:
        suffix = f"-{kind}" if kind else ""
        labels[start:end] = [middle + suffix] * (end - start)
        labels[end - 1] = last + suffix
        labels[start] = (first if end - start > 1 else only) + suffix
    return labels


@lru_cache(1 << 14)
def as_iob(before: str | None, label: str) -> str:
    """A label of any scheme in IOB2, given the label before it."""
    return to_labels(to_spans((before, label)), 2)[1]


def may_follow(before: str, label: str, scheme: Scheme) -> bool:
    """Whether two labels can be neighbours. A sentence's edges count as `O`."""
    same = before[1:] == label[1:]
    if scheme == "iob":
        return label[0] != "I" or (before != OUTSIDE and same)
    if scheme == "ioe":
        return before[0] != "I" or (label != OUTSIDE and same)
    return label[0] in "IE" and same if before[0] in "BI" else label[0] not in "IE"


def legal_pairs(labels: Iterable[str], scheme: Scheme) -> Iterator[tuple[str | None, str | None]]:
    """The pairs of these labels that can be neighbours. None is a sentence's edge."""
    for before, label in product((*labels, None), repeat=2):
        if may_follow(before or OUTSIDE, label or OUTSIDE, scheme):
            yield before, label


def repair_iob(labels: Sequence[str | None]) -> tuple[str | None, ...]:
    """The same chunks in valid IOB2, where each starts with `B-`. None stays None.

    Parameters
    ----------
    labels
        A sentence's labels, in any scheme.

    Examples
    --------
    >>> repair_iob(["I-NP", "E-NP", "S-VP", None])
    ('B-NP', 'I-NP', 'B-VP', None)
    """
    repaired = to_labels(to_spans(labels), len(labels))
    return tuple(None if old is None else new for old, new in zip(labels, repaired, strict=True))
