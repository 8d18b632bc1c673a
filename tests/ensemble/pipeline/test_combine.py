"""`combine` on outputs that differ in everything but their text."""

from dataclasses import replace

import pytest

from ensemble import Sentence, combine, evaluate, read
from ensemble.alignment import locate
from ensemble.errors import AlignmentError, ConfigError, InputError
from ensemble.formats.naming import member_names


@pytest.fixture
def combined(parse):
    def run(*outputs, **options):
        named = {
            name: [parse(line) for line in output.split("\n") if line]
            for name, output in zip("abcd", outputs, strict=False)
        }
        return list(combine(named, **options))

    return run


@pytest.fixture(scope="module")
def gold(examples):
    return list(read(examples / "gold.conllu"))


@pytest.fixture(scope="module")
def paths(examples):
    return sorted((examples / "outputs").iterdir())


def test_sentences_end_where_most_members_end_one(combined):
    first, second = "نام/VERB الطفل/NOUN", "قام/VERB الولد/NOUN"
    apart, joined = f"{first}\n{second}", f"{first} {second}"
    assert [each.text for each in combined(joined, apart, apart)] == ["نام الطفل", "قام الولد"]
    assert [each.text for each in combined(apart, joined, joined)] == ["نام الطفل قام الولد"]


def test_the_spelling_comes_from_the_most_faithful_output_or_from_the_text(combined):
    outputs = ">kl/VERB -LRB-/PUNCT Alwld/NOUN", "أكل/VERB -LRB-/PUNCT الولد/NOUN"
    assert combined(*outputs)[0].text == "أكل ( الولد"
    (sentence,) = combined(*outputs, text=[Sentence("أَكَلَ (الولـد")])
    assert (sentence.forms, sentence.tags) == (("أَكَلَ", "(", "الولـد"), ("VERB", "PUNCT", "NOUN"))


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_what_one_output_drops_another_supplies(combined, order):
    outputs = "نام/VERB الطفل/NOUN الصغير/ADJ", "نام/VERB الصغير/ADJ أمس/ADV"
    (sentence,) = combined(*(outputs[at] for at in order))
    assert sentence.text == "نام الطفل الصغير أمس"
    assert sentence.tags == ("VERB", "NOUN", "ADJ", "ADV")


def test_what_every_output_drops_stays_untagged(combined):
    (sentence,) = combined("نام/VERB أمس/ADV", "نام/VERB أمس/ADV", text=[Sentence("نام ☺ أمس")])
    assert (sentence.forms, sentence.tags) == (("نام", "☺", "أمس"), ("VERB", None, "ADV"))


def test_the_text_is_not_taken_from_an_output_that_spaced_out_the_clitics(caplog):
    tags, comments = ["ADP", "NOUN", "PRON"], ("# text = …",)
    spaced = Sentence.from_segments(["ل", "البيت", "هٰذا"], tags)
    whole = Sentence.from_tokens([("للبيت", ["ل", "البيت"]), ("هذا", ["هذا"])], tags)
    outputs = {"spaced": spaced, "whole": whole}
    [found] = combine({name: [replace(each, comments=comments)] for name, each in outputs.items()})
    assert (found.text, list(found.tags)) == ("للبيت هذا", tags)
    assert "leaves out" not in caplog.text


def test_an_empty_output_abstains(combined, caplog):
    assert combined("", "") == []
    for outputs in (("", "نام/VERB"), ("نام/VERB", "")):
        assert [each.tags for each in combined(*outputs)] == [("VERB",)]
    assert "leaves out 1 token" in caplog.text


def test_a_truncated_output_abstains_on_the_rest(gold, caplog):
    long = gold * 4
    for outputs in ({"cut": long[:10], "whole": long}, {"whole": long, "cut": long[:10]}):
        assert [each.tags for each in combine(outputs)] == [each.tags for each in long]
    assert "cut leaves out" in caplog.text


def test_outputs_of_different_texts_are_refused_where_they_part(examples, gold):
    other = [*gold[:2], *read(examples / "dev.conllu")]
    with pytest.raises(AlignmentError, match="of a different text") as caught:
        list(combine({"a": gold, "b": other}))
    for sentence in (gold[2], other[2]):
        assert sentence.text.split()[0] in str(caught.value)
        assert f"{sentence.origin.source}, line {sentence.origin.line}" in str(caught.value)


def test_gold_may_be_any_part_of_the_text_in_any_order(gold, paths):
    some = gold[40:10:-3]
    for path in paths:
        found = locate([*some, Sentence("جملة غريبة لا وجود لها في الملف")], read(path))
        assert [each and each.text for each in found] == [*(each.text for each in some), None]
        assert all(all(each.tags) for each in found[:-1])


def test_gold_for_a_part_improves_the_rest_over_each_member(gold, paths):
    rest = gold[30:]
    result = evaluate(rest, combine(paths, gold=gold[:30]), partial=True)
    alone = [evaluate(rest, read(path), partial=True).tags.f1 for path in paths]
    assert result.tags.f1 > max(alone)


def test_gold_that_is_not_in_the_outputs(examples, gold, caplog):
    other = list(read(examples / "dev.conllu"))
    with pytest.raises(AlignmentError, match="no sentence of this gold is in the outputs"):
        combine({"a": gold}, gold=other)
    assert len(list(combine({"a": gold}, gold=[gold[0], *other]))) == len(gold)
    assert "15 of 16 gold sentences are not in the outputs" in caplog.text


def test_misuse(gold):
    with pytest.raises(TypeError, match="in a list"):
        combine("a.conllu")
    with pytest.raises(TypeError, match=r"ensemble\.read\(\)"):
        combine({"a": gold}, gold="gold.conllu")
    with pytest.raises(TypeError, match=r"ensemble\.read\(\)"):
        combine({"a": gold}, text="text.txt")
    with pytest.raises(ConfigError, match="no output"):
        combine([])
    with pytest.raises(ConfigError, match="unknown member 'b'"):
        combine({"a": gold}, maps={"b": "penn"})
    with pytest.raises(InputError, match="unknown tagset 'upoz'"):
        combine({"a": gold}, tagset="upoz")
    with pytest.raises(InputError, match="no tagged sentence"):
        combine({"a": gold}, gold=[])


def test_members_are_named_by_what_tells_their_files_apart():
    assert member_names(["x/a.conllu.gz", "x/b.txt"]) == ["a", "b"]
    assert member_names(["a.conllu", "a.txt"]) == ["a.conllu", "a.txt"]
    assert member_names(["x/out.txt", "y/out.txt"]) == ["x/out", "y/out"]
    assert member_names(["a.txt", "a.txt"]) == ["a#1", "a#2"]
