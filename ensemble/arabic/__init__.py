"""All that knows Arabic."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.arabic.analyser.source import Analyser
    from ensemble.arabic.mada.tagger import MadaTagger
    from ensemble.arabic.paradigms import Paradigms

__all__ = ["Analyser", "MadaTagger", "Paradigms"]

KINDS = {
    "analyser": "ensemble.arabic.analyser.source:Analyser",
    "arabic-ensemble": "ensemble.arabic.embedded:ArabicEnsemble",
    "mada": "ensemble.arabic.mada.tagger:MadaTagger",
    "paradigms": "ensemble.arabic.paradigms:Paradigms",
    "rule-segmenter": "ensemble.arabic.rule_segmenter:RuleSegmenter",
    "stem-counts": "ensemble.arabic.stem_counts:StemCounts",
}

__getattr__, __dir__ = lazy_exports(
    __name__, {"Analyser": "analyser.source", "MadaTagger": "mada.tagger", "Paradigms": "paradigms"}
)
