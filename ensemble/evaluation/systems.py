"""Tables over several systems' results on the same gold."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble.errors import ConfigError
from ensemble.evaluation.layers import LAYER_MEASURES, MEASURE_OF
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.statistics import Score, bootstrap_interval, percent, randomisation_p

Results = Mapping[str, Evaluation]

_NO_TAG = -1
_AGREEMENT_COLUMNS = ["agreed", "correct", "coverage", "precision", "recall", "f1"]


class PairedTest(NamedTuple):
    """A system's gain over a baseline, its 95% bootstrap interval, and the two-sided p."""

    difference: float
    low: float
    high: float
    p_value: float


def _comparable(results: Sequence[Evaluation]) -> Sequence[Evaluation]:
    if not results:
        raise ConfigError("there are no results to compare")
    if any(result.gold != results[0].gold for result in results[1:]):
        raise ConfigError("results can be compared only on the same gold sentences, in one order")
    return results


def summary(results: Results, *, seed: int = 0) -> pd.DataFrame:
    """A row for each system. `low` and `high` bound the 95% interval of `tag_f1`.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.
    seed
        Of the random resampling.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> summary(results)["tag_f1"].to_dict()
    {'good': 100.0, 'bad': 50.0}
    """
    rows = []
    for result in results.values():
        low, high = result.interval(seed=seed)
        rows.append(
            {
                "token_f1": result.tokens.f1,
                "word_f1": result.words.f1,
                "tag_f1": result.tags.f1,
                "low": low,
                "high": high,
                "accuracy": result.accuracy,
                "whole_token_accuracy": result.whole_token_accuracy,
                "chunk_f1": result.chunks.f1,
                "calibration_error": result.calibration_error(),
            }
        )
    return pd.DataFrame(rows, index=pd.Index(list(results), name="system"))


def layer_summary(results: Results) -> pd.DataFrame:
    """A row for each system, with the F1 of each further layer as CoNLL 2018 scored it.

    A layer has a column if the gold and some system have it.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.

    Examples
    --------
    >>> from ensemble import Sentence, evaluate
    >>> gold = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"]).with_layers(head=[2, 0])
    >>> layer_summary({"same": evaluate([gold], [gold])}).to_dict("index")
    {'same': {'UAS': 100.0}}
    """
    given = {MEASURE_OF.get(layer) for each in results.values() for layer in each.output_layers}
    if given & {"xpos", "ufeats"}:
        given.add("all_tags")
    names = [name for measure, name in LAYER_MEASURES.items() if measure in given]
    rows = [
        {name: result.layers[name].f1 for name in names if name in result.layers}
        for result in results.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(results), name="system"))


def paired_test(
    result: Evaluation, baseline: Evaluation, measure: str = "tags", *, seed: int = 0
) -> PairedTest:
    """Test a difference by approximate randomisation over sentences.

    Parameters
    ----------
    result, baseline
        Two results on one gold.
    measure
        What is compared, such as "tags", "words", "lemmas" or "las".
    seed
        Of the random resampling.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> paired_test(results["good"], results["bad"]).difference
    50.0
    """
    first, second = (one.sentence_counts(measure) for one in _comparable([result, baseline]))
    difference = result.score(measure).f1 - baseline.score(measure).f1
    if math.isnan(difference):
        return PairedTest(math.nan, math.nan, math.nan, math.nan)
    low, high = bootstrap_interval(first, second, 0.95, seed)
    return PairedTest(difference, low, high, randomisation_p(first, second, seed))


def significance(
    results: Results, baseline: str | None = None, measure: str = "tags", *, seed: int = 0
) -> pd.DataFrame:
    """Each other system's paired test against the baseline, which by default is the best.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.
    baseline
        The name of the system that the others are tested against.
    measure
        What is compared, such as "tags", "words", "lemmas" or "las".
    seed
        Of the random resampling.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> significance(results)["difference"].to_dict()
    {'bad': -50.0}
    """
    _comparable(list(results.values()))
    if baseline is None:
        baseline = max(results, key=lambda name: results[name].score(measure).f1)
    others = [name for name in results if name != baseline]
    tests = (paired_test(results[name], results[baseline], measure, seed=seed) for name in others)
    return pd.DataFrame(
        [(baseline, *test) for test in tests],
        index=pd.Index(others, name="system"),
        columns=["baseline", *PairedTest._fields],
    )


def oracle(results: Results) -> float:
    """The share of tagged gold segments that at least one system has right.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> oracle(results)
    100.0
    """
    systems = _comparable(list(results.values()))
    right = np.any([result.correct for result in systems], axis=0)
    return percent(int(right.sum()), systems[0].tags.gold)


def complementarity(results: Results) -> pd.DataFrame:
    """The share of the row's errors that the column has right (Brill and Wu 1998).

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> float(complementarity(results).loc["bad", "good"])
    100.0
    """
    systems = _comparable(list(results.values()))
    errors = [result.scored & ~result.correct for result in systems]
    return pd.DataFrame(
        [
            [percent((wrong & other.correct).sum(), wrong.sum()) for other in systems]
            for wrong in errors
        ],
        index=pd.Index(list(results), name="system"),
        columns=list(results),
    )


def _votes(results: Results) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Tag ids: a row for each system, and the gold's.

    The columns are the tagged gold segments, then the segments that only outputs have, since to
    agree on a wrong segment is an error too.
    """
    systems = _comparable(list(results.values()))
    scored = systems[0].scored
    size = int(scored.sum())
    ids: dict[str | None, int] = {None: _NO_TAG}

    def encoded(tags: Sequence[str | None]) -> NDArray[np.int32]:
        return np.array([ids.setdefault(tag, len(ids)) for tag in tags], dtype=np.int32)

    places = dict.fromkeys(stray[:2] for result in systems for stray in result.strays)
    columns = {place: column for column, place in enumerate(places, size)}
    votes = np.full((len(systems) + 1, size + len(columns)), _NO_TAG, dtype=np.int32)
    votes[-1, :size] = encoded(systems[0].expected)[scored]
    for row, result in enumerate(systems):
        votes[row, :size] = encoded(result.predicted)[scored]
        own = [columns[stray[:2]] for stray in result.strays]
        votes[row, own] = encoded([stray.tag for stray in result.strays])
    return votes[:-1], votes[-1]


def _agreement_row(
    agreed: NDArray[np.bool_], tags: NDArray[np.int32], gold: NDArray[np.int32]
) -> tuple[float, ...]:
    real = gold != _NO_TAG
    score = Score(int((agreed & (tags == gold)).sum()), int(real.sum()), int(agreed.sum()))
    coverage = percent((agreed & real).sum(), score.gold)
    return score.output, score.correct, coverage, *score.rates().values()


def pairwise_agreement(results: Results) -> pd.DataFrame:
    """Precision, recall and F1 of the tags on which each two systems agree.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> pairwise_agreement(results)[["coverage", "precision"]].to_dict("records")
    [{'coverage': 50.0, 'precision': 100.0}]
    """
    votes, gold = _votes(results)
    return pd.DataFrame(
        [
            _agreement_row((first == second) & (first != _NO_TAG), first, gold)
            for first, second in combinations(votes, 2)
        ],
        index=pd.MultiIndex.from_tuples(list(combinations(results, 2)), names=["first", "second"]),
        columns=_AGREEMENT_COLUMNS,
    )


def k_of_n_agreement(results: Results) -> pd.DataFrame:
    """Precision, recall and F1 of the leading tag where at least k systems give it.

    Where two tags lead with equal votes, there is no agreement.

    Parameters
    ----------
    results
        Each system's `Evaluation` on one gold, by name.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> other = [[("Dogs", "NOUN"), ("bark", "NOUN")]]
    >>> results = {"good": evaluate(gold, gold), "bad": evaluate(gold, other)}
    >>> k_of_n_agreement(results)["coverage"].to_dict()
    {2: 50.0}
    """
    votes, gold = _votes(results)
    support = np.array([((votes == row) & (row != _NO_TAG)).sum(axis=0) for row in votes])
    most = support.max(axis=0)
    leader = np.take_along_axis(votes, support.argmax(axis=0)[None], axis=0)[0]
    alone = (support == most).sum(axis=0) == most
    sizes = range(2, len(votes) + 1)
    return pd.DataFrame(
        [_agreement_row(alone & (most >= k), leader, gold) for k in sizes],
        index=pd.Index(sizes, name="k"),
        columns=_AGREEMENT_COLUMNS,
    )
