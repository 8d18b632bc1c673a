"""Each strategy on made-up votes. N, V, A, P and D are tags, and _ is an abstention."""

import random

import pytest

from ensemble.combiners.strategies.names import NAMES
from ensemble.errors import ConfigError

ROWS = ["NNN", "VNN", "NVA", "_VA", "__A", "N_N", "___"]
#: Gold by which c is always right, b mostly, and a seldom.
C_IS_BEST = ["NNN=N", "VVV=V", "AAA=A"] * 10 + ["VNN=N", "AVV=V", "NAA=A"] * 10 + ["NNV=V"] * 10


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("unanimous", "N______"),
        ("k-of-n", "NN___N_"),
        ("k-of-n:1", "NNNVAN_"),
        ("k-of-n:3", "N______"),
        ("majority", "NNNVAN_"),
        ("auto", "NNNVAN_"),
        ("average", "NNNVAN_"),
        ("backoff:c", "NNAAAN_"),
        ("backoff:a", "NNNVAN_"),
        ("chain", "NVNVAN_"),
        ("chain:b,c", "NNVVAN_"),
        ("best:b", "NNVV___"),
        ("weighted:a=2.5", "NVNVAN_"),
        ("weighted:c=1.5", "NNAAAN_"),
    ],
)
def test_without_gold_ties_go_to_the_first_member(vote, strategy, expected):
    assert vote(strategy, ROWS) == expected


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("majority", "NNAAAN_"),
        ("backoff", "NNAAAN_"),
        ("chain", "NNAAAN_"),
        ("best", "NNAAAN_"),
        ("weighted", "NNAAAN_"),
    ],
)
def test_with_gold_ties_go_to_the_more_accurate_member(vote, strategy, expected):
    assert vote(strategy, ROWS, C_IS_BEST) == expected


@pytest.mark.parametrize("strategy", ["auto", "best", "confidence", "tagpair", "stacking"])
def test_a_reliable_member_outvotes_two_that_err_together(vote, strategy):
    assert vote("majority", ["NNV"], C_IS_BEST) == "N"
    assert vote(strategy, ["NNV"], C_IS_BEST * 3) == "V"


def test_confidence_goes_by_the_tag_and_not_only_by_the_member(vote):
    past = ["VNN=V", "NAN=A", "NNP=P"] * 20 + ["NNN=N"] * 20
    assert vote("confidence", ["VNN", "NAN", "NNP"], past) == "VAP"
    assert vote("majority-confidence", ["VNN", "_AN", "N_P"], past) == "NAP"


def test_one_lucky_vote_is_not_trusted(vote):
    past = ["VN=N"] * 40 + ["NN=N"] * 20 + ["AV=A"] + ["VV=V"] * 20
    assert vote("confidence", ["AN"], past) == "N"


@pytest.mark.parametrize("strategy", NAMES)
def test_abstentions_never_agree_and_every_choice_is_explained(vote, strategy):
    past = [*C_IS_BEST, *["__N=N"] * 10]
    nobody, everybody, one = vote(strategy, ["___", "VVV", "__N"], past, True, explain=True)
    assert (nobody.tag, nobody.confidence) == (None, 0)
    assert "every member abstains" in nobody.explanation
    assert everybody.tag == "VERB"
    assert 0.5 < everybody.confidence < 1
    assert one.tag == (None if strategy in ("unanimous", "k-of-n") else "NOUN")
    assert one.votes == {"a": None, "b": None, "c": "NOUN"}
    assert strategy == "auto" or one.explanation.startswith(strategy)


@pytest.mark.parametrize("strategy", NAMES)
def test_a_tag_that_the_gold_lacks_can_still_win(vote, strategy):
    assert vote(strategy, ["DDD"], C_IS_BEST) == "D"


@pytest.mark.parametrize("strategy", NAMES)
@pytest.mark.parametrize("past", [["N=N"], ["NV=N"], ["_N=V", "__=V"]], ids=str)
def test_the_least_gold_is_enough_to_run(vote, strategy, past):
    members = len(past[0]) - 2
    assert vote(strategy, ["_" * members, "N" * members], past)[0] == "_"


@pytest.mark.parametrize("strategy", ["stacking", "robust-stacking", "tagpair"])
def test_a_tag_that_nobody_proposed(vote, strategy):
    past = ["NV=A", "NN=N", "VV=V", "AA=A"] * 150
    (segment,) = vote(strategy, ["NV"], past, True, explain=True)
    assert segment.tag == "ADJ"
    assert "no member proposed it" in segment.explanation


def simulated(count, accuracies, copies, seed=0):
    """Votes with gold of members that err independently, and of near copies of the last one."""
    draw, rows = random.Random(seed), []

    def noisy(tag, accuracy):
        return tag if draw.random() < accuracy else draw.choice("NVAPD".replace(tag, ""))

    for _ in range(count):
        gold = draw.choice("NVAPD")
        votes = [noisy(gold, accuracy) for accuracy in accuracies]
        rows.append("".join([*votes, *(noisy(votes[-1], 0.99) for _ in range(copies)), "=", gold]))
    return rows


def accuracy(chosen, rows):
    return sum(tag == row[-1] for tag, row in zip(chosen, rows, strict=True)) / len(rows)


@pytest.mark.parametrize(
    ("strategy", "with_gold"), [("stacking", True), ("dawid-skene", False), ("auto", False)]
)
def test_near_copies_of_a_weak_member_do_not_outvote_the_others(vote, strategy, with_gold):
    past, rows = (simulated(1500, [0.9, 0.9, 0.7], 3, seed) for seed in (0, 1))
    votes = [row[:-2] for row in rows]
    assert accuracy(vote("majority", votes), rows) < 0.75
    assert accuracy(vote(strategy, votes, past if with_gold else ()), rows) > 0.9


def test_dawid_skene_finds_the_reliable_member_without_gold(vote):
    past = [row[:-2] for row in simulated(2000, [0.6, 0.6, 0.95], 0)]
    assert vote("dawid-skene", ["NVA", "VVV"], past) == "AV"


@pytest.mark.parametrize("strategy", ["majority", "confidence", "dawid-skene", "stacking"])
def test_confidences_are_calibrated(vote, strategy):
    past, rows = (simulated(3000, [0.8, 0.7, 0.6], 0, seed) for seed in (0, 1))
    segments = vote(strategy, [row[:-2] for row in rows], past, True)
    chosen = vote(strategy, [row[:-2] for row in rows], past)
    ranked = sorted(range(len(rows)), key=lambda at: segments[at].confidence)
    for part in (ranked[:1000], ranked[1000:2000], ranked[2000:]):
        promised = sum(segments[at].confidence for at in part) / len(part)
        kept = accuracy([chosen[at] for at in part], [rows[at] for at in part])
        assert promised == pytest.approx(kept, abs=0.05)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("majorty", "did you mean 'majority'"),
        ("k-of-n:4", "k must be from 1 to 3"),
        ("k-of-n:²", "k must be from 1 to 3"),
        ("backoff:z", "unknown member 'z'"),
        ("weighted:a", "give weights as in"),
        ("majority:a", "takes no argument"),
        ("auto:a", "takes no argument"),
        *((name, "learns from gold") for name in ("weighted", "confidence", "stacking", "best")),
    ],
)
def test_a_strategy_that_cannot_be_used(vote, strategy, message):
    with pytest.raises(ConfigError, match=message):
        vote(strategy, ROWS)
