"""A member that knows the words helps the segmenter, if held-out gold says that it does."""

import logging
from random import Random

import numpy as np
import pytest

import ensemble
from ensemble import Ensemble, Sentence, Tagger
from ensemble.core import registry
from ensemble.taggers.segmenter.tagger import Segmenter
from ensemble.text import Scores

LABELS = ("CCONJ", "NOUN")
RANDOM = Random(0)
STEMS = ["".join(RANDOM.choices("abcdefghik", k=6)) for _ in range(3000)]
#: Half the words begin with the letter of the clitic, so letters cannot tell where to split.
WORDS = {"w" * (at % 2) + stem: at % 2 for at, stem in enumerate(STEMS)}


def corpus(words):
    tokens = [(word, [word]) if WORDS[word] else (f"w{word}", ["w", word]) for word in words]
    sentences = [Sentence.from_tokens(tokens[at : at + 5]) for at in range(0, len(tokens), 5)]
    return [each.with_tags(LABELS[form != "w"] for form in each.forms) for each in sentences]


GOLD, UNSEEN = corpus(list(WORDS)[:2800]), corpus(list(WORDS)[2800:])


class Reader(Tagger):
    """Is sure of the words of the language, as if it had read them elsewhere."""

    kind = "reader"
    trainable = gives_scores = keeps_offsets = judges_splits = True
    cross_fit = False

    def __init__(self, knows=True):
        self.knows = knows

    def predict(self, sentences):
        return [self._tagged(sentence) for sentence in sentences]

    def _tagged(self, sentence):
        unsure = [0.01 if not self.knows or form in WORDS else 0.4 for form in sentence.forms]
        rows = [
            (0.99, 0.01) if form == "w" else (doubt, 1 - doubt)
            for form, doubt in zip(sentence.forms, unsure, strict=True)
        ]
        matrix = np.array(rows, np.float32)
        return sentence.with_tags(
            (LABELS[at] for at in matrix.argmax(axis=1)), scores=Scores(LABELS, matrix)
        )


def fitted(reader, gold=GOLD):
    members = {"segmenter": Segmenter(loss="maxent"), "reader": reader}
    return Ensemble(members, "majority", rules=False).fit(gold)


def words_right(tagger):
    return ensemble.evaluate(UNSEEN, tagger.tag_all(each.raw() for each in UNSEEN)).words.f1


@pytest.fixture(scope="module")
def model():
    return fitted(Reader())


def test_the_judge_mends_splits_that_letters_cannot_tell(model):
    assert words_right(model.members_["segmenter"]) < 70
    assert words_right(model) > 90


def test_the_result_does_not_depend_on_the_batch(model):
    texts = ["", *(each.text for each in UNSEEN[:10])]
    assert list(model.tag_all(texts)) == [model.tag(text) for text in texts]


def test_given_segments_are_kept(model):
    wrong = [f"w{STEMS[-2]}", "w", STEMS[-1]]
    assert list(model.tag_segments(wrong).forms) == wrong


def test_a_saved_model_still_asks(model, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "_plugins", lambda: {"reader": f"{__name__}:Reader"})
    model.save(tmp_path / "model.ensemble")
    loaded = ensemble.load(tmp_path / "model.ensemble", allow_external=True)
    assert words_right(loaded) == words_right(model)


def test_too_little_gold_leaves_the_segmenter_alone():
    assert fitted(Reader(), GOLD[:40]).rescoring_ is None


def test_a_judge_that_knows_nothing_is_not_asked(caplog):
    with caplog.at_level(logging.INFO):
        assert fitted(Reader(knows=False)).rescoring_ is None
    assert "does not ask" in caplog.text
