import csv
import json

import pandas as pd
import pytest

from ensemble import Sentence, compare, evaluate
from ensemble.comparison import subsets
from ensemble.errors import AlignmentError, ConfigError, InputError
from ensemble.evaluation import oracle, paired_test, pairwise_agreement

QUICK = {"strategies": ["majority"], "subsets": False, "rules": False}


def test_members_without_rules_score_as_evaluate_says(comparison, gold, outputs):
    results = {name: evaluate(gold, output) for name, output in outputs.items()}
    plain = comparison.members.loc[False]
    assert plain.tag_f1.to_dict() == {name: each.tags.f1 for name, each in results.items()}
    assert tuple(plain.loc["third", ["low", "high"]]) == results["third"].interval()
    test = tuple(plain.loc["third", ["gain", "gain_low", "gain_high", "p_value"]])
    assert test == paired_test(results["third"], results["first"])
    assert comparison.oracle.accuracy[False] == oracle(results)
    pd.testing.assert_frame_equal(comparison.pairwise.loc[False], pairwise_agreement(results))


def test_every_strategy_has_a_row_with_and_without_rules(comparison):
    names = set(comparison.strategies.loc[True].index)
    assert names == set(comparison.strategies.loc[False].index)
    assert names >= {"unanimous", "majority", "backoff:first", "confidence", "stacking", "auto"}
    assert list(comparison.k_of_n.loc[True].index) == [2, 3, 4]


def test_a_real_gain_is_called_significant(comparison):
    row = comparison.strategies.loc[True, "auto"]
    assert row.gain_low > 0 and row.p_value < 0.01
    assert f"gain of {row.gain:.2f} points is significant" in comparison.findings[0]
    assert comparison.combined.tags.f1 == row.tag_f1


def test_a_doubtful_gain_is_called_so(gold, noisy):
    good = noisy(gold, 0.1, 1)
    members = {
        "one": [*gold[:2], *good[2:]],
        "other": [*good[:2], *gold[2:4], *good[4:]],
        "umpire": [*gold[:4], *noisy(gold, 0.9, 2)[4:]],
    }
    found = compare(gold, members, **QUICK)
    assert found.strategies.gain[False, "majority"] > 0
    assert "is not significant" in found.findings[0]


def test_a_loss_is_called_a_loss(gold, noisy):
    bad = noisy(gold, 0.5, 1)
    found = compare(gold, {"good": noisy(gold, 0.1, 0), "bad": bad, "copy": bad}, **QUICK)
    assert "significantly worse" in found.findings[0]


def test_a_useless_member_is_left_out(gold, outputs):
    comparison = compare(gold, outputs, strategies=["weighted"], rules=False)
    added = comparison.contributions
    assert added.adds["first"] > 2 and added.p_value["first"] < 0.05
    assert abs(added.adds["dice"]) < 1.5
    assert comparison.recommended == ("first", "second", "third")
    assert added.words_per_second.isna().all()
    assert "members are files" in comparison.findings[-1]


@pytest.mark.parametrize(("most_votes", "folds"), [(10**6, 5), (0, 2)])
def test_one_of_two_copies_stays(gold, outputs, monkeypatch, most_votes, folds):
    monkeypatch.setattr(subsets, "_MOST_VOTES_IN_ALL_FOLDS", most_votes)
    members = {name: outputs[name] for name in ("first", "second", "third")}
    found = compare(
        gold, members | {"copy": outputs["third"]}, strategies=["stacking"], rules=False
    )
    assert (found.contributions.p_value[["third", "copy"]] > 0.05).all()
    assert len({"third", "copy"} & set(found.recommended)) == 1
    assert f"({folds} folds)" in found.findings[1]


def test_without_a_gain_the_best_member_alone_is_recommended(gold, noisy):
    members = {"good": noisy(gold, 0.05, 0), "poor": noisy(gold, 0.6, 1)}
    assert compare(gold, members, folds=2, rules=False).recommended == ("good",)


def test_rules_mend_a_systematic_error(gold):
    marked = [Sentence.from_segments([*one.forms, "of"], [*one.tags, "ADP"]) for one in gold]
    output = [one.with_tags([*one.tags[:-1], "NOUN"]) for one in marked]
    found = compare(marked, {"only": output}, strategies=["majority"])
    assert found.members.tag_f1.tolist() == pytest.approx([100 * 10 / 11, 100])
    assert found.strategies.baseline.tolist() == ["only", "only with rules"]
    assert found.pairwise.empty and found.recommended is None


def test_gold_may_cover_a_part_of_the_outputs(gold, outputs):
    found = compare(gold[20:30], outputs, **QUICK)
    expected = evaluate(gold[20:30], outputs["first"][20:30]).tags.f1
    assert found.members.tag_f1[False, "first"] == expected


@pytest.mark.parametrize("segmented", [False, True])
def test_sentences_that_one_output_lacks_count_against_it(gold, outputs, caplog, segmented):
    members = {"whole": outputs["first"], "part": gold[:15]}
    found = compare(gold, members, strategies=["chain:part,whole"], segmented=segmented)
    assert found.members.tag_f1[False, "part"] == 25
    assert found.strategies.gain.min() > 0
    assert "part lacks 45 gold sentences" in caplog.text


def test_segmentation_counts_unless_it_is_given():
    tokens = [[(f"wa{n}", ("wa", str(n))), ("end", ("end",))] for n in range(100, 120)]
    gold = [Sentence.from_tokens(each, ["CCONJ", "NOUN", "VERB"]) for each in tokens]
    unsplit = [Sentence.from_segments(one.surfaces, ["NOUN", "VERB"]) for one in gold]
    members = {"splits": gold, "lumps": unsplit, "too": unsplit}
    found = compare(gold, members, **QUICK)
    assert found.members.word_f1.tolist() == [100, 40, 40]
    assert found.strategies.word_f1.tolist() == [100]
    given = compare(gold, members, segmented=True, **QUICK)
    assert given.members.word_f1.tolist() == [100, 100, 100]
    assert given.members.tag_f1[False, "lumps"] == pytest.approx(200 / 3)


def test_disagreements_point_at_the_gold(comparison, gold):
    table = comparison.disagreements
    assert len(table) > 100
    for (number, position), row in table.iterrows():
        sentence = gold[number - 1]
        assert (row.form, row.gold) == (sentence.forms[position - 1], sentence.tags[position - 1])
        assert row.iloc[2:].nunique() > 1


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(gold, outputs, tmp_path):
    def risky(sentences):
        return [Sentence.from_segments([f"={f}" for f in s.forms], s.tags) for s in sentences]

    members = {"=cmd": risky(outputs["first"]), "@rules": risky(outputs["dice"])}
    compare(risky(gold), members, **QUICK).write_csv(tmp_path / "tables")
    tables = {
        path.stem: list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        for path in (tmp_path / "tables").iterdir()
    }
    assert [row["member"] for row in tables["members"]] == ["'=cmd", "'@rules"]
    assert tables["members"][0]["gain"] == "" and float(tables["members"][1]["gain"]) < -40
    assert all(row["form"].startswith("'=w") for row in tables["disagreements"])


def test_names_that_are_also_headings_do_no_harm(gold, outputs, tmp_path):
    names = ("rules", "majority", "gold", "first")
    found = compare(gold, dict(zip(names, outputs.values(), strict=True)), **QUICK)
    report = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert tuple(row["member"] for row in report["members"]) == names
    found.write_csv(tmp_path)
    found.write_html(tmp_path / "page.html")


def test_more_folds_than_sentences(gold, outputs):
    assert compare(gold[:2], outputs, folds=10).folds == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"strategies": ["majorty"]}, "majority"),
        ({"strategies": ["backoff:nobody"]}, "nobody"),
        ({"maps": {"nobody": "penn"}}, "nobody"),
        ({"unlabelled": ["text.txt"]}, "not for output files"),
    ],
)
def test_wrong_options(gold, outputs, options, message):
    with pytest.raises(ConfigError, match=message):
        compare(gold, outputs, **options)


def test_unusable_gold(gold, outputs):
    with pytest.raises(InputError, match="2 or more"):
        compare(gold[:1], outputs)
    with pytest.raises(AlignmentError, match="no sentence of this gold"):
        compare([Sentence.from_segments(["quite", "another"], ["ADV", "DET"])] * 2, outputs)


def test_further_layers_are_scored_for_members_and_combined(gold):
    gold = [one.with_layers(lemma=map(str.upper, one.forms)) for one in gold]

    def with_errors(place):
        return [
            one.with_layers(
                lemma=("?" + str(place) if at == place else x for at, x in enumerate(one.lemmas))
            )
            for one in gold
        ]

    members = {name: with_errors(place) for place, name in enumerate("abc")}
    found = compare(gold, members, folds=2, strategies=["auto"], rules=False, subsets=False)
    assert found.layers["Lemmas"].to_dict() == {"a": 90, "b": 90, "c": 90, "combined by auto": 100}
    assert len(found.to_dict()["layers"]) == 4
