"""From members' outputs to every further layer of the chosen words."""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.poll import Habits, Poll
from ensemble.combiners.layers.ranker import Decision, LayerRanker
from ensemble.combiners.layers.trees import HeadPoll, RelationPoll
from ensemble.combiners.layers.values import FeaturePoll, LemmaPoll, MorphologyPoll
from ensemble.combiners.layers.words import Words
from ensemble.core.component import Component
from ensemble.learning.arrays import Floats, Ints
from ensemble.text.batch import Batch, Column
from ensemble.text.layers import FURTHER

POLLS: Mapping[str, type[Poll]] = {
    "xpos": MorphologyPoll,
    "features": FeaturePoll,
    "lemma": LemmaPoll,
    "head": HeadPoll,
    "relation": RelationPoll,
}


class Decided(NamedTuple):
    poll: Poll
    codes: Ints
    confidences: Floats


def open_poll(layer: str, words: Words, habits: Habits, earlier: Mapping[str, Decided]) -> Poll:
    """Relations are voted on once the heads are known."""
    if layer != "relation":
        return POLLS[layer](layer, words, habits)
    if (heads := earlier.get("head")) and isinstance(heads.poll, HeadPoll):
        return RelationPoll(words, habits, heads.poll, heads.codes)
    return RelationPoll(words, habits, HeadPoll("head", words, Habits()), np.full(len(words), NONE))


class LayerChoice(Component):
    """Decides `layers`, each by its own ranker, or by votes where none was fitted."""

    kind = "combiner.layers"

    def __init__(self, layers: Sequence[str] = FURTHER) -> None:
        self.layers = layers
        self.rankers_: dict[str, LayerRanker] = {}
        #: The members' weights in a layer that has no ranker.
        self.weights_: dict[str, float] = {}
        self._any_split: bool | None = None

    def decide(self, words: Words) -> dict[str, Decided]:
        """The layers that some member gives."""
        decided: dict[str, Decided] = {}
        for layer in self.layers:
            ranker = self.rankers_.get(layer)
            if ranker or any(words.given(name, layer) for name in words.outputs):
                if ranker is None:
                    ranker = LayerRanker()
                    ranker.weights_ = self.weights_
                poll = open_poll(layer, words, ranker.habits, decided)
                decision = ranker.decide(poll)
                chances = ranker.calibration_.apply(strengths_of(layer, decision, decided))
                decided[layer] = Decided(poll, decision.codes, chances)
        return decided

    def is_contested(self, layer: str) -> bool:
        """Whether its confidences tell anything: a lone voter is always sure of itself."""
        ranker = self.rankers_.get(layer)
        if ranker and self._any_split is not None:  # Agreed data goes by true probabilities only.
            return hasattr(ranker.calibration_, "strengths_")
        return bool(ranker and (len(ranker.habits.givers) > 1 or ranker.lexicon_))

    def showing_votes(self, any_split: bool, wanted: Sequence[str] = FURTHER) -> "LayerChoice":
        """This choice of the `wanted` layers, with the votes that count as agreement."""
        twin = copy.copy(self)
        twin.layers = [layer for layer in self.layers if layer in wanted]
        twin._any_split = any_split
        return twin

    def annotated(self, words: Words, decided: Mapping[str, Decided]) -> Batch:
        """The words with their layers."""
        batch = words.batch
        if not decided:
            return batch
        columns = {layer: each.poll.column(each.codes) for layer, each in decided.items()}
        confidences = {
            layer: np.where(each.codes == NONE, 1.0, each.confidences).round(4)
            for layer, each in decided.items()
            if self.is_contested(layer)
        }
        cast = {
            layer: votes
            for layer, each in decided.items()
            if self._any_split is not None and (votes := _votes(each.poll, self._any_split))
        }
        return batch.annotated(
            {**batch.layers, **columns},
            confidences=batch.confidences,
            scores=batch.lazy_scores,
            votes=batch.votes,
            explanations=batch.explanations and _explained(batch.explanations, decided),
            layer_confidences=confidences or None,
            layer_votes=cast or None,
        )


def strengths_of(layer: str, decision: Decision, earlier: Mapping[str, Decided]) -> Floats:
    """A relation is only right with its head."""
    if layer == "relation" and "head" in earlier:
        return decision.strengths * earlier["head"].confidences
    return decision.strengths


def _votes(poll: Poll, any_split: bool) -> dict[str, Column]:
    """The votes of the members that give the layer. A vote on another word is no agreement."""
    words = poll.words
    votes = (
        poll.agreeing_votes() if any_split else np.where(words.same, poll.agreeing_votes(), NONE)
    )
    return {
        name: poll.cast(votes[:, member])
        for member, name in enumerate(words.outputs)
        if name in poll.habits.givers or (not poll.habits.givers and words.given(name, poll.layer))
    }


def _explained(notes: Sequence[str], decided: Mapping[str, Decided]) -> list[str]:
    """Add who gave what, for each layer on which members differ."""
    notes = list(notes)
    for layer, (poll, codes, _) in decided.items():
        chosen = poll.column(codes).decoded()
        cast = [poll.column(own).decoded() for own in poll.votes.T]
        disputed = ((poll.votes != codes[:, None]) & (poll.votes != NONE)).any(axis=1)
        for row in np.flatnonzero(disputed).tolist():
            backers: dict[object, list[str]] = {chosen[row]: []}
            for member, name in enumerate(poll.words.outputs):
                if poll.votes[row, member] != NONE:
                    backers.setdefault(cast[member][row], []).append(name)
            winner, *others = (
                f"{'_' if value is None else value} ({', '.join(names) or 'no member'})"
                for value, names in backers.items()
            )
            notes[row] += f"; {layer}: {winner} over {' and '.join(others)}"
    return notes
