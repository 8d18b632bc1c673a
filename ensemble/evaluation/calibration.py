"""How far an output's confidences can be trusted."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.statistics import percent

if TYPE_CHECKING:
    from pandas import DataFrame


def _bets(result: Evaluation) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The confidence of each tagged output segment that has one, and whether it is right."""
    stray = [stray.confidence for stray in result.strays]
    confidences = np.concatenate([result.confidences[result.scored], stray])
    right = np.concatenate([result.correct[result.scored], np.zeros(len(stray), dtype=bool)])
    known = ~np.isnan(confidences)
    return confidences[known], right[known]


def calibration_error(result: Evaluation, bins: int) -> float:
    confidences, right = _bets(result)
    if not len(confidences):
        return math.nan
    homes = np.clip(confidences * bins, 0, bins - 1).astype(np.int64)
    return float(np.abs(np.bincount(homes, confidences - right)).sum() / len(confidences))


def precision_by_coverage(result: Evaluation, steps: int) -> DataFrame:
    import pandas as pd

    confidences, right = _bets(result)
    order = np.argsort(-confidences, kind="stable")
    falling, hits = confidences[order], np.cumsum(right[order])
    wanted = {math.ceil(step * len(falling) / steps) for step in range(1, steps + 1)} - {0}
    # A threshold cannot part segments of equal confidence.
    sizes = sorted({int(np.count_nonzero(falling >= falling[size - 1])) for size in wanted})
    # The gold's own segments come first among the bets. The others cover none of it.
    covered = np.cumsum(order < np.count_nonzero(~np.isnan(result.confidences[result.scored])))
    return pd.DataFrame(
        [
            (size, percent(covered[size - 1], result.tags.gold), percent(hits[size - 1], size))
            for size in sizes
        ],
        index=pd.Index([falling[size - 1] for size in sizes], name="confidence"),
        columns=["words", "coverage", "precision"],
    )
