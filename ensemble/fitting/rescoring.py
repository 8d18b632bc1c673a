"""Learns whether, and how far, a member should be asked about doubtful splits."""

import logging
import math
import operator
from collections.abc import Mapping, Sequence

import numpy as np

from ensemble.combiners.rescoring import Doubt, Rescoring, doubts
from ensemble.fitting.held_out import FOLDS, contiguous_folds
from ensemble.learning.arrays import Floats
from ensemble.learning.loglinear import fit_ranker
from ensemble.members.runner import Runner
from ensemble.taggers.segmenter.tagger import Segmenter
from ensemble.text import Sentence, batches
from ensemble.text.clitics import join_clitics

logger = logging.getLogger(__name__)

#: With fewer doubtful tokens, a gain could not be told from chance.
_FEWEST_DOUBTS = 50
#: The weights that leave the segmenter's probabilities as they are.
_UNCHANGED = np.array([1, 0, 0, 0], np.float32)
_PENALTY = 0.1

#: A doubt, and the place of the gold's split in it.
_Answer = tuple[Doubt, int]


def fit_rescoring(runners: Mapping[str, Runner], gold: Sequence[Sentence]) -> Rescoring | None:
    """From gold that the members have not seen. None unless it gains in cross-validation."""
    members = {name: runner.tagger for name, runner in runners.items()}
    judge = next((name for name, each in members.items() if each.judges_splits), None)
    name = next((name for name, each in members.items() if isinstance(each, Segmenter)), None)
    if judge is None or name is None:
        return None
    segmenter = members[name]
    assert isinstance(segmenter, Segmenter)
    answers = [
        each for batch in batches(gold) for each in _answers(segmenter, runners[judge], batch)
    ]
    if len(answers) < _FEWEST_DOUBTS:
        return None
    alone, judged = _are_right(answers, _UNCHANGED), []
    folds = list(zip(contiguous_folds(len(answers), FOLDS), answers, strict=True))
    for fold in range(FOLDS):
        weights = _weights([answer for own, answer in folds if own != fold])
        judged += _are_right([answer for own, answer in folds if own == fold], weights)
    # Asking takes time, so the gain must pass its standard error.
    helps = sum(judged) - sum(alone) > math.sqrt(sum(map(operator.ne, alone, judged)))
    logger.info(
        "of %d doubtful tokens, %s splits %d right alone and %d with %s, so it %s",
        *(len(answers), name, sum(alone), sum(judged), judge, "asks" if helps else "does not ask"),
    )
    if not helps:
        return None
    rescoring = Rescoring(name, judge)
    rescoring.weights_ = _weights(answers)
    return rescoring


def _answers(segmenter: Segmenter, judge: Runner, gold: Sequence[Sentence]) -> list[_Answer]:
    segmented, found = doubts(segmenter, judge, [sentence.raw() for sentence in gold])
    right = [
        {
            (token.start, token.end): tuple(segment.form for segment in token.segments)
            for token in join_clitics(sentence).tokens
        }
        for sentence in gold
    ]
    answers = []
    for doubt in found:
        own = segmented[doubt.sentence]
        split = right[doubt.sentence].get((own.starts[doubt.token], own.ends[doubt.token]))
        if split in doubt.splits:
            answers.append((doubt, doubt.splits.index(split)))
    return answers


def _weights(answers: Sequence[_Answer]) -> Floats:
    from scipy.sparse import csr_matrix

    features = np.concatenate([doubt.features for doubt, _ in answers])
    sizes = np.array([len(doubt.splits) for doubt, _ in answers])
    best = np.array([at == right for doubt, right in answers for at in range(len(doubt.splits))])
    penalties, prior = np.full(len(_UNCHANGED), _PENALTY), features @ _UNCHANGED
    change = fit_ranker(csr_matrix(features), sizes, best, np.ones(len(sizes)), penalties, 0, prior)
    return _UNCHANGED + change


def _are_right(answers: Sequence[_Answer], weights: Floats) -> list[bool]:
    return [int((doubt.features @ weights).argmax()) == right for doubt, right in answers]
