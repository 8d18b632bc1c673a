import random
import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import ensemble
from ensemble import Sentence
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.knowledge import Vectors
from ensemble.pipeline.train import train
from ensemble.storage import digest
from ensemble.taggers.neural import NeuralTagger
from ensemble.taggers.neural.network import Dropout, Minibatch, Network
from ensemble.taggers.neural.windows import Steps, cut_windows
from ensemble.taggers.neural.words import PLACES


def corpus(count, seed=0):
    """The tag of "saw" depends on a word up to four places away, on either side."""
    rng = random.Random(seed)
    sentences = []
    for _ in range(count):
        cue, tag = rng.choice([(("they", "PRON"), "VERB"), (("the", "DET"), "NOUN")])
        between = [(f"{rng.choice('bcdfg')}ly", "ADV") for _ in range(rng.randrange(4))]
        pairs = [cue, *between, ("saw", tag)][:: rng.choice([1, -1])]
        sentences.append(Sentence.from_segments(*zip(*pairs, strict=True)))
    return sentences


def small(**options):
    return NeuralTagger(**{"width": 16, "hidden": [16], "epochs": 10} | options)


@pytest.fixture(scope="module")
def tagger():
    return small(hidden=[16, 16]).fit(corpus(400))


def test_it_learns_context_on_both_sides_and_affixes(tagger):
    gold = corpus(50, seed=1)
    assert tagger.predict([sentence.untagged() for sentence in gold]) == gold
    assert tagger.tag("they oddly saw").tags == ("PRON", "ADV", "VERB")


def test_it_keeps_the_interface():
    ensemble.check_tagger(small(), corpus(60), fit=True)


def test_gradients_match_finite_differences(monkeypatch):
    monkeypatch.setattr("ensemble.taggers.neural.recurrence.round_activations", lambda _: None)
    rng = np.random.default_rng(0)
    network = Network.random(rng, 3, 4, [3, 2], 2)
    network = Network.of([array.astype(np.float64) for array in network.arrays()])
    layout = Steps.of(cut_windows([2, 4, 1], 48))
    batch = Minibatch(layout, *(rng.random((7, columns)) for columns in (4, 3, PLACES, 2)))
    by_sum, by_weight = network.gradients(batch, Dropout(0, rng))

    def loss():
        inputs = np.hstack([network.word_inputs(batch.feature_sums, batch.vectors), batch.places])
        return -(batch.targets * np.log(network.probabilities(inputs, layout))).sum()

    arrays = zip(
        [batch.feature_sums, *network.arrays()], [by_sum, *by_weight.arrays()], strict=True
    )
    for array, gradients in arrays:
        nudge, before = rng.normal(0, 1e-5, array.shape), loss()
        array += nudge
        assert loss() - before == pytest.approx((gradients * nudge).sum(), rel=0.01)
        array -= nudge


def test_scores_are_bit_identical_in_any_batch_and_with_any_threads():
    tagger = NeuralTagger(epochs=1).fit(corpus(50))
    long = Sentence.from_segments(form for sentence in corpus(90) for form in sentence.forms)
    sentences = [*corpus(150, seed=2), long, Sentence("")]
    with threadpool_limits(2):
        together = tagger.predict(sentences[::-1])[::-1]
    with threadpool_limits(1):
        alone = [tagger.predict([sentence])[0] for sentence in sentences]
    for one, other in zip(alone, together, strict=True):
        assert one.scores.matrix.tobytes() == other.scores.matrix.tobytes()
        assert one.scores.matrix.sum(axis=1) == pytest.approx(1)


def test_windows_answer_for_each_segment_once():
    lengths = [0, 1, 48, 49, 1000, 0]
    layout = Steps.of(cut_windows(lengths, 48))
    assert sorted(layout.places[layout.core]) == list(range(sum(lengths)))
    assert len(layout.steps) <= 60


def test_the_seed_decides_the_model():
    first, same, other = (digest(small(epochs=1, seed=n).fit(corpus(20))) for n in (0, 0, 1))
    assert first == same != other


def test_weights_count_and_untagged_segments_do_not():
    light = Sentence.from_segments(["a", "b"], ["X", "Y"])
    heavy = Sentence.from_segments(["a", "b"], ["Z", None]).weighted(20)
    ignored = Sentence.from_segments(["a", "b"], ["Q", "Q"]).weighted(0)
    tagged = small().fit([light, light, heavy, ignored] * 30).tag("a b")
    assert tagged.tags == ("Z", "Y")
    assert sorted(tagged.scores.labels) == ["X", "Y", "Z"]


def test_a_segments_place_in_its_token_counts():
    def sentence(tokens, tag):
        return Sentence.from_tokens([("".join(t), t) for t in tokens], ["A", tag, "C"])

    gold = [sentence([("a", "b"), ("c",)], "END"), sentence([("a",), ("b", "c")], "START")]
    assert small().fit(gold * 100).predict([s.untagged() for s in gold]) == gold


def test_vectors_tag_words_that_the_gold_lacks(tmp_path):
    nouns, verbs = "qwertyui", "asdfghjk"
    lines = [f"the {noun} will {verb} it" for noun in nouns for verb in verbs]
    (tmp_path / "text").write_text("\n".join(lines))
    gold = [
        Sentence.from_segments([w], [t]) for t, ws in (("N", nouns), ("V", verbs)) for w in ws[:5]
    ]
    model = train(
        small(knowledge=[Vectors(dimensions=4)]), gold * 20, unlabelled=[tmp_path / "text"]
    )
    assert [model.tag(word).tags[0] for word in nouns[5:] + verbs[5:]] == list("NNNVVV")


def test_a_saved_model_tags_with_numpy_alone(tagger, tmp_path):
    tagger.save(tmp_path / "model")
    code = (
        "import sys, ensemble\n"
        "assert ensemble.load(sys.argv[1]).tag('the saw').tags == ('DET', 'NOUN')\n"
        "assert not {'scipy', 'numba', 'sklearn', 'gensim'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "model"], check=True)


@pytest.mark.parametrize(
    "options", [{"width": 0}, {"hidden": []}, {"hidden": [999]}, {"dropout": 1}, {"epochs": 0}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ConfigError):
        small(**options).fit(corpus(2))


def test_it_needs_tags_and_training():
    with pytest.raises(InputError, match="no tags"):
        small().fit([Sentence.from_segments(["a"])])
    with pytest.raises(ModelError, match="not trained"):
        small().tag("a")
