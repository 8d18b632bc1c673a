"""Make several part-of-speech taggers into one better tagger."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.formats import read, write
    from ensemble.member import Tagger
    from ensemble.storage import load
    from ensemble.text import Sentence

__all__ = ["Sentence", "Tagger", "load", "read", "write"]

KINDS = {
    "correction": "ensemble.correction:Correction",
    "ensemble": "ensemble.model:Ensemble",
}

__getattr__ = lazy_exports(
    __name__,
    {
        "Sentence": "text",
        "Tagger": "member",
        "load": "storage",
        "read": "formats",
        "write": "formats",
    },
)
