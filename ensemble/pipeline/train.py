"""Trains any tagger, and makes an ensemble's members ready to be trained."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import TypeVar

from ensemble.core.registry import resolve
from ensemble.errors import UnavailableError
from ensemble.fitting.folds import usable_by
from ensemble.members.base import Tagger, TrainingContext
from ensemble.text import SentenceLike, as_sentences

logger = logging.getLogger(__name__)
T = TypeVar("T", bound=Tagger)
Paths = Sequence[str | PathLike[str]]

#: The name of the segmenter that an ensemble adds when none of its members splits clitics.
ADDED_SEGMENTER = "(segmenter)"


def train(
    tagger: T,
    gold: Iterable[SentenceLike],
    dev: Iterable[SentenceLike] | None = None,
    unlabelled: Paths = (),
    jobs: int = 1,
    *,
    answers: str | PathLike[str] | None = None,
) -> T:
    """Prepare and fit any tagger, in place.

    Parameters
    ----------
    tagger
        A member, an ensemble or a wrapper, such as `preset` and `load_config` give.
    gold
        Tagged sentences, or lists of (word, tag) pairs.
    dev
        More gold, which only an ensemble uses. Its members never train on it.
    unlabelled
        Files of raw text, for word clusters, vectors and counts.
    jobs
        The number of processes.
    answers
        The file of a review. Answers about the gold correct it, and any others are added to it.

    Examples
    --------
    >>> from ensemble.taggers import LinearTagger
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]]
    >>> train(LinearTagger(), gold).tag("Cats bark")
    <Sentence Cats/NOUN bark/VERB>
    """
    if not isinstance(tagger, Tagger):
        cause = f"expected a tagger, got {type(tagger).__name__}"
        raise TypeError(f"{cause}; ensemble.preset() and ensemble.load_config() make one")
    tagger.check_options()
    check_paths(unlabelled)
    sentences = list(as_sentences(gold, "the gold"))
    if answers is not None:
        from ensemble.fitting.answers.training import add_answers

        sentences = add_answers(sentences, answers)
    dev = [] if dev is None else list(as_sentences(dev, "the dev data"))
    if tagger.fits_with_dev:
        options = {"dev": dev, "unlabelled": unlabelled, "jobs": jobs}
        return tagger.fit(sentences, **options)
    if dev:
        logger.info("only an ensemble uses dev data")
    tagger.prepare(TrainingContext(sentences, unlabelled, jobs))
    return tagger.fit(usable_by(tagger.kind, tagger, sentences))


def check_paths(unlabelled: Paths) -> None:
    if isinstance(unlabelled, str | PathLike):
        raise TypeError("expected several files of unlabelled text; put the path in a list")


def prepare_members(members: Mapping[str, Tagger], context: TrainingContext) -> dict[str, Tagger]:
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
