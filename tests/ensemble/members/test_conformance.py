import threading

import numpy as np
import pytest

from ensemble import Sentence, Tagger
from ensemble.errors import UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble.text import Scores


class Sound(Tagger):
    def predict(self, sentences):
        return [sentence.with_tags(["X"] * len(sentence.forms)) for sentence in sentences]


class DropsSentences(Sound):
    def predict(self, sentences):
        return super().predict(sentences[:1])


class FollowsTheBatch(Sound):
    def predict(self, sentences):
        return [s.with_tags([str(n)] * len(s.forms)) for n, s in enumerate(sentences)]


class CutsLongInput(Sound):
    def predict(self, sentences):
        return super().predict([Sentence.from_segments(s.forms[:512]) for s in sentences])


class ChokesOnSpaces(Sound):
    def predict(self, sentences):
        return [s.with_tags(["X"] * len(s.text.split())) for s in sentences]


class Prints(Sound):
    def predict(self, sentences):
        print("loading")
        return super().predict(sentences)


class HoldsALock(Sound):
    def __init__(self):
        self.lock = threading.Lock()


class PromisesScores(Sound):
    gives_scores = True


class PadsItsBatch(Sound):
    """Its tags never change, but its scores follow the longest sentence."""

    gives_scores = True
    drift = 1e-6

    def predict(self, sentences):
        score = 0.1 + self.drift * min(max((len(s.forms) for s in sentences), default=0), 9)
        return [
            s.with_tags(s.tags, scores=Scores(("X",), np.full((len(s.forms), 1), score, "f4")))
            for s in super().predict(sentences)
        ]


class DriftsFar(PadsItsBatch):
    exact_scores = False
    drift = 0.05


class NamesNoTagset(Sound):
    tagset = "nonesuch"


class SharesItsModel(Sound):
    kind = "shares"
    trainable = True

    def __init__(self):
        self.words_ = []

    def fit(self, sentences):
        self.words_ += [form for sentence in sentences for form in sentence.forms]
        return self


def test_a_sound_tagger_passes():
    assert check_tagger(Sound()) is None


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        (DropsSentences, "returns 1 sentences for 3"),
        (FollowsTheBatch, "order of a batch"),
        (CutsLongInput, "long input"),
        (ChokesOnSpaces, "odd input"),
        (Prints, "prints to stdout"),
        (HoldsALock, "copies.*pickle"),
        (PromisesScores, "gives_scores"),
        (PadsItsBatch, "alone changes the scores.*exact_scores = False"),
        (DriftsFar, "alone changes the scores.*by 0.25$"),
        (NamesNoTagset, "nonesuch"),
        (SharesItsModel, "shallow copies share"),
    ],
)
def test_each_fault_is_named(broken, fault):
    with pytest.raises(AssertionError, match=fault):
        check_tagger(broken(), fit=broken.trainable)


def test_a_member_may_declare_that_rounding_moves_its_scores():
    tagger = PadsItsBatch()
    tagger.exact_scores = False
    assert check_tagger(tagger) is None


def test_an_unusable_tagger_gives_its_step():
    tagger = Sound()
    tagger.missing = lambda: "install it"
    with pytest.raises(UnavailableError, match="install it"):
        check_tagger(tagger)
