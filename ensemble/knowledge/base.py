"""What a tagger may know about a word besides its letters."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ensemble.core.component import Component
from ensemble.learning.keys import Keys, bag_keys
from ensemble.members.base import TrainingContext


class Knowledge(Component, ABC):
    """A source of features for word forms, such as an analyser, clusters or a gazetteer.

    Examples
    --------
    >>> class Colours(Knowledge):
    ...     def describe(self, forms):
    ...         return [("colour",) if form in ("red", "blue") else () for form in forms]
    >>> from ensemble.taggers import LinearTagger
    >>> gold = [[("red", "ADJ")], [("dog", "NOUN")], [("cat", "NOUN")]]
    >>> LinearTagger([Colours()], features=["word"]).fit(gold).tag("blue")
    <Sentence blue/ADJ>
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "describe" in vars(cls) and "describe_keys" not in vars(cls):
            cls.describe_keys = Knowledge.describe_keys  # type: ignore[method-assign]

    def prepare(self, context: TrainingContext) -> None:
        """Learn or load what is needed. A source that has nothing to go on stays silent."""

    @abstractmethod
    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        """Features of each segment, given in plain spelling.

        The first sums the word up, and serves as context for its neighbours.
        """

    def describe_keys(self, forms: Sequence[str]) -> Keys:
        """The hashes of what `describe` gives, for a source that has a quicker way to them."""
        return bag_keys(self.describe(forms))

    def describe_tokens(self, surfaces: Sequence[str]) -> list[tuple[str, ...]]:
        """Features of whole tokens, for segmenters."""
        return [()] * len(surfaces)
