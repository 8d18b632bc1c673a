"""Make several part-of-speech taggers into one better tagger."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.member import Tagger
    from ensemble.text import Sentence

__all__ = ["Sentence", "Tagger"]

KINDS: dict[str, str] = {}

__getattr__ = lazy_exports(__name__, {"Sentence": "text", "Tagger": "member"})
