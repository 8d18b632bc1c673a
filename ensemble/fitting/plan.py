"""The options of fitting, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ensemble.combiners.correction import Correction
from ensemble.combiners.layers.choice import LayerChoice
from ensemble.combiners.layers.extras import Extras
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.strategies.names import AUTO
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner
from ensemble.tagsets import TagMap
from ensemble.text import Sentence
from ensemble.text.layers import FURTHER
from ensemble.text.spelling import SpellingOption


@dataclass(frozen=True)
class Plan:
    """How to combine some members."""

    #: The members that give tags, in order.
    voters: Sequence[str]
    strategy: str = AUTO
    rules: Mapping[str, Correction] = field(default_factory=dict)
    maps: Mapping[str, TagMap | str] = field(default_factory=dict)
    #: The tagsets that members declare, and the one wanted when there is no gold.
    declared: Mapping[str, str | None] = field(default_factory=dict)
    tagset: str | None = None
    #: Whether `auto` may train a segmenter on the gold, there being none among the members.
    propose_splits: bool = True
    #: The members that were trained elsewhere, perhaps on this very gold.
    pretrained: Sequence[str] = ()
    spelling: SpellingOption = "auto"
    #: The layers to combine besides the tag.
    layers: Sequence[str] = FURTHER
    #: Whether to warn of unsafe votes without gold, and to follow a lone good member then.
    warns: bool = True

    @property
    def leaders(self) -> list[str]:
        """The members that the strategy follows, in its order, if it is of that kind."""
        name, _, members = self.strategy.partition(":")
        if name == "chain":
            return members.split(",") if members else list(self.voters)
        return [members] if name == "best" and members else []


class Combination(NamedTuple):
    segmentation: SegmentationChoice
    tags: TagChoice
    layers: LayerChoice | None = None
    #: Only for output files.
    extras: Extras | None = None
    #: Beside output files, the members that learned from the gold. They tag the chosen segments.
    trained: tuple[tuple[str, Tagger], ...] = ()

    def with_trained_votes(self, outputs: Outputs, segmented: Sequence[Sentence]) -> Outputs:
        more = {name: Runner(name, member).run(segmented) for name, member in self.trained}
        return {**outputs, **more}
