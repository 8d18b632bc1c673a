"""Ties each member's tokens to offsets in the source, whatever it did to their spelling."""

from ensemble.alignment.search import locate
from ensemble.alignment.slots import project
from ensemble.alignment.stream import align

__all__ = ["align", "locate", "project"]
