from statistics import mean

import pytest

from ensemble import Review, Sentence, combine, evaluate
from ensemble.errors import ConfigError, InputError
from ensemble.review import choosing
from ensemble.taggers import LinearTagger


@pytest.fixture(scope="module")
def reviewed(toy):
    review = Review(toy.outputs)
    assert review.ask(toy.oracle, 40, batch=10) == 40
    return review


def test_a_few_answers_overturn_the_majority(toy, reviewed):
    assert toy.f1(combine(toy.outputs)) < 75
    assert toy.f1(reviewed.sentences()) > toy.f1(toy.outputs["good"]) - 0.5
    first, second, *_ = reviewed.standings()
    assert first.member == "good" and first.accuracy > second.accuracy + 0.15


def test_skipping_wrong_splits_teaches_the_split_too(toy):
    review = Review(toy.outputs)
    review.ask(lambda it: None if "/" in toy.oracle(it) else toy.oracle(it), 60, batch=10)
    assert evaluate(toy.gold, review.sentences()).words.f1 > 99


def test_the_estimate_holds_the_truth_and_matches_the_confidences(toy, reviewed):
    estimate, sentences = reviewed.estimate(), list(reviewed.sentences())
    assert estimate.checks == 6
    assert estimate.low < evaluate(toy.gold, sentences).tags.precision / 100 < estimate.high
    confidences = [value for sentence in sentences for value in sentence.confidences]
    assert mean(confidences) == pytest.approx(estimate.accuracy, abs=0.01)


def test_checks_expose_mistakes_that_all_members_share(toy):
    review = Review(dict.fromkeys("xyz", toy.outputs["a"]), checks=1)
    before = review.estimate()
    review.ask(toy.oracle, 80, batch=40)
    after, truth = review.estimate(), evaluate(toy.gold, review.sentences()).tags.precision / 100
    assert before.accuracy > 0.95 and after.accuracy < 0.85
    assert after.accuracy == pytest.approx(truth, abs=0.15) and after.high < before.accuracy


def test_without_answers_nothing_changes(toy, tmp_path):
    review = Review(toy.outputs, answers=tmp_path / "a.csv")
    assert review.append_sheet(30) == 30
    assert list(review.sentences()) == list(combine(toy.outputs))


def test_a_sample_stands_for_a_long_text(toy, monkeypatch):
    monkeypatch.setattr(choosing, "_POOL_CELLS", 0)
    monkeypatch.setattr(choosing, "_FEWEST_POOLED", 400)
    review = Review(toy.outputs)
    review.ask(toy.oracle, 60, batch=20)
    sentences, estimate = list(review.sentences()), review.estimate()
    assert review._pool.is_sample and toy.f1(sentences) > 94
    confidences = [value for sentence in sentences for value in sentence.confidences]
    assert estimate.accuracy == pytest.approx(mean(confidences), abs=0.02)


def test_each_word_is_asked_once_until_none_is_left(toy):
    review, asked = Review({name: output[:2] for name, output in toy.outputs.items()}), []

    def answer(question):
        asked.append((question.position, question.form))
        return toy.oracle(question)

    assert review.ask(answer, 1000, batch=5) == len(set(asked)) < 25
    assert [each.tags for each in review.sentences()] == [each.tags for each in toy.gold[:2]]
    assert review.questions() == [] and review.estimate()[:3] == (1, 1, 1)


def test_answers_are_on_disk_at_once_and_another_review_goes_on(toy, tmp_path, table):
    path = tmp_path / "a.csv"
    one, other = Review(toy.outputs, answers=path), Review(toy.outputs, answers=path)
    (first,) = one.questions()
    one.answer(first, "NOUN")
    assert [(row["form"], row["correction"]) for row in table(path)] == [(first.form, "NOUN")]
    with pytest.raises(InputError, match="already has the answer NOUN"):
        other.answer(first, "VERB")
    other.ask(toy.oracle, 2)
    assert one.undo() == first and one.undo() is None
    assert len(table(path)) == 2 and str(first.position) not in [
        it["position"] for it in table(path)
    ]


def test_an_answer_is_copied_to_like_contexts_and_undone_with_them(parse):
    lines = ["a/DET run/VERB ends/VERB"] * 3 + ["we/PRON run/VERB far/ADV"]
    review = Review({"only": list(map(parse, lines))}, checks=0)
    question = next(it for it in review.questions(12) if it.position == 1)
    assert [place["before"] for place in review.alike(question)] == ["a", "a"]
    review.answer(question, "NOUN", alike=True)
    sure = [each.tags[1] if each.confidences[1] == 1 else None for each in review.sentences()]
    assert sure == ["NOUN", "NOUN", "NOUN", None] and review.answered == 1
    review.undo()
    assert [each.tags[1] for each in review.sentences()] == ["VERB"] * 4


def test_a_model_is_reviewed_on_raw_text(toy):
    model = LinearTagger().fit(toy.outputs["a"])
    text = [Sentence(sentence.text) for sentence in toy.gold[:30]]
    review = Review(model, text)
    review.ask(toy.oracle, 40, batch=20)
    before, after = (
        evaluate(toy.gold[:30], it) for it in (model.tag_all(text), review.sentences())
    )
    assert after.tags.f1 > before.tags.f1 + 3


def test_bad_options_are_refused_before_any_work(tmp_path):
    with pytest.raises(ConfigError, match="share"):
        Review(["missing.conllu"], checks=2)
    with pytest.raises(ConfigError, match="plain CSV"):
        Review(["missing.conllu"], answers=tmp_path / "a.xlsx")
    with pytest.raises(ConfigError, match="needs text"):
        Review(LinearTagger())
