"""Chooses among candidates for each fold, by how they did on the other folds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ensemble.fitting.held_out import HeldOut, Match
from ensemble.learning.arrays import Flags, Ints
from ensemble.text import Sentence


class Attempt(NamedTuple):
    """A version of the held-out sentences, and a row for each fold: right, gold, output."""

    sentences: Sequence[Sentence]
    counts: Ints

    @property
    def f1(self) -> float:
        return _f1(self.counts.sum(axis=0))


def _f1(totals: Ints) -> float:
    return float(2 * totals[0] / max(totals[1] + totals[2], 1))


def attempt(
    held: HeldOut, sentences: Sequence[Sentence], match: Match, right: Flags | bool = True
) -> Attempt:
    """`right` says which segments have the right tag. Without it, only segmentation counts."""
    columns = (
        (match.folds, match.exact & right),
        (held.folds, [len(sentence.forms) for sentence in held.gold]),
        (held.folds, [len(sentence.forms) for sentence in sentences]),
    )
    size = held.folds[-1] + 1
    counts = [np.bincount(np.asarray(at, np.int64), weights, size) for at, weights in columns]
    return Attempt(sentences, np.column_stack(counts).astype(np.int64))


def chosen_by_others(held: HeldOut, candidates: Sequence[Attempt]) -> tuple[Attempt, list[int]]:
    """Each fold from the candidate with the best F1 elsewhere, and that candidate's index.

    A tie goes to the earlier.
    """
    totals = [each.counts.sum(axis=0) for each in candidates]
    picks = [
        max(range(len(candidates)), key=lambda at: _f1(totals[at] - candidates[at].counts[fold]))
        for fold in range(held.folds[-1] + 1)
    ]
    if len(set(picks)) == 1:
        return candidates[picks[0]], picks
    sentences = [candidates[picks[fold]].sentences[at] for at, fold in enumerate(held.folds)]
    counts = np.array([candidates[pick].counts[fold] for fold, pick in enumerate(picks)])
    return Attempt(sentences, counts), picks
