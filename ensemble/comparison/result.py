"""The result of a comparison, and the files that it is saved as."""

import csv
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from pandas import DataFrame

from ensemble.evaluation.report import plain
from ensemble.evaluation.result import Evaluation
from ensemble.formats import open_output, spreadsheet_text


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Cross-validated figures, in percent.

    Attributes
    ----------
    folds
        The number of folds.
    strategy
        The strategy that `findings`, `combined` and `disagreements` are about.
    findings
        What the tables show, in words.
    recommended
        The members to keep, or None where subsets were not tried.
    members, strategies
        Scores, and the gain over the best member, with and without rules.
    pairwise, k_of_n
        How much is agreed by each pair or by at least k members, and how much of it is right.
    oracle, complementarity
        How often any member is right, and how often one is where another is wrong.
    contributions
        What each member adds to the others, and its speed.
    disagreements
        The segments on which members differ.
    combined
        The strategy's own `Evaluation`.
    layers
        F1 of XPOS, features, lemmas and trees, for the members and combined, if they have any.

    Examples
    --------
    >>> from ensemble import compare
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]]
    >>> comparison = compare(gold, {"perfect": gold}, folds=2)
    >>> comparison.combined.tags.f1
    100.0
    """

    folds: int
    strategy: str
    findings: tuple[str, ...]
    recommended: tuple[str, ...] | None
    members: DataFrame
    strategies: DataFrame
    pairwise: DataFrame
    k_of_n: DataFrame
    oracle: DataFrame
    complementarity: DataFrame
    contributions: DataFrame
    disagreements: DataFrame
    combined: Evaluation
    layers: DataFrame = field(default_factory=DataFrame)

    def __repr__(self) -> str:
        return f"<Comparison: {self.findings[0]}>"

    def _tables(self) -> dict[str, DataFrame]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        tables = {name: value for name, value in values.items() if isinstance(value, DataFrame)}
        if not len(self.layers.columns):
            del tables["layers"]
        return tables | {"precision_by_coverage": self.combined.precision_by_coverage(20)}

    def to_dict(self) -> dict[str, Any]:
        """All but the disagreements, as data that is valid JSON."""
        report = {
            "gold": {"sentences": len(self.combined.gold), "words": self.combined.words.gold},
            "folds": self.folds,
            "strategy": self.strategy,
            "findings": self.findings,
            "recommended": self.recommended,
            **self._tables(),
        }
        del report["disagreements"]
        return dict(plain(report))

    def write_csv(self, folder: str | PathLike[str]) -> None:
        """Write each table as NAME.csv, in which no text can run as a formula."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, table in self._tables().items():
            rows = [table.reset_index().columns, *(row.values() for row in plain(table))]
            with open_output(Path(folder, f"{name}.csv")) as stream:
                stream.write("\ufeff")  # Without it, Excel does not read the file as UTF-8.
                csv.writer(stream).writerows(
                    [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
                    for row in rows
                )

    def write_html(self, path: str | PathLike[str]) -> None:
        """Write one page that needs no other file and no network."""
        from ensemble.comparison.report.page import render

        with open_output(path) as stream:
            stream.write(render(self))
