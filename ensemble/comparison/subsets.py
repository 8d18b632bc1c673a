"""What each member adds, and which members are enough."""

import copy
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ensemble.combiners.strategies.names import AUTO, contenders
from ensemble.comparison.choosing import chosen_by_others
from ensemble.comparison.correcting import Condition
from ensemble.comparison.panel import Panel
from ensemble.comparison.segmenting import Segmentations
from ensemble.comparison.trials import Trials, evaluated, restricted
from ensemble.core.progress import track
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.systems import PairedTest, paired_test
from ensemble.fitting.folds import in_parallel
from ensemble.fitting.held_out import HeldOut

#: A difference is called significant below this p.
LEVEL = 0.05
UNTESTED = PairedTest(math.nan, math.nan, math.nan, math.nan)
_MOST_VOTES_IN_ALL_FOLDS = 100_000
#: These hear one member, or leave words untagged, so they cannot show what a member adds.
_NOT_COMBINING = ("best", "chain", "unanimous", "k-of-n")


class Subsets(NamedTuple):
    #: The strategy that combined each subset.
    strategy: str
    folds: int
    #: All members against all but one; UNTESTED for one without which nothing runs.
    adds: dict[str, PairedTest]
    recommended: tuple[str, ...]
    #: The recommended members against all.
    change: PairedTest


def is_gain(test: PairedTest) -> bool:
    return test.difference > 0 and test.p_value < LEVEL


def strategy_for_subsets(trials: Trials, strategy: str) -> str:
    """The strategy, or for `auto` its best way of combining, with no member or count named."""
    if strategy == AUTO:
        names = contenders(list(trials.votes))
        combining = [name for name in names if name.partition(":")[0] not in _NOT_COMBINING]
        strategy = max(combining, key=lambda name: trials.contender(name).f1)
    name = strategy.partition(":")[0]
    return "weighted" if name in _NOT_COMBINING else name


def study_subsets(
    panel: Panel, condition: Condition, strategy: str, best: str, jobs: int
) -> Subsets:
    """Leave each member out, and then drop the least useful while that loses nothing significant.

    The `best` member always stays, and is first tried alone.
    """
    everyone = tuple(panel.members)
    votes = len(everyone) * sum(len(sentence.forms) for sentence in panel.held.gold)
    held = panel.held if votes <= _MOST_VOTES_IN_ALL_FOLDS else _in_halves(panel.held)
    score = partial(_score, held, panel, condition, strategy)
    fewer = {name: _without(everyone, name) for name in everyone}
    wanted = [everyone, *(each for each in fewer.values() if _can_run(panel, each))]
    tasks = [partial(score, each) for each in wanted]
    results = dict(zip(wanted, in_parallel(tasks, jobs, "leaving members out"), strict=True))
    whole = results[everyone]
    adds = {
        name: paired_test(whole, results[rest]) if rest in results else UNTESTED
        for name, rest in fewer.items()
    }

    def suffices(names: tuple[str, ...]) -> bool:
        if not _can_run(panel, names):
            return False
        results[names] = results.get(names) or score(names)
        return not is_gain(paired_test(whole, results[names]))

    kept = tuple(name for name in everyone if name == best or fewer[name] not in results)
    if not suffices(kept):
        doubtful = [name for name in everyone if name not in kept and not is_gain(adds[name])]
        doubtful.sort(key=lambda name: adds[name].difference)
        kept = everyone
        for name in track(doubtful, "dropping members", len(doubtful)):
            if suffices(rest := _without(kept, name)):
                kept = rest
    return Subsets(strategy, held.folds[-1] + 1, adds, kept, paired_test(results[kept], whole))


def _without(names: Sequence[str], name: str) -> tuple[str, ...]:
    return tuple(other for other in names if other != name)


def _can_run(panel: Panel, names: Sequence[str]) -> bool:
    splitters = panel.segmentations.splitters
    splits = not splitters or any(name in splitters for name in names)
    return splits and any(name in panel.outputs for name in names)


def _in_halves(held: HeldOut) -> HeldOut:
    """Two folds, which take a quarter of the time of five. Many subsets are fitted."""
    halves = copy.copy(held)
    halves.folds = [2 * fold // (held.folds[-1] + 1) for fold in held.folds]
    return halves


def _score(
    held: HeldOut, panel: Panel, condition: Condition, strategy: str, names: Sequence[str]
) -> Evaluation:
    splitters = {name: own for name, own in panel.segmentations.splitters.items() if name in names}
    votes = {name: own for name, own in condition.votes.items() if name in names}
    segmentations = Segmentations(held, splitters)
    if panel.segmentations.shared or panel.plan.strategy == AUTO:
        segmentations.shared = panel.segmentations.like_auto
    trials = Trials(segmentations, votes, restricted(condition.choice, names))
    # Where combining does not help, `auto` takes the best member, as a chain does.
    tried = ["chain", strategy] if panel.plan.strategy == AUTO else [strategy]
    return evaluated(held, chosen_by_others(held, list(map(trials.run, tried)))[0].sentences)
