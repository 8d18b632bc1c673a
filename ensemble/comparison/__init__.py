"""Members and strategies side by side, by cross-validation."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.comparison.result import Comparison
    from ensemble.comparison.study import compare

__all__ = ["Comparison", "compare"]

__getattr__ = lazy_exports(__name__, {"Comparison": "result", "compare": "study"})
