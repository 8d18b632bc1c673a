"""Make several part-of-speech taggers into one better tagger."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.agreement.agree import agree
    from ensemble.agreement.bootstrap import bootstrap
    from ensemble.arabic.embedded import default_model
    from ensemble.combiners.correction import Correction
    from ensemble.comparison import compare
    from ensemble.errors import EnsembleError
    from ensemble.evaluation import evaluate
    from ensemble.formats import read, write
    from ensemble.members.base import Tagger, load
    from ensemble.members.conformance import check_tagger
    from ensemble.members.wrappers import Frozen
    from ensemble.pipeline.combine import combine
    from ensemble.pipeline.configuration import load_config, preset, with_encoder
    from ensemble.pipeline.ensemble import Ensemble
    from ensemble.pipeline.train import train
    from ensemble.review import Audit, Review
    from ensemble.text import Scores, Segment, Sentence, Token

__all__ = [
    "Audit",
    "Correction",
    "Ensemble",
    "EnsembleError",
    "Frozen",
    "Review",
    "Scores",
    "Segment",
    "Sentence",
    "Tagger",
    "Token",
    "agree",
    "bootstrap",
    "check_tagger",
    "combine",
    "compare",
    "default_model",
    "evaluate",
    "load",
    "load_config",
    "preset",
    "read",
    "train",
    "with_encoder",
    "write",
]

KINDS = {
    "correction": "ensemble.combiners.correction:Correction",
    "ensemble": "ensemble.pipeline.ensemble:Ensemble",
    "frozen": "ensemble.members.wrappers:Frozen",
}

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Audit": "review",
        "Correction": "combiners.correction",
        "Ensemble": "pipeline.ensemble",
        "EnsembleError": "errors",
        "Frozen": "members.wrappers",
        "Review": "review",
        "Scores": "text",
        "Segment": "text",
        "Sentence": "text",
        "Tagger": "members.base",
        "Token": "text",
        "agree": "agreement.agree",
        "bootstrap": "agreement.bootstrap",
        "check_tagger": "members.conformance",
        "combine": "pipeline.combine",
        "compare": "comparison",
        "default_model": "arabic.embedded",
        "evaluate": "evaluation",
        "load": "members.base",
        "load_config": "pipeline.configuration",
        "preset": "pipeline.configuration",
        "read": "formats",
        "train": "pipeline.train",
        "with_encoder": "pipeline.configuration",
        "write": "formats",
    },
)
