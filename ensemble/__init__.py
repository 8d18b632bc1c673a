"""Make several part-of-speech taggers into one better tagger."""

from typing import TYPE_CHECKING

from ensemble.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.agreement.agreeing import agree
    from ensemble.agreement.bootstrapping import bootstrap
    from ensemble.arabic.embedded import default_model
    from ensemble.comparison import compare
    from ensemble.configuration import load_config, preset
    from ensemble.conformance import check_tagger
    from ensemble.correction import Correction
    from ensemble.errors import EnsembleError
    from ensemble.evaluation import evaluate
    from ensemble.formats import read, write
    from ensemble.member import Tagger
    from ensemble.model import Ensemble
    from ensemble.outputs import combine
    from ensemble.storage import load
    from ensemble.text import Scores, Segment, Sentence, Token
    from ensemble.training import train

__all__ = [
    "Correction",
    "Ensemble",
    "EnsembleError",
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
    "write",
]

KINDS = {
    "correction": "ensemble.correction:Correction",
    "ensemble": "ensemble.model:Ensemble",
}

__getattr__ = lazy_exports(
    __name__,
    {
        "Correction": "correction",
        "Ensemble": "model",
        "EnsembleError": "errors",
        "Scores": "text",
        "Segment": "text",
        "Sentence": "text",
        "Tagger": "member",
        "Token": "text",
        "agree": "agreement.agreeing",
        "bootstrap": "agreement.bootstrapping",
        "check_tagger": "conformance",
        "combine": "outputs",
        "compare": "comparison",
        "default_model": "arabic.embedded",
        "evaluate": "evaluation",
        "load": "storage",
        "load_config": "configuration",
        "preset": "configuration",
        "read": "formats",
        "train": "training",
        "write": "formats",
    },
)
