"""Rules that correct one member's tags. A public path to `combiners.correction`."""

from ensemble.combiners.correction import Correction

__all__ = ["Correction"]
