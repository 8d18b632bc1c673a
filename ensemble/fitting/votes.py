"""What members say of gold that they were not trained on: the one input of all fitting."""

import copy
import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

from ensemble.alignment.projection import onto_given
from ensemble.combiners.rescoring import Rescoring
from ensemble.combiners.tags import Outputs
from ensemble.errors import InputError
from ensemble.fitting.folds import Folds, fit_member, usable_by
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.fitting.rescoring import fit_rescoring
from ensemble.fitting.segmentation import Segmentations
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner

logger = logging.getLogger(__name__)

#: A member that keeps less than this share of its dev errors on the gold has probably seen it.
_SUSPECT_ERRORS = 0.75
_STANDARD_ERRORS = 3
#: The gold of output files is small, so all of it must judge even a slow member.
_FOLDS_OF_ADDED_MEMBER = 3


@dataclass(frozen=True)
class HeldOutVotes:
    """The members' outputs, each with one sentence for each of `held.gold`."""

    plan: Plan
    segmentations: Segmentations
    #: Of the members that give tags, in their own tagsets.
    outputs: Outputs
    #: As in `Combination`.
    trained: tuple[tuple[str, Tagger], ...] = ()
    #: How a member helped the segmenter to these outputs, if one did.
    rescoring: Rescoring | None = None

    @property
    def held(self) -> HeldOut:
        return self.segmentations.held

    @property
    def members(self) -> list[str]:
        """Those that only segment too."""
        return list({**self.outputs, **self.segmentations.splitters})


def votes_of_files(
    plan: Plan, held: HeldOut, outputs: Outputs, segmented: bool = False
) -> HeldOutVotes:
    """From outputs that are aligned with the gold. If `segmented`, the gold's segments are used."""
    held = replace(held, spelling_option=plan.spelling)
    if not segmented:
        return HeldOutVotes(plan, Segmentations(held, outputs, plan.propose_splits), outputs)
    projected = {
        name: [onto_given(one, one, own) for one, own in zip(held.gold, output, strict=True)]
        for name, output in outputs.items()
    }
    return HeldOutVotes(plan, Segmentations(held, {}), projected)


def with_trained_member(votes: HeldOutVotes, name: str, member: Tagger) -> HeldOutVotes:
    """Add to output files a member that learns from their gold, and tags the chosen segments."""
    plan, held = votes.plan, replace(votes.held, fold_count=_FOLDS_OF_ADDED_MEMBER)
    if len(held.gold) < 2:
        raise InputError(f"to judge {name}, the outputs must hold two or more gold sentences")
    votes.segmentations.shared = plan.strategy
    segmented, output = votes.segmentations.of(plan.strategy).sentences, []
    logger.info("%s is trained on each of %d folds, and on all the gold", name, held.folds[-1] + 1)

    def fitted(places: Iterable[int]) -> Tagger:
        gold = [*held.rest, *(held.gold[at] for at in places)]
        return fit_member(name, copy.copy(member), usable_by(name, member, gold))

    for training, own in held.splits():
        with closing(fitted(training)) as tagger:
            output += Runner(name, tagger).run([segmented[at] for at in own])
    return HeldOutVotes(
        replace(plan, voters=[*plan.voters, name]),
        votes.segmentations,
        {**votes.outputs, name: output},
        (*votes.trained, (name, fitted(range(len(held.gold))))),
    )


def votes_of_members(
    plan: Plan,
    folds: Folds,
    untrained: Mapping[str, Runner],
    final: Mapping[str, Runner],
    segmented: bool = False,
) -> HeldOutVotes:
    """Train for each fold and ask: first the members that split text, and then the others.

    `final` has the members as trained on all the folds. They tag the dev data.
    """
    held = replace(folds.held, spelling_option=plan.spelling)
    splitters = {name: one for name, one in untrained.items() if one.tagger.takes_text}
    raw = [sentence.raw() for sentence in held.gold]
    # A member that was trained for each fold is not at hand to be asked.
    rescoring = None if segmented or folds.folds else fit_rescoring(final, held.gold)
    final = rescoring.applied_to(final) if rescoring else final
    outputs = {} if segmented else folds.outputs(splitters, raw, final)
    segmentations = Segmentations(held, dict(outputs), plan.propose_splits)
    if others := {name: one for name, one in untrained.items() if name not in outputs}:
        # To tag a segmentation for each strategy, these members would be trained again for each.
        segmentations.shared = plan.strategy
        outputs |= folds.outputs(others, segmentations.of(plan.strategy).sentences, final)
    voters = {name: outputs[name] for name in plan.voters}
    return HeldOutVotes(plan, segmentations, voters, rescoring=rescoring)


def warn_of_seen_gold(plan: Plan, held: HeldOut, mapped: Outputs) -> None:
    """Name each pretrained member that does far better on the training gold than on dev."""
    if not (plan.pretrained and 0 < held.dev_size < len(held.gold)):
        return
    rates = {name: _error_rates(held, name, mapped) for name in mapped}
    # Members trained out of fold show how much easier the training gold is for anyone.
    fair = [
        on_gold / on_dev
        for name, (on_gold, on_dev, _) in rates.items()
        if name not in plan.pretrained and on_dev
    ]
    easier = min(sum(fair) / len(fair), 1.0) if fair else 1.0
    for name in plan.pretrained:
        on_gold, on_dev, noise = rates[name]
        expected = easier * on_dev
        if on_gold < _SUSPECT_ERRORS * expected and expected - on_gold > _STANDARD_ERRORS * noise:
            logger.warning(
                "%s is right on %.1f%% of the training gold but on %.1f%% of dev, so it was "
                "probably trained on that gold, and scores and confidences will be too high. "
                "Set `dev_only = true` for it (in Python, dev_only=[%r])",
                *(name, 100 * (1 - on_gold), 100 * (1 - on_dev), name),
            )


def _error_rates(held: HeldOut, name: str, outputs: Outputs) -> tuple[float, float, float]:
    """On the training gold and on dev, and the standard error of their difference."""
    output = outputs[name]
    wrong = ~held.match(output).right(output)
    boundary = sum(len(sentence.forms) for sentence in output[: -held.dev_size])
    parts = [
        (float(part.sum()), max(len(part), 1)) for part in (wrong[:boundary], wrong[boundary:])
    ]
    on_gold, on_dev = (errors / size for errors, size in parts)
    variance = sum(errors * (size - errors) / size**3 for errors, size in parts)
    return on_gold, on_dev, math.sqrt(variance)
