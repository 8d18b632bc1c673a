"""Scores of tagger output against gold, alone and side by side. Rates are in percent."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.evaluation.result import Evaluation
    from ensemble.evaluation.scoring import evaluate
    from ensemble.evaluation.systems import (
        complementarity,
        k_of_n_agreement,
        layer_summary,
        oracle,
        paired_test,
        pairwise_agreement,
        significance,
        summary,
    )

__all__ = [
    "Evaluation",
    "complementarity",
    "evaluate",
    "k_of_n_agreement",
    "layer_summary",
    "oracle",
    "paired_test",
    "pairwise_agreement",
    "significance",
    "summary",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    dict.fromkeys(__all__, "systems") | {"Evaluation": "result", "evaluate": "scoring"},
)
