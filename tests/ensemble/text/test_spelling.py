import pytest

from ensemble.text.spelling import from_buckwalter, plain, plain_words, to_buckwalter


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("قَرَأَتْ", "قرأت"),
        ("كتـــاب\u200f", "كتاب"),
        ("ﻻﻋﺐ", "لاعب"),
        ("ا\u0654كل", "أكل"),
        ("کتابی", "كتابي"),
        ("٢۰", "20"),
        ("باب\ufe70", "باب"),
        ("cafe\u0301", "café"),
        ("ـــ", "ـــ"),
    ],
)
def test_plain(written, expected):
    assert plain(written) == expected
    assert plain_words(["a", written]) == ["a", expected]


def test_buckwalter_goes_both_ways():
    assert to_buckwalter("مَسْؤُول") == "maso&uwl"
    assert from_buckwalter("maso&uwl") == "مَسْؤُول"
