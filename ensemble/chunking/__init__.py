"""Base-phrase chunking of tagged sentences."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.chunking.chunker import Chunker
    from ensemble.chunking.labels import repair_iob
    from ensemble.chunking.trees import gold_chunks, has_chunks
    from ensemble.chunking.voting import VotingChunker

__all__ = ["Chunker", "VotingChunker", "gold_chunks", "has_chunks", "repair_iob"]

KINDS = {
    "chunker": "ensemble.chunking.chunker:Chunker",
    "voting-chunker": "ensemble.chunking.voting:VotingChunker",
}

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Chunker": "chunker",
        "VotingChunker": "voting",
        "gold_chunks": "trees",
        "has_chunks": "trees",
        "repair_iob": "labels",
    },
)
