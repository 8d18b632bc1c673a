"""Spells each possible rule as one integer, so that arrays can count rules.

A key's digits are the template, its values, the current tag and the right tag. Where the two
tags differ, the key is a rule that fixes the word. Where they are equal, it stands for all the
rules with those conditions, each of which would break the word.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, combinations, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ensemble_rules.grid import ABSENT, Cells, Grid
from ensemble_rules.rule import Condition, Rule
from ensemble_rules.templates import Template

Keys = NDArray[np.int64]

NO_KEY = -1


class KeySpace:
    """The keys of some templates on one grid. They sort by template, then by code point."""

    def __init__(self, grid: Grid, templates: Sequence[Template], right: NDArray[np.int32]) -> None:
        self._grid, self._templates, self._right = grid, templates, right
        self._tag_count = len(grid.vocabularies["tag"].values)
        sizes = (prod(self._radices(template)) * self._tag_count**2 for template in templates)
        self._starts = list(accumulate(sizes, initial=0))
        # Python's own integers are slow but exact, for templates of four words or more.
        self._dtype = np.dtype(np.int64 if self._starts[-1] < 2**63 else object)
        self._lay_out_probes()

    def _radices(self, template: Template) -> list[int]:
        return [len(self._grid.vocabularies[feature].values) for feature, _ in template]

    def _lay_out_probes(self) -> None:
        """A probe is a template with one offset chosen for each condition."""
        grid = self._grid
        depth = max(map(len, self._templates))
        shifts: list[list[int]] = []
        weights, starts = [], []
        self._probes_of: list[slice] = []
        twins: list[tuple[int, int]] = []
        for template, start in zip(self._templates, self._starts, strict=False):
            radices = self._radices(template)
            digits = [prod(radices[at + 1 :]) * self._tag_count**2 for at in range(len(radices))]
            rows = [grid.row_of[feature] * len(grid.tags) for feature, _ in template]
            unused = [0] * (depth - len(template))
            first = len(shifts)
            for offsets in product(*(offsets for _, offsets in template)):
                shifts.append([row + at for row, at in zip(rows, offsets, strict=True)] + unused)
                weights.append(digits + unused)
                starts.append(start)
            self._probes_of.append(slice(first, len(shifts)))
            twins += combinations(range(first, len(shifts)), 2)
        self._shifts = np.array(shifts, np.intp)
        self._weights = np.array(weights, self._dtype)
        self._probe_starts = np.array(starts, self._dtype)
        self._twins = twins

    def at(self, cells: Cells, template: int | None = None) -> Keys:
        """One row for each probe, of one template or of all, and one column for each cell."""
        probes = slice(0, len(self._shifts)) if template is None else self._probes_of[template]
        tags = self._grid.tags[cells].astype(np.int64) * self._tag_count + self._right[cells]
        keys: Keys = self._probe_starts[probes, None] + tags
        missing = np.zeros(keys.shape, bool)
        for shifts, weights in zip(self._shifts[probes].T, self._weights[probes].T, strict=True):
            if weights.any():
                codes = self._grid.rows.take(shifts[:, None] + cells)
                missing |= codes == ABSENT
                keys += weights[:, None] * codes
        # A rule counts once at a word, however many of its offsets match.
        for earlier, later in self._twins:
            if probes.start <= earlier < probes.stop:
                earlier, later = earlier - probes.start, later - probes.start
                missing[later] |= keys[earlier] == keys[later]
        keys[missing] = NO_KEY
        return keys

    def breaking(self, keys: Keys) -> Keys:
        """For each rule, the key that counts the words that it breaks."""
        return keys - keys % self._tag_count + keys // self._tag_count % self._tag_count

    def rule(self, key: int, fixed: int, broke: int) -> Rule:
        index = bisect_right(self._starts, key) - 1
        rest, new = divmod(key - self._starts[index], self._tag_count)
        rest, old = divmod(rest, self._tag_count)
        conditions = []
        for feature, offsets in reversed(self._templates[index]):
            values = self._grid.vocabularies[feature].values
            rest, code = divmod(rest, len(values))
            conditions.append(Condition(feature, offsets, values[code]))
        tags = self._grid.vocabularies["tag"].values
        return Rule(tags[old], str(tags[new]), tuple(reversed(conditions)), fixed, broke)
