"""One test for each way in which a member's output can differ from the text."""

import random

import pytest

from ensemble import Sentence
from ensemble.alignment import align, project
from ensemble.errors import AlignmentError
from ensemble.text import Origin


@pytest.fixture
def aligned(parse):
    def run(text, output):
        return list(align(map(Sentence, text.split("\n")), map(parse, output.split("\n"))))

    return run


def tagged(sentence):
    return [(token.text, *(each.tag for each in token.segments)) for token in sentence.tokens]


def votes(reference, sentence):
    return [None if at is None else sentence.tags[at] for at in project(reference, sentence)]


def test_a_member_that_splits_a_sentence(aligned):
    (sentence,) = aligned("نام الطفل. ثم قام", "نام/V الطفل/N ./P\nثم/C قام/V")
    assert sentence.text == "نام الطفل. ثم قام"
    assert sentence.tags == ("V", "N", "P", "C", "V")


def test_a_member_that_joins_sentences(aligned):
    first, second = aligned("نام الطفل\nثم قام", "نام/V الطفل/N ثم/C قام/V")
    assert tagged(first) == [("نام", "V"), ("الطفل", "N")]
    assert tagged(second) == [("ثم", "C"), ("قام", "V")]


def test_tokenisation(aligned):
    text = "He can't pay $3.50 in New York"
    (sentence,) = aligned(text, "He/A ca/B n't/C pay/D $3/E ./F 50/G in/H NewYork/I")
    assert sentence.surfaces == ["He", "ca", "n't", "pay", "$3", ".", "50", "in", "New York"]
    assert sentence.tags == tuple("ABCDEFGHI")


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("وبالقلم/N", [None, None, "N"]),
        ("و&ب&القلم/C&P&N", ["C", "P", "N"]),
        ("و/C ب/P القلم/N", ["C", "P", "N"]),
        ("و/C ب/P ال/D قلم/N", ["C", "P", "N"]),
        ("و/C بالقلم/N", ["C", None, "N"]),
    ],
    ids=["unsplit", "atb", "atb-as-tokens", "d3", "d1"],
)
def test_clitic_schemes_vote_where_they_overlap(aligned, parse, output, expected):
    (sentence,) = aligned("وبالقلم", output)
    assert sentence.surfaces == ["وبالقلم"]
    assert votes(parse("و&ب&القلم"), sentence) == expected


def test_a_finer_scheme_votes_with_its_stem(aligned, parse):
    (sentence,) = aligned("المعلمات", "ال/D معلم/N ات/S")
    assert votes(parse("المعلمات"), sentence) == ["N"]


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ("قَرَأَتْ قِصَّةً", "قرأت/V قصة/N"),
        ("قرأت قصة", "قَرَأَتْ/V قِصَّةً/N"),
        ("قــرأت قصــة", "قرأت/V قصة/N"),
        ("أكل إبراهيم", "اكل/V ابراهيم/N"),
        ("اكل ادم", "أكل/V آدم/N"),
        ("مشى فتاة", "مشي/V فتاه/N"),
        ("ﻗﺮﺃﺕ ﻗﺼﺔ", "قرأت/V قصة/N"),
        ("قرا\u0654ت \u200fقصة", "قرأت/V قصة/N"),
        ("کتب ١٢", "كتب/V 12/N"),
        ("قرأت قصة", "qr>t/V qSp/N"),
        ("قرأت قصة", "qaraOat/V qiS~apF/N"),
        ("qr>t qSp", "قرأت/V قصة/N"),
        ("Read Books", "read/V books/N"),
    ],
)
def test_respelling_costs_nothing_and_the_text_stays_as_written(aligned, caplog, text, output):
    (sentence,) = aligned(text, output)
    assert list(sentence.forms) == text.split()
    assert (sentence.text, sentence.tags, sentence.inexact) == (text, ("V", "N"), frozenset())
    assert not caplog.records


def test_segments_take_the_marks_of_the_text(aligned):
    (sentence,) = aligned("وَبَيْتُهُ", "و&بيت&ه/C&N&P")
    assert sentence.forms == ("وَ", "بَيْتُ", "هُ")


@pytest.mark.parametrize(
    "output", ["للبيت=ل&البيت/P&N", "ل/P ال/D بيت/N", "ل/P البيت/N", "للبيت/N"]
)
def test_restored_letters_vote_on_the_same_stem(aligned, parse, output):
    (sentence,) = aligned("ذهب للبيت أمس", f"ذهب/V {output} أمس/A")
    assert sentence.surfaces == ["ذهب", "للبيت", "أمس"]
    assert not sentence.inexact
    assert votes(parse("ذهب للبيت=ل&البيت أمس"), sentence)[2:] == ["N", "A"]


@pytest.mark.parametrize(
    ("word", "output"),
    [
        ("كلمته", "كلمة/N ه/P"),
        ("مستواه", "مستوى/N ه/P"),
        ("مما", "من/N ما/P"),
        ("علي", "على/N ي/P"),
    ],
)
def test_a_restored_last_letter(aligned, word, output):
    (sentence,) = aligned(f"قرأت {word} اليوم", f"قرأت/V {output} اليوم/A")
    assert tagged(sentence) == [("قرأت", "V"), (word, "N", "P"), ("اليوم", "A")]
    assert not sentence.inexact


def test_latin_words_among_buckwalter(aligned):
    (sentence,) = aligned("قالت BBC إن الوزير سافر", "qAlt/V BBC/X <n/S Alwzyr/N sAfr/V")
    assert sentence.forms == ("قالت", "BBC", "إن", "الوزير", "سافر")


def test_escaped_brackets_and_quotes(aligned):
    (sentence,) = aligned('("نعم") [لا]', "-LRB-/A ``/B نعم/C ''/D -RRB-/E -LSB-/F لا/G -RSB-/H")
    assert sentence.forms == ("(", '"', "نعم", '"', ")", "[", "لا", "]")
    assert sentence.tags == tuple("ABCDEFGH")


@pytest.mark.parametrize(
    "output",
    ["و+/C بيت/N +ه/P", "و#/C بيت/N +ه/P", "و-/C بيت/N -ه/P", "w+/C byt/N +h/P", "و+&بيت&+ه/C&N&P"],
)
def test_clitic_markers(aligned, output):
    (sentence,) = aligned("وبيته", output)
    assert tagged(sentence) == [("وبيته", "C", "N", "P")]
    assert sentence.forms == ("و", "بيت", "ه")


def test_a_dropped_token_shifts_nothing_and_is_reported(aligned, caplog):
    (sentence,) = aligned("فتح \ufffd الباب \u200b أمس", "فتح/V الباب/N \u200b/X أمس/A")
    assert tagged(sentence) == [("فتح", "V"), ("الباب", "N"), ("\u200b", "X"), ("أمس", "A")]
    assert "leaves out 1 token" in caplog.text


def test_dropped_sentences_shift_nothing(aligned):
    draw = random.Random(0)
    words = ["".join(draw.choices("بتثجحخدرسعفقكلمن", k=4)) for _ in range(500)]
    lines = [" ".join(draw.choices(words, k=6)) for _ in range(300)]
    kept = [*lines[:5], *lines[200:]]
    sentences = aligned("\n".join(lines), "\n".join(line + "/X" for line in kept))
    assert [each.text for each in sentences] == lines
    assert sum(len(each.forms) for each in sentences) == 6 * len(kept)
    assert all(each.tags[-1] == "X" for each in [*sentences[:5], *sentences[200:]])


def test_an_added_token_is_reported(aligned, caplog):
    (sentence,) = aligned("نام الطفل أمس", "نام/V الطفل/N */X أمس/A ./P")
    assert sentence.tags == ("V", "N", "A")
    assert "2 token(s) that are not in the text" in caplog.text


def test_an_empty_output_abstains_everywhere(caplog):
    (sentence,) = align([Sentence("نام الطفل")], [])
    assert (sentence.text, sentence.forms) == ("نام الطفل", ())
    assert "leaves out 2 token" in caplog.text
    assert list(align([], [])) == []


def test_blank_lines_and_odd_spaces_shift_nothing(aligned):
    yes, blank, price = aligned("نعم\n\nثمن 10\u00a0000", "نعم/I\nثمن/N 10\u00a0000/Q")
    assert (yes.tags, blank.tags) == (("I",), ())
    assert tagged(price) == [("ثمن", "N"), ("10\u00a0000", "Q")]


def test_invented_letters_are_flagged(aligned, parse):
    (sentence,) = aligned("رأيت وبيته أمس", "رأيت/V و/C باب/N ه/P أمس/A")
    assert sentence.surfaces == ["رأيت", "وبيته", "أمس"]
    assert sentence.inexact == {2}
    assert votes(parse("رأيت و&بيت&ه أمس"), sentence) == ["V", "C", None, "P", "A"]


def test_equal_strings_in_other_places_are_not_linked():
    def cut(*forms):
        ends = [len("".join(forms[: at + 1])) for at in range(3)]
        return Sentence("هاهاه", (0, *ends[:2]), tuple(ends), (1, 1, 1), forms, tuple("ABC"))

    links = project(cut("ها", "ها", "ه"), cut("ه", "اه", "اه"))
    assert links[2] != 0
    assert [at for at in links if at is not None] == sorted(set(links) - {None})


def test_different_texts_are_refused_where_they_part(parse):
    start = "one two three four five six seven"
    text = Sentence(f"{start} cats sleep on warm mats all day long", origin=Origin("text.txt", 4))
    output = parse(f"{start} prices rose sharply before markets closed yesterday evening")
    with pytest.raises(AlignmentError, match=r"tool is of a different text") as caught:
        list(align([text], [output], "tool"))
    assert "'prices rose" in str(caught.value)
    assert "text.txt, line 4, has 'cats sleep" in str(caught.value)


def test_short_different_texts_are_refused(aligned):
    with pytest.raises(AlignmentError):
        aligned("نام الطفل", "ارتفعت/V الأسعار/N")


def test_an_output_for_no_text_is_refused(parse):
    with pytest.raises(AlignmentError, match="the text has ended"):
        list(align([], [parse("نام/V")]))


def test_both_sides_are_streamed(parse):
    def endless(make):
        while True:
            yield make()

    stream = align(endless(lambda: Sentence("أكل الولد")), endless(lambda: parse("اكل/V الولد/N")))
    assert [next(stream).tags for _ in range(50)] == [("V", "N")] * 50
