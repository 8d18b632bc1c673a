import csv
import io
import json
import random
from dataclasses import replace

import pytest

from ensemble import Ensemble, Sentence, agree, read, write
from ensemble.agreement.disagreements import Doubt, MostDoubtful
from ensemble.agreement.selection import Selection
from ensemble.errors import ConfigError
from ensemble.taggers.papers.baselines import MostFrequentTagger


def said(text, tags):
    """Tokens with + between their segments, and one tag or _ for each segment."""
    tokens = [(token.replace("+", ""), token.split("+")) for token in text.split()]
    return Sentence.from_tokens(tokens, [None if tag == "_" else tag for tag in tags.split()])


def outputs(text, *columns):
    return {name: [said(text, tags)] for name, tags in zip("abcd", columns, strict=False)}


def kept(sentences):
    return [" ".join(tag or "_" for tag in sentence.tags) for sentence in sentences]


THREE = outputs("p q r s", "NOUN VERB ADJ _", "NOUN VERB NOUN _", "NOUN ADJ _ _")


@pytest.mark.parametrize(
    ("least", "tags"), [(None, "NOUN _ _ _"), (2, "NOUN VERB _ _"), (1, "NOUN VERB _ _")]
)
def test_abstentions_and_ties_are_no_agreement(least, tags):
    assert kept(agree(THREE, min_agree=least)) == [tags]


def test_the_agreed_tag_is_written_whatever_the_strategy_chose():
    votes = {"a": ["ADJ"], "b": ["NOUN"], "c": ["NOUN"]}
    judged = replace(said("p", "ADJ"), votes=votes, own_tags=("JJ",), confidences=(0.9,))
    selection = Selection(min_agree=2)
    labelled = selection.labelled(selection.choose([judged])[0], "us")
    assert (labelled.tags, labelled.own_tags, labelled.confidences) == (("NOUN",), None, None)


def test_a_member_that_splits_otherwise_agrees_only_on_request():
    split, whole = said("و+بيت جديد", "CCONJ NOUN ADJ"), said("وبيت جديد", "NOUN ADJ")
    members = {"a": [split], "b": [split], "c": [whole]}
    assert kept(agree(members)) == ["_ _ ADJ"]
    assert kept(agree(members, any_split=True)) == ["_ NOUN ADJ"]
    assert kept(agree(members, min_agree=2)) == ["CCONJ NOUN ADJ"]


@pytest.mark.parametrize("any_split", [False, True])
def test_invented_letters_are_no_agreement(any_split):
    tags = ("CCONJ", "NOUN", "PRON", "ADJ")
    right, wrong = (
        [Sentence.from_tokens([("وبيته", ("و", stem, "ه")), ("جديد", ("جديد",))], tags)]
        for stem in ("بيت", "باب")
    )
    for members in ({"a": right, "b": wrong}, {"a": wrong, "b": wrong}):
        (sentence,) = agree(members, any_split=any_split)
        assert (sentence.tags[1], sentence.tags[3]) == (None, "ADJ")


def test_whole_sentences_and_duplicates():
    texts = ["كتب الولد", "كَتَبَ الولد", "نام الولد"]
    a = [said(text, "VERB NOUN") for text in texts]
    b = [*a[:2], said(texts[2], "NOUN NOUN")]
    agreed = agree({"a": a, "b": b}, whole_sentences=True, drop_duplicates=True)
    assert [sentence.text for sentence in agreed] == texts[:1]
    report = agreed.report
    assert (report.sentences, report.complete_sentences, report.duplicate_sentences) == (2, 1, 1)
    assert report.coverage == 50


def test_non_arabic_tokens_leave_the_text_and_spoil_no_sentence():
    members = outputs(
        "ok و+بيت 😀 12 .", "X CCONJ NOUN SYM NUM PUNCT", "INTJ CCONJ NOUN X NUM PUNCT"
    )
    agreed = agree(members, drop_non_arabic=True, whole_sentences=True)
    (sentence,) = agreed
    assert sentence.text == "وبيت 12 ."
    assert sentence.surfaces == ["وبيت", "12", "."]
    assert kept([sentence]) == ["CCONJ NOUN NUM PUNCT"]
    assert (agreed.report.non_arabic_segments, agreed.report.coverage) == (2, 100)


def test_precision_is_met_by_the_whole_and_keeps_the_most():
    sentence = replace(said("p q r s", "X X X X"), confidences=(0.5, 1.0, 0.85, 0.87))
    for precision, tags in ((0.9, (None, "X", "X", "X")), (0.91, (None, "X", None, "X"))):
        assert Selection(min_precision=precision).choose([sentence])[0].tags == tags
    sure = replace(said("p q r s", "X X X X"), confidences=(1.0,) * 4)
    for precision, count in ((0.9, 8), (0.91, 4)):
        choices = Selection(min_precision=precision, whole_sentences=True).choose([sentence, sure])
        assert sum(choice.tags.count("X") for choice in choices) == count


def test_a_models_precision_holds_on_new_gold(world):
    agreed = agree(world.teachers, world.text, min_precision=0.97, gold=world.dev)
    assert len(list(agreed)) == len(world.text)
    report = agreed.report
    assert 96 < report.gold.precision < 99
    assert 90 < report.coverage < 99
    assert report.tags().sum()[1:].round().tolist() == [100, 100, 100]


def test_outputs_calibrated_on_gold_are_measured_by_cross_validation(world):
    draw = random.Random(0)

    def noisy(sentence):
        return sentence.with_tags(tag if draw.random() < 0.8 else "ADJ" for tag in sentence.tags)

    members = {name: list(map(noisy, world.dev)) for name in "abc"}
    agreed = agree(members, min_precision=0.98, gold=world.dev[:120])
    assert agreed.report.gold.cross_validated
    pairs = [
        (tag, right)
        for sentence, gold in list(zip(agreed, world.dev, strict=True))[120:]
        for tag, right in zip(sentence.tags, gold.tags, strict=True)
        if tag
    ]
    assert len(pairs) > 300
    assert sum(tag == right for tag, right in pairs) > 0.96 * len(pairs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_precision": 0.9}, "calibrated on gold"),
        ({"min_precision": 99}, "between 0 and 1"),
        ({"min_precision": float("nan")}, "between 0 and 1"),
        ({"min_agree": 4}, "only 3 give tags"),
        ({"min_agree": 2, "min_precision": 0.9}, "not both"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ConfigError, match=message):
        agree(THREE, **options)


def test_one_tagger_cannot_agree(world):
    alone = MostFrequentTagger().fit(world.gold)
    with pytest.raises(ConfigError, match="needs an ensemble"):
        agree(alone, ["a"])
    with pytest.raises(ConfigError, match="agrees with itself"):
        agree(Ensemble({"a": alone}), ["a"])
    with pytest.raises(ConfigError, match="calibrated"):
        agree(Ensemble({"a": alone}), ["a"], min_precision=0.9)


def test_only_the_most_doubtful_are_held():
    held, shown = MostDoubtful(3), [Doubt(at * 7 % 10, 0, at, 0, []) for at in range(10)]
    for doubt in shown:
        held.add([doubt])
        assert len(held.doubts) <= 3
    assert held.doubts == sorted(shown)[:3]


def test_sentences_to_correct_come_back_as_gold(tmp_path):
    list(agree(THREE, disagreements=tmp_path / "check.conllu"))
    (sentence,) = read(tmp_path / "check.conllu")
    assert sentence.tags[:2] == ("NOUN", "VERB")
    assert "# to_check = 2 3 4" in sentence.comments


def test_the_command_on_files(cli, tmp_path):
    text = "p =1-1 r"
    members = outputs(text, "NOUN VERB ADJ", "NOUN ADJ ADJ", "NOUN NOUN VERB")
    for name, (sentence,) in members.items():
        write([replace(sentence, own_tags=("n1", "v1", "a1"))], tmp_path / f"{name}.conllu")
    write([said(text, "NOUN VERB VERB")], tmp_path / "gold.conllu")
    options = "--min-agree 2 --gold gold.conllu --disagreements d.csv --json -o out.conllu"
    done = cli("agree", "a.conllu", "b.conllu", "c.conllu", *options.split(), cwd=tmp_path)
    report, written = json.loads(done.stdout), (tmp_path / "out.conllu").read_text()
    assert (report["kept_segments"], report["gold"]["precision"]) == (2, 50)
    assert "# machine_labelled = a, b, c; 2 of 3 agree\n" in written
    assert "2\t=1-1\t_\t_\tv1" + "\t_" * 5 + "\n" in written
    with (tmp_path / "d.csv").open(encoding="utf-8-sig") as table:
        (row,) = csv.DictReader(table)
    assert (row["form"], row["before"], row["b"], row["correction"]) == ("'=1-1", "p", "ADJ", "")


def test_conllu_input_keeps_its_other_columns(cli, world):
    rows = "1\twb\tlemma\t{}\tx\tA=B\t0\troot\t_\tK=v{}\n2\todd\t_\t{}\t_\t_\t1\tdep\t_\t{}\n\n"
    given = "# sent_id = mine\n" + rows.format("SYM", "", "SYM", "_")
    model = world.folder / "teachers.ensemble"
    done = cli("agree", "-m", model, "--input", "-", "--min-precision", 0.9, stdin=given)
    (sentence,) = read(io.StringIO(done.stdout))
    sure = f"|Confidence={sentence.confidences[0]:.4f}"
    assert done.stdout.endswith(rows.format("VERB", sure, "_", "Confidence=0.0000"))
    assert done.stdout.startswith("# sent_id = mine\n# machine_labelled = a, b, c in teachers")
    assert "  kept  " in done.stderr


def test_bad_usage(cli):
    assert "--input" in cli("agree", status=2).stderr
