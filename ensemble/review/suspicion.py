"""The evidence against each tag of a corpus: members that never saw it, and the word elsewhere."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots, collect
from ensemble.fitting.answers.lattice import Lattice
from ensemble.fitting.folds import Fold, Folds
from ensemble.fitting.held_out import HeldOut, contiguous_folds
from ensemble.fitting.maps import fit_maps
from ensemble.learning.arrays import Floats, Ints
from ensemble.learning.keys import feature, number_keys
from ensemble.learning.loglinear import fit_ranker
from ensemble.members.base import TrainingContext
from ensemble.pipeline.ensemble import Ensemble
from ensemble.pipeline.train import prepare_members
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

#: Each fold is made of so many stretches, so that members see every source of a sorted corpus.
_STRETCHES = 40
#: The weights of the evidence are fitted on about so many pairs of word and tag.
_FITTED_CELLS = 600_000
#: The share of mistakes that is expected, and the share of those that confuse unlike tags.
_MISTAKES, _SLIPS = 0.01, 0.1


def out_of_fold(gold: Sequence[Sentence], ensemble: Ensemble, jobs: int) -> Ballots:
    """What each member says of each sentence when it is trained on the other folds."""
    plan, count = ensemble.plan(), min(ensemble.folds or 5, len(gold))
    stretches = contiguous_folds(len(gold), count * _STRETCHES)
    homes = [stretch % count for stretch in stretches]
    order = sorted(range(len(gold)), key=homes.__getitem__)
    folds, first = Folds([], 0, jobs=jobs), 0
    for fold in range(count):
        training = [each for each, home in zip(gold, homes, strict=True) if home != fold]
        folds.folds.append(Fold(training, range(first, first := first + len(gold) - len(training))))
    context = TrainingContext(list(map(join_clitics, gold)), (), jobs)
    prepared = prepare_members({name: ensemble.members[name] for name in plan.voters}, context)
    runners = ensemble.runners({name: prepared[name] for name in plan.voters})
    found = folds.outputs(runners, [gold[at].blinded() for at in order])
    places = np.argsort(order).tolist()
    outputs = {name: [output[at] for at in places] for name, output in found.items()}
    _, mapped = fit_maps(plan, HeldOut.of(gold), outputs)
    labels = sorted({tag for sentence in gold for tag in sentence.tags if tag})
    return collect(gold, mapped, labels)


def _elsewhere(lattice: Lattice, labels: int) -> Iterator[Floats]:
    """How the same word is tagged at its other places, in ever more alike contexts."""
    word, tags = lattice["key"], lattice["tag"]
    left, right = (lattice["keys_around"] | np.uint64(1)).T
    before, after = number_keys(lattice["tags_around"]).T
    own = (np.arange(labels) == tags[:, None]).astype(np.float32)
    for context in ((), (before,), (after,), (before, after), (left,), (right,), (left, right)):
        distinct, groups = np.unique(feature("context", word, *context), return_inverse=True)
        totals = np.zeros((len(distinct), labels + 1), np.float32)
        np.add.at(totals, (groups, tags), 1)
        yield np.log(totals[groups, :-1] - own + 0.3)


def expected_tags(lattice: Lattice, beliefs: Sequence[Floats]) -> Floats:
    """The probability of each tag for each word, from all but the word's own tag."""
    from scipy.sparse import csr_matrix
    from scipy.special import softmax

    labels = beliefs[0].shape[1]

    def evidence() -> Iterator[Floats]:
        for each in beliefs:
            yield np.log(each + 1e-4, dtype=np.float32)
            yield each
        yield from _elsewhere(lattice, labels)

    tagged = np.flatnonzero(lattice["tag"] != NONE)
    sample = tagged[:: 1 + len(tagged) * labels // _FITTED_CELLS]
    design = csr_matrix(np.column_stack([each[sample].ravel() for each in evidence()]))
    right = (np.arange(labels) == lattice["tag"][sample, None]).ravel()
    sizes, penalties = np.full(len(sample), labels), np.ones(design.shape[1])
    # The floor keeps the corpus's own mistakes from bending the weights.
    weights = fit_ranker(design, sizes, right, np.ones(len(sample)), penalties, _MISTAKES / 4)
    scores = np.zeros((len(lattice), labels), np.float32)
    for weight, each in zip(weights, evidence(), strict=True):
        scores += weight * each
    return np.asarray(softmax(scores, axis=1))


def true_tags(expected: Floats, given: Ints) -> Floats:
    """The probability of each tag once the given one is seen, which may be a mistake for it.

    Annotators are taken to confuse the tags that the members confuse.
    """
    labels = expected.shape[1]
    confusions = (expected.T @ expected) * (1 - np.eye(labels)) + 1e-9
    shares = confusions / confusions.sum(axis=1, keepdims=True)
    written = _MISTAKES * ((1 - _SLIPS) * shares + _SLIPS / labels) + (1 - _MISTAKES) * np.eye(
        labels
    )
    joint = expected * np.vstack([written.T, np.ones(labels)]).astype(np.float32)[given]
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))
