import pytest

from ensemble import Sentence
from ensemble.errors import InputError
from ensemble.text import Origin, batches


def test_tokens_are_stretches_of_the_text(parse):
    sentence = parse("ذهب/V للبيت=ل&البيت/P&N")
    assert [(token.text, token.start, token.end) for token in sentence.tokens] == [
        ("ذهب", 0, 3),
        ("للبيت", 4, 9),
    ]
    assert [each[:2] for each in sentence.tokens[1].segments] == [("ل", "P"), ("البيت", "N")]
    assert sentence.untagged().tags == (None,) * 3
    assert sentence.raw() == Sentence("ذهب للبيت")


def test_segments_and_tags_must_be_as_many():
    with pytest.raises(InputError, match="1 segments but 2 tags, in the sentence 'دفتر'"):
        Sentence.from_segments(["دفتر"], ["NOUN", "PRON"])
    with pytest.raises(InputError, match=r"a\.txt, line 3: 1 segments but 0 tags"):
        Sentence("a", (0,), (1,), (1,), ("a",), origin=Origin("a.txt", 3))


def test_tokens_must_account_for_the_segments():
    with pytest.raises(InputError, match="tokens of 2 segments in all, but 1 forms"):
        Sentence("ab", (0,), (2,), (2,), ("a",), ("X",))


def test_what_is_not_text_is_refused():
    with pytest.raises(TypeError, match="from_segments"):
        Sentence(["نام", "الطفل"])


def test_batches_keep_everything_in_order():
    sentences = [Sentence("a" * size) for size in (0, 3, 50, 1, 1)]
    assert list(batches(sentences, 10)) == [sentences[:3], sentences[3:]]
