"""Runs strategies by cross-validation on one set of votes."""

from collections.abc import Sequence

import numpy as np

from ensemble.alignment.projection import fill_gaps
from ensemble.combiners.ballots import NONE
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.strategies.base import Verdict
from ensemble.combiners.strategies.names import AUTO, contenders, parse
from ensemble.combiners.tags import Outputs, TagChoice, tagged
from ensemble.comparison.choosing import Attempt, attempt, chosen_by_others
from ensemble.comparison.segmenting import Segmentations
from ensemble.core.progress import track
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.scoring import evaluate
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.tags import TagTrial
from ensemble.text import Sentence


class Trials:
    def __init__(self, segmentations: Segmentations, votes: Outputs, choice: TagChoice) -> None:
        self.segmentations, self.votes, self.choice = segmentations, votes, choice
        self.held = segmentations.held
        #: For `auto` and `best`, the strategy that each fold got.
        self.picks: dict[str, list[str]] = {}
        self._trials: dict[int, TagTrial] = {}
        self._attempts: dict[tuple[str, int], Attempt] = {}

    def run(self, strategy: str) -> Attempt:
        """What `--strategy` would make of each fold, having learned from the others."""
        if strategy not in (AUTO, "best"):
            return self._attempt(strategy, self.segmentations.of(strategy))
        names = [name for name in contenders(list(self.votes)) if strategy == AUTO or alone(name)]
        tried = [self.contender(name) for name in track(names, "trying for auto", len(names))]
        chosen, picks = chosen_by_others(self.held, tried)
        self.picks[strategy] = [names[pick] for pick in picks]
        return chosen

    def contender(self, strategy: str) -> Attempt:
        """A strategy as `auto` tries it: on the best segmentation, or a lone member on its own."""
        own = alone(strategy) and strategy.partition(":")[2] in self.segmentations.splitters
        return self._attempt(strategy, self.segmentations.of(strategy if own else AUTO))

    def _attempt(self, name: str, sentences: Sequence[Sentence]) -> Attempt:
        key = name, id(sentences)
        if key not in self._attempts:
            trial, strategy = self._trial(name, sentences), parse(name, list(self.votes))
            verdict = _calibrated(trial, trial.cross_validate(strategy))
            output = tagged(trial.ballots(strategy), verdict, Calibration())
            self._attempts[key] = attempt(self.held, output, trial.match, trial.right(verdict))
        return self._attempts[key]

    def _trial(self, name: str, sentences: Sequence[Sentence]) -> TagTrial:
        if id(sentences) in self._trials:
            return self._trials[id(sentences)]
        if alone(name):  # Nobody else's vote matters, so none is collected.
            member = name.partition(":")[2]
            choice = restricted(self.choice, [member])
            return TagTrial(self.held, sentences, {member: self.votes[member]}, choice)
        trial = self._trials[id(sentences)] = TagTrial(
            self.held, sentences, self.votes, self.choice
        )
        return trial


def evaluated(held: HeldOut, output: Sequence[Sentence]) -> Evaluation:
    """A sentence that the output lacks counts as untagged."""
    complete = [fill_gaps(each) if each.is_raw else each for each in output]
    return evaluate(held.gold, complete, tag_map=None)


def alone(strategy: str) -> bool:
    return strategy.startswith("best:")


def restricted(choice: TagChoice, members: Sequence[str]) -> TagChoice:
    """The same maps and labels, for some of the members."""
    fewer = TagChoice()
    fewer.maps_, fewer.labels_ = choice.maps_, choice.labels_
    fewer.ambiguous_ = [name for name in choice.ambiguous_ if name in members]
    return fewer


def _calibrated(trial: TagTrial, verdict: Verdict) -> Verdict:
    """Strengths as probabilities, which puts the folds of different strategies on one scale."""
    scored, right = (trial.gold != NONE) & (verdict.tags != NONE), trial.right(verdict)
    chances = np.zeros(len(right))
    for fold in np.unique(trial.match.folds):
        inside = trial.match.folds == fold
        calibration = Calibration().fit(
            verdict.strengths[scored & ~inside], right[scored & ~inside]
        )
        chances[inside] = calibration.apply(verdict.strengths[inside])
    return Verdict(verdict.tags, chances)
