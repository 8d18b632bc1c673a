"""All that knows Arabic."""

from ensemble.lazy import lazy_exports

KINDS = {"analyser": "ensemble.arabic.analyser:Analyser"}

__getattr__ = lazy_exports(__name__, {"Analyser": "analyser"})
