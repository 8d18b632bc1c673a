import random

import pytest

from ensemble import combine
from ensemble.errors import TagsetError
from ensemble.tagsets import TagMap

SPLIT, WHOLE = "و&بيت&ه/CCONJ&NOUN&PRON", "وبيته/PROPN"


@pytest.fixture
def combined(parse):
    def run(*outputs, gold=(), **options):
        named = {
            name: list(map(parse, lines)) for name, lines in zip("abcd", outputs, strict=False)
        }
        return list(combine(named, gold=list(map(parse, gold)) or None, **options))[-1]

    return run


def test_the_majority_chooses_the_segments_and_the_others_vote_on_the_stem(combined):
    sentence = combined([WHOLE], [SPLIT], [SPLIT], explain=True)
    assert sentence.forms == ("و", "بيت", "ه")
    assert list(sentence.votes["a"]) == [None, "PROPN", None]
    assert "و+بيت+ه (b, c) over وبيته (a)" in sentence.explanations[0]
    assert combined([SPLIT], [WHOLE], [WHOLE]).forms == ("وبيته",)


def test_a_tie_goes_to_the_first_or_the_named_member(combined):
    assert len(combined([WHOLE], [SPLIT]).forms) == 1
    assert len(combined([SPLIT], [WHOLE]).forms) == 3
    assert len(combined([WHOLE], [SPLIT], strategy="backoff:b").forms) == 3
    assert len(combined([WHOLE], [WHOLE], [SPLIT], strategy="best:c").forms) == 3


def test_three_schemes_vote_on_one_stem(combined):
    outputs = ["للبيت=ل&البيت/ADP&NOUN"], ["للبيت=ل&ال&بيت/ADP&DET&NOUN"], ["للبيت/NOUN"]
    sentence = combined(*outputs, strategy="unanimous")
    assert (sentence.forms, sentence.tags) == (("ل", "البيت"), (None, "NOUN"))


@pytest.mark.parametrize("strategy", ["auto", "majority", "stacking"])
def test_gold_teaches_whose_segments_to_trust(combined, strategy):
    draw = random.Random(0)
    stems = ["".join(draw.choices("بتجدرسعقكلم", k=5)) for _ in range(200)]
    right = [f"قال/VERB و&{stem}/CCONJ&NOUN" for stem in stems]
    wrong = [f"قال/VERB و{stem}/NOUN" for stem in stems]
    sentence = combined(wrong, wrong, right, gold=right[:-1], strategy=strategy)
    assert (sentence.forms[1:], sentence.tags[1:]) == (("و", stems[-1]), ("CCONJ", "NOUN"))


def test_known_tagsets_are_mapped_before_the_vote(combined):
    penn = ["the/DT dogs/NNS barked/VBD"]
    sentence = combined(penn, ["the/DET dogs/NOUN barked/VERB"], strategy="unanimous")
    assert sentence.tags == ("DET", "NOUN", "VERB")


def test_the_others_pick_among_a_tags_candidates(combined):
    maps = {"a": TagMap({"IN": ["ADP", "SCONJ"]})}
    assert combined(["if/IN"], ["if/SCONJ"], maps=maps, strategy="unanimous").tags == ("SCONJ",)
    assert combined(["if/IN"], maps=maps).tags == ("ADP",)


def test_an_unmapped_tag_abstains_is_reported_and_never_becomes_x(combined, caplog):
    line = ["the/DT dogs/ZZZ barked/VBD"]
    sentence = combined(line, line, maps={"a": "penn", "b": "penn"})
    assert sentence.tags == ("DET", None, "VERB")
    assert "a: no map has its tag 'ZZZ'" in caplog.text


def test_an_unknown_tagset_needs_a_map_or_gold(combined):
    own = [f"dog{at}/thing barks{at}/deed" for at in range(20)]
    upos = [f"dog{at}/NOUN barks{at}/VERB" for at in range(20)]
    with pytest.raises(TagsetError, match=r"a has the unknown tag 'thing'.*--map"):
        combined(own, upos)
    assert combined(own, gold=upos[:10]).tags == ("NOUN", "VERB")


def test_rules_correct_a_habit_of_a_lone_member(combined):
    gold = [f"w{at}/NOUN after/ADP x{at}/NOUN" for at in range(40)]
    output = [line.replace("ADP", "NOUN") for line in gold]
    options = {"gold": gold[:30], "strategy": "majority", "explain": True}
    sentence = combined(output, **options)
    assert sentence.tags[1] == "ADP"
    assert "rules of a" in sentence.explanations[1]
    assert combined(output, rules=False, **options).tags[1] == "NOUN"
