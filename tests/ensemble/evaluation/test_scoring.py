import math
import random
from dataclasses import replace

import pytest

from ensemble import Sentence, read
from ensemble.errors import AlignmentError, InputError, TagsetError
from ensemble.evaluation import evaluate
from ensemble.formats import render
from ensemble.tagsets import TagMap

STORY = (
    "the/DET old/ADJ miller/NOUN sold/VERB his/PRON donkey/NOUN",
    "nobody/PRON wanted/VERB grey/ADJ flour/NOUN",
    "winter/NOUN came/VERB early/ADV",
)


def test_tokens_words_and_tags_across_segmentations_and_sentence_splits(text):
    gold = text("du=de/ADP+le/DET pain/NOUN", "il/PRON mange/VERB ./PUNCT")
    result = evaluate(gold, text("du=de/ADP+la/DET pain/VERB il/PRON", "mange./VERB"))
    assert (result.tokens, result.words, result.tags) == ((3, 5, 4), (3, 6, 5), (2, 6, 5))
    assert result.predicted == ("ADP", None, "VERB", "PRON", None, None)
    assert (result.accuracy, result.matched_accuracy) == pytest.approx((100 / 3, 200 / 3))
    assert result.whole_token_accuracy == 20


def test_a_segment_too_many_spoils_the_whole_token(text):
    result = evaluate(text("ab=a/X+b/X c/X"), text("ab=a/X+z/X+b/X c/X"))
    assert (result.accuracy, result.whole_token_accuracy) == (100, 50)


def test_a_token_that_was_expanded_to_one_other_word_is_matched_by_its_form(text):
    result = evaluate(text("a/X b/X"), text("a=z/X b/X"))
    assert (result.tokens.correct, result.words.correct) == (2, 1)


def test_equal_strings_in_other_places_do_not_match(text):
    assert evaluate(text("ها/X ها/X ه/X"), text("ه/X اه/X اه/X")).words.correct == 0


def test_untagged_output_is_wrong_and_untagged_gold_is_not_scored(text):
    result = evaluate(text("a/X b/X c/_ de/_"), text("a/X b/_ c/_ d/X e/X"))
    assert (result.words, result.tags) == ((3, 4, 5), (1, 2, 2))
    assert math.isnan(evaluate(text("a/_"), text("a/_")).accuracy)


def random_segmentation(characters, chance):
    sentences, tokens, at = [], [], 0
    while at < len(characters):
        surface = characters[at : at + chance.randint(1, 4)]
        at += len(surface)
        split = chance.choices(["a", "A", "b", "ab"], k=chance.randint(2, 3))
        tokens.append((surface, split if chance.random() < 0.4 else [surface]))
        if chance.random() < 0.2 or at == len(characters):
            tags = [chance.choice(["NOUN", "VERB"]) for _, forms in tokens for _ in forms]
            sentences.append(Sentence.from_tokens(tokens, tags))
            tokens = []
    return sentences


def test_random_segmentations_score_as_with_the_official_scorer(monkeypatch, examples):
    pytest.importorskip("udtools")
    monkeypatch.syspath_prepend(examples.parent / "benchmarks")
    from common import official_scores

    for seed in range(150):
        chance = random.Random(seed)
        characters = "".join(chance.choices("ab", k=40))
        sides = [random_segmentation(characters, chance) for _ in range(2)]
        result = evaluate(*sides)
        official = official_scores(*("".join(render(s, "conllu") for s in side) for side in sides))
        ours = [result.tokens.f1, result.words.f1, result.tags.f1]
        assert ours == pytest.approx(list(official.values())), seed


def test_a_token_of_very_many_segments_is_matched():
    forms = [f"w{number}" for number in range(5000)]
    kept = [form if number % 50 else "other" for number, form in enumerate(forms) if number % 7]
    gold, output = (Sentence.from_tokens([("all", side)]) for side in (forms, kept))
    assert evaluate([gold], [output]).words.correct == len(set(kept) - {"other"})


@pytest.mark.parametrize(
    "respelled",
    [
        "و/CCONJ اضاف/VERB -LRB-/PUNCT ل/ADP الحكومة/NOUN -/PUNCT امس/ADV",
        "w#/CCONJ >DAf/VERB (/PUNCT l#/ADP AlHkwmp/NOUN _/PUNCT >ms/ADV",
        "و/CCONJ+اضاف/VERB -LRB-/PUNCT ل/ADP+الحكومة/NOUN -/PUNCT امس/ADV",
    ],
)
def test_respelling_costs_nothing(text, respelled):
    gold = text("واضاف=و/CCONJ+أضاف/VERB (/PUNCT للحكومة=ل/ADP+الحكومة/NOUN ـ/PUNCT أَمْسِ/ADV")
    assert evaluate(gold, text(respelled)).tags == (7, 7, 7)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("old/ADJ", "", (12, 13, 12)),
        ("old/ADJ", "old/ADJ !/PUNCT", (13, 13, 14)),
        ("miller", "killer", (12, 13, 13)),
    ],
)
def test_a_dropped_added_or_changed_word_costs_only_itself(text, old, new, expected):
    result = evaluate(text(*STORY), text(*(line.replace(old, new) for line in STORY)))
    assert result.words == result.tags == expected


def test_another_text_is_refused_with_the_place(text):
    other = text(STORY[0], "ships/X leave/X port/X each/X night/X bound/X for/X islands/X")
    with pytest.raises(AlignmentError, match=r"mine is of a different text.*ships"):
        evaluate(text(*STORY), other, name="mine")
    with pytest.raises(AlignmentError, match="does not have the gold sentence 'nobody"):
        evaluate(text(*STORY), other, partial=True)


@pytest.mark.parametrize("kept", [(0,), (1,), (1, 2), (0, 1), (0, 2)])
def test_gold_for_a_part_is_scored_only_on_request(text, kept):
    gold = text(*(STORY[index] for index in kept))
    size = sum(len(sentence.forms) for sentence in gold)
    for output in (text(*STORY), text(" ".join(STORY))):
        assert evaluate(gold, output, partial=True).tags == (size, size, size)
    with pytest.raises(AlignmentError, match="--partial"):
        evaluate(gold, text(*STORY))


def test_input_with_nothing_to_score_is_refused(text):
    with pytest.raises(InputError, match="the output has no sentences"):
        evaluate(text("a/X"), [])
    with pytest.raises(InputError, match="the gold is raw text"):
        evaluate([Sentence("a")], text("a/X"))
    with pytest.raises(TypeError, match=r"ensemble\.read"):
        evaluate("gold.conllu", text("a/X"))


def test_another_tagset_is_mapped_and_unmapped_tags_are_reported(text, caplog):
    gold = text("a/DET b/NOUN c/VERB d/NOUN e/ADP f/X")
    output = text("a/DT b/NN c/VBZ d/NNS e/IN f/ODD")
    result = evaluate(gold, output)
    assert (result.tags.correct, result.unmapped) == (5, {"ODD": 1})
    assert evaluate(gold, output, tag_map=None).tags.correct == 0
    assert evaluate(gold, output, tag_map="rts").tags.correct == 4
    assert evaluate(gold, output, tag_map=TagMap({"ODD": ["X"]})).tags.correct == 1


def test_tags_of_the_golds_own_tagset_are_left_alone(text):
    assert evaluate(text("a/NN b/VBZ"), text("a/NNS b/VBZ")).predicted == ("NNS", "VBZ")
    assert evaluate(text("a/n b/v"), text("a/NN b/v")).predicted == ("NN", "v")
    with pytest.raises(TagsetError, match="gold is in no known tagset"):
        evaluate(text("a/n b/v"), text("a/NN b/VB"), tag_map="penn")


def test_chunks_are_counted_as_conlleval_does(text):
    def chunked(labels):
        sentences = text("a/X b/X c/X d/X e/X", "f/X g/X")
        columns = (tuple(part.split()) for part in labels.split("|"))
        return [replace(s, chunks=c) for s, c in zip(sentences, columns, strict=True)]

    gold = chunked("B-NP I-NP B-VP O B-NP | B-NP I-NP")
    result = evaluate(gold, chunked("I-NP I-NP I-VP I-VP B-NP | I-NP B-NP"))
    assert result.chunks == (2, 4, 5)
    assert result.per_chunk_type().loc["NP", ["correct", "gold", "output"]].tolist() == [2, 3, 4]
    assert evaluate(gold, [replace(s, chunks=None) for s in gold]).chunks == (0, 0, 0)


def test_stanfords_spelling_costs_no_word(shared_data):
    gold = list(read(shared_data / "padt/test.conllu"))
    output = list(read(shared_data / "outputs/stanford-padt/test.txt"))
    assert evaluate(gold, output).words.f1 == 100
    assert evaluate(gold[100:300:2], output, partial=True).words.f1 == 100
