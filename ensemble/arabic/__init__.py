"""All that knows Arabic."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.arabic.analyser import Analyser
    from ensemble.arabic.mada import MadaTagger
    from ensemble.arabic.paradigms import Paradigms

__all__ = ["Analyser", "MadaTagger", "Paradigms"]

KINDS = {
    "analyser": "ensemble.arabic.analyser:Analyser",
    "mada": "ensemble.arabic.mada:MadaTagger",
    "paradigms": "ensemble.arabic.paradigms:Paradigms",
}

__getattr__ = lazy_exports(
    __name__, {"Analyser": "analyser", "MadaTagger": "mada", "Paradigms": "paradigms"}
)
