"""What each member adds, and which members are enough."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ensemble.alignment.projection import fill_gaps
from ensemble.combiners.strategies.names import AUTO
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.core.progress import track
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.scoring import evaluate
from ensemble.evaluation.systems import PairedTest, paired_test
from ensemble.fitting.folds import in_parallel
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.segmentation import Segmentations
from ensemble.fitting.selection import f1_of, select
from ensemble.fitting.tags import StrategySearch
from ensemble.fitting.votes import HeldOutVotes
from ensemble.text import Sentence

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


def evaluated(held: HeldOut, output: Sequence[Sentence]) -> Evaluation:
    """A sentence that the output lacks counts as untagged."""
    complete = [fill_gaps(each) if each.is_raw else each for each in output]
    return evaluate(held.gold, complete, tag_map=None)


def _strategy_for_subsets(search: StrategySearch, strategy: str) -> str:
    """The strategy, or for `auto` its best way of combining, with no member or count named."""
    if strategy == AUTO:
        names, tried, _ = search.run(AUTO)
        scores = {name: f1_of(each.counts) for name, each in zip(names, tried, strict=True)}
        combining = [name for name in names if name.partition(":")[0] not in _NOT_COMBINING]
        strategy = max(combining, key=scores.__getitem__)
    name = strategy.partition(":")[0]
    return "weighted" if name in _NOT_COMBINING else name


def try_subsets(votes: HeldOutVotes, search: StrategySearch, best: str, jobs: int) -> Subsets:
    """Leave each member out, and then drop the least useful while that loses nothing significant.

    The `best` member always stays, and is first tried alone.
    """
    everyone, held = tuple(votes.members), votes.held
    strategy = _strategy_for_subsets(search, votes.plan.strategy)
    if len(everyone) * sum(len(each.forms) for each in held.gold) > _MOST_VOTES_IN_ALL_FOLDS:
        held = replace(held, fold_count=2)  # A quarter of the time of five, and many are fitted.
    score = partial(_score, held, votes, search.votes, search.choice, strategy)
    fewer = {name: _without(everyone, name) for name in everyone}
    wanted = [everyone, *(each for each in fewer.values() if _can_run(votes, each))]
    tasks = [partial(score, each) for each in wanted]
    results = dict(zip(wanted, in_parallel(tasks, jobs, "leaving members out"), strict=True))
    whole = results[everyone]
    adds = {
        name: paired_test(whole, results[rest]) if rest in results else UNTESTED
        for name, rest in fewer.items()
    }

    def suffices(names: tuple[str, ...]) -> bool:
        if not _can_run(votes, names):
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


def _can_run(votes: HeldOutVotes, names: Sequence[str]) -> bool:
    splitters = votes.segmentations.splitters
    splits = not splitters or any(name in splitters for name in names)
    return splits and any(name in votes.outputs for name in names)


def _score(
    held: HeldOut,
    votes: HeldOutVotes,
    corrected: Outputs,
    choice: TagChoice,
    strategy: str,
    names: Sequence[str],
) -> Evaluation:
    def among(outputs: Outputs) -> Outputs:
        return {name: own for name, own in outputs.items() if name in names}

    segmentations = Segmentations(held, among(votes.segmentations.splitters))
    is_auto = votes.plan.strategy == AUTO
    if is_auto:
        segmentations.shared = votes.segmentations.like_auto
    search = StrategySearch(segmentations, among(corrected), choice.restricted(names))
    # Where combining does not help, `auto` takes the best member, as a chain does.
    tried = list(map(search.run, ["chain", strategy] if is_auto else [strategy]))
    selection = select([each.selection.counts for each in tried])
    return evaluated(held, selection.spliced(held.folds, lambda pick: tried[pick].sentences))
