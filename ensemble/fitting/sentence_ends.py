"""Learns from gold whose sentence ends to trust. A tree cannot be right across a wrong one."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ensemble.alignment.passages import EndRule, by_majority
from ensemble.combiners.tags import Outputs
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.learning.loglinear import fit_logistic
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

_FULL_STOPS = frozenset(".!?…。！？؟।")
#: The learned rule must make so many mistakes fewer than the majority, by cross-validation.
_LEAD = 2

Votes = Sequence[bool | None]


def _features(votes: Votes, text: str, offset: int) -> list[float]:
    signs = [0.0 if vote is None else 2.0 * vote - 1 for vote in votes]
    last = text[offset - 1 : offset]
    # Scaled up, the mean is penalised less, so a member's weight is its departure from the rest.
    return [*signs, 3 * sum(signs) / len(signs), last in _FULL_STOPS, last.isalnum(), 1.0]


@dataclass(frozen=True)
class _Weighted:
    weights: Sequence[float]

    def __call__(self, votes: Votes, text: str, offset: int) -> bool:
        if False not in votes:
            return True
        return float(np.dot(self.weights, _features(votes, text, offset))) >= 0


def ends_of_leader(plan: Plan) -> EndRule | None:
    """Under a strategy that follows one member, sentences end where that member ends them."""
    if not plan.leaders:
        return None
    leader = list(plan.voters).index(plan.leaders[0])
    return lambda votes, text, at: (
        by_majority(votes, text, at) if votes[leader] is None else bool(votes[leader])
    )


def fit_sentence_ends(held: HeldOut, outputs: Outputs) -> EndRule:
    """A logistic model of the members' votes, or their majority unless that is clearly worse."""
    places = [
        (fold, *place)
        for fold, gold, *versions in zip(held.folds, held.gold, *outputs.values(), strict=True)
        for place in _offered_ends(gold, versions)
    ]
    mistakes = sum(by_majority(votes, text, at) != real for _, votes, text, at, real in places)
    if mistakes < _LEAD:
        return by_majority
    features = np.array([_features(votes, text, at) for _, votes, text, at, _ in places])
    folds, real = (
        np.array([place[0] for place in places]),
        np.array([place[-1] for place in places]),
    )
    unanimous = np.array([False not in place[1] for place in places])
    own_mistakes = 0
    for fold in np.unique(folds):
        inside = folds == fold
        weights = fit_logistic(features[~inside], real[~inside])
        own_mistakes += int((((features @ weights >= 0) | unanimous) != real)[inside].sum())
    if own_mistakes + _LEAD > mistakes:
        return by_majority
    note = "sentence ends are learned: %d cross-validated mistakes, where the majority makes %d"
    logger.info(note, own_mistakes, mistakes)
    return _Weighted(fit_logistic(features, real).tolist())


def _offered_ends(
    gold: Sentence, versions: Sequence[Sentence]
) -> Iterator[tuple[Votes, str, int, bool]]:
    """Each place in a gold sentence at which some member ends one, and whether the gold does."""
    end = len(gold.text.rstrip())
    ends = [
        {
            end if at == own.ends[-1] else at
            for at in (own.ends[-1:] if own.sentence_ends is None else own.sentence_ends)
        }
        if own.forms
        else None
        for own in versions
    ]
    for at in sorted({at for own in ends for at in own or ()}):
        yield [None if own is None else at in own for own in ends], gold.text, at, at == end
