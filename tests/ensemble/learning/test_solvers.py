from random import Random

import numpy as np
import pytest

from ensemble import EnsembleError, Sentence
from ensemble.learning.keys import number_keys
from ensemble.learning.loglinear import fit_ranker
from ensemble.learning.scores import UNIT
from ensemble.learning.weights import SVM_SHARPNESS, Block, Training, fit_classifier
from ensemble.taggers import LinearTagger
from ensemble.taggers.neural.exact import quantise


def corpus(size, seed):
    """Sentences whose tags follow from the endings of random words."""
    random, endings = Random(seed), {"ly": "ADV", "ed": "VERB", "ion": "NOUN", "ous": "ADJ"}
    for _ in range(size):
        chosen = random.choices(list(endings), k=6)
        words = ["".join(random.choices("bcfgkmpt", k=4)) + ending for ending in chosen]
        yield Sentence.from_segments(words, map(endings.get, chosen))


def accuracy(tagger, gold):
    tagged = tagger.tag_all(gold)
    return np.mean([np.array(a.tags) == b.tags for a, b in zip(tagged, gold, strict=True)])


@pytest.mark.parametrize(
    "options", [{}, {"loss": "maxent"}, {"direction": "whole-sequence"}], ids=str
)
@pytest.mark.parametrize("word", ["1234567890123456", "a" * 16])
def test_repeated_letters_with_conflicting_tags_do_no_harm(word, options):
    odd = [Sentence.from_segments(["station", word], ["NOUN", tag]) for tag in ("NUM", "X") * 10]
    tagger = LinearTagger(**options).fit([*corpus(60, 0), *odd])
    assert accuracy(tagger, list(corpus(30, 1))) > 0.97


@pytest.mark.parametrize("repeats", [1, 8])
def test_the_svm_finds_the_weights_of_scikit_learn(repeats):
    from sklearn.svm import LinearSVC

    random = np.random.default_rng(0)
    features = random.integers(0, 30, (200, 5))
    targets = np.where(random.random(200) < 0.2, random.integers(0, 3, 200), features[:, 0] % 3)
    features = np.column_stack([features, *[features[:, -1]] * (repeats - 1)])
    importance = random.choice([0.5, 1, 2], 200).astype(np.float32)
    training = Training(cost=0.1, epochs=600, prune=0)
    table = fit_classifier([Block(number_keys(features))], targets, 3, importance, training)
    ours = table.get(number_keys(np.arange(30))) / (UNIT * SVM_SHARPNESS)

    counts = np.array([np.bincount(row, minlength=30) for row in features])
    for label in range(3):
        peer = LinearSVC(C=0.1, fit_intercept=False, dual=False, tol=1e-8)
        peer.fit(counts, targets == label, importance)
        assert ours[:, label] == pytest.approx(peer.coef_[0], abs=0.005)


def test_a_chain_learns_at_the_highest_cost():
    tagger = LinearTagger(direction="whole-sequence", cost=100).fit(corpus(60, 0))
    assert accuracy(tagger, list(corpus(30, 1))) > 0.8


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e9])
def test_weights_that_overflowed_are_refused(monkeypatch, wild):
    from ensemble.learning import solvers

    monkeypatch.setattr(solvers, "maxent_epoch", lambda *arguments: arguments[4].fill(wild))
    with pytest.raises(EnsembleError, match="diverged"):
        LinearTagger(loss="maxent").fit(corpus(3, 0))


@pytest.mark.parametrize("weight", [np.inf, 1e30])
def test_a_weight_of_a_sentence_that_would_overflow_is_refused(weight):
    with pytest.raises(EnsembleError, match="weight"):
        LinearTagger(loss="maxent").fit([each.weighted(weight) for each in corpus(3, 0)])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_other_learners_refuse_weights_that_are_not_finite():
    from scipy.sparse import csr_matrix

    with pytest.raises(EnsembleError, match="diverged"):
        quantise(np.array([[1.0], [np.nan]], np.float32))
    design, best = csr_matrix([[np.nan], [1.0]]), np.array([True, False])
    with pytest.raises(EnsembleError, match="diverged"):
        fit_ranker(design, np.array([2]), best, np.ones(1), np.ones(1))
