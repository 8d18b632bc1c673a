"""Which words to ask about: those whose answers will mend the most, and checks drawn at random."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.fitting.answers.lattice import Lattice
from ensemble.fitting.answers.ranker import Beliefs
from ensemble.fitting.answers.revising import Decision
from ensemble.fitting.answers.survey import Survey
from ensemble.learning.arrays import Flags, Floats, Ints

#: A longer text is represented by a sample of about so many pairs of word and tag.
_POOL_CELLS = 500_000
_FEWEST_POOLED = 3000
_SHORTLIST = 2500
#: What an answer teaches about other words' tags and splits, against mending its own word.
_TAG_GAIN, _SPLIT_GAIN = 0.2, 0.12
#: Even a word that looks certain has this much of a chance to be drawn as a check.
_LEAST_DOUBT = 0.02


class Pool:
    """The slots that questions come from: all, or a sample that favours the doubtful ones.

    Its size, and so the time that a question takes, does not grow with the text.
    """

    def __init__(self, survey: Survey, asked: Flags, wanted: int) -> None:
        whole = survey.lattice
        size = max(_POOL_CELLS // len(survey.labels), _FEWEST_POOLED, 4 * wanted)
        chances = np.ones(len(asked))
        if len(whole) > size:
            dissent = ((whole["votes"] != whole["tag"][:, None]) | ~whole["same"]).mean(axis=1)
            doubt = np.maximum.reduceat(dissent + 1 - whole["confidence"], whole.slot_bounds[:-1])
            chances = np.where(asked, 0, doubt.clip(0, 0.5) + 0.03)
            chances = (chances * size / max(float(chances @ np.diff(whole.slot_bounds)), 1)).clip(
                0, 1
            )
        draws = np.random.default_rng(len(asked)).random(len(asked))
        self.slots: Ints = np.flatnonzero(draws < chances)
        self.lattice: Lattice = whole.of_slots(self.slots)
        self.design = survey.design(self.lattice)
        #: How many words of the text each word stands for.
        self.weights: Floats = 1 / chances[self.slots][self.lattice.slot_of]
        shifts = whole.slot_bounds[self.slots] - self.lattice.slot_bounds[:-1]
        #: Each word's row in the lattice of the whole text.
        self.rows: Ints = np.arange(len(self.lattice)) + shifts[self.lattice.slot_of]
        # A word that stands for many mends as many, but what it teaches is as sure as any other's.
        self.scaled = self.weights * len(self.weights) / max(self.weights.sum(), 1)
        self.is_sample = len(self.slots) < len(asked)

    @cached_property
    def squares(self) -> tuple[Any, Any]:
        return self.design.words.matrix.power(2), self.design.splits.matrix.power(2)


def draw_check(pool: Pool, decision: Decision, unasked: Flags, seed: Sequence[int]) -> int:
    """A word at random, and more often one whose outcome is in doubt."""
    doubt = decision.confidences * (1 - decision.confidences) + _LEAST_DOUBT
    chances = np.sqrt(doubt) * pool.weights * unasked
    return int(np.random.default_rng(seed).choice(len(chances), p=chances / chances.sum()))


def most_telling(
    pool: Pool, beliefs: Beliefs, decision: Decision, unasked: Flags, labelled: Ints
) -> Iterator[int]:
    """Words in turn, each picked as if those before it had been answered. `unasked` may change.

    An answer is worth the chance that it mends its word, and what it teaches about close calls
    that share its features. That is its cut in their variance, with weights taken as independent.
    """
    lattice, (words, splits) = pool.lattice, pool.squares
    top = decision.confidences / np.maximum(beliefs.words, 1e-9)
    variance = beliefs.tags * (1 - beliefs.tags) * beliefs.words.astype(np.float32)[:, None]
    closeness = 4 * top * (1 - top) * unasked * pool.scaled
    close = np.flatnonzero(closeness > 0.02)
    short = np.flatnonzero(unasked)
    short = short[np.argsort(decision.confidences[short], kind="stable")[:_SHORTLIST]]
    own = words[short]
    used = np.unique(own.indices)
    own, own_variance = own[:, used], variance[short]
    stakes = (words[close].T @ (variance[close] * closeness[close, None].astype(np.float32)))[used]
    seen = np.maximum(variance[labelled], 0.15 * (beliefs.tags[labelled] > 0.5), dtype=np.float32)
    precision = 1 + words[labelled][:, used].T @ seen

    spread = beliefs.splits * (1 - beliefs.splits)
    sizes = np.add.reduceat(pool.scaled, lattice.split_bounds[:-1])
    split_stakes = splits.T @ (4 * spread**2 * sizes)
    settled = np.isin(lattice.slot_of_split, lattice.slot_of[labelled])
    split_precision = 1 + splits.T @ (np.maximum(spread, 0.1) * settled)

    there = beliefs.words[short]
    # A wrongly split word is often skipped rather than mended.
    mended = there * (1 - top[short]) + 0.6 * (1 - there)
    free = np.ones(len(short), np.bool_)
    while (free := free & unasked[short]).any():
        gain = np.einsum("ij,ij->i", own_variance, own @ (stakes / precision**2))
        gain /= 1 + np.einsum("ij,ij->i", own_variance, own @ (1 / precision))
        split_gain, split_variance = (
            np.bincount(lattice.slot_of_split, spread * (splits @ each))[lattice.slot_of[short]]
            for each in (split_stakes / split_precision**2, 1 / split_precision)
        )
        settles = 4 * there * (1 - there) / (1 + split_variance)
        worth = mended + _TAG_GAIN * gain + _SPLIT_GAIN * split_gain * settles
        at = int(np.where(free, worth, NONE).argmax())
        yield int(short[at])
        cells = slice(*own.indptr[at : at + 2])
        precision[own.indices[cells]] += 2 * own.data[cells, None] * own_variance[at]
        rivals = slice(*lattice.slot_splits[lattice.slot_of[short[at]] :][:2])
        split_precision += splits[rivals].T @ (2 * spread[rivals])
        free[at] = False
