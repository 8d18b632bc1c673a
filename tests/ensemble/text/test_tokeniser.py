import random

import pytest

from ensemble.text import Sentence
from ensemble.text.spelling import plain
from ensemble.text.tokeniser import split_lines, split_sentences, tokenise

SCIENTIST = "\U0001f469\U0001f3fd\u200d\U0001f52c"


def tokens(text):
    return list(tokenise(Sentence(text)).forms)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"رائع{SCIENTIST}جدا", f"رائع {SCIENTIST} جدا"),
        ("🇸🇦🇪🇬1️⃣❤️❤️", "🇸🇦 🇪🇬 1️⃣ ❤️ ❤️"),
        ("(https://a.example/b_(c)?d=1).", "( https://a.example/b_(c)?d=1 ) ."),
        ("شاهدhttp://a.example/x، الآن", "شاهد http://a.example/x ، الآن"),
        ("first.last@mail.example.org,", "first.last@mail.example.org ,"),
        ("@user_1: #يوم_جميل!!", "@user_1 : #يوم_جميل !!"),
        ("و3.5% ٣٫٥ 1,000.", "و 3.5 % ٣٫٥ 1,000 ."),
        ("don't U.S. MP3 well-known :)", "don't U.S. MP3 well - known :)"),
        ("", ""),
    ],
)
def test_tokens(text, expected):
    assert tokens(text) == expected.split()


@pytest.mark.parametrize(
    "decorated",
    [
        "قَرَأَتْ «قِصَّةً»، 12.5",
        "قــرأت «قصـة»، ١٢.٥",
        "\u200fقر\u200dأت «\u202bقصة\u202c»\u200e، 12\u200f.5",
        "ﻗﺮﺃﺕ «ﻗﺼﺔ»، ۱۲.۵",
    ],
)
def test_decoration_does_not_change_the_split(decorated):
    assert list(map(plain, tokens(decorated))) == ["قرأت", "«", "قصة", "»", "،", "12.5"]


def test_only_white_space_is_lost():
    choose = random.Random(0)
    alphabet = "aB1٢.@#:/'ـبَ\u200d\u200f\ufe0f\ufffd\ud800\0\x1c\xa0 \n😀🇸\U0001f3fd中"
    for _ in range(500):
        text = "".join(choose.choices(alphabet, k=choose.randrange(15)))
        sentence = tokenise(Sentence(text))
        assert "".join(sentence.forms) == "".join(text.split())
        assert sentence.surfaces == list(sentence.forms)
        pieces = "".join(text[start:end] for start, end in split_sentences(text))
        assert "".join(pieces.split()) == "".join(text.split())


@pytest.mark.parametrize("unit", ["a.", "1-", "\u200d", "🇸", "http://(", "a@"])
def test_a_very_long_chunk(unit):
    text = unit * 5000
    assert "".join(tokens(text)) == text


@pytest.mark.parametrize(
    "sentences",
    [
        ['قال د. سمير: "نعم."', "هل ذهب؟! 😀", "لا."],
        ["Mr. Lee paid 3.50 in the U.S. today.", "J. Doe left... and came back."],
        ["ذَهَبَ.\u200f", "عادَ."],
    ],
)
def test_sentences(sentences):
    text = f" {' '.join(sentences)}\n"
    assert [text[start:end] for start, end in split_sentences(text)] == sentences


def test_a_blank_line_ends_a_sentence_and_a_line_break_does_not():
    assert split_sentences("A title\r\n\r\nSome\ntext") == [(0, 7), (11, 20)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("وصل القطار.ثم نزلنا", ["وصل القطار.", "ثم نزلنا"]),
        ("وصلَ القطارُ.وَنزلنا", ["وصلَ القطارُ.", "وَنزلنا"]),
        ("قالت بي.بي.سي ذلك", ["قالت بي.بي.سي ذلك"]),
        ("قال أ.د.محمود إنه من 300 ق.م تقريبا", ["قال أ.د.محمود إنه من 300 ق.م تقريبا"]),
        ("انتظر...ربما يأتي", ["انتظر...ربما يأتي"]),
        ("call System.Exit now", ["call System.Exit now"]),
    ],
)
def test_a_full_stop_with_no_space_ends_a_sentence_only_between_uncased_words(text, expected):
    assert [sentence.text for sentence in split_lines([text])] == expected


def test_segmented_sentences_are_not_cut():
    given = Sentence.from_segments(["Go", ".", "Now", "."])
    assert list(split_lines([given])) == [given]
