import json
import math
from dataclasses import replace

import pytest

from ensemble import evaluation
from ensemble.errors import ConfigError
from ensemble.evaluation import Evaluation, evaluate
from ensemble.evaluation.report import comparison_report, system_report

GOLD = ("a/N b/N c/V", "a/N de/V f/_")
OUTPUTS = {
    "one": ("a/N b/N c/N", "a/V d/V e/V f/N"),
    "two": ("a/N b/V c/N", "a/N d/V e/N f/N"),
    "three": ("a/N b/_ c/V", "a/A de/N f/N"),
}


@pytest.fixture
def results(text):
    return {name: evaluate(text(*GOLD), text(*lines)) for name, lines in OUTPUTS.items()}


def test_per_tag_precision_counts_wrong_segments(results):
    table = results["one"].per_tag()
    assert table.loc["N"].tolist() == pytest.approx([3, 3, 2, 200 / 3, 200 / 3, 200 / 3])
    assert table.loc["V"].tolist() == [2, 3, 0, 0, 0, 0]


def test_confusion_tells_untagged_from_unmatched(results):
    assert results["one"].confusion().loc["V"].to_dict() == {"N": 1, "V": 0, "(unmatched)": 1}
    assert results["three"].confusion().loc["N", "(untagged)"] == 1


def test_mistagged_forms_and_groups(results, text):
    result = results["one"]
    assert result.mistagged(2).reset_index().to_numpy().tolist() == [
        ["a", 1, 2, "N", "V"],
        ["c", 1, 1, "V", "N"],
    ]
    assert result.by_seen(text("a/N c/N"))["correct"].to_dict() == {"seen": 1, "unseen": 1}
    groups = result.by_group(lambda sentence, index: "later" if index else "first")
    assert groups["accuracy"].to_dict() == pytest.approx({"later": 100 / 3, "first": 50})


def test_agreeing_on_a_wrong_segment_costs_precision(results):
    pair = evaluation.pairwise_agreement(results).loc[("one", "two")]
    assert pair.tolist() == pytest.approx([3, 1, 40, 100 / 3, 20, 25])
    table = evaluation.k_of_n_agreement(results)
    assert table[["agreed", "correct"]].to_dict("split")["data"] == [[3, 1], [1, 1]]


def test_abstentions_and_ties_are_no_agreement(text):
    lines = ["a/N b/_", "a/N b/_", "a/V b/_", "a/V b/N"]
    results = {str(n): evaluate(text("a/N b/N"), text(line)) for n, line in enumerate(lines)}
    assert evaluation.k_of_n_agreement(results)["agreed"].tolist() == [0, 0, 0]
    assert evaluation.pairwise_agreement(results).loc[("0", "1"), "agreed"] == 1


def test_oracle_and_complementarity(results):
    assert evaluation.oracle(results) == 80
    table = evaluation.complementarity(results)
    assert table.loc["one"].tolist() == pytest.approx([0, 100 / 3, 100 / 3])


def test_folds_concatenate_to_the_whole(results, text):
    joined = {
        name: Evaluation.concatenate(
            evaluate(text(gold), text(line)) for gold, line in zip(GOLD, lines, strict=True)
        )
        for name, lines in OUTPUTS.items()
    }
    assert joined["two"].strays[0][:3] == results["two"].strays[0][:3]
    assert system_report(joined["one"]) == system_report(results["one"])
    assert comparison_report(joined) == comparison_report(results)


def test_results_on_other_gold_are_not_compared(results, text):
    with pytest.raises(ConfigError, match="same gold"):
        evaluation.oracle(results | {"other": evaluate(text("a/N"), text("a/N"))})


def right_on(text, count, total):
    return evaluate(text(*["a/N"] * total), text(*["a/N"] * count, *["a/V"] * (total - count)))


def test_the_interval_is_near_the_binomial_one_and_seeded(text):
    result = right_on(text, 320, 400)
    assert result.interval() == pytest.approx((80 - 3.92, 80 + 3.92), abs=0.5)
    assert result.interval(seed=3) == result.interval(seed=3)


def test_the_paired_test_is_near_the_exact_sign_test(text):
    worse, better = right_on(text, 20, 40), right_on(text, 25, 40)
    test = evaluation.paired_test(better, worse)
    assert test.low < test.difference == 12.5 < test.high
    assert test.p_value == pytest.approx(2 / 2**5, abs=0.01)
    assert evaluation.paired_test(worse, worse) == (0, 0, 0, 1)
    table = evaluation.significance({"worse": worse, "better": better})
    assert table.loc["worse", ["baseline", "difference"]].tolist() == ["better", -12.5]


def test_calibration_and_precision_against_coverage(text):
    (output,) = text("a/N b/N c/N d/V e/_")
    confident = replace(output, confidences=(1.0, 0.9, 0.6, 0.6, 0.0))
    result = evaluate(text("a/N b/N c/N d/N e/N"), [confident])
    assert result.calibration_error() == pytest.approx((0.1 + 0.2) / 4)
    table = result.precision_by_coverage()
    assert table.index.tolist() == [1.0, 0.9, 0.6]
    assert table.to_numpy().tolist() == [[1, 20, 100], [2, 40, 100], [4, 80, 75]]
    assert math.isnan(evaluate([output], [output]).calibration_error())


def test_reports_are_strict_json_even_with_nothing_to_count(text):
    result = evaluate(text("a/_"), text("a/N"))
    report = [system_report(result), comparison_report({"x": result, "y": result})]
    assert json.loads(json.dumps(report, allow_nan=False))[0]["accuracy"] is None
