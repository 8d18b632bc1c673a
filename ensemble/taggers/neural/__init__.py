"""Members that judge a word by its likeness to others, and so err unlike the linear ones."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.taggers.neural.tagger import NeuralTagger

__all__ = ["NeuralTagger"]

KINDS = {"neural": "ensemble.taggers.neural.tagger:NeuralTagger"}

__getattr__, __dir__ = lazy_exports(__name__, {"NeuralTagger": "tagger"})
