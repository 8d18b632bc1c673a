import random

import pytest

from ensemble import Ensemble, Sentence, Tagger, evaluate, load, read
from ensemble.combiners.strategies.names import NAMES
from ensemble.errors import ConfigError, InputError, MemberError, ModelError
from ensemble.knowledge import Clusters
from ensemble.storage import digest
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.taggers.papers import MostFrequentTagger, MxlTagger
from ensemble_adapters import NltkTagger


@pytest.fixture(scope="module")
def gold(examples):
    return list(read(examples / "gold.conllu"))


@pytest.fixture(scope="module")
def texts(examples):
    return [sentence.text for sentence in read(examples / "text.txt")]


def members():
    return {
        "segmenter": Segmenter(),
        "linear": LinearTagger(),
        "tnt": NltkTagger("tnt"),
        "mxl": MxlTagger(),
    }


@pytest.fixture(scope="module")
def model(gold):
    return Ensemble(members(), "stacking", folds=2).fit(gold)


def test_it_segments_and_tags_raw_text(model, examples):
    sentence = model.tag("وقال الوزير إن كتابه سيصدر")
    assert sentence.surfaces == sentence.text.split()
    assert (sentence.forms[:2], sentence.tags[:2]) == (("و", "قال"), ("CCONJ", "VERB"))
    assert all(set(each.votes) == {"linear", "tnt", "mxl"} for each in sentence.segments)
    assert all(0 < each.confidence <= 1 for each in sentence.segments)
    dev = list(read(examples / "dev.conllu"))
    assert evaluate(dev, model.tag_all(each.text for each in dev)).tags.f1 > 70


def test_given_segments_are_kept_and_given_tags_ignored(model, gold):
    assert model.tag_segments(["وقال", "الوزير"]).forms == ("وقال", "الوزير")
    wrong = [each.with_tags(["X"] * len(each.forms)) for each in gold[:5]]
    assert list(model.tag_all(wrong)) == list(model.tag_all(each.untagged() for each in gold[:5]))


@pytest.mark.parametrize("strategy", NAMES)
def test_neither_the_batch_nor_saving_changes_the_result(strategy, gold, texts, tmp_path):
    quick = {"linear": LinearTagger(), "mxl": MxlTagger(), "frequent": MostFrequentTagger()}
    model = Ensemble(quick, strategy, folds=2, rules=False).fit(gold[:25])
    mixed = [*texts[:6], "", gold[30].untagged(), *texts[6:9]]
    together = list(model.tag_all(mixed))
    assert [next(model.tag_all([each])) for each in mixed] == together
    assert list(model.tag_all(mixed[::-1])) == together[::-1]
    model.save(tmp_path / "model")
    assert list(load(tmp_path / "model").tag_all(mixed)) == together


def test_explaining_changes_no_tag(model, texts):
    explained = list(model.explaining().tag_all(texts))
    assert explained == list(model.tag_all(texts))
    assert all(all(each.explanations) for each in explained)
    assert model.tag(texts[0]).explanations is None


def test_the_job_count_changes_nothing(model, gold):
    twice = Ensemble(members(), "stacking", folds=2, cache=False).fit(gold, jobs=2)
    assert digest(twice.with_options(cache=True)) == digest(model.with_options())
    assert digest(twice.tags_) == digest(model.tags_)


def test_the_hash_seed_changes_nothing(cli, examples, tmp_path):
    ties = tmp_path / "ties.txt"
    ties.write_text("علم/NOUN\nعلم/VERB\n", encoding="utf-8")
    results = []
    for seed in "12":
        env, path = {"PYTHONHASHSEED": seed, "ENSEMBLE_NO_CACHE": "1"}, tmp_path / seed
        gold = examples / "corrected.conllu"
        cli("train", gold, ties, "-c", examples / "members.toml", "-o", path, env=env)
        tagged = cli("tag", "-m", path, "--explain", stdin="علم الوزير بوصولها", env=env)
        outputs = sorted((examples / "outputs").iterdir())
        combined = cli("combine", *outputs, "--gold", gold, "--explain", env=env)
        results.append((path.read_bytes(), tagged.stdout, combined.stdout))
    assert results[0] == results[1]


class Memoriser(Tagger):
    """Right on what it was trained on, and wrong on all else."""

    trainable = True

    def fit(self, sentences):
        self.seen_ = {each.text: each.tags for each in sentences}
        return self

    def predict(self, sentences):
        return [s.with_tags(self.seen_.get(s.text, ["X"] * len(s.forms))) for s in sentences]


class BySuffix(Tagger):
    def predict(self, sentences):
        return [
            s.with_tags("VERB" if f.endswith("s") else "NOUN" for f in s.forms) for s in sentences
        ]


def toy_gold(count, seed):
    """A word in -s is a verb nine times in ten."""
    draw = random.Random(seed)
    tags = [draw.choices(["NOUN", "VERB"], k=5) for _ in range(count)]
    return [
        Sentence.from_segments(
            [
                f"w{draw.randrange(10**9)}" + "s" * ((tag == "VERB") == (draw.random() < 0.9))
                for tag in row
            ],
            row,
        )
        for row in tags
    ]


@pytest.mark.parametrize("strategy", ["auto", "confidence", "stacking"])
def test_members_are_judged_on_what_they_were_not_trained_on(strategy):
    given = {"memory": Memoriser(), "suffix": BySuffix()}
    model = Ensemble(given, strategy).fit(toy_gold(200, 0))
    test = toy_gold(100, 1)
    tagged = list(model.tag_all(test))
    assert evaluate(test, tagged).tags.f1 > 85
    assert sum(sum(each.confidences) for each in tagged) / 500 == pytest.approx(0.9, abs=0.05)
    assert not hasattr(given["memory"], "seen_")
    assert len(model.members_["memory"].seen_) == 200


def test_members_never_train_on_dev():
    model = Ensemble({"memory": Memoriser(), "suffix": BySuffix()}, folds=0)
    model.fit(toy_gold(5, 0), dev=toy_gold(50, 1))
    assert len(model.members_["memory"].seen_) == 5
    assert model.tag("runs").tags == ("VERB",)


def test_ensembles_nest(gold, texts, tmp_path):
    inner = Ensemble({"mxl": MxlTagger(), "linear": LinearTagger()}, "average", folds=2)
    outer = Ensemble(
        {"inner": inner, "frequent": MostFrequentTagger()}, "chain:inner", folds=2, rules=False
    )
    outer.fit(gold[:30]).save(tmp_path / "model")
    tagged = list(load(tmp_path / "model").tag_all(texts))
    assert tagged == list(outer.tag_all(texts))
    assert [each.tags for each in tagged] == [
        each.tags for each in inner.fit(gold[:30]).tag_all(texts)
    ]


def test_fitting_again_forgets_the_first_gold(gold):
    def new():
        return Ensemble({"a": MxlTagger(), "b": MostFrequentTagger()}, "weighted", folds=2)

    assert digest(new().fit(toy_gold(20, 0)).fit(gold[:10])) == digest(new().fit(gold[:10]))


def test_one_sentence_of_gold_is_enough(gold):
    model = Ensemble({"a": MxlTagger(), "b": MostFrequentTagger()}).fit(gold[:1])
    assert model.tag(gold[0].text).tags == gold[0].tags


def test_misuse(gold):
    with pytest.raises(TypeError, match="members are named"):
        Ensemble([BySuffix()])
    with pytest.raises(ConfigError, match="not a tagger"):
        Ensemble({"a": str.split})
    with pytest.raises(ConfigError, match="unknown member 'b'"):
        Ensemble({"a": BySuffix()}, on_error={"b": "abstain"})
    with pytest.raises(ModelError, match=r"call fit\(\) first"):
        Ensemble({"a": LinearTagger()}).tag("نام")
    with pytest.raises(ConfigError, match="learns from gold"):
        Ensemble({"a": BySuffix()}, "stacking").tag("نام")
    with pytest.raises(InputError, match="no tagged sentence"):
        Ensemble({"a": LinearTagger()}).fit(each.raw() for each in gold)


def test_a_failure_in_training_names_the_member(gold):
    class Frail(Memoriser):
        def fit(self, sentences):
            raise ZeroDivisionError("no luck")

    with pytest.raises(MemberError, match="'frail' failed in training: ZeroDivisionError"):
        Ensemble({"frail": Frail()}).fit(toy_gold(5, 0))


@pytest.mark.parametrize("trainable", [True, False])
def test_a_models_member_joins_another_ensemble_unharmed(gold, examples, trainable):
    first = Ensemble({"linear": LinearTagger([Clusters(sizes=[8])])}, rules=False, folds=2)
    member = first.fit(gold, unlabelled=[examples / "text.txt"]).members_["linear"]
    member.trainable = trainable
    before = digest(member)
    Ensemble({"old": member}, rules=False, folds=2).fit(gold)
    assert digest(member) == before
