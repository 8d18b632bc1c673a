"""What every strategy has in common."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.core.component import Component
from ensemble.errors import ConfigError, unknown_name
from ensemble.learning.arrays import Flags, Floats, Ints, any_in_row, cells_at

#: A tag's precision starts from its member's accuracy, with the weight of so many votes.
_PRIOR_VOTES = 5.0


class Verdict(NamedTuple):
    """For each segment, the label's index or NONE, and a support between 0 and 1."""

    tags: Ints
    strengths: Floats


class Strategy(Component, ABC):
    """Decides among votes. Ties go to the more accurate member, or without gold to the first."""

    needs_gold: ClassVar[bool] = False
    needs_lexicon: ClassVar[bool] = False

    accuracies_: Floats
    #: For each member and label, how often that vote was right.
    precisions_: Floats

    @property
    def name(self) -> str:
        """As `--strategy` spells it."""
        return self.kind.removeprefix("strategy.")

    def fit(self, ballots: Ballots, gold: Ints) -> Self:
        """Learn from the rows whose gold is not NONE."""
        known = gold != NONE
        if not known.any():
            return self
        votes, size = ballots.votes[known], len(ballots.labels)
        right = votes == gold[known, None]
        self.accuracies_ = (right.sum(axis=0) + 1) / ((votes != NONE).sum(axis=0) + 2)
        precisions = []
        for member, accuracy in enumerate(self.accuracies_):
            cast = np.bincount(votes[:, member] + 1, minlength=size + 1)[1:]
            won = np.bincount(votes[right[:, member], member], minlength=size)
            precisions.append((won + _PRIOR_VOTES * accuracy) / (cast + _PRIOR_VOTES))
        self.precisions_ = np.array(precisions)
        return self

    @abstractmethod
    def decide(self, ballots: Ballots) -> Verdict: ...

    @abstractmethod
    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        """Why this row got this tag, or none."""

    def ranking(self, ballots: Ballots) -> list[int]:
        """The members, best first."""
        if not hasattr(self, "accuracies_"):
            return list(range(len(ballots.members)))
        return [int(member) for member in np.argsort(-self.accuracies_, kind="stable")]

    def precision(self, ballots: Ballots) -> Floats:
        """For each vote, how often such a vote was right; 0 for an abstention."""
        votes = ballots.votes
        if not hasattr(self, "precisions_"):
            return np.asarray(votes != NONE, np.float64)
        size = self.precisions_.shape[1]
        table = np.column_stack([self.precisions_, self.accuracies_, 0 * self.accuracies_])
        return np.asarray(table[np.arange(votes.shape[1]), np.minimum(votes, size)])

    def top_voted(self, ballots: Ballots, tally: Floats) -> Ints:
        """The proposed label with the highest tally."""
        tags, best = np.full(len(ballots), NONE), np.full(len(ballots), -np.inf)
        tally = np.ascontiguousarray(tally)
        for member in self.ranking(ballots) if tally.size else ():
            votes = ballots.votes[:, member]
            support = cells_at(tally, votes)
            better = (votes != NONE) & (support > best + 1e-9)
            tags, best = np.where(better, votes, tags), np.where(better, support, best)
        return tags

    def plurality(self, ballots: Ballots) -> Ints:
        """The label with the most votes."""
        tags, most = np.full(len(ballots), NONE), np.zeros(len(ballots), np.int64)
        columns = np.ascontiguousarray(ballots.votes.T)
        for votes in columns[self.ranking(ballots)]:
            count = (columns == votes).sum(axis=0) * (votes != NONE)
            tags, most = np.where(count > most, votes, tags), np.maximum(count, most)
        return tags

    def backed(self, ballots: Ballots, tags: Ints) -> Verdict:
        """The tags, each with the members' mean belief in it as its strength."""
        total, precision = np.zeros(len(ballots)), None
        for member, scores in enumerate(ballots.scores):
            belief = np.zeros(len(ballots))
            bare = np.arange(len(ballots))
            if scores is not None and scores.size:
                belief[:] = cells_at(scores, tags)
                bare = np.flatnonzero(belief == 0)
                bare = bare[~any_in_row(scores[bare])]
            if bare.size:
                precision = self.precision(ballots) if precision is None else precision
                belief[bare] = precision[bare, member] * (ballots.votes[bare, member] == tags[bare])
            total += belief
        return Verdict(tags, np.where(tags == NONE, 0.0, total / len(ballots.members)))


class ScoringStrategy(Strategy):
    """Gives every label that it was fitted with a probability, and takes the likeliest."""

    @abstractmethod
    def probabilities(self, ballots: Ballots) -> Floats: ...

    def answerable(self, ballots: Ballots) -> Flags:
        """The rows that it may tag."""
        return any_in_row(ballots.votes != NONE)

    def decide(self, ballots: Ballots) -> Verdict:
        probabilities = self.probabilities(ballots)
        plurality, size = self.plurality(ballots), probabilities.shape[1]
        if not size:
            return self.backed(ballots, plurality)
        tags = probabilities.argmax(axis=1)
        strengths, padded = cells_at(probabilities, tags), probabilities
        if size < len(ballots.labels):
            padded = np.pad(probabilities, ((0, 0), (0, len(ballots.labels) - size)))
        proposed = self.top_voted(ballots, padded)
        as_likely = (proposed != NONE) & (cells_at(padded, proposed) >= strengths - 1e-9)
        tags = np.where(as_likely, proposed, tags)
        # Nothing was learned about a label that first appears now.
        unlearned = ~self.answerable(ballots) | (plurality >= size)
        if not unlearned.any():
            return Verdict(tags, strengths.astype(np.float64))
        fallback = self.backed(ballots, plurality).strengths
        return Verdict(
            np.where(unlearned, plurality, tags), np.where(unlearned, fallback, strengths)
        )

    def reason(self, ballots: Ballots, row: int, tag: int) -> str:
        shares = ballots.memo(f"probabilities {id(self)}", lambda: self.probabilities(ballots))[row]
        if tag >= len(shares):
            return "the most votes, for a tag that fitting never saw"
        top = [at for at in np.argsort(-shares, kind="stable")[:3] if shares[at] >= 0.01]
        listed = ", ".join(f"{ballots.labels[at]} {shares[at]:.2f}" for at in top)
        return listed + ("" if tag in ballots.votes[row] else ", though no member proposed it")


def member_index(ballots: Ballots, name: str) -> int:
    if name not in ballots.outputs:
        raise ConfigError(unknown_name("member", name, ballots.outputs))
    return ballots.members.index(name)


def fitted_votes(ballots: Ballots, size: int) -> Ints:
    """The votes, with those for labels beyond the first `size` as abstentions."""
    return np.where(ballots.votes < size, ballots.votes, NONE)
