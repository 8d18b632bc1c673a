"""The Arabic model that comes with the package."""

from pathlib import Path

from ensemble.members.base import Tagger, load

PATH = Path(__file__).with_name("embedded.ensemble")


def default_model() -> Tagger:
    """The embedded ensemble, which segments, tags and chunks raw Arabic. See docs/model-card.md."""
    return load(PATH)
