"""Results as plain data that is valid JSON."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ensemble.evaluation import systems
from ensemble.evaluation.layers import LAYER_MEASURES
from ensemble.evaluation.result import Evaluation


def plain(value: Any) -> Any:
    """Tables become lists of rows, and NaN becomes None."""
    if isinstance(value, pd.DataFrame):
        return plain(value.reset_index().to_dict("records"))
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def system_report(result: Evaluation, seed: int = 0) -> dict[str, Any]:
    """All that one result shows by itself. Every key is always there."""

    def score(measure: str) -> dict[str, Any]:
        found = result.score(measure)
        return found.rates() | found._asdict() | {"interval": result.interval(measure, seed=seed)}

    error = result.calibration_error()
    report = {
        "accuracy": result.accuracy,
        "accuracy_interval": result.interval("accuracy", seed=seed),
        "matched_accuracy": result.matched_accuracy,
        "whole_token_accuracy": result.whole_token_accuracy,
        "tokens": score("tokens"),
        "words": score("words"),
        "tags": score("tags"),
        "chunks": score("chunks") if any(result.chunks) else None,
        **{name: score(name) if result.score(name).gold else None for name in LAYER_MEASURES},
        "per_tag": result.per_tag(),
        "per_chunk_type": result.per_chunk_type(),
        "confusion": {
            tag: {given: count for given, count in row.items() if count}
            for tag, row in result.confusion().to_dict("index").items()
        },
        "mistagged": result.mistagged(),
        "calibration_error": error,
        "precision_by_coverage": result.precision_by_coverage(),
        "unmapped": dict(sorted(result.unmapped.items())),
    }
    return dict(plain(report))


def comparison_report(results: systems.Results, seed: int = 0) -> dict[str, Any]:
    """All that several results show together."""
    report = {
        "oracle": systems.oracle(results),
        "pairwise": systems.pairwise_agreement(results),
        "k_of_n": systems.k_of_n_agreement(results),
        "complementarity": systems.complementarity(results).to_dict("index"),
        "significance": systems.significance(results, seed=seed),
    }
    return dict(plain(report))
