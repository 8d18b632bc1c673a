"""Scores of tagger output against gold, alone and side by side. Rates are in percent."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.evaluation.comparison import (
        complementarity,
        k_of_n_agreement,
        oracle,
        paired_test,
        pairwise_agreement,
        significance,
        summary,
    )
    from ensemble.evaluation.result import Evaluation
    from ensemble.evaluation.scoring import evaluate

__all__ = [
    "Evaluation",
    "complementarity",
    "evaluate",
    "k_of_n_agreement",
    "oracle",
    "paired_test",
    "pairwise_agreement",
    "significance",
    "summary",
]

__getattr__ = lazy_exports(
    __name__,
    dict.fromkeys(__all__, "comparison") | {"Evaluation": "result", "evaluate": "scoring"},
)
