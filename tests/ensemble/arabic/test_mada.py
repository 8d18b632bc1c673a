from itertools import product

import pytest

import ensemble
from ensemble import Sentence
from ensemble.arabic import Analyser, MadaTagger
from ensemble.errors import InputError

VERBS = ["رسم=رسم/VERB", "ورسم=و/CCONJ+رسم/VERB", "قلم=قلم/VERB"]
SUBJECTS = ["الولد=الولد/NOUN", "زيد=زيد/PROPN", "ولده=ولد/NOUN+ه/PRON"]
OBJECTS = [
    "غرفته=غرفة/NOUN+ه/PRON",
    "للغرفة=ل/ADP+الغرفة/NOUN",
    "للولد=ل/ADP+الولد/NOUN",
    "والارض=و/CCONJ+الأرض/NOUN",
    "وطاولة=و/CCONJ+طاولة/NOUN",
    "وسيارة=و/CCONJ+سيارة/NOUN",
    "مما=من/ADP+ما/PRON",
]


def parse(*tokens):
    pairs = [token.split("=") for token in tokens]
    parts = [[segment.split("/") for segment in split.split("+")] for _, split in pairs]
    return Sentence.from_tokens(
        [(pair[0], [form for form, _ in own]) for pair, own in zip(pairs, parts, strict=True)],
        [tag for own in parts for _, tag in own],
    )


GOLD = [parse(*tokens) for tokens in product(VERBS, SUBJECTS, OBJECTS)]


@pytest.fixture
def tagger(tables):
    return MadaTagger(Analyser(str(tables))).fit(GOLD)


def test_it_segments_and_tags_raw_text(tagger):
    assert list(tagger.tag_all(sentence.text for sentence in GOLD)) == GOLD


@pytest.mark.parametrize(
    "token",
    [
        "لغته=لغة/NOUN+ه/PRON",
        "للقلم=ل/ADP+القلم/NOUN",
        "للارض=ل/ADP+الأرض/NOUN",
        "وطيارة=و/CCONJ+طيارة/NOUN",  # The dictionary lacks it.
    ],
)
def test_unseen_tokens_are_written_as_the_corpus_would(tagger, token):
    wanted = parse(VERBS[0], SUBJECTS[0], token)
    assert tagger.tag(wanted.text) == wanted


def test_marks_are_kept_and_change_nothing(tagger):
    tagged = tagger.tag("وَرَسَمَ زيد")
    assert tagged.forms == ("وَ", "رَسَمَ", "زيد")
    assert tagged.tags == ("CCONJ", "VERB", "PROPN")


def test_it_keeps_the_interface(tables):
    ensemble.check_tagger(MadaTagger(Analyser(str(tables))), GOLD, fit=True)


def test_it_works_without_a_dictionary_or_clitics(tmp_path):
    gold = [Sentence.from_segments(["dogs", "bark"], ["NOUN", "VERB"])] * 5
    tagger = MadaTagger(Analyser(str(tmp_path), optional=True)).fit(gold)
    assert tagger.tag("dogs bark").tags == ("NOUN", "VERB")
    assert [s.forms for s in tagger.predict([Sentence(""), Sentence(" ")])] == [(), ()]


def test_untagged_data_is_refused(tables):
    with pytest.raises(InputError, match="no tags"):
        MadaTagger(Analyser(str(tables))).fit([GOLD[0].untagged()])
