"""The DataFrames of a comparison. `rules` is a level of the index wherever it matters."""

import math
from collections.abc import Callable, Mapping
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from ensemble.comparison.members import ComparedMembers
from ensemble.comparison.subsets import UNTESTED, Subsets
from ensemble.evaluation import systems as across
from ensemble.evaluation.breakdown import UNMATCHED, UNTAGGED
from ensemble.evaluation.result import Evaluation

#: Without rules and with them, each system's result.
Results = dict[bool, dict[str, Evaluation]]

#: In the table of disagreements, this keeps members' names apart from the other columns.
VOTE = "vote:"


class Baseline(NamedTuple):
    name: str
    rules: bool
    result: Evaluation
    label: str


def best_member(members: Results, rules: bool) -> Baseline:
    """Where rules are allowed, a member may still be at its best without them."""
    suffixes = {True: " with rules", False: " without rules" if rules else ""}
    candidates = (
        Baseline(name, used, result, name + suffixes[used])
        for used, results in members.items()
        for name, result in results.items()
        if rules or not used
    )
    return max(candidates, key=lambda each: each.result.tags.f1)


def scores(systems: Results, members: Results, kind: str) -> pd.DataFrame:
    rows = []
    for rules, results in systems.items():
        best = best_member(members, rules)
        for name, result in results.items():
            is_best = systems is members and (name, rules) == best[:2]
            test = UNTESTED if is_best else across.paired_test(result, best.result)
            figures = result.words.f1, result.tags.f1, *result.interval()
            rows.append((rules, name, *figures, best.label, *test))
    columns = "word_f1", "tag_f1", "low", "high", "baseline", "gain", "gain_low", "gain_high"
    return pd.DataFrame(rows, columns=["rules", kind, *columns, "p_value"]).set_index(
        ["rules", kind]
    )


def _by_rules(
    members: Results, table: Callable[[Mapping[str, Evaluation]], pd.DataFrame]
) -> pd.DataFrame:
    return pd.concat({rules: table(each) for rules, each in members.items()}, names=["rules"])


def pairwise(members: Results) -> pd.DataFrame:
    return _by_rules(members, across.pairwise_agreement)


def k_of_n(members: Results) -> pd.DataFrame:
    return _by_rules(members, across.k_of_n_agreement)


def oracles(members: Results) -> pd.DataFrame:
    accuracies = [across.oracle(each) for each in members.values()]
    return pd.DataFrame({"accuracy": accuracies}, pd.Index(list(members), name="rules"))


def complementarities(members: Results) -> pd.DataFrame:
    rows = [
        (rules, first, second, matrix.at[first, second])
        for rules, each in members.items()
        for matrix in [across.complementarity(each)]
        for first, second in permutations(each, 2)
    ]
    index = ["rules", "first", "second"]
    return pd.DataFrame(rows, columns=[*index, "corrected"]).set_index(index)


def contributions(compared: ComparedMembers, subsets: Subsets | None) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (*(subsets.adds[name] if subsets else UNTESTED), compared.speeds.get(name, math.nan))
            for name in compared.votes.members
        ],
        pd.Index(compared.votes.members, name="member"),
        ["adds", "low", "high", "p_value", "words_per_second"],
    )


def disagreements(members: Mapping[str, Evaluation], combined: Evaluation) -> pd.DataFrame:
    """The tagged gold segments on which members, or they and the strategy, differ."""
    places = (
        (number, position, form, tag)
        for number, sentence in enumerate(combined.gold, 1)
        for position, (form, tag) in enumerate(zip(sentence.forms, sentence.tags, strict=True), 1)
    )
    said = zip(*map(_said, (combined, *members.values())), strict=True)
    rows = [
        (*place, *tags)
        for place, tags in zip(places, said, strict=True)
        if place[-1] is not None and len(set(tags)) > 1
    ]
    columns = ["sentence", "segment", "form", "gold", "combined", *(VOTE + one for one in members)]
    return pd.DataFrame(rows, columns=columns).set_index(["sentence", "segment"])


def _said(result: Evaluation) -> list[str]:
    pairs = zip(result.predicted, result.matched.tolist(), strict=True)
    return [tag or (UNTAGGED if matched else UNMATCHED) for tag, matched in pairs]
