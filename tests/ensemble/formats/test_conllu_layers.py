import io
from dataclasses import replace

import pytest

from ensemble import Sentence, read, write
from ensemble.errors import InputError

PARSED = """\
# sent_id = 1
# text = Vamos al mar
1\tVamos\tir\tVERB\tvm\tMood=Ind\t0\troot\t0:root\t_
2-3\tal\t_\t_\t_\t_\t_\t_\t_\t_
2\ta\ta\tADP\tsp\t_\t4\tcase\t4:case\t_
3\tel\tel\tDET\tda\tDefinite=Def\t4\tdet\t4:det\t_
4\tmar\t_\tNOUN\tnc\tNumber=Sing\t1\tobl:a\t1:obl\tGloss=sea

"""


def only(text):
    [sentence] = read(io.StringIO(text))
    return sentence


def written(sentence):
    out = io.StringIO()
    write([sentence], out)
    return out.getvalue()


def test_every_column_becomes_a_layer():
    assert only(PARSED).layers == {
        "tag": ("VERB", "ADP", "DET", "NOUN"),
        "xpos": ("vm", "sp", "da", "nc"),
        "features": ("Mood=Ind", None, "Definite=Def", "Number=Sing"),
        "lemma": ("ir", "a", "el", None),
        "head": (0, 4, 4, 1),
        "relation": ("root", "case", "det", "obl:a"),
    }


def test_an_empty_column_is_no_layer_but_a_lone_root_is_one():
    assert only("1\tYes\t_\tINTJ\t_\t_\t0\t_\t_\t_\n").layers == {"tag": ("INTJ",), "head": (0,)}


def test_a_head_that_is_no_number_is_missing_and_is_written_back_as_it_was():
    text = PARSED.replace("\t4\tcase", "\t-1\tcase")
    assert only(text).heads == (0, None, 4, 1)
    assert written(only(text)) == text


def test_a_changed_layer_changes_only_its_cells():
    sentence = only(PARSED).with_layers(lemma=["ir", "a", "el", "mar"])
    assert written(sentence) == PARSED.replace("mar\t_", "mar\tmar")


def test_layers_are_written_without_the_rows_of_a_file():
    sentence = only(PARSED)
    assert only(written(replace(sentence, rows=None))).layers == sentence.layers


def test_a_value_cannot_break_its_row():
    sentence = Sentence.from_segments(["NY"], ["PROPN"])
    sentence = sentence.with_layers(lemma=["New\tYork\n"], relation=["a b"])
    assert only(written(sentence)).layers["lemma"] == ("New York",)


def test_a_short_row_is_not_made_up_for_by_a_long_one():
    text = "# text = a b\n1\ta\t_\tX\t_\t_\t0\troot\t_\n2\t2\tb\t_\tX\t_\t_\t1\tdep\t_\t_\n"
    with pytest.raises(InputError, match="found 9"):
        only(text)
