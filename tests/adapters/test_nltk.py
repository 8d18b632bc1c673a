import json
import random
import subprocess
import sys

import joblib
import pytest

import ensemble
from ensemble import Sentence
from ensemble.errors import ConfigError, InputError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble.pipeline.ensemble import Ensemble
from ensemble_adapters import AsNltk, NltkTagger

METHODS = ("perceptron", "tnt", "ngram", "crf")


@pytest.mark.parametrize("method", METHODS)
def test_conformance(method, gold):
    check_tagger(NltkTagger(method), gold, fit=True)


@pytest.mark.parametrize("method", METHODS)
def test_it_learns_and_ignores_diacritics(method, gold):
    tagger = NltkTagger(method).fit(gold * 20)
    result = tagger.tag_segments(["نَامَ", "الطِّفْلُ", "فِي", "المَدْرَسَةِ", "."])
    assert result.tags == ("VERB", "NOUN", "ADP", "NOUN", "PUNCT")
    assert result.forms[0] == "نَامَ"


def test_tnt_guesses_unknown_words_in_a_very_long_sentence(gold):
    result = NltkTagger("tnt").fit(gold).tag_segments(["الجامعة"] * 20_000)
    assert set(result.tags) <= {tag for sentence in gold for tag in sentence.tags}
    assert len(result.tags) == 20_000


def test_tnt_rebuilt_from_counts_is_the_tnt_of_the_corpus():
    from nltk.tag.tnt import TnT

    chance = random.Random(1)
    rows = [
        [(f"w{chance.randrange(60)}", chance.choice("ABC")) for _ in range(chance.randint(1, 9))]
        for _ in range(150)
    ]
    ours = NltkTagger("tnt").fit(Sentence.from_segments(*zip(*r, strict=True)) for r in rows[:100])
    theirs = TnT()
    theirs.train(rows[:100])
    words = [[word for word, _ in row] + ["new7"] for row in rows[100:]]
    assert AsNltk(ours).tag_sents(words) == theirs.tag_sents(words)


def test_training_leaves_the_global_generator_alone(gold):
    before = random.getstate()
    NltkTagger("perceptron").fit(gold)
    assert random.getstate() == before


def test_models_do_not_follow_the_hash_seed():
    code = f"""
from ensemble import Sentence
from ensemble_adapters import NltkTagger
gold = [Sentence.from_segments(["a", "b", w], [t, "X", t]) for w in "cde" for t in ("N", "V")] * 3
print([NltkTagger(method).fit(gold).fingerprint() for method in {METHODS}])
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env={"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_a_member_in_use_can_go_to_a_worker(gold):
    tagger = NltkTagger("crf").fit(gold)
    expected = tagger.predict(gold)
    assert joblib.Parallel(2)([joblib.delayed(tagger.predict)(gold)]) == [expected]


def test_the_pretrained_tagger_is_read_from_nltks_data(tmp_path, monkeypatch):
    import nltk

    monkeypatch.setattr(nltk.data, "path", [str(tmp_path)])
    tagger = NltkTagger("pretrained")
    with pytest.raises(UnavailableError, match=r"nltk\.downloader averaged_perceptron_tagger_eng"):
        tagger.tag("Dogs bark")
    folder = tmp_path / "taggers" / "averaged_perceptron_tagger_eng"
    folder.mkdir(parents=True)
    lexicon = {"bark": "VBP", "``": "``", "''": "''", "(": "("}
    parts = {"weights": {"bias": {"NN": 1.0}}, "tagdict": lexicon, "classes": ["NN", "VBP"]}
    for name, part in parts.items():
        (folder / f"{folder.name}.{name}.json").write_text(json.dumps(part))
    check_tagger(tagger)
    assert (tagger.trainable, tagger.tagset) == (False, "penn")
    assert tagger.tag('"Dogs bark" (').tags == ("``", "NN", "VBP", "''", "(")
    before = tagger.fingerprint()
    (folder / f"{folder.name}.tagdict.json").write_text("{}")
    assert tagger.fingerprint() != before


def backoff_chain(rows):
    from nltk import tag

    tagger = tag.RegexpTagger([(r"\d+", "NUM")], tag.DefaultTagger("X"))
    tagger = tag.AffixTagger(rows, affix_length=2, min_stem_length=1, backoff=tagger)
    tagger = tag.BigramTagger(rows, backoff=tag.UnigramTagger(rows[:2], backoff=tagger))
    return tag.NgramTagger(4, rows, backoff=tagger)


def perceptron(rows):
    from nltk.tag import PerceptronTagger

    tagger = PerceptronTagger(load=False)
    tagger.train(rows)
    return tagger


@pytest.mark.parametrize("make", [backoff_chain, perceptron])
def test_a_users_tagger_is_saved_as_data(make, gold, tmp_path):
    theirs = make([list(zip(each.forms, each.tags, strict=True)) for each in gold])
    check_tagger(NltkTagger(theirs), gold)
    NltkTagger(tagger=theirs).save(tmp_path / "model")
    rows = [*(list(each.forms) for each in gold), ["الجامعة", "12", "ال", "z"]]
    assert AsNltk(ensemble.load(tmp_path / "model")).tag_sents(rows) == theirs.tag_sents(rows)


def test_any_other_tagger_is_saved_by_its_name(gold, tmp_path):
    code = "from nltk.tag import tnt\ntagger = tnt.TnT()\ntagger.train([[('a', 'DET')]])\n"
    (tmp_path / "own_tnt.py").write_text(code)
    NltkTagger(tagger="own_tnt:tagger", folder=tmp_path).save(tmp_path / "model")
    with pytest.raises(ModelError, match=r"own_tnt:tagger.*allow-external"):
        ensemble.load(tmp_path / "model")
    assert ensemble.load(tmp_path / "model", allow_external=True).tag("a").tags == ("DET",)
    unnamed = NltkTagger(tagger=sys.modules["own_tnt"].tagger)
    check_tagger(unnamed)
    with pytest.raises(ModelError, match="module:name"):
        unnamed.save(tmp_path / "model")


def test_misuse_is_explained(gold):
    with pytest.raises(ConfigError, match="did you mean 'tnt'"):
        NltkTagger("tntt")
    with pytest.raises(ModelError, match="not trained"):
        NltkTagger().predict(gold)
    with pytest.raises(InputError, match="no tagged sentence"):
        NltkTagger().fit([gold[0].untagged()])


def test_a_fitted_ensemble_is_an_nltk_tagger(gold):
    from nltk.tag.api import TaggerI

    members = {method: NltkTagger(method) for method in ("tnt", "crf")}
    tagger = AsNltk(Ensemble(members, strategy="majority", folds=2).fit(gold * 3))
    assert isinstance(tagger, TaggerI)
    assert tagger.accuracy([list(zip(s.forms, s.tags, strict=True)) for s in gold]) == 1
    with pytest.raises(TypeError, match="got a string"):
        tagger.tag("نام الطفل")
