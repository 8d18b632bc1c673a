"""What a tagger may know about a word besides its letters."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ensemble.core.component import Component
from ensemble.members.base import TrainingContext


class Knowledge(Component, ABC):
    """A source of features for word forms, such as an analyser, clusters or a gazetteer."""

    def prepare(self, context: TrainingContext) -> None:
        """Learn or load what is needed. A source that has nothing to go on stays silent."""

    @abstractmethod
    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        """Features of each segment, given in plain spelling.

        The first sums the word up, and serves as context for its neighbours.
        """

    def describe_tokens(self, surfaces: Sequence[str]) -> list[tuple[str, ...]]:
        """Features of whole tokens, for segmenters."""
        return [()] * len(surfaces)
