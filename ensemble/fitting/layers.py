"""Learns each further layer from the gold that has it, by cross-validation."""

import copy
import logging
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE, partners_in
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.layers.choice import POLLS, Decided, LayerChoice, open_poll, strengths_of
from ensemble.combiners.layers.poll import Memory, Poll
from ensemble.combiners.layers.ranker import Decision, LayerRanker, by_scores, by_votes, led_by
from ensemble.combiners.layers.values import is_annotated
from ensemble.combiners.layers.words import Words
from ensemble.combiners.tags import Outputs
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.layer_habits import layers_by_agreement
from ensemble.fitting.plan import Plan
from ensemble.fitting.selection import f1_of, luck, select
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

#: With gold for fewer words than this, a layer is left to the votes.
_FEWEST_WORDS = 50
_LEARNED, _VOTES = "learned", "votes"


class FittedLayers(NamedTuple):
    choice: LayerChoice
    #: The held-out sentences with every layer, each as decided by what the other folds taught.
    sentences: Sequence[Sentence]


def fit_layers(
    plan: Plan,
    held: HeldOut,
    tagged: Sequence[Sentence],
    mapped: Outputs,
    sample: Words | None = None,
    most_words: int | None = None,
) -> FittedLayers:
    """`tagged` has the held-out sentences as split and tagged out of fold.

    `mapped` has the members' versions of them, before any rules. Layers that the gold lacks
    are learned from agreement: on the `sample`, or else on these sentences.
    """
    step = sum(map(len, held.gold)) // most_words + 1 if most_words else 1
    if step > 1:
        held, tagged = held.thinned(step), list(tagged)[::step]
        mapped = {name: list(output)[::step] for name, output in mapped.items()}
    words = Words.of(tagged, mapped)
    choice = layers_by_agreement(plan, sample or words, [*held.gold, *held.rest])
    trial = _Trial(held, words)
    for layer, ranker in choice.rankers_.items():
        trial.fit(layer, ranker, learns=not plan.leaders and plan.strategy != "majority")
    return FittedLayers(choice, list(choice.annotated(words, trial.decided)))


class _Trial:
    """Tries on each layer in turn a learned ranker, the weighted vote, and each member alone."""

    def __init__(self, held: HeldOut, words: Words) -> None:
        self.held, self.words = held, words
        self.match = held.match(words.batch)
        partners, same = partners_in(words.batch, held.gold)
        self.partners = np.where(same, partners, NONE)
        self.decided: dict[str, Decided] = {}
        #: By layer, the rows that it has right.
        self.right: dict[str, Flags] = {}

    def fit(self, layer: str, ranker: LayerRanker, learns: bool) -> None:
        poll = open_poll(layer, self.words, ranker.habits, self.decided)
        truth, known = poll.truth(self.held.gold, self.partners)
        tried = {_VOTES: by_votes(poll, ranker.weights(poll))}
        givers = ranker.habits.givers
        # A gold whose XPOS is in a tagset of its own has nothing to teach about the members'.
        foreign = layer == "xpos" and (tried[_VOTES].codes == truth)[known].sum() < known.sum() / 10
        if known.sum() < _FEWEST_WORDS or foreign or not any(self._has(layer)):
            self.decided[layer] = Decided(poll, *tried[_VOTES])
            return
        on_its_head = self.right.get("head", known) if layer == "relation" else known
        weights = {_VOTES: ranker.weights_}
        learned = None
        if learns and len(givers) > 1:
            weights |= {f"best:{name}": led_by([name], ranker.weights_) for name in givers}
        if learns and (len(givers) > 1 or layer != "xpos"):
            learned, decision = self._learned(poll, ranker, truth, known & on_its_head)
            tried = {_LEARNED: decision, **tried}
        for method in list(weights)[1:]:
            alone = copy.copy(ranker)
            alone.weights_ = weights[method]
            tried[method] = alone.decide(poll)
        rights = [
            poll.scored_alike(each.codes, truth) & known & on_its_head for each in tried.values()
        ]
        counts = list(map(self.match.counts, rights))
        # Wrong heads come in groups, which widens the play of chance.
        selection = select(counts, luck(counts) * (2 if layer == "head" else 1))
        method = ranker.method_ = list(tried)[selection.best]
        ranker.tried_ = dict(zip(tried, map(f1_of, counts), strict=True))
        if learned and method == _LEARNED:
            ranker.restore(learned.state() | {"method_": method, "tried_": ranker.tried_})
        else:
            ranker.weights_ = weights[method]
        _report(layer, ranker, f1_of(selection.counts))

        scored = known | ((self.partners == NONE) & self._has(layer)[self.words.sentence_of])
        decisions = list(tried.values())
        strengths = [strengths_of(layer, each, self.decided) for each in decisions]
        best = selection.best
        ranker.calibration_ = Calibration().fit(strengths[best][scored], rights[best][scored])
        codes, chances = np.full(len(known), NONE), np.zeros(len(known))
        self.right[layer] = np.zeros(len(known), np.bool_)
        for fold, pick in enumerate(selection.picks):
            own = self.match.folds == fold
            calibration = Calibration().fit(
                strengths[pick][scored & ~own], rights[pick][scored & ~own]
            )
            codes[own], self.right[layer][own] = decisions[pick].codes[own], rights[pick][own]
            chances[own] = calibration.apply(strengths[pick][own])
        self.decided[layer] = Decided(poll, codes, chances)

    def _has(self, layer: str) -> Flags:
        """For each gold sentence, whether it has the layer."""
        return np.array([bool(sentence.layer(layer)) for sentence in self.held.gold])

    def _learned(
        self, poll: Poll, unlearned: LayerRanker, truth: Ints, teaches: Flags
    ) -> tuple[LayerRanker, Decision]:
        """The ranker that all the folds teach, and each fold as decided by the others."""
        layer, ranker = poll.layer, copy.copy(unlearned)
        lexicons = self.held.lexicons(
            lambda sentences, _: chain.from_iterable(
                POLLS[layer].remembered(layer, each) for each in sentences if _teaches(each, layer)
            )
        )
        homes = {id(lexicon): lexicon for lexicon in lexicons.without}
        places = np.array([list(homes).index(id(lexicon)) for lexicon in lexicons.without])
        described = ranker.describe(
            poll, Memory(list(homes.values()), places[self.words.sentence_of])
        )
        candidates = described.candidates
        wanted = truth[candidates.rows]
        exact = candidates.codes == wanted
        # Failing the very value, one that differs only in what is not scored will do.
        right = np.where(
            candidates.total(exact) > 0, exact, poll.scored_alike(candidates.codes, wanted)
        )
        scores: Floats = np.zeros(len(candidates))
        for fold in np.unique(self.match.folds):
            own = self.match.folds == fold
            fitted = copy.copy(ranker).fit(described, right, teaches & ~own)
            scores[own[candidates.rows]] = fitted.scores(described)[own[candidates.rows]]
        ranker.fit(described, right, teaches).lexicon_ = lexicons.whole
        return ranker, by_scores(poll, candidates, scores)


def _teaches(sentence: Sentence, layer: str) -> bool:
    return bool(sentence.layer(layer)) or (layer == "features" and is_annotated(sentence))


def _report(layer: str, ranker: LayerRanker, f1: float) -> None:
    note = f"{layer} by {ranker.method_}: cross-validated F1 {f1:.2%}"
    if alone := [each for each in ranker.tried_ if each.startswith("best:")]:
        best = max(alone, key=ranker.tried_.__getitem__)
        note += f"; led by {best.removeprefix('best:')}, {ranker.tried_[best]:.2%}"
    logger.info("%s", note)
