"""Strategies that trust a member as far as its tag has been right (Alabbas and Ramsay 2012)."""

import numpy as np

from ensemble.combiners.ballots import Ballots, Ints
from ensemble.combiners.base import Strategy, Verdict
from ensemble.combiners.voting import has_majority, row_has_majority, share


class MostConfident(Strategy):
    """The vote with the highest precision for its member and tag."""

    kind = "strategy.confidence"
    needs_gold = True

    def most_confident(self, ballots: Ballots) -> Ints:
        ranking = np.array(self.ranking(ballots))
        members = ranking[self.precision(ballots)[:, ranking].argmax(axis=1)]
        return np.asarray(ballots.votes[np.arange(len(ballots)), members])

    def decide(self, ballots: Ballots) -> Verdict:
        return self.backed(ballots, self.most_confident(ballots))

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        precision = ballots.memo(f"precision {id(self)}", lambda: self.precision(ballots))[row]
        member = max(self.ranking(ballots), key=precision.__getitem__)
        return f"{ballots.members[member]} is right {precision[member]:.1%} of the time with it"


class MajorityElseConfident(MostConfident):
    """The majority's tag, and where there is no majority the most confident vote."""

    kind = "strategy.majority-confidence"

    def decide(self, ballots: Ballots) -> Verdict:
        tags = self.top_voted(ballots, ballots.tally())
        tags = np.where(has_majority(ballots, tags), tags, self.most_confident(ballots))
        return self.backed(ballots, tags)

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        if row_has_majority(ballots, row, tag):
            return share(ballots, row, tag)
        return f"no majority, and {super().reason(ballots, row, tag)}"
