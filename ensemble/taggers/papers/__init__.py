"""Published segmenters and taggers, with their baselines, as trainable members."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.taggers.papers.baselines import MostFrequentTagger, RuleSegmenter
    from ensemble.taggers.papers.diab import SvmSegmenter, SvmTagger
    from ensemble.taggers.papers.joint import JointTagger
    from ensemble.taggers.papers.mxl import MxlTagger

__all__ = [
    "JointTagger",
    "MostFrequentTagger",
    "MxlTagger",
    "RuleSegmenter",
    "SvmSegmenter",
    "SvmTagger",
]

KINDS = {
    "joint": "ensemble.taggers.papers.joint:JointTagger",
    "most-frequent": "ensemble.taggers.papers.baselines:MostFrequentTagger",
    "mxl": "ensemble.taggers.papers.mxl:MxlTagger",
    "normaliser": "ensemble.taggers.papers.normaliser:Normaliser",
    "rule-segmenter": "ensemble.taggers.papers.baselines:RuleSegmenter",
    "svm-segmenter": "ensemble.taggers.papers.diab:SvmSegmenter",
    "svm-tagger": "ensemble.taggers.papers.diab:SvmTagger",
}

__getattr__ = lazy_exports(
    __name__,
    {
        "JointTagger": "joint",
        "MostFrequentTagger": "baselines",
        "MxlTagger": "mxl",
        "RuleSegmenter": "baselines",
        "SvmSegmenter": "diab",
        "SvmTagger": "diab",
    },
)
