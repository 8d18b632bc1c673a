import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import ensemble
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.knowledge.base import Knowledge
from ensemble.members.base import TrainingContext
from ensemble.members.conformance import check_tagger
from ensemble.taggers import LinearTagger
from ensemble.text import Sentence


def tagged(line):
    forms, tags = zip(*(item.split("/") for item in line.split()), strict=True)
    return Sentence.from_segments(forms, [None if tag == "_" else tag for tag in tags])


GOLD = [
    tagged(line)
    for line in (
        "the/DET walk/NOUN ended/VERB",
        "they/PRON walk/VERB slowly/ADV",
        "the/DET play/NOUN started/VERB quickly/ADV",
        "we/PRON play/VERB",
        "قرأت/VERB قصة/NOUN",
    )
] * 4


class Dictionary(Knowledge):
    kind = "test-dictionary"
    prepared = 0

    def __init__(self, words):
        self.words = words

    def prepare(self, context):
        self.prepared += 1

    def describe(self, forms):
        return [(f"pos={self.words[form]}",) if form in self.words else () for form in forms]


@pytest.fixture(scope="module")
def tagger():
    return LinearTagger().fit(GOLD)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"loss": "maxent", "beam": 3},
        {"direction": "right-to-left"},
        {"direction": "whole-sequence"},
    ],
)
def test_each_variant_uses_context_whatever_the_batch(options):
    tagger = LinearTagger(**options).fit(GOLD)
    assert tagger.tag_segments(["the", "play", "jumped"]).tags == ("DET", "NOUN", "VERB")
    assert tagger.tag_segments(["they", "play", "slowly"]).tags == ("PRON", "VERB", "ADV")
    batch = [sentence.untagged() for sentence in GOLD[:5]]
    together = tagger.predict([*batch, Sentence("")])
    for sentence, within in zip(batch, together, strict=False):
        (alone,) = tagger.predict([sentence])
        assert np.array_equal(alone.scores.matrix, within.scores.matrix)
        assert np.allclose(alone.scores.matrix.sum(axis=1), 1)
    assert tagger.predict([]) == []


def test_conformance():
    check_tagger(LinearTagger(), fit=True)


def test_decorated_words_are_tagged_as_plain_ones(tagger):
    decorated, bare = map(tagger.tag_segments, (["قَرَأَتْ", "قصـــة"], ["قرأت", "قصة"]))
    assert decorated.forms == ("قَرَأَتْ", "قصـــة")
    assert np.array_equal(decorated.scores.matrix, bare.scores.matrix)


@pytest.mark.parametrize("direction", ["left-to-right", "whole-sequence"])
def test_untagged_words_are_context_and_weights_count(direction):
    def learned(weight):
        extra = [tagged("my/_ bark/NOUN"), tagged("my/_ bark/VERB").weighted(weight)] * 4
        return LinearTagger(direction=direction).fit([*GOLD, *extra]).tag_segments(["my", "bark"])

    assert [learned(weight).tags[1] for weight in (0.1, 5)] == ["NOUN", "VERB"]
    assert None not in learned(1).tags


def test_fine_tags_reduce_to_broad_ones():
    def finer(sentence):
        pairs = zip(sentence.forms, sentence.tags, strict=True)
        return replace(sentence, own_tags=tuple("PAST" if f[-2:] == "ed" else t for f, t in pairs))

    found = LinearTagger(fine=True).fit(map(finer, GOLD)).tag_segments(["the", "walk", "started"])
    assert (found.tags[2], found.own_tags[2]) == ("VERB", "PAST")
    assert sorted(found.scores.labels) == ["ADV", "DET", "NOUN", "PRON", "VERB"]
    assert np.allclose(found.scores.matrix.sum(axis=1), 1)


def test_rho_constrains_only_unseen_words():
    words = {"ended": "v", "started": "v", "slowly": "r", "quickly": "r", "rally": "v", "the": "r"}
    free, held = (LinearTagger([Dictionary(words)], rho=rho).fit(GOLD) for rho in (0, 10))
    sentence = ["they", "walk", "rally"]
    assert [each.tag_segments(sentence).tags[2] for each in (free, held)] == ["ADV", "VERB"]
    seen = [each.tag_segments(["the", "ended"]).scores.matrix for each in (free, held)]
    assert np.array_equal(*seen)


def test_equal_sources_are_prepared_once_and_shared():
    members = [LinearTagger([Dictionary(words)]) for words in ({"a": "x"}, {"a": "x"}, {})]
    context = TrainingContext()
    for member in members:
        member.prepare(context)
    first, second, other = (member.knowledge[0] for member in members)
    assert first is second and first is not other
    assert first.prepared == 1


def test_a_saved_model_tags_alike_without_heavy_libraries(tagger, tmp_path):
    path = tmp_path / "model.ensemble"
    tagger.save(path)
    found = [each.tag("the walk jumped").scores.matrix for each in (tagger, ensemble.load(path))]
    assert np.array_equal(*found)
    code = f"import sys, ensemble; ensemble.load({str(path)!r}).tag('a'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "sklearn", "pandas"} & set(modules)


def test_pruning_makes_the_model_smaller(tagger):
    pruned = LinearTagger(prune=0.15).fit(GOLD)
    assert len(pruned.labeller_.weights_.rows_) < len(tagger.labeller_.weights_.rows_)


def test_one_very_long_sentence(tagger):
    assert tagger.tag_segments(GOLD[0].forms * 20_000).tags == GOLD[0].tags * 20_000


@pytest.mark.parametrize(
    "options",
    [
        {"loss": "x"},
        {"direction": "up"},
        {"features": ["x"]},
        {"cost": 0},
        {"beam": 0},
        {"rho": -1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ConfigError):
        LinearTagger(**options).fit(GOLD)


def test_nothing_to_learn_from_and_nothing_learned():
    for gold in ([], [GOLD[0].untagged()]):
        with pytest.raises(InputError, match="no tags"):
            LinearTagger().fit(gold)
    with pytest.raises(ModelError, match="not trained"):
        LinearTagger().tag("a")
