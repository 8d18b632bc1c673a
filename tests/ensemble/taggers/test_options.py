"""What all the built-in members and sources do with their options."""

import pytest

import ensemble
from ensemble import Sentence
from ensemble.chunking import Chunker
from ensemble.errors import ConfigError
from ensemble.knowledge import Clusters, Counts, Gazetteer, Vectors
from ensemble.members.base import TrainingContext
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.taggers.neural import NeuralTagger
from ensemble.taggers.papers import JointTagger, MostFrequentTagger, MxlTagger, SvmTagger
from ensemble.text.spelling import plain

IS, ONLY = "ہے", "ہی"
URDU = [[("وہ", "PRON"), (IS, "AUX")], [("وہ", "PRON"), (ONLY, "PART")]] * 20


@pytest.mark.parametrize(
    "kind", [LinearTagger, NeuralTagger, JointTagger, MostFrequentTagger, MxlTagger, SvmTagger]
)
@pytest.mark.parametrize("spelling", ["auto", "as-is", "arabic"])
def test_urdu_words_stay_distinct_unless_the_spelling_is_arabic(kind, spelling, tmp_path):
    kind(spelling=spelling).fit(URDU).save(tmp_path / "model")
    tagger = ensemble.load(tmp_path / "model")
    tags = [tagger.tag_segments(["وہ", word]).tags[1] for word in (IS, ONLY)]
    assert tags[0] == tags[1] if spelling == "arabic" else tags == ["AUX", "PART"]


def test_arabic_text_still_takes_persian_letters_for_variants():
    tagger = MostFrequentTagger().fit([[("في", "ADP"), ("كتاب", "NOUN"), ("بيت", "NOUN")]])
    assert tagger.tag_segments(["فی"]).tags == ("ADP",)


def test_a_segmenter_and_a_chunker_tell_urdu_words_apart():
    gold = [Sentence.from_tokens([("اس" + ONLY, ["اس", ONLY]), ("اس" + IS, ["اس" + IS])])] * 20
    assert Segmenter().fit(gold).tag(f"اس{IS} اس{ONLY}").forms == ("اس" + IS, "اس", ONLY)
    words = [Sentence.from_segments([word], ["X"]) for word in (IS, ONLY)]
    gold = [words[0].with_layers(chunk=["B-VP"]), words[1].with_layers(chunk=["O"])] * 20
    assert [each.chunks for each in Chunker().fit(gold).chunk(words)] == [("B-VP",), ("O",)]


@pytest.mark.parametrize("spelling", ["auto", "arabic"])
def test_sources_follow_the_spelling_of_their_member(spelling, tmp_path):
    (text := tmp_path / "text").write_text(f"وہ {IS}\nیہ {IS} نہیں\n" * 9, "utf-8")
    sources = [Clusters(), Counts(), Vectors(dimensions=2), Gazetteer([str(text)])]
    tagger = LinearTagger(sources, spelling=spelling)
    tagger.prepare(TrainingContext(unlabelled=[text]))
    tagger.fit(URDU)
    for source in tagger.knowledge:
        seen, unseen = source.describe([plain(word, tagger.spelling_) for word in (IS, ONLY)])
        assert (seen == unseen) == (spelling == "arabic"), source


@pytest.mark.parametrize(
    ("kind", "option"),
    [
        ("neural", "width = 9999"),
        ("neural", "hidden = [64, 0]"),
        ("neural", "dropout = 1.0"),
        ("linear", "cost = 0.0"),
        ("linear", "beam = 0"),
        ("linear", 'spelling = "urdu"'),
        ("linear", 'knowledge = [{ kind = "clusters", sizes = [1] }]'),
        ("linear", 'knowledge = [{ kind = "vectors", dimensions = 0 }]'),
        ("linear", 'knowledge = [{ kind = "analyser", tables = "a", camel = "b" }]'),
        ("segmenter", 'knowledge = [{ kind = "counts", vocabulary = 0 }]'),
        ("segmenter", "epochs = 0"),
        ("mxl", "prefix_weight = 11.0"),
        ("joint", "beam = 101"),
        ("mada", "cost = 1000.0"),
        ("svm-segmenter", "prune = -1.0"),
    ],
)
def test_a_wrong_value_is_refused_when_the_configuration_loads(kind, option, tmp_path):
    path = tmp_path / "wrong.toml"
    path.write_text(f'[members.a]\nkind = "linear"\n[members.b]\nkind = "{kind}"\n{option}\n')
    with pytest.raises(ConfigError, match=r"must|spelling|not both"):
        ensemble.load_config(path)


@pytest.mark.parametrize("direction", ["left-to-right", "whole-sequence"])
def test_shapes_bound_the_tags(direction):
    gold = [[("a", "NOUN"), ("b", "PUNCT")]] * 9 + [[("$", "SYM")]]
    free, bound = (LinearTagger(direction=direction, shapes=on).fit(gold) for on in (False, True))
    assert free.tag("a b").tags == ("NOUN", "PUNCT")
    assert bound.tag("a b").tags[1] != "PUNCT"
    assert bound.tag("😂 ؟").tags == ("SYM", "PUNCT")
