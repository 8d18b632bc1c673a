import io
import random

import pytest

from ensemble import Sentence, evaluate, read, write
from ensemble.errors import AlignmentError
from ensemble.evaluation import k_of_n_agreement, layer_summary


def parsed(draw, words):
    """The words in random sentences, with random annotation and some multiword tokens."""
    sentences = []
    while words:
        size = draw.randint(1, 6)
        own, words = words[:size], words[size:]
        tokens = [(word, [word[:1], word[1:]] if draw.random() < 0.2 else [word]) for word in own]
        count = sum(len(forms) for _, forms in tokens)

        def some(*values, count=count):
            return draw.choices(values, k=count)

        sentence = Sentence.from_tokens(tokens, some("NOUN", "VERB")).with_layers(
            xpos=some("a", "b"),
            features=some(None, "Case=Nom", "Case=Nom|Style=Rare", "Number=Sing|Case=Nom"),
            lemma=some("x", "y", None),
            head=[draw.randint(1, at) if at else 0 for at in range(count)],
            relation=some("obl", "obl:tmod", "obj"),
        )
        sentences.append(sentence)
    out = io.StringIO()
    write(sentences, out)
    return out.getvalue()


@pytest.mark.parametrize("seed", range(5))
def test_every_layer_is_scored_as_the_official_scorer_does(seed):
    udeval = pytest.importorskip("udtools.udeval")
    draw = random.Random(seed)
    words = draw.choices(["cat", "dog", "sat", "on"], k=200)
    texts = parsed(draw, words), parsed(draw, words)
    official = udeval.evaluate(*(udeval.load_conllu(io.StringIO(text), "", {}) for text in texts))
    layers = evaluate(*(read(io.StringIO(text)) for text in texts)).layers
    assert list(layers) == ["XPOS", "UFeats", "AllTags", "Lemmas", "UAS", "LAS"]
    for name, score in layers.items():
        wanted = official[name]
        assert score == (wanted.correct, wanted.gold_total, wanted.system_total), name


def test_a_layer_is_shown_only_if_the_gold_and_some_output_have_it(text):
    (plain,) = text("dogs/NOUN bark/VERB")
    gold = plain.with_layers(lemma=["dog", "bark"], head=[2, 0])
    output = plain.with_layers(lemma=["dogs", "bark"], xpos=["NNS", "VBP"])
    assert layer_summary({"a": evaluate([gold], [output])}).to_dict() == {"Lemmas": {"a": 50}}


def test_coverage_is_the_share_of_the_gold_that_gets_a_tag(text):
    from ensemble import agree

    gold, output = text("du/ADP chat/NOUN"), text("du=de/ADP+le/DET chat/NOUN")
    output = [output[0].changed(confidences=(0.9, 0.9, 0.9))]
    result = evaluate(gold, output)
    assert agree({"a": output, "b": output}, gold=gold).report.gold.coverage == 50
    assert list(k_of_n_agreement({"a": result, "b": result})["coverage"]) == [50]
    assert list(result.precision_by_coverage()["coverage"]) == [50]


@pytest.mark.parametrize("copies", [1, 30])
def test_an_output_whose_letters_are_destroyed_is_refused_unless_asked_for(text, copies):
    gold, output = text("نام/VERB الطفل/NOUN ./PUNCT"), text("???/VERB ?????/ADJ ./PUNCT")
    with pytest.raises(AlignmentError, match=r"different text.*--any-text"):
        evaluate(gold * copies, output * copies)
    assert evaluate(gold * copies, output * copies, any_text=True).tags.correct == 2 * copies


def test_an_output_that_only_splits_every_word_wrongly_is_scored(text):
    assert evaluate(text("北京/PROPN 大学/NOUN"), text("北/X 京大/X 学/X")).words.f1 == 0
