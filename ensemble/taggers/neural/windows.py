"""Lays sentences out so that a recurrent network reads many of them a step at a time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ensemble.learning.keys import Index

#: A long sentence is read in pieces, each with a margin of context on both sides.
_MARGIN = 6


def cut_windows(lengths: Sequence[int], core: int) -> Index:
    """Longest first: start and end, then those of the part that the window answers for."""
    rows = []
    start = 0
    for length in lengths:
        pieces, end = -(-length // core), start + length
        for piece in range(pieces):
            first, last = start + length * piece // pieces, start + length * (piece + 1) // pieces
            rows.append((max(first - _MARGIN, start), min(last + _MARGIN, end), first, last))
        start = end
    windows = np.array(rows, np.intp).reshape(-1, 4)
    return windows[np.argsort(windows[:, 0] - windows[:, 1], kind="stable")]


class Steps(NamedTuple):
    """The segments of some windows in rows: all the first ones, then all the second, and so on."""

    #: For each row, its segment's place in the whole text.
    places: Index
    #: For each row, the row that is as far from the window's end as it is from the start.
    mirror: Index
    #: The rows of each step. Windows are longest first, so later steps only lose rows.
    steps: list[tuple[int, int]]
    #: The rows that are not margin.
    core: Index

    @classmethod
    def of(cls, windows: Index) -> "Steps":
        """Lay out windows that are in the order of `cut_windows`."""
        starts, ends, firsts, lasts = windows.T
        lengths = ends - starts
        step, window = np.nonzero(np.arange(lengths[0])[:, None] < lengths)
        bounds = np.append(0, np.bincount(step).cumsum())
        places = starts[window] + step
        return cls(
            places,
            bounds[lengths[window] - 1 - step] + window,
            list(pairwise(bounds.tolist())),
            np.flatnonzero((places >= firsts[window]) & (places < lasts[window])),
        )
