"""What a tagger may know about a word besides its letters."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.knowledge.base import Knowledge
    from ensemble.knowledge.clusters import Clusters
    from ensemble.knowledge.counts import Counts
    from ensemble.knowledge.gazetteer import Gazetteer
    from ensemble.knowledge.vectors import Vectors

__all__ = ["Clusters", "Counts", "Gazetteer", "Knowledge", "Vectors"]

KINDS = {
    "clusters": "ensemble.knowledge.clusters:Clusters",
    "counts": "ensemble.knowledge.counts:Counts",
    "gazetteer": "ensemble.knowledge.gazetteer:Gazetteer",
    "vectors": "ensemble.knowledge.vectors:Vectors",
}

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Clusters": "clusters",
        "Counts": "counts",
        "Gazetteer": "gazetteer",
        "Knowledge": "base",
        "Vectors": "vectors",
    },
)
