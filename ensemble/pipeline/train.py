"""Trains any tagger, and an ensemble with all its parts."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import TypeVar

from ensemble.chunking import Chunker, has_chunks
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.tags import Outputs
from ensemble.core.registry import resolve
from ensemble.errors import InputError, UnavailableError
from ensemble.fitting.combination import Combination, fit_with_gold, fit_without_gold
from ensemble.fitting.folds import Folds, fitted, in_parallel, is_complete, usable_by
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.runner import Runner
from ensemble.pipeline.ensemble import Ensemble
from ensemble.pipeline.voting import consult
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

logger = logging.getLogger(__name__)
T = TypeVar("T", bound=Tagger)
Paths = Sequence[str | PathLike[str]]

#: The name of the segmenter that an ensemble adds when none of its members splits clitics.
ADDED_SEGMENTER = "(segmenter)"


def train(
    tagger: T,
    gold: Iterable[Sentence],
    dev: Iterable[Sentence] | None = None,
    unlabelled: Paths = (),
    jobs: int = 1,
) -> T:
    """Prepare and fit any tagger. One that wraps an ensemble passes the options on."""
    sentences = list(gold)
    if tagger.fits_with_dev:
        options = {"dev": dev or (), "unlabelled": unlabelled, "jobs": jobs}
        return tagger.fit(sentences, **options)
    if dev:
        logger.info("only an ensemble uses dev data")
    tagger.prepare(TrainingContext(sentences, unlabelled, jobs))
    return tagger.fit(usable_by(tagger.kind, tagger, sentences))


def prepared(members: Mapping[str, Tagger], context: TrainingContext) -> dict[str, Tagger]:
    """Copies of the trainable members, ready to be fitted, and the others as they are.

    A segmenter is added if the gold splits tokens and no member could.
    """
    ready = {}
    for name, member in members.items():
        if step := member.missing():
            raise UnavailableError(f"member {name!r} cannot run: {step}")
        ready[name] = copy.copy(member) if member.trainable else member
    splits = any(len(sentence.forms) > len(sentence.starts) for sentence in context.gold)
    if splits and not any(member.takes_text for member in members.values()):
        segmenter = resolve("segmenter")()
        assert isinstance(segmenter, Tagger)
        ready[ADDED_SEGMENTER] = segmenter
    for member in ready.values():
        if member.trainable:
            member.prepare(context)
    return ready


def fit_ensemble(
    ensemble: Ensemble,
    gold: list[Sentence],
    dev: list[Sentence],
    unlabelled: Paths,
    jobs: int,
    members: dict[str, Tagger] | None,
) -> tuple[dict[str, Tagger], Combination, Chunker | None]:
    trainable = [name for name, member in ensemble.members.items() if member.trainable]
    if not any(any(sentence.tags) for sentence in gold):
        if trainable or not gold:
            raise InputError("the training data has no tagged sentence")
        return dict(ensemble.members), _from_agreement(ensemble, gold), None
    gold = [sentence for sentence in gold if sentence.forms]
    dev = [sentence for sentence in dev if sentence.forms and is_complete(sentence)]
    if members is None:
        context = TrainingContext(list(map(join_clitics, gold)), unlabelled, jobs)
        members = prepared(ensemble.members, context)
    final = _train_members(members, gold, jobs)
    if any(member.trainable for member in members.values()):
        folds = Folds(gold, ensemble.folds, dev, ensemble.held_out, jobs)
    else:
        folds = Folds(gold, 2 * ensemble.folds, dev, None)
    trained = ensemble.runners(final)
    if folds.held.gold:
        combination = _from_gold(ensemble, folds, ensemble.runners(members), trained)
    else:
        logger.warning("no gold can be held out, so the combination is not learned from it")
        combination = _from_agreement(ensemble, gold, trained)
    return final, combination, _train_chunker(ensemble.chunker, gold)


def _train_members(
    members: Mapping[str, Tagger], gold: list[Sentence], jobs: int
) -> dict[str, Tagger]:
    tasks = {
        name: partial(fitted, name, copy.copy(member), usable_by(name, member, gold))
        for name, member in members.items()
        if member.trainable
    }
    trained = in_parallel(list(tasks.values()), jobs, "training members")
    return {**members, **dict(zip(tasks, trained, strict=True))}


def _from_gold(
    ensemble: Ensemble, folds: Folds, untrained: Mapping[str, Runner], final: Mapping[str, Runner]
) -> Combination:
    splitters = {name: runner for name, runner in untrained.items() if runner.tagger.takes_text}
    taggers = {name: runner for name, runner in untrained.items() if name not in splitters}
    raw = [sentence.raw() for sentence in folds.held.gold]
    return fit_with_gold(
        ensemble.plan(),
        folds.held,
        folds.outputs(splitters, raw, final),
        lambda sentences: folds.outputs(taggers, sentences, final),
    )


def _from_agreement(
    ensemble: Ensemble, sentences: list[Sentence], runners: Mapping[str, Runner] | None = None
) -> Combination:
    ready = runners or ensemble.runners(ensemble.members)
    raw = [sentence.raw() for sentence in sentences]
    splitters = {name: each.run(raw) for name, each in ready.items() if each.tagger.takes_text}

    def tag_segments(choice: SegmentationChoice) -> tuple[Sequence[Sentence], Outputs]:
        others = {name: runner for name, runner in ready.items() if name not in splitters}
        return consult(others, choice.choose(splitters) if splitters else sentences, choice)

    return fit_without_gold(ensemble.plan(), splitters, tag_segments)


def _train_chunker(chunker: Chunker | None, gold: list[Sentence]) -> Chunker | None:
    if chunker is None:
        return None
    if not has_chunks(gold):
        logger.info("the gold has neither chunks nor trees, so the model will not chunk")
        return None
    return copy.copy(chunker).fit(gold)
