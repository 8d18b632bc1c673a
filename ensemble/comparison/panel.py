"""Gathers what the members say of gold that they were not trained on."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ensemble.alignment.projection import onto_given
from ensemble.combiners.strategies.names import AUTO
from ensemble.combiners.tags import Outputs
from ensemble.comparison.segmenting import Segmentations
from ensemble.comparison.speed import cached_runner, words_per_second
from ensemble.errors import InputError
from ensemble.fitting.combination import Plan
from ensemble.fitting.folds import Folds
from ensemble.fitting.held_out import HeldOut, contiguous_folds
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.runner import Runner
from ensemble.pipeline.combine import Opener, held_out_outputs
from ensemble.pipeline.ensemble import Ensemble
from ensemble.pipeline.train import ADDED_SEGMENTER, Paths, prepared
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Panel:
    """The members' outputs, each with one sentence for each of `held.gold`."""

    plan: Plan
    segmentations: Segmentations
    #: Of the members that give tags.
    outputs: Outputs
    #: Words a second of the members that are not files; NaN where that is not known.
    speeds: Mapping[str, float] = field(default_factory=dict)
    #: The output of a wrapper round the ensemble, by its kind.
    wrapped: Outputs = field(default_factory=dict)

    @property
    def held(self) -> HeldOut:
        return self.segmentations.held

    @property
    def members(self) -> list[str]:
        """Those that only segment too."""
        return list({**self.outputs, **self.segmentations.splitters})


def of_files(
    openers: Mapping[str, Opener], plan: Plan, gold: Sequence[Sentence], folds: int, segmented: bool
) -> Panel:
    found, outputs = held_out_outputs(openers, gold)
    held = _in_folds(found, folds)
    for name, output in outputs.items():
        if lacking := [sentence for sentence in output if sentence.is_raw]:
            note = "%s lacks %d gold sentences, which count as wrong for it; first: %s"
            logger.warning(note, name, len(lacking), lacking[0].place)
    if not segmented:
        return Panel(plan, Segmentations(held, outputs, plan.propose_splits), outputs)
    projected = {
        name: [onto_given(one, one, own) for one, own in zip(held.gold, output, strict=True)]
        for name, output in outputs.items()
    }
    return Panel(plan, Segmentations(held, {}), projected)


def ensemble_in(tagger: Tagger) -> tuple[Ensemble, Tagger | None]:
    """The ensemble to compare, and the wrapper round it if it has one."""
    inner: object = tagger
    while isinstance(inner, Tagger) and not isinstance(inner, Ensemble):
        inner = inner.options().get("tagger")
    if isinstance(inner, Ensemble):
        return inner, None if inner is tagger else tagger
    return Ensemble({tagger.kind or type(tagger).__name__: tagger}), None


def of_tagger(
    tagger: Tagger,
    plan: Plan,
    gold: Sequence[Sentence],
    folds: int,
    segmented: bool,
    unlabelled: Paths,
    jobs: int,
) -> Panel:
    ensemble, wrapper = ensemble_in(tagger)
    gold = [sentence for sentence in gold if any(sentence.tags)]
    split = Folds(gold, folds, jobs=jobs)
    held = _in_folds(split.held, folds)
    if held.rest:
        logger.info("%d partly tagged or weighted sentences are only trained on", len(held.rest))
    context = TrainingContext(list(map(join_clitics, gold)), unlabelled, jobs)
    wanted = {
        name: one for name, one in ensemble.members.items() if one.gives_tags or not segmented
    }
    members = prepared(wanted, context)
    if segmented:
        members.pop(ADDED_SEGMENTER, None)
    runners = ensemble.runners(members)
    if ensemble.cache:
        runners = {name: cached_runner(runner) for name, runner in runners.items()}
    given = [sentence.untagged() if segmented else sentence.raw() for sentence in held.gold]

    splitters = {name: one for name, one in runners.items() if one.tagger.takes_text}
    splits = {} if segmented else split.outputs(splitters, given)
    segmentations = Segmentations(held, splits, plan.propose_splits)
    others = {name: one for name, one in runners.items() if name not in segmentations.splitters}
    outputs = dict(segmentations.splitters)
    if others:
        # To tag a segmentation for each strategy, these members would be trained again for each.
        segmentations.shared = AUTO
        outputs |= split.outputs(others, segmentations.of(AUTO))
    panel = Panel(
        plan,
        segmentations,
        {name: outputs[name] for name in plan.voters},
        {
            name: words_per_second(runner, split.timings[name], segmented)
            for name, runner in runners.items()
            if runner.tagger.kind != "file"
        },
    )
    if wrapper is None:
        return panel
    name = wrapper.kind or type(wrapper).__name__
    logger.info("members are compared without the wrapper, and the row %r is the whole", name)
    runner = Runner(name, prepared({name: wrapper}, context)[name])
    whole = split.outputs({name: cached_runner(runner) if ensemble.cache else runner}, given)
    return replace(panel, wrapped=whole)


def _in_folds(found: HeldOut, folds: int) -> HeldOut:
    """The same gold, with one set of folds for members, maps, rules, lexicons and combiners."""
    count = len(found.gold)
    if count < 2:
        raise InputError(f"cross-validation needs 2 or more tagged sentences, and has {count}")
    if count < folds:
        logger.info("there are only %d sentences, so each is a fold", count)
    assigned = contiguous_folds(count, folds)
    held = HeldOut(found.gold, assigned, found.rest)
    held.folds = assigned
    return held
