import json
from dataclasses import replace

import pytest

from ensemble.errors import InputError
from ensemble.text import Sentence

FORMS = ["80", "كم/س", "و/أو", "3/4", "/", "C++", "#يوم_جميل", "_", "a_b"]
TAGS = ["NUM", "NOUN", "CCONJ", "NUM", "PUNCT", "X", "X", "PUNCT", "X"]


@pytest.mark.parametrize("separator", ["/", "_", "|", "#", "\\", "::", "@@", "//", "^"])
def test_separators_inside_tokens(parse, dump, separator):
    line = " ".join(form + separator + tag for form, tag in zip(FORMS, TAGS, strict=True)) + "\n"
    sentence = Sentence.from_segments(FORMS, TAGS)
    assert parse(line) == parse(line, separator=separator) == [sentence]
    assert dump([sentence], "slash", separator=separator) == line


def test_an_unusual_separator(parse):
    assert parse("a<>X b<>Y", separator="<>")[0].tags == ("X", "Y")


def test_underscores_inside_tags(parse):
    (sentence,) = parse("ب_PROG_PART حس_V ما_NEG_PART a_b_X لا__")
    assert sentence.forms == ("ب", "حس", "ما", "a_b", "لا")
    assert sentence.tags == ("PROG_PART", "V", "NEG_PART", "X", None)


def test_segments_and_odd_spaces(parse):
    (sentence,) = parse("و+ثمن+ه/CC+NN+PRP$ 10\u00a0000/CD")
    assert (sentence.surfaces, sentence.sizes) == (["وثمنه", "10\u00a0000"], (3, 1))


def test_one_word_a_line(parse):
    assert [each.forms for each in parse("a/DT b/NN\n\nc/NN\nd/NN\n")] == [
        ("a", "b"),
        ("c",),
        ("d",),
    ]
    assert [each.forms for each in parse("a/DT\nb/NN\n\nc/NN\n")] == [("a", "b"), ("c",)]


def test_a_word_without_a_tag_is_named(parse):
    with pytest.raises(InputError, match=r"line 2: 'd' is not word/TAG; --separator"):
        parse("a/DT b/NN\nc/NN d\n")


def test_jsonl_loses_nothing(parse, dump):
    conllu = "# note\n1\tنام\tنَامَ\tVERB\tV\tX=1\t0\troot\t_\t_\n\n"
    assert dump(parse(dump(parse(conllu), "jsonl"))) == conllu
    sentence = replace(
        Sentence.from_segments(["a\u2028b", "c\n"], ["X", None]),
        confidences=(1 / 3, 0.0),
        votes={"one": ("X", None)},
        explanations=("why", ""),
        inexact=frozenset({1}),
        weight=0.3,
    )
    written = dump([sentence, Sentence("raw\ttext")], "jsonl")
    assert len(written.splitlines()) == 2
    again, raw = parse(written)
    assert (again, again.segments, raw) == (sentence, sentence.segments, Sentence("raw\ttext"))


def test_lists_of_tokens_and_tags(parse):
    line = json.dumps({"tokens": ["a", "b"], "upos": ["X", "Y"], "xpos": ["x", "y"]})
    assert parse(line) == [Sentence.from_segments(["a", "b"], "XY").with_layers(xpos="xy")]
    assert parse(line, tags="xpos")[0].tags == ("x", "y")


def test_spaces_round_a_listed_tag_are_dropped(parse):
    line = json.dumps({"tokens": ["a", "b", "c"], "tags": [" X ", " ", None]})
    assert parse(line)[0].tags == ("X", None, None)


def test_a_text_field_by_name(parse):
    line = '{"id": 1, "post": {"words": "نام الطفل"}}'
    assert parse(line, text_column="post.words") == [Sentence("نام الطفل")]
    with pytest.raises(InputError, match=r"'id', 'post'.*--text-column"):
        parse(line)


def test_half_an_emoji(parse, caplog):
    assert parse(r'{"text": "\ud83d\ude00 \ud83d"}')[0].text == "\U0001f600 \ufffd"
    assert "line 1" in caplog.text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"text": "a', "unterminated string"),
        ("1", "expected a JSON object"),
        ('{"text": 5}', "must be a string"),
        ('{"tokens": ["a"], "tags": ["X", "Y"]}', "1 tokens but 2 tags"),
        ('{"tokens": ["a"], "tags": [[3]]}', "must be a string"),
        ('{"text": "a", "tokens": [{"start": 0, "end": 9, "segments": []}]}', "does not fit"),
        pytest.param('{"text": ' + "[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_record_is_named(parse, line, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        parse('{"text": "fine"}\n' + line)


@pytest.mark.parametrize("value", [{"text": "a"}, [{"text": "a"}]])
def test_a_json_document_is_not_taken_for_text(parse, value):
    assert parse(json.dumps(value, indent=2)) == [Sentence("a")]
