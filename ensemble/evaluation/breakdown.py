"""One system's tags, broken down by tag, form and group."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import pandas as pd

from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.statistics import Score, percent
from ensemble.text import Sentence

UNTAGGED = "(untagged)"
UNMATCHED = "(unmatched)"


def _commonest_first(counts: Counter[str]) -> list[str]:
    return sorted(counts, key=lambda key: (-counts[key], key))


def score_table(
    correct: Counter[str], gold: Counter[str], output: Counter[str], index: str
) -> pd.DataFrame:
    labels = _commonest_first(gold) + sorted(output.keys() - gold.keys())
    scores = (Score(correct[label], gold[label], output[label]) for label in labels)
    return pd.DataFrame(
        [(score.gold, score.output, score.correct, *score.rates().values()) for score in scores],
        index=pd.Index(labels, name=index),
        columns=["gold", "output", "correct", "precision", "recall", "f1"],
    )


def per_tag(result: Evaluation) -> pd.DataFrame:
    output = Counter(filter(None, compress(result.predicted, result.scored)))
    output.update(stray.tag for stray in result.strays)
    correct = Counter(filter(None, compress(result.expected, result.correct)))
    return score_table(correct, Counter(filter(None, result.expected)), output, "tag")


def _outcomes(result: Evaluation) -> Iterator[tuple[str, str, str]]:
    """The form, gold tag and output tag of each scored segment."""
    forms = (form for sentence in result.gold for form in sentence.forms)
    rows = zip(forms, result.expected, result.predicted, result.matched, strict=True)
    for form, tag, given, matched in rows:
        if tag is not None:
            yield form, tag, given or (UNTAGGED if matched else UNMATCHED)


def confusion(result: Evaluation) -> pd.DataFrame:
    cells = Counter((tag, given) for _, tag, given in _outcomes(result))
    rows = _commonest_first(Counter(filter(None, result.expected)))
    others = {given for _, given in cells}.difference(rows)
    columns = rows + sorted(others, key=lambda tag: (tag in (UNTAGGED, UNMATCHED), tag))
    return pd.DataFrame(
        [[cells[tag, given] for given in columns] for tag in rows],
        index=pd.Index(rows, name="gold"),
        columns=pd.Index(columns, name="output"),
    )


def mistagged(result: Evaluation, limit: int) -> pd.DataFrame:
    occurrences: Counter[str] = Counter()
    errors: Counter[str] = Counter()
    commonest: dict[str, tuple[str, str]] = {}
    outcomes = Counter(_outcomes(result))
    for (form, tag, given), count in sorted(outcomes.items(), key=lambda row: (-row[1], row[0])):
        occurrences[form] += count
        if tag != given:
            errors[form] += count
            commonest.setdefault(form, (tag, given))
    forms = _commonest_first(errors)[:limit]
    return pd.DataFrame(
        [(errors[form], occurrences[form], *commonest[form]) for form in forms],
        index=pd.Index(forms, name="form"),
        columns=["errors", "occurrences", "gold", "output"],
    )


def by_group(
    result: Evaluation, group: Callable[[Sentence, int], str], names: Sequence[str] = ()
) -> pd.DataFrame:
    labels = [
        group(sentence, index)
        for sentence in result.gold
        for index, tag in enumerate(sentence.tags)
        if tag is not None
    ]
    sizes, right = Counter(labels), Counter(compress(labels, result.correct[result.scored]))
    rows = list(names) or _commonest_first(sizes)
    return pd.DataFrame(
        [(sizes[name], right[name], percent(right[name], sizes[name])) for name in rows],
        index=pd.Index(rows, name="group"),
        columns=["words", "correct", "accuracy"],
    )
