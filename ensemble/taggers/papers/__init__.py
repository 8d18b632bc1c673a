"""Published segmenters and taggers, with their baselines, as trainable members."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.taggers.papers.baselines import MostFrequentTagger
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
    "normaliser": "ensemble.taggers.papers.normaliser:SegmentNormaliser",
    "svm-segmenter": "ensemble.taggers.papers.diab:SvmSegmenter",
    "svm-tagger": "ensemble.taggers.papers.diab:SvmTagger",
}

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "JointTagger": "joint",
        "MostFrequentTagger": "baselines",
        "MxlTagger": "mxl",
        # Its rules are Arabic, so it is only named here.
        "RuleSegmenter": "...arabic.rule_segmenter",
        "SvmSegmenter": "diab",
        "SvmTagger": "diab",
    },
)
