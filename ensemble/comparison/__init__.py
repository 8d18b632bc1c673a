"""Members and strategies side by side, by cross-validation."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.comparison.cross_validation import compare
    from ensemble.comparison.result import Comparison

__all__ = ["Comparison", "compare"]

__getattr__, __dir__ = lazy_exports(
    __name__, {"Comparison": "result", "compare": "cross_validation"}
)
