"""The segmentation that each strategy would choose, out of fold."""

from collections.abc import Sequence
from functools import cached_property
from statistics import mode

from ensemble.combiners.strategies.names import AUTO
from ensemble.combiners.tags import Outputs
from ensemble.comparison.choosing import attempt, chosen_by_others
from ensemble.fitting.combination import Plan, fit_segmentation
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.segmentation import FittedSegmentation, SegmentationTrial
from ensemble.text import Sentence

#: These strategies have a way of their own to choose segments. All others share one.
_OWN_WAYS = (AUTO, "stacking", "dawid-skene")
_COMMON_WAY = "majority"
_WITH_PROPOSER = "proposer"


class Segmentations:
    """Each is computed once, and is then always the same object."""

    def __init__(self, held: HeldOut, splitters: Outputs, propose: bool = False) -> None:
        self.held = held
        self.propose = propose
        #: The outputs of the members that split text. With none, the gold's segments are used.
        self.splitters = splitters
        #: A strategy whose segmentation all the others take too, if any.
        self.shared: str | None = None
        #: Once `auto` has chosen, a strategy that segments as it mostly did, and names no member.
        self.like_auto = _COMMON_WAY
        self._found: dict[str, Sequence[Sentence]] = {}

    @cached_property
    def _trial(self) -> SegmentationTrial:
        return SegmentationTrial(self.held, self.splitters)

    def of(self, strategy: str) -> Sequence[Sentence]:
        way = self._way(strategy)
        if way not in self._found:
            self._found[way] = self._make(way)
        return self._found[way]

    def _way(self, strategy: str) -> str:
        name, _, member = strategy.partition(":")
        if not self.splitters or not self._trial.disputes:
            return _COMMON_WAY
        if name == "best" and member in self.splitters:
            return strategy
        name = (self.shared or name).removeprefix("robust-")
        return name if name in _OWN_WAYS else _COMMON_WAY

    def _make(self, way: str) -> Sequence[Sentence]:
        if not self.splitters:
            return [sentence.untagged() for sentence in self.held.gold]
        if way != AUTO:
            return self._fitted(way).sentences
        alone = (f"best:{name}" for name in self.splitters)
        ways = [_COMMON_WAY, *alone, "dawid-skene", "stacking"]
        if self.propose and self._trial.can_propose:
            ways.append(_WITH_PROPOSER)
        for each in ways:
            self._found[each] = self._found.get(each) or self._fitted(each).sentences
        tried = [self._found[each] for each in ways]
        attempts = [attempt(self.held, each, self.held.match(each)) for each in tried]
        chosen, picks = chosen_by_others(self.held, attempts)
        self.like_auto = "stacking" if mode(picks) >= ways.index("stacking") else _COMMON_WAY
        return chosen.sentences

    def _fitted(self, way: str) -> FittedSegmentation:
        if way == _WITH_PROPOSER:
            return self._trial.with_proposer()
        if way.startswith("best:"):
            return self._trial.member(way.removeprefix("best:"))
        return fit_segmentation(self._trial, Plan(list(self.splitters), way))
