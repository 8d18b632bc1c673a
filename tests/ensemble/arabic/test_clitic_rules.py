import pytest

from ensemble.arabic.rule_segmenter import split_by_rule
from ensemble.text.clitics import restore_fixed


@pytest.mark.parametrize(
    "split", ["و+ب+حسنات+هم", "و+في", "كان", "ل+ه", "و+ل+هما", "و+زير", "قلم", "و", "هم", "with"]
)
def test_the_baseline_cuts_whatever_looks_like_a_clitic(split):
    assert split_by_rule(split.replace("+", "")) == tuple(split.split("+"))


@pytest.mark.parametrize(
    ("pieces", "forms"),
    [("و+ل+لبيت", "و+ل+البيت"), ("م+ما", "من+ما"), ("ع+من", "عن+من"), ("ب+لعبة", "ب+لعبة")],
)
def test_swallowed_letters_are_restored(pieces, forms):
    assert restore_fixed(tuple(pieces.split("+"))) == tuple(forms.split("+"))
