"""The built-in trainable members, for any language."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.taggers.linear import LinearTagger
    from ensemble.taggers.segmenter import Segmenter

__all__ = ["LinearTagger", "Segmenter"]

KINDS = {
    "linear": "ensemble.taggers.linear:LinearTagger",
    "segmenter": "ensemble.taggers.segmenter:Segmenter",
    "labeller": "ensemble.taggers.engine.labeller:Labeller",
    "key-table": "ensemble.taggers.engine.table:Table",
}

__getattr__ = lazy_exports(__name__, {"LinearTagger": "linear", "Segmenter": "segmenter"})
