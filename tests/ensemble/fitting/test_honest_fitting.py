"""No score, weight or confidence comes from words that its source was trained on."""

import random
import re

import numpy as np
import pytest

import ensemble
from ensemble import Ensemble, Frozen, Scores, Sentence, Tagger, combine, compare, evaluate
from ensemble.errors import ConfigError
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.fitting.selection import f1_of, select
from ensemble.fitting.votes import votes_of_files, with_trained_member
from ensemble.taggers.papers import MostFrequentTagger
from ensemble.tagsets import TagMap

TAGS = ("NOUN", "VERB", "ADJ", "ADV")


def corpus(count, seed=0, unique=0.3):
    """Common words have a fixed tag. The others occur once, so only memory gets them right."""
    chance = random.Random(seed)

    def word():
        number = chance.randrange(12)
        name = f"u{chance.getrandbits(40)}" if chance.random() < unique else f"w{number}"
        return name, TAGS[number % 4]

    return [
        Sentence.from_segments(*zip(*(word() for _ in range(10)), strict=True))
        for _ in range(count)
    ]


def logged_f1(caplog):
    return float(re.findall(r"cross-validated tag F1 ([\d.]+)%", caplog.text)[-1])


class Counting(MostFrequentTagger):
    def fit(self, sentences):
        self.sizes.append(len(sentences))
        return super().fit(sentences)


def counting(**declarations):
    member = Counting()
    vars(member).update(sizes=[], **declarations)
    return member


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level("INFO", "ensemble")


class Peeking(Tagger):
    def predict(self, sentences):
        for each in sentences:
            assert each.rows is None
            assert not any(any(column) for column in each.layers.values())
        return [each.with_tags(["X"] * len(each.forms)) for each in sentences]


@pytest.mark.parametrize("keeps_offsets", [False, True])
def test_a_member_sees_no_trace_of_the_gold_and_the_user_loses_none(tmp_path, keeps_offsets):
    path = tmp_path / "gold.conllu"
    path.write_text("1\tDogs\tdog\tNOUN\tNNS\t_\t0\troot\t_\tChunk=B-NP\n\n" * 4)
    gold, member = list(ensemble.read(path)), Peeking()
    member.keeps_offsets = keeps_offsets
    assert compare(gold, member, segmented=True, folds=2, rules=False).members.tag_f1.max() == 0
    ensemble.write(member.tag_all(gold), path)
    assert "\tdog\tX\tNNS\t_\t0\troot" in path.read_text()


def test_a_learned_map_is_not_scored_on_what_it_learned_from(caplog):
    gold = corpus(50, unique=1)
    echo = [each.with_tags(each.forms) for each in gold]
    list(combine({"echo": echo}, gold=gold, strategy="majority", rules=False))
    assert logged_f1(caplog) < 40


@pytest.mark.parametrize("strategy", ["auto", "best", "stacking"])
def test_compare_measures_what_combine_and_train_build(caplog, strategy):
    gold = corpus(60)
    chance = random.Random(1)
    outputs = {
        name: [
            each.with_tags(
                f"x{t if chance.random() < 0.8 else chance.choice(TAGS)}" for t in each.tags
            )
            for each in gold
        ]
        for name in "abc"
    }
    list(combine(outputs, gold=gold, strategy=strategy))
    found = compare(gold, outputs, strategies=[strategy], subsets=False)
    assert found.combined.tags.f1 == pytest.approx(logged_f1(caplog), abs=0.006)
    model = Ensemble({"count": MostFrequentTagger()}, strategy)
    found = compare(gold[:40], model, strategies=[strategy], dev=gold[40:])
    model.fit(gold[:40], dev=gold[40:])
    assert found.combined.tags.f1 == pytest.approx(logged_f1(caplog), abs=0.006)


@pytest.fixture
def pretrained():
    return {"old": Frozen(MostFrequentTagger().fit(corpus(200))), "new": MostFrequentTagger()}


def test_a_member_that_has_seen_the_gold_draws_a_warning(pretrained, caplog):
    Ensemble(pretrained, "weighted", rules=False).fit(corpus(200), dev=corpus(50, 1))
    assert "old is right on 100.0% of the training gold" in caplog.text
    caplog.clear()
    Ensemble(pretrained, "weighted", rules=False).fit(corpus(200, 2), dev=corpus(50, 1))
    assert "probably trained" not in caplog.text


def test_judged_on_dev_only_its_confidences_hold(pretrained):
    model = Ensemble(pretrained, "stacking", rules=False, dev_only=["old"])
    model.fit(corpus(200), dev=corpus(400, 1))
    test = corpus(400, 2)
    tagged = list(model.tag_all(each.untagged() for each in test))
    promised = 100 * np.mean([each.confidences for each in tagged])
    assert promised == pytest.approx(evaluate(test, tagged).tags.f1, abs=4)
    found = compare(corpus(200), model, dev=corpus(100, 1), strategies=["majority"], subsets=False)
    assert len(found.combined.gold) == 100
    assert found.members.tag_f1.max() < 85


def test_dev_only_without_dev_is_refused_before_training(pretrained):
    member = counting()
    with pytest.raises(ConfigError, match=r"'old'.*--dev"):
        Ensemble(pretrained | {"new": member}, dev_only=["old"]).fit(corpus(20))
    assert member.sizes == []


def test_a_slow_member_is_trained_once_and_the_others_get_all_the_gold():
    slow, quick = counting(cross_fit=False), counting()
    Ensemble({"slow": slow, "quick": quick}, "weighted", rules=False).fit(corpus(100))
    assert (slow.sizes, quick.sizes) == ([90], [90, 100])


class CatchingUp(Counting):
    cross_fit, catches_up = False, True

    def catch_up(self, new, seen):
        self.sizes.append((len(new), len(seen)))
        return self


def test_gold_is_set_aside_beside_dev_only_for_a_member_that_catches_up():
    slow, stuck = CatchingUp(), counting(cross_fit=False)
    slow.sizes = []
    for member in (slow, stuck):
        Ensemble({"slow": member}, "weighted", rules=False).fit(corpus(100), dev=corpus(20, 1))
    assert (slow.sizes, stuck.sizes) == ([90, (10, 90)], [100])


@pytest.mark.parametrize(("in_gold", "in_dev"), [(0.4, 0.05), (0.05, 0.4)])
def test_confidences_follow_the_harder_of_dev_and_the_gold(in_gold, in_dev):
    slow = CatchingUp()
    slow.sizes = []
    model = Ensemble({"slow": slow}, "majority", rules=False)
    model.fit(corpus(2500, unique=in_gold), dev=corpus(300, 1, in_dev))
    text = corpus(300, 2, 0.4)
    output = list(model.tag_all(each.untagged() for each in text))
    confidence = np.mean([each.confidences for each in output])
    assert confidence == pytest.approx(evaluate(text, output).accuracy / 100, abs=0.03)


def test_a_member_that_joins_output_files_is_judged_out_of_fold():
    gold = corpus(60, unique=1)
    plan, held = Plan(["file"], "majority"), HeldOut.of(gold)
    votes = with_trained_member(votes_of_files(plan, held, {"file": gold}), "new", counting())
    ((_, final),) = votes.trained
    assert evaluate(gold, votes.outputs["new"]).accuracy < 40
    assert evaluate(gold, final.tag_all(each.untagged() for each in gold)).accuracy == 100


def test_a_strategy_that_cannot_be_learned_is_refused_before_training():
    member = counting()
    with pytest.raises(ConfigError, match="learns from gold"):
        Ensemble({"count": member}, "stacking", folds=0).fit(corpus(20))
    assert member.sizes == []


def test_a_trained_member_is_kept_if_frozen_and_else_named(caplog, tmp_path):
    old, gold = MostFrequentTagger().fit([[("rare", "ADV"), ("a", "X"), ("b", "X")]]), corpus(10)
    Ensemble({"old": old}, "majority", rules=False).fit(gold)
    assert "old is already trained" in caplog.text
    caplog.clear()
    old.save(tmp_path / "old.ensemble")
    table = '[members.old]\nkind = "frozen"\nmodel = "old.ensemble"\nmap = "upos"\ndev_only = true'
    (tmp_path / "c.toml").write_text(f'strategy = "majority"\nrules = false\n{table}')
    ensemble.load_config(tmp_path / "c.toml").fit(gold, dev=gold).save(tmp_path / "new.ensemble")
    (tmp_path / "old.ensemble").unlink()
    assert ensemble.load(tmp_path / "new.ensemble").tag("rare").tags == ("ADV",)
    assert "already trained" not in caplog.text


def test_a_lone_output_gets_the_segmenter_that_the_gold_teaches():
    words = [f"{a}{b}" for a in "bdkm" for b in ("al", "um", "ir", "os")]
    gold = [
        Sentence.from_tokens(
            [(f"wa{one}", ["wa", one]), (other, [other])], ["CCONJ", "NOUN", "NOUN"]
        )
        for one in words
        for other in words[:4]
    ]
    unsplit = [Sentence.from_segments(each.surfaces, ["NOUN", "NOUN"]) for each in gold]
    assert list(combine({"one": unsplit}, gold=gold[:50]))[-1].forms == gold[-1].forms


def test_the_combiner_and_its_rules_keep_urdu_words_apart():
    gold = [[("وہ", "PRON"), ("ہے", "AUX")], [("وہ", "PRON"), ("ہی", "PART")]] * 20
    blunt = [[(word, tag if tag == "PRON" else "PART") for word, tag in each] for each in gold]
    for options in ({"strategy": "stacking", "rules": False}, {"strategy": "majority"}):
        tagged = list(combine({"blunt": blunt}, gold=gold, **options))
        assert [each.tags[1] for each in tagged[:2]] == ["AUX", "PART"]


def test_a_map_adds_up_scores():
    scores = Scores(("NN", "NNS", "VB"), np.array([[0.25, 0.25, 0.5]], np.float32))
    sentence = Sentence.from_segments(["run"]).with_tags(["VB"], scores=scores)
    mapped = TagMap({"NN": ("NOUN",), "NNS": ("NOUN",), "VB": ("VERB",)}).apply(sentence).scores
    assert (mapped.labels, mapped.matrix.tolist()) == (("NOUN", "VERB"), [[0.5, 0.5]])


def test_each_fold_is_taken_from_the_winner_of_the_others():
    one = np.array([[9, 9, 9], [5, 9, 9], [5, 9, 9]])
    other = np.array([[1, 9, 9], [6, 9, 9], [6, 9, 9]])
    selection = select([one, other])
    assert (selection.best, selection.picks) == (0, [1, 0, 0])
    assert selection.spliced([0, 1, 2], ["abc", "xyz"].__getitem__) == ["x", "b", "c"]
    assert f1_of(selection.counts) == pytest.approx(11 / 27)
    assert select([one, other], margin=0.2).picks == [0, 0, 0]
