"""The built-in trainable members, for any language."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.taggers.linear import LinearTagger
    from ensemble.taggers.segmenter.tagger import Segmenter

__all__ = ["LinearTagger", "Segmenter"]

KINDS = {
    "linear": "ensemble.taggers.linear:LinearTagger",
    "segmenter": "ensemble.taggers.segmenter.tagger:Segmenter",
}

__getattr__, __dir__ = lazy_exports(
    __name__, {"LinearTagger": "linear", "Segmenter": "segmenter.tagger"}
)
