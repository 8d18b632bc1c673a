"""Says how far a vote can be trusted when there is no gold to check it on.

Agreement cannot tell a lone good member from a weak majority. The text can, roughly: good tags
follow from the word and from the tag before, and those of a tagger that is guessing do not.
"""

import logging
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.learning.arrays import Floats, Ints
from ensemble.text.batch import Column

logger = logging.getLogger(__name__)

#: Voting is unsafe if members differ from its result on these shares of words: on average, or one.
_UNSAFE_MEAN, _UNSAFE_ONE = 0.05, 0.085
_FEWEST_DIFFERENCES = 10
#: A lead in coherence of so many bits a word is clear, in a sample of at least so many words.
_CLEAR_LEAD, _FEWEST_WORDS = 0.2, 1000
_CURE = "correct about 100 sentences and give them as --gold, or answer `ensemble review`"


class Coherence(NamedTuple):
    """In bits a word: what a tag tells of the next, and what the word leaves open of its tag."""

    of_neighbours: float
    left_open: float

    @property
    def total(self) -> float:
        return self.of_neighbours - self.left_open


def _entropy(*columns: Ints) -> float:
    keys = columns[0] if len(columns) == 1 else columns[0] * (columns[1].max() + 2) + columns[1] + 1
    shares = np.unique(keys, return_counts=True)[1] / len(keys)
    return float(-(shares * np.log2(shares)).sum())


def coherence(words: Ints, tags: Ints) -> Coherence:
    words, tags = words[tags != NONE], tags[tags != NONE]
    if len(tags) < 2:
        return Coherence(0.0, 0.0)
    of_neighbours = 2 * _entropy(tags) - _entropy(tags[:-1], tags[1:])
    return Coherence(of_neighbours, _entropy(words, tags) - _entropy(words))


class Trust:
    """What a sample of votes and their result show."""

    def __init__(self, ballots: Ballots, tags: Ints) -> None:
        voting = np.flatnonzero((ballots.votes != NONE).any(axis=0))
        self.members = [ballots.members[at] for at in voting]
        votes, forms = ballots.votes[:, voting], ballots.distinct_forms
        # A member that splits a word otherwise differs on it. One that left it out does not.
        differs = (votes != NONE) & ((votes != tags[:, None]) | ~ballots.same[:, voting])
        self.differences = differs.sum(axis=0)
        self.shares: Floats = self.differences / np.maximum((votes != NONE).sum(axis=0), 1)
        #: How far each member's coherence is above the result's, in all and between neighbours.
        self.leads, self.neighbour_leads = np.zeros(len(voting)), np.zeros(len(voting))
        if len(tags) >= _FEWEST_WORDS:
            words = Column.of(form.lower() for form in forms.values).ids[forms.ids]
            for member, own in enumerate(votes.T):
                mine, result = (
                    coherence(words, np.where(own == NONE, NONE, each)) for each in (own, tags)
                )
                self.leads[member] = mine.total - result.total
                self.neighbour_leads[member] = mine.of_neighbours - result.of_neighbours

    def lone_good_member(self) -> str | None:
        """A member whose tags are far more coherent than the vote's.

        One that only looks words up is consistent too, but its tags follow each other no better.
        """
        clear = (self.leads > _CLEAR_LEAD) & (self.neighbour_leads > 0)
        return self.members[int(np.where(clear, self.leads, 0).argmax())] if clear.any() else None

    def report(self, followed: str | None) -> None:
        if len(self.members) < 2:
            return
        # A member that is plainly worse than the others is outvoted at no risk.
        credible = self.leads > min(self.leads.max(), 0) - _CLEAR_LEAD
        shares = self.shares[credible]
        far = self.members[int(np.where(credible, self.shares, -1).argmax())]
        spread = (
            f"members differ from the vote on {shares.mean():.1%} of the words on average, "
            f"and {far} on {shares.max():.1%}"
        )
        if followed:
            logger.warning(
                "voting is unsafe: %s. The tags of %s are far more coherent than the vote's, so "
                "it is followed alone. That is a guess: %s",
                *(spread, followed, _CURE),
            )
        elif len(self.members) == 2 and self.differences.any():
            logger.warning(
                "without gold, two members cannot be told apart: where %s and %s differ, on %s of "
                "the words, the first wins. Add a third, or %s",
                *(*self.members, f"{self.shares.max():.1%}", _CURE),
            )
        elif self.differences.sum() >= _FEWEST_DIFFERENCES and (
            shares.mean() >= _UNSAFE_MEAN or shares.max() >= _UNSAFE_ONE
        ):
            logger.warning(
                "voting is unsafe: %s. The result may be worse than the best member: %s",
                *(spread, _CURE),
            )
        else:
            logger.info(
                "%s; with so much agreement, a vote seldom loses to its best member", spread
            )
