"""The layers beyond the tag, through `combine`, `agree` and trained ensembles."""

import io
import itertools
import logging
import random

import pytest

from ensemble import Ensemble, Frozen, Sentence, agree, combine, evaluate, load, read, write
from ensemble.combiners.layers.lemma_rules import apply_rule, rule_for
from ensemble.combiners.layers.spanning import best_tree
from ensemble.errors import ConfigError
from ensemble.taggers import LinearTagger

DOGS = Sentence.from_segments(["Old", "dogs", "bark"], ["ADJ", "NOUN", "VERB"]).with_layers(
    xpos=["JJ", "NNS", "VBP"],
    features=["Degree=Pos", "Number=Plur", "Tense=Pres"],
    lemma=["old", "dog", "bark"],
    head=[2, 3, 0],
    relation=["amod", "nsubj", "root"],
)


def named(*outputs):
    listed = (each if isinstance(each, list) else [each] for each in outputs)
    return dict(zip("abcdefg", listed, strict=False))


def one(*outputs, **options):
    [sentence] = combine(named(*outputs), **options)
    return sentence


def is_tree(heads):
    def reaches_root(word):
        for _ in heads:
            word = word and heads[word - 1]
        return word == 0

    return heads.count(0) == 1 and all(map(reaches_root, range(1, len(heads) + 1)))


def corpus(count, seed=0):
    """Sentences like "Old dogs bark", with stems that seldom recur."""
    draw = random.Random(seed)
    sentences = []
    for _ in range(count):
        stems = ["".join(draw.choices("bdgklmnprt", k=5)) for _ in range(3)]
        words = Sentence.from_segments([stems[0], f"{stems[1]}s", stems[2]], DOGS.tags)
        sentences.append(words.with_layers(**DOGS.layers | {"lemma": stems}))
    return sentences


def test_each_layer_has_its_own_majority():
    a = DOGS.with_layers(lemma=["old", "dogs", "bark"], xpos=["JJR", "NNS", "VBP"])
    b = DOGS.with_layers(head=[3, 3, 0], features=[None, "Number=Plur", "Tense=Pres"])
    c = DOGS.with_layers(relation=["amod", "obj", "root"])
    found = one(a, b, c)
    assert found.layers == DOGS.layers
    assert found.layer_confidences["lemma"] == (1, 0.6667, 1)


def test_a_member_that_leaves_a_column_empty_abstains():
    bare = DOGS.with_tags(DOGS.tags)
    assert one(bare, bare, DOGS).layers == DOGS.layers


def test_no_features_is_a_vote_of_a_member_that_gives_them_elsewhere():
    plain = DOGS.with_layers(features=None)
    _, second = combine(named([DOGS, DOGS], [DOGS, plain], [DOGS, plain]))
    assert not any(second.features)


def test_the_order_of_features_is_no_disagreement():
    def having(features):
        return DOGS.with_layers(features=[None, features, None])

    found = one(*map(having, ["Case=Acc", "Number=Plur|Case=Nom", "Case=Nom|Number=Plur"]))
    assert found.features[1] == "Case=Nom|Number=Plur"


def test_layers_are_picked_by_name():
    assert list(one(DOGS, DOGS, layers=["upos"]).layers) == ["tag"]
    assert list(one(DOGS, DOGS, layers=["lemma", "deprel"]).layers) == [
        "tag",
        "lemma",
        "head",
        "relation",
    ]
    with pytest.raises(ConfigError, match="did you mean 'lemma'"):
        combine(named(DOGS), layers=["lema"])


def test_a_noun_gets_no_features_or_xpos_of_a_verb():
    as_noun = DOGS.with_tags(["ADJ", "NOUN", "NOUN"])
    found = one(DOGS, as_noun, as_noun)
    assert (found.tags[2], found.features[2], found.own_tags[2]) == ("NOUN", None, "NNS")


def test_xpos_of_two_tagsets_is_not_mixed(caplog):
    caplog.set_level(logging.INFO)
    other, gap = DOGS.with_layers(xpos=["a", "n", "v"]), DOGS.with_layers(xpos=["JJ", "NNS", None])
    assert one(other, gap, gap).own_tags == ("JJ", "NNS", None)
    assert "that of a is in another tagset" in caplog.text


def test_a_named_member_leads_every_layer():
    odd = DOGS.with_layers(lemma=["x", "y", "z"], head=[0, 1, 1], relation=["root", "dep", "dep"])
    assert one(DOGS, DOGS, odd, strategy="best:c").layers == odd.layers


def test_the_best_tree_is_found():
    draw = random.Random(0)
    for _ in range(60):
        arcs = [{head: draw.random() for head in range(5) if head != at} for at in range(1, 5)]
        heads = best_tree(arcs)

        def score(tree, arcs=arcs):
            return sum(own[head] for own, head in zip(arcs, tree, strict=True))

        trees = filter(is_tree, itertools.product(*arcs))
        rivals = [tree for tree in trees if tree.index(0) == heads.index(0)]
        assert is_tree(heads)
        assert score(heads) == pytest.approx(max(map(score, rivals)))


@pytest.mark.parametrize("seed", range(20))
def test_heads_form_one_tree_however_members_split_words_and_sentences(seed):
    draw = random.Random(seed)

    def output():
        words = [
            "".join(own)
            for _, own in itertools.groupby("abcdefghijklmnop", lambda _: draw.random() < 0.5)
        ]
        cut = draw.randrange(len(words))
        for own in filter(None, (words[:cut], words[cut:])):
            order = draw.sample(range(1, len(own) + 1), len(own))
            above = {word: draw.choice(order[:at] or [0]) for at, word in enumerate(order)}
            heads = [above[word] for word in sorted(above)]
            relations = ["obj" if head else "root" for head in heads]
            yield Sentence.from_segments(own, ["X"] * len(own)).with_layers(
                head=heads, relation=relations
            )

    for sentence in combine(named(*(list(output()) for _ in range(3)))):
        assert is_tree(sentence.heads)
        assert [each == "root" for each in sentence.relations] == [not at for at in sentence.heads]
        assert all(sentence.relations)


def test_broken_annotation_costs_its_member_that_layer_there_and_is_counted_once(caplog):
    fine = DOGS.with_layers(head=[3, 3, 0], features=["Degree=Cmp", "Number=Sing", None])
    faults = [
        {"head": [2, 1, 0]},
        {"head": [2, 9, 0]},
        {"head": [2, 0, 0]},
        {"features": ["Degree=Pos", "plural", "Tense=Pres"]},
    ]
    broken = [DOGS.with_layers(**fault) for fault in faults]
    found = list(combine(named(broken, broken, [fine] * 4)))
    assert [each.heads for each in found] == [fine.heads] * 3 + [DOGS.heads]
    assert [each.features for each in found] == [DOGS.features] * 3 + [fine.features]
    [note] = [line for line in caplog.messages if "broken" in line]
    assert "a has a broken tree in 3 sentence(s)" in note
    assert "b has malformed features in 1 sentence(s)" in note


def test_a_tree_comes_out_even_if_every_member_is_broken():
    assert is_tree(one(DOGS.with_layers(head=[2, 1, 2])).heads)


def test_features_in_another_notation_are_kept():
    own = DOGS.with_layers(features=["pos", "pl|nom", "pres"])
    assert one(own, own).features == own.features


@pytest.mark.parametrize(
    ("example", "form", "lemma"),
    [
        (("Ponies", "pony"), "Cities", "city"),
        (("gemacht", "machen"), "gesagt", "sagen"),
        (("ponies", "pony"), "dogs", None),
    ],
)
def test_a_lemma_rule_carries_over_to_words_like_its_own(example, form, lemma):
    assert apply_rule(form, rule_for(*example)) == lemma


def test_gold_teaches_each_layer_whom_to_trust():
    gold = corpus(60)
    parser = [each.with_layers(lemma=each.forms) for each in gold]
    lemmatiser = [each.with_layers(head=[3, 3, 0]) for each in gold]
    poor = [each.with_layers(lemma=each.forms, head=[3, 3, 0]) for each in gold]
    outputs = named(poor, poor, parser, lemmatiser)
    voted = evaluate(gold, combine(outputs)).layers
    assert max(voted["Lemmas"].f1, voted["LAS"].f1) < 70
    taught = list(combine(outputs, gold=gold[:30], rules=False))[30:]
    assert {score.f1 for score in evaluate(gold[30:], taught).layers.values()} == {100}
    assert min(taught[0].layer_confidences["head"]) > 0.9


def test_a_layer_that_the_gold_lacks_is_left_to_the_votes():
    gold = corpus(30)
    tags_only = [each.with_tags(each.tags) for each in gold]
    found = combine(named(gold, gold), gold=tags_only, rules=False)
    assert [each.layers for each in found] == [each.layers for each in gold]


def test_gold_teaches_whose_sentence_ends_to_trust():
    gold = corpus(40)
    halves = [
        Sentence.from_segments(each.forms[part], each.tags[part])
        for each in gold
        for part in (slice(2), slice(2, 3))
    ]
    outputs = named(halves, halves, gold)
    assert len(list(combine(outputs))) == 80
    assert [each.text for each in combine(outputs, gold=gold[:15], rules=False)] == [
        each.text for each in gold
    ]


def test_agree_selects_each_layer_by_itself():
    other = DOGS.with_layers(
        tag=["NOUN", "NOUN", "VERB"],
        features=["Degree=Pos", None, "Tense=Pres"],
        lemma=["old", "dog", "barks"],
        head=[3, 3, 0],
    )
    agreed = agree(named(DOGS, other), gold=[DOGS], layers=["feats", "lemma", "deprel"])
    [found] = agreed
    assert found.tags == (None, "NOUN", "VERB")
    assert found.lemmas == ("old", "dog", None)
    assert (found.heads, found.relations) == ((None, 3, 0), (None, "nsubj", "root"))
    assert (found.features[1], found.misc[1], found.misc[2]) == (None, "Masked=Feats", None)
    assert (agreed.report.layers["lemma"], agreed.report.gold.layers["lemma"]) == (2, 100)


def test_agree_keeps_a_lone_members_layer_only_when_one_vote_is_enough():
    outputs = named(DOGS, DOGS.with_tags(DOGS.tags))
    assert not any(next(agree(outputs)).lemmas)
    assert next(agree(outputs, min_agree=1)).lemmas == DOGS.lemmas


def test_an_ensemble_keeps_xpos_and_scores_and_is_saved_with_them(tmp_path):
    members = {name: LinearTagger(fine=True) for name in "ab"}
    inner = Ensemble(members, "average", rules=False, folds=2).fit(corpus(40))
    found = load(inner.save(tmp_path / "inner.ensemble") and tmp_path / "inner.ensemble").tag(
        "bad dogs grin"
    )
    assert found.own_tags == DOGS.own_tags
    labels, matrix = found.scores
    assert tuple(labels[at] for at in matrix.argmax(axis=1)) == found.tags == DOGS.tags
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert Ensemble({"inner": Frozen(inner)}).tag("bad dogs grin").own_tags == DOGS.own_tags


def test_unsure_values_are_written_with_their_confidence():
    out = io.StringIO()
    write([one(DOGS, DOGS, DOGS.with_layers(lemma=["old", "dogs", "bark"]), explain=True)], out)
    [found] = read(io.StringIO(out.getvalue()))
    assert ["LemmaConfidence=0.67" in row for row in found.rows] == [False, True, False]
    assert "lemma: dog (a, b) over dogs (c)" in found.rows[1]
