import random
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from ensemble.errors import ConfigError, InputError, ModelError, UnavailableError
from ensemble.storage import load
from ensemble.taggers.papers import (
    JointTagger,
    MostFrequentTagger,
    MxlTagger,
    RuleSegmenter,
    SvmSegmenter,
    SvmTagger,
)
from ensemble.taggers.papers.pieces import cuts_of
from ensemble.text import Sentence

VERBS = ["يكتب", "يرسم", "يدرس", "يحمل"]
NOUNS = ["مدرس", "حديق", "سيار", "غرف", "صور", "جامع", "شجر", "قص"]


def sentence_of(verb, first, second, joined=False, restore=True):
    """The verb, `first` with a pronoun, and `second` after li and the article."""
    tokens = [
        ("و" + verb, ("و", verb)) if joined else (verb, (verb,)),
        (first + "تها", (first + ("ة" if restore else "ت"), "ها")),
        (f"لل{second}ة", ("ل", f"{'ال' if restore else 'ل'}{second}ة")),
        (".", (".",)),
    ]
    tags = ["CCONJ"] * joined + ["VERB", "NOUN", "PRON", "ADP", "NOUN", "PUNCT"]
    return Sentence.from_tokens(tokens, tags)


def corpus(restore=True):
    rng = random.Random(0)
    return [
        sentence_of(rng.choice(VERBS), *rng.choices(NOUNS, k=2), rng.random() < 0.5, restore)
        for _ in range(120)
    ]


NEW = sentence_of("يرسم", "مزرع", "حكوم", joined=True)
ODD = ["", " ", "و", "\u200b", "ب" * 500, "ولله 3.5 abc \U0001f600", "وَصُورَتُهَا " * 250]
MEMBERS = {
    "joint": JointTagger(),
    "joint-iob": JointTagger("iob", beam=1, lexical=False),
    "most-frequent": MostFrequentTagger(),
    "mxl": MxlTagger(),
    "rule": RuleSegmenter(),
    "svm-segmenter": SvmSegmenter(),
    "svm-segmenter-lexical": SvmSegmenter(lexical=True),
    "svm-tagger": SvmTagger(),
}


def fresh(member):
    return type(member)(**member.options())


@pytest.fixture(scope="module", params=MEMBERS)
def member(request):
    return fresh(MEMBERS[request.param]).fit(corpus())


def test_handles_a_sentence_with_unseen_words(member):
    (found,) = member.predict([NEW.raw() if member.takes_text else NEW.untagged()])
    assert (found.forms, found.starts, found.ends) == (NEW.forms, NEW.starts, NEW.ends)
    assert found.tags == (NEW.tags if member.gives_tags else NEW.untagged().tags)


def test_given_segments_are_kept(member):
    given = [
        NEW.untagged(),
        Sentence.from_segments(["وصورتها", "", "ب" * 200]),
        Sentence.from_tokens([("وصورتها", ("وص", "ورتها")), ("ب", ("ب", "ال", "ه"))]),
    ]
    for before, after in zip(given, member.predict(given), strict=True):
        assert after.untagged() == before
        assert all(after.tags) == member.gives_tags


def test_output_is_the_same_alone_in_a_batch_and_after_loading(member, tmp_path):
    sentences = [NEW.raw(), NEW.untagged(), *map(Sentence, ODD), NEW.raw()]
    together = list(member.tag_all(sentences))
    member.save(tmp_path / "model")
    loaded = load(tmp_path / "model")
    for given, found in zip(sentences, together, strict=True):
        (alone,) = loaded.tag_all([given])
        assert alone == found
        assert "".join(found.surfaces) == "".join(given.text.split())
        if member.gives_scores and found.forms:
            labels, matrix = found.scores
            assert np.array_equal(matrix, alone.scores.matrix)
            assert np.allclose(matrix.sum(axis=1), 1, atol=1e-4)
            assert tuple(labels[column] for column in matrix.argmax(axis=1)) == found.tags
    assert member.predict([]) == []
    assert member.predict([Sentence("")]) == [Sentence("")]


def test_needs_training(member):
    with pytest.raises(ModelError, match="not trained"):
        fresh(member).predict([NEW])
    with pytest.raises(InputError, match="to learn from"):
        fresh(member).fit([])


@pytest.mark.parametrize("name", ["joint", "most-frequent", "mxl", "svm-tagger"])
def test_weights_count_and_untagged_segments_do_not(name):
    def use(tag, weight):
        return Sentence.from_segments(["علم", "x"], [tag, None]).weighted(weight)

    gold = 20 * [use("NOUN", 0.02), use("NOUN", 0.02), use("VERB", 1), use(None, 5), use("X", 0)]
    (found,) = fresh(MEMBERS[name]).fit(gold).predict([use(None, 1)])
    assert (found.tags[0], set(found.scores.labels)) == ("VERB", {"NOUN", "VERB"})


@pytest.mark.parametrize("kind", [JointTagger, SvmSegmenter])
def test_a_corpus_of_touching_words_that_restores_nothing(kind):
    def touching(sentence):
        lengths = list(map(len, sentence.forms))
        spaces = [token for token, size in enumerate(sentence.sizes) for _ in range(size)]
        ends = tuple(map(sum, zip(accumulate(lengths), spaces, strict=True)))
        starts = tuple(end - length for end, length in zip(ends, lengths, strict=True))
        return replace(sentence, starts=starts, ends=ends, sizes=(1,) * len(ends))

    trained = kind().fit(map(touching, corpus(restore=False)))
    assert trained.tag("صورتها للغرفة").forms == ("صورت", "ها", "ل", "لغرفة")


def test_marks_stay_and_normalisation_can_be_turned_off():
    text = "وَيَرْسُمُ صورتها"
    assert SvmSegmenter().fit(corpus()).tag(text).forms == ("وَ", "يَرْسُمُ", "صورة", "ها")
    assert SvmSegmenter(normalise=False).fit(corpus()).tag(text).forms[2] == "صورت"


def test_hamza_and_irregular_forms_are_restored():
    stems = ["أخذ", "أمر", "أكل", "أضاف"]
    tokens = [("وا" + stem[1:], ("و", stem)) for stem in stems] + [("وتاتي", ("و", "تأتي"))]
    trained = SvmSegmenter().fit(10 * [Sentence.from_tokens([token]) for token in tokens])
    assert [trained.tag(word).forms[1] for word in ("واعلن", "وتاتي")] == ["أعلن", "تأتي"]


def test_mxl_uses_the_tag_before():
    gold = 5 * [
        Sentence.from_segments(["to", "race"], ["PART", "VERB"]),
        Sentence.from_segments(["the", "race"], ["DET", "NOUN"]),
    ]
    assert MxlTagger().fit(gold).predict(gold) == gold


def test_the_dictionary_spares_its_words(tmp_path):
    segmenter = RuleSegmenter(dictionary=True, tables=str(tmp_path))
    assert "put dictStems in" in segmenter.missing()
    with pytest.raises(UnavailableError, match="no dictionary"):
        segmenter.fit(corpus())
    (tmp_path / "dictStems").write_text(";; waziyr_1\nwzyr\twaziyr\tN\tminister\n")
    assert segmenter.fit(corpus()).tag("وزير وقلم").forms == ("وزير", "و", "قلم")


@pytest.mark.parametrize(
    "wrong", [JointTagger("ioe"), JointTagger(beam=0), MxlTagger(-1), SvmSegmenter(cost=0)]
)
def test_bad_options(wrong):
    with pytest.raises(ConfigError, match=r"must be|choose from"):
        wrong.fit(corpus())


@pytest.mark.parametrize(
    ("word", "forms", "pieces"),
    [("للغة", "ل اللغة", "ل لغة"), ("مما", "من ما", "م ما"), ("وعليه", "و على ه", "و علي ه")],
)
def test_restored_forms_are_laid_over_the_letters(word, forms, pieces):
    (cut,) = cuts_of(Sentence.from_tokens([(word, forms.split())]), "arabic")
    assert cut.pieces == tuple(pieces.split())
