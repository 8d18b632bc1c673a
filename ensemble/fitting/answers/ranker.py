"""A log-linear model of splits and tags, which a few answers move away from the combination."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ensemble.fitting.answers.features import Design, Keys, Sparse, trust_keys
from ensemble.learning.arrays import Floats, Ints
from ensemble.learning.keys import runs
from ensemble.learning.loglinear import fit_ranker

_LARGEST_SCORE = 40


class Example(NamedTuple):
    """What an answer says of one slot."""

    slot: int
    #: The likelihood of the answer under each of the slot's splits, and then under any other.
    likelihoods: list[float]
    #: Words, by their index among all of the slot's, with their tags.
    tags: list[tuple[int, int]]


class Beliefs(NamedTuple):
    #: For each word, the probability of each tag if the word is right.
    tags: Floats
    #: The probability of each split, and that of each word over all the splits that have it.
    splits: Floats
    words: Floats


@dataclass(frozen=True)
class Ranker:
    backing: Floats
    word_keys: Keys
    word_weights: Floats
    split_keys: Keys
    split_weights: Floats

    @classmethod
    def fit(cls, design: Design, examples: Sequence[Example]) -> Ranker:
        """Learn tags and splits together, so that a member gains trust from either."""
        from scipy.sparse import csr_matrix, hstack, vstack

        firsts, labels = design.lattice.slot_bounds, design.labels
        tagged = [(firsts[each.slot] + at, tag) for each in examples for at, tag in each.tags]
        words, tags = np.array(tagged, np.int64).reshape(-1, 2).T
        right = np.arange(labels) == tags[:, None]
        backing = design.backing[(words[:, None] * labels + np.arange(labels)).ravel()]
        used, pairs, spread = _word_columns(design, words, right)
        sizes, padding = _split_rows(design, np.array([each.slot for each in examples], np.int64))
        splits = (padding @ design.splits.matrix).tocoo()
        split_columns, places = np.unique(splits.col, return_inverse=True)
        split_keys, trusted = design.splits.keys[split_columns], trust_keys(design.members)
        before = backing.shape[1] + spread.shape[1]
        width = before + len(split_keys)
        targets = np.arange(before, width)
        for member, key in enumerate(trusted):
            targets[split_keys == key] = member
        of_tags = hstack([backing, spread], "csr")
        of_tags.resize(right.size, width)
        of_splits = csr_matrix((splits.data, (splits.row, targets[places])), (sizes.sum(), width))
        weights = fit_ranker(
            vstack([of_tags, of_splits], "csr", np.float32),
            np.concatenate([np.full(len(words), labels), sizes]),
            np.concatenate([right.ravel(), *(each.likelihoods for each in examples)]),
            np.ones(len(words) + len(sizes)),
            np.ones(width),
            offsets=np.concatenate([design.tag_prior[words].ravel(), padding @ design.split_prior]),
        )
        word_weights = np.zeros((len(used), labels), np.float32)
        word_weights[pairs] = weights[backing.shape[1] : before]
        return cls(
            weights[: backing.shape[1]],
            design.words.keys[used],
            word_weights,
            np.concatenate([split_keys, trusted]),
            np.concatenate([weights[targets], weights[: len(trusted)]]),
        )

    def believe(self, design: Design) -> Beliefs:
        lattice = design.lattice
        scores = _scores(design.words, self.word_keys, self.word_weights) + design.tag_prior
        scores += (design.backing @ self.backing).reshape(scores.shape)
        tags = np.exp(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE))
        tags /= np.einsum("ij->i", tags)[:, None]
        scores = _scores(design.splits, self.split_keys, self.split_weights) + design.split_prior
        odds = np.exp(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE))
        splits = odds / (np.bincount(lattice.slot_of_split, odds) + 1)[lattice.slot_of_split]
        words = np.bincount(lattice.original, splits[lattice.split_of], len(lattice))
        return Beliefs(tags, splits, np.minimum(words[lattice.original], 1))


def _scores(features: Sparse, keys: Keys, weights: Floats) -> Floats:
    own = np.zeros((len(features.keys), *weights.shape[1:]), np.float32)
    columns, known = features.columns(keys)
    own[columns] = weights[known]
    return np.asarray(features.matrix @ own)


def _word_columns(design: Design, words: Ints, right: Any) -> tuple[Ints, tuple[Ints, ...], Any]:
    """The features of some words, the pairs of feature and tag that get a weight, and their rows.

    A feature gets weights only for the tags that are in question where it occurs.
    """
    from scipy.sparse import csc_matrix

    own = design.words.matrix[words]
    used = np.unique(own.indices)
    own = own[:, used]
    pairs = np.nonzero(own.T @ (right | (design.tag_prior[words] > 0)).astype(np.float32))
    repeated = own.tocsc()[:, pairs[0]]
    rows = repeated.indices * design.labels + np.repeat(pairs[1], np.diff(repeated.indptr))
    spread = csc_matrix((repeated.data, rows, repeated.indptr), (right.size, len(pairs[0])))
    return used, pairs, spread.tocsr()


def _split_rows(design: Design, slots: Ints) -> tuple[Ints, Any]:
    """Each slot's number of rows, and a matrix that picks its splits and adds an empty row."""
    from scipy.sparse import csr_matrix

    bounds = design.lattice.slot_splits
    sizes = bounds[slots + 1] - bounds[slots]
    splits = runs(bounds[slots], sizes)
    rows = np.arange(len(splits)) + np.repeat(np.arange(len(slots)), sizes)
    shape = len(splits) + len(slots), bounds[-1]
    return sizes + 1, csr_matrix((np.ones(len(splits), np.float32), (rows, splits)), shape)
