import random

import pytest

from ensemble import Sentence
from ensemble.arabic.tweets import group_of
from ensemble.arabic.tweets.tagger import STEPS
from ensemble.errors import ConfigError
from ensemble.taggers.papers import MostFrequentTagger
from ensemble.tagsets.catalogue import has_tag

NORMALISED = [
    ("elongation", "الجو جمييييل", "الجو جميل"),
    ("split", "مدرسةجديدة", "مدرسة جديدة"),
    ("split", "الحكومةالجديدة", "الحكومة الجديدة"),
    ("short-forms", "كتاب ع الجو", "كتاب على الجو"),
    ("slang", "كتاب اللي", "كتاب الذي"),
    ("slang", "بيكتب", "يكتب"),
    ("slang", "مبيكتبش", "ما يكتب"),
    ("hashtags", "اليوم #كرة_القدم", "اليوم كرة القدم"),
]


@pytest.mark.parametrize(("step", "tweet", "standard"), NORMALISED)
def test_each_step_normalises_unless_it_is_skipped(wrapped, step, tweet, standard):
    tagger, without = wrapped(), wrapped(skip=[step])
    assert tagger.tag(tweet).text == without.tag(tweet).text == tweet
    assert tagger.tagger.shown == [standard]
    assert without.tagger.shown == [tweet]


@pytest.mark.parametrize("tweet", ["ممتاز سبب", "5 م", "الحكومة", "كتاب اليوم"])
def test_real_words_and_units_are_left_alone(wrapped, tweet):
    tagger = wrapped()
    tagger.tag(tweet)
    assert tagger.tagger.shown == [tweet]


def test_a_normalised_word_comes_back_as_written_with_its_clitics(wrapped):
    (token,) = wrapped().tag("  وجمييييل ").tokens
    assert (token.start, token.end) == (2, 10)
    assert [(each.form, each.tag) for each in token.segments] == [
        ("و", "CCONJ"),
        ("جمييييل", "ADJ"),
    ]


@pytest.mark.parametrize(
    ("tweet", "labels"),
    [
        ("RT @news: كتاب @sami https://t.co/a1", ["RET", "USERN", None, None, "MEN", "LINK"]),
        ("@a @b كتاب", ["REP", "REP", None]),
        ("#كرة_القدم", ["HASH"] * 3),
        ("جميل:) 👩🏽‍🔬 ههههه", [None, "EMOT", "EMOJI", "EMOT"]),
        ("كتاب meeting", [None, "FOREIGN"]),
        ("ana 3ayez", ["ROMAN", "ROMAN"]),
        ("قال محمد", [None, "NAME"]),
    ],
)
def test_what_is_tagged_by_rule_has_a_label_beside_its_upos(wrapped, tweet, labels):
    found = wrapped().tag(tweet)
    assert list(found.own_tags) == labels
    assert all(has_tag("upos", tag) for tag in found.tags)


def test_an_email_address_is_no_mention(wrapped):
    assert "MEN" not in (wrapped().tag("كتاب sami@example.com").own_tags or ())


def test_given_segments_are_kept(wrapped):
    segments = ["@sami", "و", "جمييييل", "#كرة_القدم", "😂"]
    found = wrapped().tag_segments(segments)
    assert list(found.forms) == segments
    assert found.tags == ("PROPN", "CCONJ", "ADJ", "X", "SYM")


def test_latin_words_go_to_the_english_member(wrapped):
    english = MostFrequentTagger().fit([Sentence.from_segments(["zorp", "blick"], ["ADV", "NUM"])])
    assert wrapped(english=english).tag("كتاب zorp blick").tags == ("NOUN", "ADV", "NUM")


def test_word_lists_can_be_replaced_and_gazetteers_added(wrapped, tmp_path):
    (tmp_path / "slang.tsv").write_text("زين\tجميل\n", encoding="utf-16")
    (tmp_path / "towns.txt").write_text("تبوك\n", encoding="utf-8")
    tagger = wrapped(
        word_lists={"slang": tmp_path / "slang.tsv"}, gazetteers=tmp_path / "towns.txt"
    )
    assert tagger.tag("زين اللي تبوك").tags == ("ADJ", "NOUN", "PROPN")


def test_a_bad_word_list_is_refused_with_its_line(wrapped, tmp_path):
    (tmp_path / "slang.tsv").write_text("زين\tجميل\nوايد\n", encoding="utf-8")
    with pytest.raises(ConfigError, match=r"slang\.tsv.*2.*standard form"):
        wrapped(word_lists={"slang": tmp_path / "slang.tsv"}).tag("زين")


def test_an_unknown_step_is_refused_with_the_valid_ones(wrapped):
    with pytest.raises(ConfigError, match="did you mean 'slang'"):
        wrapped(skip=["slangs"])


def test_explanations_name_the_step(wrapped):
    (segment,) = wrapped().explaining().tag("جمييييل").segments
    assert segment.explanation == "tweets: elongation, read as جميل"


def test_groups_are_those_of_the_paper():
    tweet = Sentence.from_segments(["كتاب", "#يوم", "@a", "hello", "😂", "."])
    assert [group_of(tweet, at) for at in range(6)] == [
        "Arabic words",
        *["Twitter-specific"] * 2,
        *["non-Arabic"] * 2,
        "Arabic words",
    ]


def test_no_tweet_loses_a_character_whatever_is_skipped(wrapped):
    parts = ["RT", " ", " ", "@a", "#", "_", "جمييييل", "و", "ع", "مدرسة", "جديدة", "اللي", ":)"]
    parts += ["😂", "3ala", "&amp;", "http://t.co/x", "\u200f", "َ", "ـ", ".", "…", "12", "ههه"]
    chance = random.Random(7)
    for _ in range(30):
        tagger = wrapped(skip=chance.sample(STEPS, chance.randrange(4)))
        tweets = ["".join(chance.choices(parts, k=chance.randrange(12))) for _ in range(40)]
        for tweet, found in zip(tweets, tagger.tag_all(tweets), strict=True):
            assert "".join(found.surfaces) == "".join(tweet.split())
            assert all(found.tags)
            assert tagger.tag_segments(found.forms).forms == found.forms
