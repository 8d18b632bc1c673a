"""What makes the API pleasant at a prompt, and plain about a mistake."""

import pytest

import ensemble
from ensemble import Correction, Ensemble, Sentence, compare, train
from ensemble.errors import ConfigError
from ensemble.taggers import LinearTagger
from ensemble.taggers.papers import MostFrequentTagger

PAIRS = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]]


def one():
    return Ensemble({"count": MostFrequentTagger()}, "majority")


def test_dir_lists_the_api_and_nothing_else():
    assert [name for name in dir(ensemble) if name[0] != "_"] == sorted(ensemble.__all__)


def test_reprs_are_short():
    assert repr(LinearTagger(epochs=3)) == "LinearTagger(epochs=3)"
    assert repr(one().fit(PAIRS)) == "<Ensemble of count: fitted, majority>"
    assert len(repr(Sentence.from_segments(["word"] * 999))) < 90
    assert repr(Sentence("raw text")) == "<Sentence 'raw text'>"


def test_a_sentence_gives_its_segments_and_is_true_when_raw():
    sentence = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"]).with_layers(head=[2, 0])
    assert [(each.form, each.head, len(each)) for each in sentence] == [
        ("Dogs", 2, 7),
        ("bark", 0, 7),
    ]
    assert (len(sentence), bool(Sentence("raw"))) == (2, True)


def test_layers_are_selected_and_joined_with_their_heads():
    first = Sentence.from_segments(["a", "b", "c"], ["X", "Y", "Z"])
    first = first.with_layers(head=[3, 1, 0], lemma=["A", "B", "C"])
    second = Sentence.from_segments(["d", "e"], ["V", "W"]).with_layers(head=[0, 1])
    joined = Sentence.from_segments(["b", "c", "?", "d", "e"]).annotated_from(
        [(first, 1), (first, 2), None, (second, 0), (second, 1)]
    )
    assert joined.layers == {
        "tag": ("Y", "Z", None, "V", "W"),
        "lemma": ("B", "C", None, None, None),
        "head": (None, 0, None, 0, 4),
    }


def test_pairs_and_words_are_sentences():
    model = train(one(), PAIRS)
    assert [each.tags for each in model.tag_all([["Cats", "bark"], *PAIRS])] == [
        ("NOUN", "VERB")
    ] * 3


@pytest.mark.parametrize(
    "call",
    [
        lambda gold: one().fit(gold),
        lambda gold: train(LinearTagger(), gold),
        lambda gold: compare(gold, one()),
    ],
)
@pytest.mark.parametrize(
    ("gold", "said"),
    [
        ("gold.conllu", r"ensemble\.read"),
        (7, "got int"),
        ([{"a": "X"}], "where a sentence is due"),
        (Sentence("a"), "in a list"),
    ],
)
def test_a_wrong_type_gets_our_message(call, gold, said):
    with pytest.raises(TypeError, match=said):
        call(gold)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"members": {"a": LinearTagger(loss="svn")}}, "did you mean 'svm'"),
        ({"members": {"a": LinearTagger(epochs="3")}}, "must be a number"),
        ({"members": {"a": LinearTagger()}, "rules": Correction(min_gain=0)}, "at least 1"),
        ({"members": {"a": LinearTagger()}, "rules": Correction(templates=["wrd[0]"])}, "wrd"),
    ],
)
def test_options_are_checked_before_the_gold_is_read(wrong, said):
    with pytest.raises(ConfigError, match=said):
        Ensemble(**wrong).fit(pytest.fail("it was read") for _ in range(1))
