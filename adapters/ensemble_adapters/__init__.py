"""Adapters for external taggers. Each loads its tool on first use."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble_adapters.amira import AmiraTagger
    from ensemble_adapters.as_nltk import AsNltk
    from ensemble_adapters.camel import CamelTagger
    from ensemble_adapters.command import CommandTagger
    from ensemble_adapters.corenlp import CoreNlpTagger
    from ensemble_adapters.encoder import EncoderTagger
    from ensemble_adapters.farasa import FarasaTagger
    from ensemble_adapters.files import FileTagger
    from ensemble_adapters.function import FunctionTagger
    from ensemble_adapters.madamira import MadamiraTagger
    from ensemble_adapters.nltk import NltkTagger
    from ensemble_adapters.spacy import SpacyTagger
    from ensemble_adapters.stanford import StanfordTagger
    from ensemble_adapters.stanza import StanzaTagger
    from ensemble_adapters.token_classifier import TokenClassifierTagger
    from ensemble_adapters.treetagger import TreeTagger
    from ensemble_adapters.udpipe import UDPipeTagger
    from ensemble_adapters.udpipe2 import UDPipe2Tagger

__all__ = [
    "AmiraTagger",
    "AsNltk",
    "CamelTagger",
    "CommandTagger",
    "CoreNlpTagger",
    "EncoderTagger",
    "FarasaTagger",
    "FileTagger",
    "FunctionTagger",
    "MadamiraTagger",
    "NltkTagger",
    "SpacyTagger",
    "StanfordTagger",
    "StanzaTagger",
    "TokenClassifierTagger",
    "TreeTagger",
    "UDPipe2Tagger",
    "UDPipeTagger",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "AmiraTagger": "amira",
        "AsNltk": "as_nltk",
        "CamelTagger": "camel",
        "CommandTagger": "command",
        "CoreNlpTagger": "corenlp",
        "EncoderTagger": "encoder",
        "FarasaTagger": "farasa",
        "FileTagger": "files",
        "FunctionTagger": "function",
        "MadamiraTagger": "madamira",
        "NltkTagger": "nltk",
        "SpacyTagger": "spacy",
        "StanfordTagger": "stanford",
        "StanzaTagger": "stanza",
        "TokenClassifierTagger": "token_classifier",
        "TreeTagger": "treetagger",
        "UDPipe2Tagger": "udpipe2",
        "UDPipeTagger": "udpipe",
    },
)
