"""The incremental learner, after Ngai and Florian (2001).

Every rule's fixes and breaks are counted once. After that, only the counts that depend on a
changed tag are updated.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ensemble_rules.errors import RuleError
from ensemble_rules.grid import ABSENT, Cells, Grid, Tagged, Tags
from ensemble_rules.keys import NO_KEY, Keys, KeySpace
from ensemble_rules.rule import Rule
from ensemble_rules.ruleset import RuleSet
from ensemble_rules.tally import Tally
from ensemble_rules.templates import DEFAULT_TEMPLATES, Template, parse_templates

# Bounds the memory that a rule with very many matches takes.
_CHANGES_AT_ONCE = 1024


def learn(
    sentences: Iterable[Tagged],
    targets: Iterable[Tags],
    *,
    templates: Iterable[str] = DEFAULT_TEMPLATES,
    max_rules: int = 1000,
    min_gain: int = 3,
) -> RuleSet:
    """Learn rules that turn the sentences' tags into the targets. A None target is unknown.

    Each step takes the rule with the greatest gain, fixed less broken. Ties go to the rule that
    breaks least, then to the earlier template, then to the first in code-point order of its
    values (the edge first), old tag and new tag.

    Parameters
    ----------
    sentences
        The words with the tags to correct.
    targets
        The right tags of each sentence.
    templates
        The shapes of the conditions, such as "tag[-1] word[0]".
    max_rules, min_gain
        Learning stops at so many rules, or when the best gains less than this.

    Examples
    --------
    >>> wrong = [Tagged(["the", "run"], ["DET", "VERB"]), Tagged(["we", "run"], ["PRON", "VERB"])]
    >>> right = [["DET", "NOUN"], ["PRON", "VERB"]]
    >>> list(learn(wrong, right, templates=["tag[-1]"], min_gain=1))
    [<Rule VERB -> NOUN if tag[-1]=DET>]
    """
    if max_rules < 0:
        raise RuleError(f"max_rules is {max_rules}; it must be 0 or more")
    if min_gain < 1:
        raise RuleError(f"min_gain is {min_gain}; it must be 1 or more")
    shapes, known = parse_templates(templates), list(targets)
    tagged = [Tagged(*sentence) for sentence in sentences]
    if all(sentence.own is None for sentence in tagged):
        shapes = [shape for shape in shapes if all(feature != "own" for feature, _ in shape)]
    grid = Grid(tagged, chain.from_iterable(shapes), chain.from_iterable(known))
    right = grid.target_row(known)
    if not (shapes and max_rules and np.any((right != ABSENT) & (right != grid.tags))):
        return RuleSet()
    return RuleSet(tuple(islice(_Search(grid, shapes, right, min_gain).rules(), max_rules)))


class _Search:
    def __init__(
        self, grid: Grid, templates: Sequence[Template], right: NDArray[np.int32], min_gain: int
    ) -> None:
        self._grid, self._right, self._min_gain = grid, right, min_gain
        self._space = KeySpace(grid, templates, right)
        read = {at for places in templates for name, ats in places if name == "tag" for at in ats}
        #: From a changed tag to the words whose conditions read it.
        self._readers = -np.array(sorted(read | {0}))
        keys, counts = self._count_all(len(templates))
        self._tally = Tally(keys, counts)
        # The candidates: each rule that has ever fixed enough, with the slots of its two counts.
        self._keys = keys[:0]
        self._fixes = self._breaks = np.zeros(0, np.intp)
        self._listed = np.zeros(0, bool)
        enough = np.flatnonzero(counts >= min_gain)
        self._enlist(keys[enough], enough)

    def _count_all(self, templates: int) -> tuple[Keys, NDArray[np.int32]]:
        cells = np.flatnonzero(self._right != ABSENT)
        all_keys, all_counts = [], []
        for template in range(templates):
            found = self._space.at(cells, template)
            keys, counts = np.unique(found[found != NO_KEY], return_counts=True)
            all_keys.append(keys)
            all_counts.append(counts.astype(np.int32))
        return np.concatenate(all_keys), np.concatenate(all_counts)

    def _enlist(self, keys: Keys, slots: Cells) -> None:
        counts = self._tally.counts
        if len(self._listed) < len(counts):
            self._listed = np.pad(self._listed, (0, len(counts) - len(self._listed)))
        breaking = self._space.breaking(keys)
        new = (counts[slots] >= self._min_gain) & ~self._listed[slots] & (breaking != keys)
        if new.any():
            self._listed[slots[new]] = True
            self._keys = np.concatenate([self._keys, keys[new]])
            self._fixes = np.concatenate([self._fixes, slots[new]])
            self._breaks = np.concatenate([self._breaks, self._tally.slots(breaking[new])])

    def rules(self) -> Iterator[Rule]:
        while rule := self._best():
            yield rule
            cells, new = self._grid.matches(rule), self._grid.tag_code(rule.new)
            for start in range(0, len(cells), _CHANGES_AT_ONCE):
                self._retag(cells[start : start + _CHANGES_AT_ONCE], new)

    def _best(self) -> Rule | None:
        fixed, broke = self._tally.counts.take(self._fixes), self._tally.counts.take(self._breaks)
        gains = fixed - broke
        most = gains.max(initial=0)
        if most < self._min_gain:
            return None
        tied = np.flatnonzero(gains == most)
        tied = tied[broke[tied] == broke[tied].min()]
        best = tied[self._keys[tied].argmin()]
        return self._space.rule(int(self._keys[best]), int(fixed[best]), int(broke[best]))

    def _retag(self, cells: Cells, new: int) -> None:
        affected = np.unique(cells[:, None] + self._readers)
        affected = affected[self._right[affected] != ABSENT]
        before = self._space.at(affected)
        self._grid.tags[cells] = new
        after = self._space.at(affected)
        changed = before != after
        self._tally.add(before[changed & (before != NO_KEY)], -1)
        self._enlist(*self._tally.add(after[changed & (after != NO_KEY)], 1))
