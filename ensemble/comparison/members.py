"""Gets the held-out votes that training would get, with what only a comparison needs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ensemble.combiners.tags import Outputs
from ensemble.comparison.speed import cached_runner, words_per_second
from ensemble.errors import InputError
from ensemble.fitting.folds import Folds, fit_members
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.fitting.votes import HeldOutVotes, votes_of_files, votes_of_members
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.runner import Runner
from ensemble.members.wrappers import Frozen
from ensemble.pipeline.combine import Opener, held_out_outputs
from ensemble.pipeline.ensemble import Ensemble, ensemble_in
from ensemble.pipeline.train import ADDED_SEGMENTER, Paths, prepare_members
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ComparedMembers:
    votes: HeldOutVotes
    #: Words a second of the members that are not files; NaN where that is not known.
    speeds: Mapping[str, float] = field(default_factory=dict)
    #: The output of a wrapper round the ensemble, by its kind.
    wrapped: Outputs = field(default_factory=dict)


def of_files(
    openers: Mapping[str, Opener], plan: Plan, gold: Sequence[Sentence], folds: int, segmented: bool
) -> ComparedMembers:
    held, outputs = held_out_outputs(openers, gold, folds)
    _check_size(held)
    for name, output in outputs.items():
        if lacking := [sentence for sentence in output if sentence.is_raw]:
            note = "%s lacks %d gold sentences, which count as wrong for it; first: %s"
            logger.warning(note, name, len(lacking), lacking[0].place)
    return ComparedMembers(votes_of_files(plan, held, outputs, segmented))


def _name(tagger: Tagger) -> str:
    return tagger.kind or type(tagger).__name__


def compared_ensemble(tagger: Tagger) -> Ensemble:
    """The ensemble that a tagger is or wraps, or else an ensemble of that one tagger."""
    inner = None if isinstance(tagger, Frozen) else ensemble_in(tagger)
    return inner or Ensemble({_name(tagger): tagger})


def of_tagger(
    tagger: Tagger,
    plan: Plan,
    gold: Sequence[Sentence],
    dev: Sequence[Sentence],
    folds: int,
    segmented: bool,
    unlabelled: Paths,
    jobs: int,
) -> ComparedMembers:
    ensemble = compared_ensemble(tagger)
    gold = [sentence for sentence in gold if any(sentence.tags)]
    split = ensemble.folds_of(gold, dev, jobs, folds)
    _check_size(split.held)
    ensemble.warn_of_trained_members(split)
    if not split.folds:
        logger.info("every figure is from the %d sentences held out as dev data", len(split.dev))
    elif rest := split.held.rest:
        logger.info("%d partly tagged or weighted sentences are only trained on", len(rest))
    context = TrainingContext(list(map(join_clitics, gold)), unlabelled, jobs)
    wanted = {
        name: one for name, one in ensemble.members.items() if one.gives_tags or not segmented
    }
    members = prepare_members(wanted, context)
    if segmented:
        members.pop(ADDED_SEGMENTER, None)
    runners, final = _runners(ensemble, members, split)
    votes = votes_of_members(plan, split, runners, final, segmented)
    speeds = {
        name: words_per_second(runner, split.timings[name], segmented)
        for name, runner in runners.items()
        if runner.tagger.kind != "file"
    }
    if ensemble is tagger or tagger in ensemble.members.values():
        return ComparedMembers(votes, speeds)
    name = _name(tagger)
    logger.info("members are compared without the wrapper, and the row %r is the whole", name)
    runners, final = _runners(
        ensemble, {name: prepare_members({name: tagger}, context)[name]}, split
    )
    given = [sentence.untagged() if segmented else sentence.raw() for sentence in split.held.gold]
    return ComparedMembers(votes, speeds, split.outputs(runners, given, final))


def _runners(
    ensemble: Ensemble, members: Mapping[str, Tagger], split: Folds
) -> tuple[dict[str, Runner], dict[str, Runner]]:
    """For the folds, and for the dev data if there is any."""
    runners = ensemble.runners(members)
    if ensemble.cache:
        runners = {name: cached_runner(runner) for name, runner in runners.items()}
    final = fit_members(members, lambda _: split.training, split.jobs) if split.dev else {}
    return runners, ensemble.runners(final)


def _check_size(held: HeldOut) -> None:
    count = len(held.gold)
    if count < 2:
        raise InputError(f"cross-validation needs 2 or more tagged sentences, and has {count}")
    if count < held.fold_count:
        logger.info("there are only %d sentences, so each is a fold", count)
