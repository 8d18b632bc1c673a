import pytest

from ensemble import Sentence, combine


@pytest.mark.parametrize(("lemmas", "noted"), [(["dog", "barks"], True), (["dog", "bark"], False)])
def test_a_disputed_layer_is_named_when_there_is_no_gold(lemmas, noted, caplog):
    sentence = Sentence.from_segments(["dogs", "barks"], ["NOUN", "VERB"])
    usual, other = ([sentence.with_layers(lemma=each)] * 60 for each in (["dog", "bark"], lemmas))
    with caplog.at_level("INFO", "ensemble"):
        list(combine({"a": usual, "b": usual, "c": other}))
    assert ("lemma 50%" in caplog.text) == noted
