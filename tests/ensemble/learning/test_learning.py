import pickle
from itertools import product

import numpy as np
import pytest

from ensemble.learning import decoding, weights as training, word_cache as memory
from ensemble.learning.keys import Layout, Letters, feature, number_keys, string_keys
from ensemble.learning.labeller import Labeller
from ensemble.learning.scores import exact_log_softmax
from ensemble.learning.table import Table, shorten
from ensemble.learning.weights import Block
from ensemble.text.batch import Column

LABELS = 3


def test_equal_strings_have_equal_keys_wherever_they_stand():
    letters = Letters(["abcd", "", "xbc"])
    assert letters.part(1, 3).tolist() == [*string_keys(["bc"]), 0, *string_keys(["bc"])]
    assert len(set(string_keys(["", "\0", "ab", "ba", "a"]).tolist())) == 5


def test_saved_models_can_rely_on_the_keys():
    assert feature("f", string_keys(["كتاب"]), number_keys(np.array([2]))).tolist() == [
        6415201819602810771
    ]


def test_a_conjunction_is_ordered_and_absent_with_any_part():
    a, b = string_keys(["a"]), string_keys(["b"])
    assert feature("f", a, b) != feature("f", b, a)
    assert feature("f", a, b * np.uint64(0)) == 0


def test_a_table_finds_its_rows_and_sums_without_overflow():
    keys = number_keys(np.arange(3000))
    table = Table().fill(shorten(keys[:2000]), np.arange(2000)[:, None] * 16)
    assert table.get(keys)[:, 0].tolist() == [*range(0, 32000, 16), *[0] * 1000]
    assert table.total(keys[None, 1900:2100]).item() == sum(range(1900, 2000)) * 16


def random_problem(seed, lengths, pull=300):
    random = np.random.default_rng(seed)
    layout = Layout(lengths)
    emissions = random.integers(-300, 300, (layout.size, LABELS), np.int32)
    transitions = random.integers(-pull, pull, (LABELS + 1, LABELS), np.int32)
    return layout, emissions, transitions, lambda at, past: emissions[at] + transitions[past[:, 0]]


def best_by_trying_all(layout, score_of):
    labels = []
    for start, size in zip(layout.starts, layout.lengths, strict=True):
        paths = list(product(range(LABELS), repeat=size))
        totals = [
            sum(score_of(start + at, (LABELS, *path)[at])[path[at]] for at in range(size))
            for path in paths
        ]
        labels += paths[np.argmax(totals)]
    return labels


@pytest.mark.parametrize("seed", range(4))
def test_viterbi_and_a_wide_beam_are_exact(seed):
    layout, emissions, transitions, scorer = random_problem(seed, [4, 0, 1, 3])
    labels, scores = decoding.viterbi(emissions, transitions, layout)
    assert labels.tolist() == best_by_trying_all(
        layout, lambda at, b: emissions[at] + transitions[b]
    )
    assert scores.argmax(axis=1).tolist() == labels.tolist()
    local = best_by_trying_all(
        layout, lambda at, b: exact_log_softmax(emissions[at] + transitions[b])
    )
    assert decoding.beam(scorer, layout, 1, LABELS, 30)[0].tolist() == local


@pytest.mark.parametrize("chained", [False, True])
def test_greedy_equals_deciding_one_position_at_a_time(chained):
    layout, emissions, transitions, scorer = random_problem(1, [200, 1, 90])
    if chained:
        transitions[:LABELS] += 5000 * np.roll(np.eye(LABELS, dtype=np.int32), 1, axis=1)
    expected = []
    for at in range(layout.size):
        before = expected[-1] if layout.before[at] else LABELS
        expected.append(int((emissions[at] + transitions[before]).argmax()))
    assert decoding.greedy(scorer, emissions, layout, 1)[0].tolist() == expected


@pytest.mark.parametrize("direction", ["left-to-right", "right-to-left", "whole-sequence"])
def test_a_labeller_keeps_to_the_allowed_pairs(direction):
    blocks, layout = [Block(string_keys(list("abb" * 20))[:, None])], Layout([3] * 20)
    labeller = Labeller(direction=direction, beam=3).fit(blocks, list("BII" * 20), layout)
    scores = labeller.score([Block(string_keys(list("bbb"))[:, None])])
    allowed = labeller.allowed([(None, "B"), ("B", "I"), ("I", "B"), ("B", None)])
    assert labeller.decode(scores, Layout([3]), allowed=allowed).labels == list("BIB")


def test_the_rarest_features_go_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr(training, "_MOST_WEIGHTS", 4)
    keys = string_keys(["rare", "a", "b"])[:, None]
    block = Block(keys, np.array([0, 1, 1, 2, 2]))
    labeller = Labeller(history=0).fit([block], list("AAABB"), Layout([5]))
    assert labeller.weights_.total(keys).any(axis=1).tolist() == [False, True, True]


def test_word_memory_is_bounded_and_survives_a_failure(monkeypatch):
    monkeypatch.setattr(memory, "_MOST_WORDS", 10)
    remembered, asked = memory.WordCache(), []

    def lengths(words):
        asked.extend(words)
        return [np.array([len(word) for word in words])]

    with pytest.raises(ZeroDivisionError):
        remembered.look_up(Column.of(["x"]), lambda words: 1 / 0)
    for size in range(2, 60):
        rows, (column,) = remembered.look_up(Column.of(["x", "x" * size]), lengths)
        assert column[rows].tolist() == [1, size]
    assert asked.count("x") == 1
    assert len(column) < 30
    assert len(pickle.dumps(remembered)) < 200
