from itertools import compress

import pytest

from ensemble.text.shapes import allowed_tags

TAGS = ("NOUN", "PUNCT", "SYM")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("😂 ❤️ 🇯🇴 1️⃣ 👩🏽‍🔬 € ٪ °", "SYM"),
        ("، ؟ ... !! « ) ” ‼", "PUNCT"),
        ("- * / + :) ـ §", "PUNCT SYM"),
        ("The بيت الـ 3.5 ٣ 北京", "NOUN SYM"),
    ],
)
def test_a_shape_bounds_the_tag(words, expected):
    for word in words.split():
        assert list(compress(TAGS, allowed_tags(word, TAGS))) == expected.split(), word


def test_another_tagset_is_not_bounded():
    assert allowed_tags("!", ["NN", "."]) == [True, True]
