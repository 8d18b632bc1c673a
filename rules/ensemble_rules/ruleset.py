"""An ordered list of rules: its text, and what it does to sentences."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from ensemble_rules.errors import RuleError
from ensemble_rules.grid import Cells, Grid, Tagged, Tags
from ensemble_rules.rule import Rule
from ensemble_rules.syntax import Scanner


@dataclass(frozen=True, repr=False)
class RuleSet:
    """Rules apply in order. Each finds all its matches first, and then changes them together.

    Parameters
    ----------
    rules
        The rules, in order. `parse` and `load` read them from text.

    Examples
    --------
    >>> rules = RuleSet.parse("VERB -> NOUN if tag[-1]=DET")
    >>> rules.apply([Tagged(["the", "run"], ["DET", "VERB"])])
    [('DET', 'NOUN')]
    """

    rules: tuple[Rule, ...] = ()

    def __len__(self) -> int:
        return len(self.rules)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self.rules)

    def __repr__(self) -> str:
        return f"<RuleSet of {len(self)}>"

    def __str__(self) -> str:
        return "".join(f"{rule.line}\n" for rule in self.rules)

    @classmethod
    def parse(cls, text: str, source: str | None = None) -> Self:
        """Read one rule a line. Errors name `source` and the line."""
        rules = []
        for number, line in enumerate(text.split("\n"), 1):
            try:
                if not Scanner(line).finished:
                    rules.append(Rule.parse(line))
            except RuleError as error:
                raise RuleError(error.cause, source, number) from None
        return cls(tuple(rules))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        return cls.parse(read_text(path), str(path))

    def apply(self, sentences: Iterable[Tagged]) -> list[tuple[str | None, ...]]:
        """The new tags of each sentence. Pass many at once: the cost of a rule is by batch."""
        grid = self._grid(sentences)
        for rule in self.rules:
            _fire(rule, grid)
        return grid.read_tags()

    def trace(self, sentences: Iterable[Tagged]) -> list[tuple[tuple[Rule, ...], ...]]:
        """For each word of each sentence, the rules that change its tag, in order."""
        grid = self._grid(sentences)
        fired: dict[int, tuple[Rule, ...]] = {}
        for rule in self.rules:
            for cell in _fire(rule, grid).tolist():
                fired[cell] = (*fired.get(cell, ()), rule)
        return grid.by_sentence(fired.get(cell, ()) for cell in grid.cells.tolist())

    def counted(self, sentences: Iterable[Tagged], targets: Iterable[Tags]) -> Self:
        """The same rules, with what each fixes and breaks on these sentences."""
        known = list(targets)
        grid = self._grid(sentences, chain.from_iterable(known))
        right = grid.target_row(known)
        rules = []
        for rule in self.rules:
            cells, new = grid.matches(rule), grid.tag_code(rule.new)
            fixed = int(np.count_nonzero(right[cells] == new))
            broke = int(np.count_nonzero(right[cells] == grid.tags[cells]))
            grid.tags[cells] = new
            rules.append(replace(rule, fixed=fixed, broke=broke))
        return type(self)(tuple(rules))

    def _grid(self, sentences: Iterable[Tagged], more_tags: Iterable[str | None] = ()) -> Grid:
        places = (condition[:2] for rule in self.rules for condition in rule.conditions)
        new_tags = (rule.new for rule in self.rules)
        return Grid([Tagged(*item) for item in sentences], places, chain(new_tags, more_tags))


def _fire(rule: Rule, grid: Grid) -> Cells:
    cells = grid.matches(rule)
    if len(cells):
        grid.tags[cells] = grid.tag_code(rule.new)
    return cells


def read_text(path: str | PathLike[str]) -> str:
    """A rule file's text, with or without a byte-order mark."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise RuleError("this is not UTF-8; save the file as UTF-8", str(path), line) from None
