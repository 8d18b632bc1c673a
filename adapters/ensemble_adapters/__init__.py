"""Adapters for external taggers. Each loads its tool on first use."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble_adapters.files import FileTagger
    from ensemble_adapters.nltk import NltkTagger

__all__ = ["FileTagger", "NltkTagger"]

__getattr__ = lazy_exports(__name__, {"FileTagger": "files", "NltkTagger": "nltk"})
