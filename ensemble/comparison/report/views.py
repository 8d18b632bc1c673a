"""The tables as people read them: one row for a system, with its figure before rules beside it."""

from typing import cast

from pandas import DataFrame

from ensemble.comparison.result import Comparison


def has_rules(comparison: Comparison) -> bool:
    return True in comparison.oracle.index


def under(table: DataFrame, rules: bool) -> DataFrame:
    """The rows of one condition, without that level of the index."""
    return table[table.index.get_level_values("rules") == rules].droplevel("rules")


def beside_no_rules(comparison: Comparison, table: DataFrame, *columns: str) -> DataFrame:
    """The rows with rules, after some columns of those without."""
    plain = under(table, False)
    if not has_rules(comparison):
        return plain
    corrected = under(table, True)
    before = plain[list(columns)].add_prefix("no_rules_").reindex(corrected.index)
    return before.join(corrected)


def baseline(comparison: Comparison) -> str:
    """The best member, as the last table of scores names it."""
    return cast(str, comparison.members["baseline"].iloc[-1])


def scope(comparison: Comparison) -> str:
    gold = comparison.combined
    return (
        f"{len(gold.gold):,} sentences, {gold.words.gold:,} words, "
        f"{comparison.folds}-fold cross-validation"
    )


def member_matrix(comparison: Comparison, pairs: DataFrame, column: str) -> DataFrame:
    """A column of a table of pairs, with the first members in rows and the second in columns."""
    rules = has_rules(comparison)
    names = under(comparison.members, rules).index
    return under(pairs, rules)[column].unstack().reindex(index=names, columns=names)
