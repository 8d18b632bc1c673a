"""Says how far a vote can be trusted when there is no gold to check it on."""

import logging

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.fitting.plan import Plan

logger = logging.getLogger(__name__)

_CURE = "Correct about 100 sentences and give them as --gold, or answer `ensemble review`"


def warn_of_unsafe_votes(plan: Plan, ballots: Ballots) -> None:
    """Under a strategy that follows one member, the user has said whom to trust."""
    voting = np.flatnonzero((ballots.votes != NONE).any(axis=0))
    if plan.leaders or len(voting) != 2:
        return
    one, other = ballots.votes.T[voting]
    both = (one != NONE) & (other != NONE)
    if differing := int((both & (one != other)).sum()):
        logger.warning(
            "%s and %s differ on %.1f%% of the words, and without gold two members cannot be told "
            "apart: the first wins every time. %s",
            *(ballots.members[at] for at in voting),
            *(100 * differing / both.sum(), _CURE),
        )
