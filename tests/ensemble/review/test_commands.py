"""The sheet, and `--answers` on the other commands."""

import pytest

from ensemble import Ensemble, Review, Sentence, agree, combine, load, read, train, write
from ensemble.errors import AlignmentError
from ensemble.fitting.answers.training import add_answers
from ensemble.formats.answers import count_characters
from ensemble.pipeline import combine as combining
from ensemble.taggers import LinearTagger


def fill(toy, table, path, most=None):
    rows = table(path)
    for row in rows[:most]:
        row["correction"] = toy.answer_at(int(row["position"]), row["form"])
    return table(path, rows)


def tags_by_word(sentences):
    found, position = {}, 0
    for sentence in sentences:
        for token in sentence.tokens:
            at = position + count_characters(sentence.text[: token.start])
            found |= {(at, word.form): word.tag for word in token.segments}
        position += count_characters(sentence.text)
    return found


def assert_answers_hold(rows, sentences):
    tags = tags_by_word(sentences)
    answers = [row for row in rows if row["correction"].isalpha()]
    assert len(answers) > 5
    assert all(tags[int(row["position"]), row["form"]] == row["correction"] for row in answers)


@pytest.fixture(scope="module")
def answers(toy, tmp_path_factory):
    path = tmp_path_factory.mktemp("answers") / "a.csv"
    review = Review(toy.outputs, answers=path)
    review.ask(toy.oracle, 40, batch=20)
    return path, list(review.sentences())


def test_a_sheet_goes_round_through_the_commands(cli, toy, table, tmp_path):
    path, result = tmp_path / "a.csv", tmp_path / "result.conllu"
    cli("review", *toy.files, "--answers", path, "--sheet", 40)
    rows = fill(toy, table, path)
    assert len(rows) == 40 and [row["asked"] for row in rows].count("check") == 6
    cli("combine", *toy.files, "--answers", path, "--explain", "-o", result)
    assert toy.f1(read(result)) > 90 and "answered" in result.read_text()
    assert_answers_hold(rows, read(result))
    cli("agree", *toy.files, "--answers", path, "--min-precision", 0.9, "-o", result)
    assert_answers_hold(rows, read(result))
    cli("train", result, "--answers", path, "--preset", "fast", "-o", tmp_path / "model")
    assert toy.f1(load(tmp_path / "model").tag_all(each.raw() for each in toy.gold)) > 75


def test_combine_gives_what_the_review_gave_in_any_batches(toy, answers, monkeypatch):
    path, reviewed = answers
    assert list(combine(toy.outputs, answers=path)) == reviewed
    monkeypatch.setattr(combining, "_BATCH_CHARACTERS", 2000)
    monkeypatch.setattr(combining, "_SAMPLE_BATCHES", 100)
    assert [it.tags for it in combine(toy.outputs, answers=path)] == [it.tags for it in reviewed]


def test_answers_for_another_text_are_refused(toy, answers):
    outputs = {name: output[1:] for name, output in toy.outputs.items()}
    with pytest.raises(AlignmentError, match=r"a\.csv, line \d+: .*another text"):
        combine(outputs, answers=answers[0])


def test_agree_drops_what_the_answers_speak_against(toy, answers, table):
    right = tags_by_word(toy.gold)

    def wrong(sentences):
        return sum(
            tag not in (None, right.get(word)) for word, tag in tags_by_word(sentences).items()
        )

    kept = list(agree(toy.outputs, min_agree=3, answers=answers[0]))
    assert wrong(kept) < wrong(agree(toy.outputs, min_agree=3)) / 4
    assert_answers_hold(table(answers[0]), kept)


def test_a_corrected_table_of_disagreements_is_read(toy, table, tmp_path):
    path = tmp_path / "doubts.csv"
    doubled = {name: [output[0], *output] for name, output in toy.outputs.items()}
    list(agree(doubled, disagreements=path, drop_duplicates=True))
    words = tags_by_word(combine(doubled))
    assert all((int(row["position"]), row["form"]) in words for row in table(path))
    list(agree(toy.outputs, disagreements=path))
    rows = fill(toy, table, path, most=30)
    sentences = list(combine(toy.outputs, answers=path))
    assert_answers_hold(rows, sentences)
    assert toy.f1(sentences) > 90


def test_a_model_s_answers_serve_agree_and_train(toy, table, tmp_path):
    members = {"a": LinearTagger(), "b": LinearTagger(direction="right-to-left")}
    model, path = (
        Ensemble(members, "majority", rules=False).fit(toy.outputs["a"][:100]),
        tmp_path / "a.csv",
    )
    text = [each.untagged() for each in toy.gold]
    Review(model, text, answers=path).ask(toy.oracle, 30, batch=30)
    assert_answers_hold(table(path), agree(model, text, answers=path))
    # The answers are about another text than this gold, so their own contexts are learned from.
    gold = toy.outputs["a"][100:]
    assert len(add_answers(gold, path)) == len(gold) + 30
    plain, better = (train(LinearTagger(), gold, answers=it) for it in (None, path))
    assert toy.f1(better.tag_all(text)) > toy.f1(plain.tag_all(text)) + 2


def test_an_answered_word_keeps_the_layers_that_fit(tmp_path):
    one = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "NOUN"]).with_layers(
        lemma=["dog", "bark"], xpos=["NNS", "NN"], head=[2, 0], relation=["nsubj", "root"]
    )
    other = one.with_layers(tag=["NOUN", "VERB"], xpos=["NNS", "VBP"])
    (path := tmp_path / "a.csv").write_text("position,form,correction\n4,bark,VERB\n")
    outputs = {"a": [one], "b": [one], "c": [other]}
    (sentence,) = combine(outputs, answers=path, explain=True)
    assert sentence.layers == other.layers
    assert sentence.explanations[1].startswith("answered") and sentence.votes["c"][1] == "VERB"
    (kept,) = agree(outputs, answers=path)
    assert kept.tags == other.tags and kept.lemmas == other.lemmas


def test_an_audit_from_the_command_line(cli, toy, table, tmp_path):
    gold, path, copy = tmp_path / "gold.conllu", tmp_path / "a.csv", tmp_path / "copy.conllu"
    first = toy.gold[0]
    write([first.with_tags(["CCONJ", *first.tags[1:]]), *toy.gold[1:]], gold)
    cli("review", "--audit", gold, "--answers", path, "--sheet", 5)
    assert ("0", "CCONJ") in [(row["position"], row["tag"]) for row in fill(toy, table, path)]
    done = cli("review", "--audit", gold, "--answers", path, "--sheet", 0, "-o", copy)
    assert "1 tags corrected" in done.stdout and copy.read_bytes() == toy.gold_file.read_bytes()
    cli("review", "--audit", gold, "--answers", path, "--sheet", 0, "-o", gold, status=2)
