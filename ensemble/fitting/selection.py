"""Chooses among cross-validated candidates: once for the model, and once for each fold.

The model takes the candidate that did best on all the folds. That candidate's score flatters the
choosing, so what is reported is each fold from the candidate that did best on the others.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ensemble.learning.arrays import Ints

T = TypeVar("T")


def f1_of(counts: Ints) -> float:
    """From a row for each fold: right segments, gold segments and output segments."""
    right, gold, output = counts.sum(axis=0)
    return float(2 * right / max(gold + output, 1))


class Selection(NamedTuple):
    best: int
    #: For each fold, the candidate that the other folds chose.
    picks: list[int]
    #: Each fold's counts under its pick.
    counts: Ints

    def spliced(self, folds: Sequence[int], items_of: Callable[[int], Sequence[T]]) -> Sequence[T]:
        """Each sentence's item from the pick of its fold."""
        items = {pick: items_of(pick) for pick in self.picks}
        if len(items) == 1:
            return items[self.picks[0]]
        return [items[self.picks[fold]][at] for at, fold in enumerate(folds)]


def luck(candidates: Sequence[Ints]) -> float:
    """The lead in F1 that a small gold can give a candidate by chance.

    It is about one standard error of the difference between two that share most of their errors.
    """
    right, gold, _ = max(candidates, key=f1_of).sum(axis=0)
    return float(np.sqrt((gold - right) / 2) / max(gold, 1))


def select(
    candidates: Sequence[Ints], margin: float = 0.0, favoured: Collection[int] = (0,)
) -> Selection:
    """A tie goes to the earlier candidate. The `favoured` must be beaten by more than `margin`."""

    def best_on(folds: Sequence[int]) -> int:
        scores = [
            f1_of(counts[list(folds)]) + margin * (at in favoured)
            for at, counts in enumerate(candidates)
        ]
        return scores.index(max(scores))

    folds = range(len(candidates[0]))
    picks = [best_on([other for other in folds if other != fold]) for fold in folds]
    counts = np.array([candidates[pick][fold] for fold, pick in enumerate(picks)])
    return Selection(best_on(folds), picks, counts)
