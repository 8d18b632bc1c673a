"""What the learner sees of a lattice, and what it expects before any answer.

Each feature is scaled by how far its weight is expected to move, so one penalty serves all.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.combiners.ballots import NONE
from ensemble.fitting.answers.lattice import Lattice
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.keys import feature, number_keys, runs, string_keys
from ensemble.learning.word_cache import Vocabulary
from ensemble.learning.word_features import shape

Keys = NDArray[np.uint64]

#: What a vote counts when the member's word only overlaps this one.
_OVERLAP = 0.4
#: The scale of the weight that a member has for its tags and its splits alike.
_TRUST = 0.6


class Usage(NamedTuple):
    """How each member tags each word over the whole text."""

    #: Sorted. A word's key stands once for each member and tag that it has.
    keys: Keys
    members: Ints
    tags: Ints
    counts: Floats

    @classmethod
    def of(cls, lattice: Lattice) -> Usage:
        cast = lattice["same"] & (lattice["votes"] != NONE) & (lattice["twin"] == 0)[:, None]
        rows, members = np.nonzero(cast)
        tags = lattice["votes"][rows, members].astype(np.int64)
        return cls.total([cls(lattice["key"][rows], members, tags, np.ones(len(rows)))])

    @classmethod
    def total(cls, parts: list[Usage]) -> Usage:
        keys, members, tags, counts = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((tags, members, keys))
        keys, members, tags = keys[order], members[order], tags[order]
        fresh = np.ones(len(keys), np.bool_)
        fresh[1:] = (keys[1:] != keys[:-1]) | (np.diff(members) != 0) | (np.diff(tags) != 0)
        totals = np.bincount(np.cumsum(fresh) - 1, counts[order])
        return cls(keys[fresh], members[fresh], tags[fresh], totals.astype(np.float32))

    def shares(self, keys: Keys, members: int) -> tuple[Ints, Ints, Ints, Floats]:
        """Rows of `keys`, members and tags, with the share of that member's votes on the word."""
        firsts = np.searchsorted(self.keys, keys)
        sizes = np.searchsorted(self.keys, keys, "right") - firsts
        found, rows = runs(firsts, sizes), np.repeat(np.arange(len(keys)), sizes)
        voters = rows * members + self.members[found]
        totals = np.bincount(voters, self.counts[found])[voters]
        return rows, self.members[found], self.tags[found], self.counts[found] / (totals + 1)


class Sparse(NamedTuple):
    """Features with the keys that name their columns."""

    matrix: Any
    keys: Keys

    @classmethod
    def of(cls, count: int, parts: list[tuple[Ints, Keys, Floats | float]]) -> Sparse:
        """From the rows, keys and values of each kind of feature. A key of 0 is absent."""
        from scipy.sparse import csr_matrix

        rows, keys = (np.concatenate([part[at] for part in parts]) for at in (0, 1))
        values = np.concatenate([np.broadcast_to(part[2], len(part[0])) for part in parts])
        kept = keys != 0
        distinct, columns = np.unique(keys[kept], return_inverse=True)
        cells = values[kept].astype(np.float32), (rows[kept], columns)
        return cls(csr_matrix(cells, (count, len(distinct))), distinct)

    def columns(self, keys: Keys) -> tuple[Ints, Flags]:
        """The columns of those keys that it has, and which they are."""
        places = np.searchsorted(self.keys, keys)
        known = places < len(self.keys)
        known[known] = self.keys[places[known]] == keys[known]
        return places[known], known


class Design:
    """A lattice's features. `calibrated` says that gold has vouched for its confidences."""

    def __init__(self, lattice: Lattice, labels: int, usage: Usage, calibrated: bool) -> None:
        self.lattice, self.labels, self.usage, self.calibrated = lattice, labels, usage, calibrated
        self.members: int = lattice["votes"].shape[1]

    @cached_property
    def _spelling(self) -> dict[str, Keys]:
        forms = Vocabulary()
        rows = forms.number(self.lattice["form"].tolist())
        lower = [form.lower() for form in forms]
        views = {
            "ending": [form[-2:] for form in lower],
            "longer ending": [form[-3:] for form in lower],
            "beginning": [form[:2] for form in lower],
            "shape": [shape(form)[:3] for form in forms],
            "length": [str(min(len(form), 9)) for form in forms],
        }
        return {name: string_keys(values)[rows] for name, values in views.items()}

    @cached_property
    def words(self) -> Sparse:
        """What is known of each word. Each of these has a weight for each tag."""
        lattice, spelling, rows = self.lattice, self._spelling, np.arange(len(self.lattice))
        word, tag, votes = (
            lattice["key"],
            number_keys(lattice["tag"]),
            number_keys(lattice["votes"]),
        )
        kinds = [
            (number_keys(0 * rows), 0.45),
            (feature("tag", tag), 0.45),
            (feature("word", word), 1.4),
            (feature("word and tag", word, tag), 1.0),
            (feature("ending", spelling["ending"]), 0.7),
            (feature("longer ending", spelling["longer ending"]), 0.7),
            (feature("beginning", spelling["beginning"]), 0.45),
            (feature("shape", spelling["shape"]), 0.7),
            (feature("shape and tag", spelling["shape"], tag), 0.7),
            (feature("votes", *votes.T), 0.7),
        ]
        for side in (0, 1):
            beside = number_keys(lattice["tags_around"][:, side])
            kinds += [
                (feature(f"tags {side}", beside, tag), 0.45),
                (feature(f"word and tag {side}", beside, word), 0.7),
                (feature(f"word {side}", lattice["keys_around"][:, side]), 0.45),
            ]
        for member, cast in enumerate((votes * (lattice["votes"] != NONE)).T):
            kinds += [
                (feature(f"vote {member}", cast), 0.3),
                (feature("vote", cast), 0.7 / self.members),
            ]
        return Sparse.of(len(rows), [(rows, keys, scale) for keys, scale in kinds])

    @cached_property
    def _backing(self) -> tuple[Floats, Any]:
        from scipy.sparse import csr_matrix

        lattice, members, size = self.lattice, self.members, len(self.lattice) * self.labels
        rows, voters = np.nonzero(lattice["votes"] != NONE)
        cells = rows * self.labels + lattice["votes"][rows, voters]
        same = lattice["same"][rows, voters]
        weights = np.where(same, 1, _OVERLAP)
        share = np.bincount(cells, weights / np.bincount(rows, weights)[rows], size)
        rows, users, tags, habits = self.usage.shares(lattice["key"], members)
        used = rows * self.labels + tags
        usage = np.bincount(used, habits / members, size)
        rows = np.flatnonzero(lattice["tag"] != NONE)
        combined = rows * self.labels + lattice["tag"][rows]
        voted, seen = np.flatnonzero(share), np.flatnonzero(usage)
        parts: list[tuple[Any, Any, Any]] = [
            (cells, voters, _TRUST * weights),
            (cells, members + voters, 0.3 * same),
            (used, 2 * members + users, 0.3 * habits),
            (cells[~same], 3 * members, 0.3),
            (combined, 3 * members + 1, 0.55),
            (voted, 3 * members + 2, 0.7),
            (voted, 3 * members + 3, 0.7 * share[voted]),
            (seen, 3 * members + 4, 0.7 * usage[seen]),
        ]
        at, columns, values = (
            np.concatenate([np.broadcast_to(part[index], len(part[0])) for part in parts])
            for index in range(3)
        )
        matrix = csr_matrix((values.astype(np.float32), (at, columns)), (size, 3 * members + 5))
        prior = (3 * share + 2.5 * (share > 0) + usage).astype(np.float32)
        return self._led_by_the_combination(prior.reshape(-1, self.labels), rows), matrix

    def _led_by_the_combination(self, prior: Floats, rows: Ints) -> Floats:
        """With no answers the combined tag stays on top, and the more so the surer it is."""
        tags, confidences = self.lattice["tag"][rows], self.lattice["confidence"][rows]
        own = prior[rows, tags]
        prior[rows, tags] = 0
        least = prior.max(axis=1, initial=0)[rows] + 0.3
        if self.calibrated:
            sure = np.clip(confidences, 0.01, 0.999)
            odds = np.maximum(np.exp(prior).sum(axis=1)[rows] - 1, 1) * sure / (1 - sure)
            prior[rows, tags] = np.maximum(np.log(odds), least)
        else:
            prior[rows, tags] = np.maximum(own, least) + 0.5 * confidences**4
        return prior

    @property
    def tag_prior(self) -> Floats:
        """The score of each word and tag before any answer."""
        return self._backing[0]

    @property
    def backing(self) -> Any:
        """A row for each word and tag: who backs it, here and elsewhere. Tags share the weights."""
        return self._backing[1]

    @cached_property
    def split_prior(self) -> Floats:
        """Each split's score against 0, which is the score of any that nobody proposes."""
        lattice = self.lattice
        share = lattice["backers"][lattice.split_bounds[:-1]].mean(axis=1)
        prior = np.where(lattice.disputed[lattice.slot_of_split], 1.5 + 2 * share, 5.5)
        combined = lattice.slot_splits[:-1]
        prior[combined] = np.maximum.reduceat(prior, combined) + (1.5 if self.calibrated else 0.5)
        return np.asarray(prior, np.float32)

    @cached_property
    def splits(self) -> Sparse:
        lattice, spelling = self.lattice, self._spelling
        firsts, sizes = lattice.split_bounds[:-1], np.diff(lattice.split_bounds)
        every, disputed = np.arange(len(firsts)), lattice.disputed[lattice.slot_of_split]
        rivals, combined = every[disputed], lattice.slot_splits[:-1][lattice.disputed]
        rows, backers = np.nonzero(lattice["backers"][firsts] & disputed[:, None])
        words = np.flatnonzero(disputed[lattice.split_of])
        owners = lattice.split_of[words]
        tags = lattice["votes"][words, lattice["backers"][words].argmax(axis=1)]
        looks = feature("has shape", spelling["shape"][words], spelling["length"][words])
        parts: list[tuple[Ints, Keys, Floats | float]] = [
            (rows, trust_keys(self.members)[backers], _TRUST),
            (rows, feature("backer", number_keys(backers)), 0.55),
            (every, feature("disputed", number_keys(disputed)), 0.7),
            (combined, feature("combined", number_keys(0 * combined)), 0.7),
            (rivals, feature("size", number_keys(0 * rivals)), 0.45 * np.minimum(sizes[rivals], 6)),
            (every, feature("whole", np.add.reduceat(lattice["key"], firsts)), 1.4),
            (owners, feature("has", lattice["key"][words]), 1.2),
            (owners, looks, 0.45),
            (owners, feature("has tag", number_keys(tags)), 0.3),
        ]
        return Sparse.of(len(firsts), parts)


def trust_keys(members: int) -> Keys:
    """The features of splits whose weights are those of the first columns of `backing`."""
    return feature("trust", number_keys(np.arange(members)))
