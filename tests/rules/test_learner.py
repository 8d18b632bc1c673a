import os
import random
import subprocess
import sys
from itertools import product

import pytest

from ensemble_rules import Condition, Rule, RuleError, RuleSet, Tagged, learn, learner

TEMPLATES = [
    [("word", (0,))],
    [("tag", (-1,))],
    [("tag", (1, 2, 3))],
    [("tag", (-2, -1)), ("word", (0, 1))],
    [("own", (0,)), ("tag", (1,))],
    [("prefix3", (0,))],
    [("suffix3", (-1,)), ("tag", (2,))],
]


def as_text(templates):
    return [" ".join(f"{name}{list(offsets)}" for name, offsets in shape) for shape in templates]


def corpus(seed, size=25):
    """Noisy tags with some system in their errors, and gaps in every column."""
    rng = random.Random(seed)
    sentences, targets = [], []
    for _ in range(size):
        words = rng.choices(["كتاب", "كتابه", "باب", "في", "a b", "#"], k=rng.randrange(8))
        tags = rng.choices(["A", "B", "C", None], [5, 5, 3, 1], k=len(words))
        own = rng.choices(["x", "y", None], [4, 4, 1], k=len(words))
        right = [
            "D" if word == "في" and tag == "A" else rng.choice([tag, tag, before, "B", None])
            for word, tag, before in zip(words, tags, ["C", *tags], strict=False)
        ]
        sentences.append(Tagged(words, tags, own if rng.random() < 0.9 else None))
        targets.append(right)
    return sentences, targets


def values(sentence, at, feature, offsets):
    words, tags, own = sentence
    column = {
        "word": words,
        "tag": tags,
        "own": own or [None] * len(words),
        "prefix3": [word[:3] for word in words],
        "suffix3": [word[-3:] for word in words],
    }[feature]
    inside = [column[at + offset] for offset in offsets if 0 <= at + offset < len(words)]
    return (set(inside) - {None}) | ({None} if len(inside) < len(offsets) else set())


def brute_force(sentences, targets, templates, min_gain):
    """Score every rule from nothing at each step. Returns the rules and the final tags."""
    sentences = [Tagged(words, list(tags), own) for words, tags, own in sentences]
    rules = []
    while True:
        sites = {}
        for sentence, right in zip(sentences, targets, strict=True):
            for at, tag in enumerate(sentence.tags):
                for number, template in enumerate(templates if tag else ()):
                    for found in product(*(values(sentence, at, *place) for place in template)):
                        sites.setdefault((number, found, tag), []).append((sentence, at, right[at]))
        ranked = []
        for (number, found, old), matches in sites.items():
            rights = [right for _, _, right in matches]
            for new in set(rights) - {None, old}:
                fixed, broke = rights.count(new), rights.count(old)
                order = [value or "" for value in found]
                ranked.append((broke - fixed, broke, number, order, old, new, found, fixed))
        if not ranked or -min(ranked)[0] < min_gain:
            return rules, [tuple(sentence.tags) for sentence in sentences]
        _, broke, number, _, old, new, found, fixed = min(ranked)
        pairs = zip(templates[number], found, strict=True)
        rules.append(Rule(old, new, tuple(Condition(*p, v) for p, v in pairs), fixed, broke))
        for sentence, at, _ in sites[number, found, old]:
            sentence.tags[at] = new


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_same_rules_and_counts_as_brute_force(seed, monkeypatch):
    monkeypatch.setattr(learner, "_CHANGES_AT_ONCE", 2 + seed)
    sentences, targets = corpus(seed, 25 + 5 * seed)
    min_gain = 1 + seed % 2
    expected, final = brute_force(sentences, targets, TEMPLATES, min_gain)
    rules = learn(sentences, targets, templates=as_text(TEMPLATES), min_gain=min_gain)
    assert len(rules) > 3
    assert [rule.line for rule in rules] == [rule.line for rule in expected]
    assert rules.apply(sentences) == final
    assert str(rules.counted(sentences, targets)) == str(rules)


def test_templates_too_wide_for_64_bits_stay_exact():
    sentences, targets = corpus(0)
    sentences.append(Tagged([f"w{n}" for n in range(300)], [None] * 300))
    targets.append([None] * 300)
    templates = [[("word", (offset,)) for offset in range(-4, 4)], [("tag", (-1,))]]
    expected, _ = brute_force(sentences, targets, templates, 1)
    rules = learn(sentences, targets, templates=as_text(templates), min_gain=1)
    assert list(rules) == expected
    assert any(len(rule.conditions) == 8 for rule in rules)


def test_max_rules_keeps_the_first_rules():
    sentences, targets = corpus(1, 100)
    assert learn(sentences, targets, max_rules=3).rules == learn(sentences, targets).rules[:3]


def test_ties_ignore_the_hash_seed_and_the_order_of_sentences():
    script = """
import sys
from ensemble_rules import learn
words = sys.argv[1:] * 3
print(learn([([w], ["N"]) for w in words], [["V"]] * len(words), templates=["word[0]"]))
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script, *words], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed, words in (("1", "cab"), ("2", "bca"))
    }
    (output,) = outputs
    assert [rule.conditions[0].value for rule in RuleSet.parse(output.decode())] == list("abc")


def test_stands_alone():
    script = "import sys, ensemble_rules; print({'ensemble', 'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("sentences", "targets", "templates"),
    [
        ([], [], ["words"]),
        ([([], [])], [[]], ["words"]),
        ([(["a"], ["N"])] * 5, [[None]] * 5, ["words"]),
        ([(["a"], [None])] * 5, [["N"]] * 5, ["words"]),
        ([(["a"], ["N"])] * 5, [["V"]] * 5, ["own"]),
        ([(["a"], ["N"], [None])] * 5, [["V"]] * 5, ["own[0]"]),
    ],
)
def test_nothing_to_learn_gives_no_rules(sentences, targets, templates):
    assert len(learn(sentences, targets, templates=templates)) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"templates": ["lemma[0]"]}, "unknown feature 'lemma'"),
        ({"templates": ["wrods"]}, "the named sets are words"),
        ({"templates": ["tag[-21]"]}, "offsets from -20 to 20"),
        ({"templates": ["tag[1,2,3] " * 4]}, "past the limit"),
        ({"templates": []}, "no templates"),
        ({"min_gain": 0}, "1 or more"),
        ({"max_rules": -1}, "0 or more"),
        ({"targets": []}, "1 sentences but 0 lists"),
        ({"targets": [["N", "V"]]}, "sentence 1 has 1 words but 2 targets"),
        ({"sentences": [(["a"], [])]}, "sentence 1 has 1 words but 0 tags"),
        ({"sentences": [("a", ["N"])]}, "a string where a list is due"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(RuleError, match=message):
        learn(**{"sentences": [(["a"], ["N"])], "targets": [["V"]], **options})
