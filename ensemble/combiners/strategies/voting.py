"""Strategies that count, weigh or average votes (Alabbas and Ramsay 2012)."""

from collections.abc import Sequence

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.strategies.base import ScoringStrategy, Strategy, Verdict, member_index
from ensemble.errors import ConfigError
from ensemble.learning.arrays import Flags, Floats, Ints, row_sums


def vote_counts(ballots: Ballots, tags: Ints) -> Ints:
    return np.asarray(((ballots.votes == tags[:, None]) & (tags != NONE)[:, None]).sum(axis=1))


def has_majority(ballots: Ballots, tags: Ints) -> Flags:
    """Whether more than half of those who voted gave the tag."""
    return np.asarray(2 * vote_counts(ballots, tags) > (ballots.votes != NONE).sum(axis=1))


def share(ballots: Ballots, row: int, tag: int) -> str:
    return f"{(ballots.votes[row] == tag).sum()} of {len(ballots.members)} votes"


def row_has_majority(ballots: Ballots, row: int, tag: int) -> bool:
    votes = ballots.votes[row]
    return bool(2 * (votes == tag).sum() > (votes != NONE).sum())


class Majority(Strategy):
    """The tag with the most votes."""

    kind = "strategy.majority"

    def decide(self, ballots: Ballots) -> Verdict:
        return self.backed(ballots, self.plurality(ballots))

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        votes = ballots.votes[row]
        counts = np.bincount(votes[votes != NONE])
        tied = (counts == counts.max()).sum() > 1
        first = next(member for member in self.ranking(ballots) if votes[member] == tag)
        return share(ballots, row, tag) + (f", tie to {ballots.members[first]}" if tied else "")


class KOfN(Majority):
    """The tag with the most votes, if it has at least `k`. By default, more than half."""

    kind = "strategy.k-of-n"

    def __init__(self, k: int | None = None) -> None:
        self.k = k

    @property
    def name(self) -> str:
        return super().name + (f":{self.k}" if self.k else "")

    def needed(self, ballots: Ballots) -> int:
        count = len(ballots.members)
        if self.k is not None and not 1 <= self.k <= count:
            raise ConfigError(f"{self.name} cannot be met by {count} member(s) that give tags")
        return self.k or count // 2 + 1

    def decide(self, ballots: Ballots) -> Verdict:
        tags = self.plurality(ballots)
        enough = vote_counts(ballots, tags) >= self.needed(ballots)
        if self.needed(ballots) > 1:
            enough &= ~_inexact(ballots)
        return self.backed(ballots, np.where(enough, tags, NONE))

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        if tag == NONE:
            return f"no tag has {self.needed(ballots)} votes"
        return super().reason(ballots, row, tag)


def _inexact(ballots: Ballots) -> Flags:
    flags, first = np.zeros(len(ballots), np.bool_), 0
    for sentence in ballots.sentences:
        flags[[first + index for index in sentence.inexact]] = True
        first += len(sentence.forms)
    return flags


class Unanimous(KOfN):
    """The tag that every member gave, and otherwise none."""

    kind = "strategy.unanimous"

    def __init__(self) -> None:
        super().__init__()

    def needed(self, ballots: Ballots) -> int:
        return len(ballots.members)


class Weighted(Strategy):
    """Votes weighted by the log-odds of each member's accuracy, or as `weights` says."""

    kind = "strategy.weighted"
    needs_gold = True

    def __init__(self, weights: dict[str, float] | None = None) -> None:
        self.weights = weights

    def member_weights(self, ballots: Ballots) -> Floats:
        if self.weights is None:
            rivals = max(self.precisions_.shape[1] - 1, 1)
            return np.maximum(np.log(rivals * self.accuracies_ / (1 - self.accuracies_)), 0.01)
        weights = np.ones(len(ballots.members))
        for name, weight in self.weights.items():
            weights[member_index(ballots, name)] = weight
        return weights

    def decide(self, ballots: Ballots) -> Verdict:
        tally = ballots.tally(self.member_weights(ballots))
        return self.backed(ballots, self.top_voted(ballots, tally))

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        weights, votes = self.member_weights(ballots), ballots.votes[row]
        return f"weight {weights[votes == tag].sum():.1f} of {weights[votes != NONE].sum():.1f}"


class Backoff(Majority):
    """The majority's tag, and where there is no majority the named or the best member's."""

    kind = "strategy.backoff"

    def __init__(self, member: str | None = None) -> None:
        self.member = member

    @property
    def name(self) -> str:
        return super().name + (f":{self.member}" if self.member else "")

    def _chosen(self, ballots: Ballots) -> int:
        return member_index(ballots, self.member) if self.member else self.ranking(ballots)[0]

    def decide(self, ballots: Ballots) -> Verdict:
        tags, fallback = self.plurality(ballots), ballots.votes[:, self._chosen(ballots)]
        keep = has_majority(ballots, tags) | (fallback == NONE)
        return self.backed(ballots, np.where(keep, tags, fallback))

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        chosen = self._chosen(ballots)
        if row_has_majority(ballots, row, tag) or ballots.votes[row, chosen] != tag:
            return super().reason(ballots, row, tag)
        return f"no majority, so {ballots.members[chosen]} decides"


class Chain(Strategy):
    """The tag of the first member that does not abstain. By default, the best comes first."""

    kind = "strategy.chain"

    def __init__(self, members: Sequence[str] = ()) -> None:
        self.members = members

    @property
    def name(self) -> str:
        return super().name + (f":{','.join(self.members)}" if self.members else "")

    def order(self, ballots: Ballots) -> list[int]:
        return [member_index(ballots, name) for name in self.members] or self.ranking(ballots)

    def decide(self, ballots: Ballots) -> Verdict:
        tags = np.full(len(ballots), NONE)
        for member in self.order(ballots):
            tags = np.where(tags == NONE, ballots.votes[:, member], tags)
        return self.backed(ballots, tags)

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        voted = [member for member in self.order(ballots) if ballots.votes[row, member] != NONE]
        return f"{ballots.members[voted[0]]} decides" if voted else "its members abstain"


class Best(Chain):
    """One member alone, with its own segmentation: the named one, or the most accurate."""

    kind = "strategy.best"

    def __init__(self, member: str | None = None) -> None:
        super().__init__([member] if member else [])
        self.member = member

    def order(self, ballots: Ballots) -> list[int]:
        return super().order(ballots)[:1]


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
        tags = self.plurality(ballots)
        tags = np.where(has_majority(ballots, tags), tags, self.most_confident(ballots))
        return self.backed(ballots, tags)

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        if row_has_majority(ballots, row, tag):
            return share(ballots, row, tag)
        return f"no majority, and {super().reason(ballots, row, tag)}"


class Average(ScoringStrategy):
    """The mean of the members' scores. One that gives none puts all its belief on its vote."""

    kind = "strategy.average"

    def probabilities(self, ballots: Ballots) -> Floats:
        total = np.zeros((len(ballots), len(ballots.labels)))
        for member in range(len(ballots.members)):
            total += ballots.beliefs(member)
        return np.asarray(
            total / np.maximum(row_sums((ballots.votes >= 0).astype(float))[:, None], 1)
        )
