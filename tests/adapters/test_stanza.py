import copy
import json
import shutil

import pytest

import ensemble
from ensemble.errors import ConfigError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import StanzaTagger
from ensemble_adapters.batching import FURTHER_LAYERS

pytest.importorskip("stanza")


@pytest.fixture(scope="module")
def trained(treebank):
    return StanzaTagger(train=True, steps=150, hidden=48, layers=FURTHER_LAYERS).fit(treebank * 8)


@pytest.fixture(scope="module")
def local(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    trained._write_models(folder)
    return folder


def test_conformance(trained, treebank):
    check_tagger(trained, treebank[:2], any_text=False)
    quick = copy.copy(trained)
    quick.layers = ["xpos"]  # The parser takes long over the check's long sentence.
    check_tagger(quick, treebank)


def test_it_learns_tokens_clitics_and_tags(trained, treebank):
    assert list(trained.tag_all(sentence.text for sentence in treebank)) == treebank


def test_it_gives_every_layer_that_its_models_have(local, treebank, tmp_path):
    folder = shutil.copytree(local, tmp_path / "copy")
    for inputs in ([each.text for each in treebank], treebank):
        results = StanzaTagger(folder=folder).tag_all(inputs)
        assert [each.layers for each in results] == [each.layers for each in treebank]
    (folder / "depparse.pt").unlink()
    result = StanzaTagger(folder=folder).tag(treebank[0].text)
    assert set(result.layers) == {"tag", "xpos", "features", "lemma"}
    assert "put depparse.pt" in StanzaTagger(folder=folder, layers=["head"]).missing()


def test_a_trained_model_is_data_and_needs_no_consent(trained, treebank, tmp_path):
    trained.save(tmp_path / "model")
    loaded = ensemble.load(tmp_path / "model")
    loaded.models_["pos"]["config"]["bert_model"] = str(tmp_path / "never-opened")
    assert loaded.tag(treebank[0].text) == treebank[0]


def test_local_files_need_consent_and_key_the_cache(local, treebank, tmp_path):
    folder = shutil.copytree(local, tmp_path / "copy")
    tagger = StanzaTagger(folder=folder, batch_size=2)
    assert tagger.tag(treebank[0].text) == treebank[0]
    tagger.save(tmp_path / "model")
    with pytest.raises(ModelError, match="allow-external"):
        ensemble.load(tmp_path / "model")
    before = tagger.fingerprint()
    (folder / "tokenize.pt").unlink()
    assert "segment = false" in tagger.missing()
    assert StanzaTagger(folder=folder, segment=False).predict(treebank)[0].tags == treebank[0].tags
    shutil.copy(folder / "mwt.pt", folder / "tokenize.pt")
    assert tagger.fingerprint() != before


@pytest.mark.parametrize(("language", "code"), [("ar", "ar"), ("zh", "zh-hans"), ("no", "nb")])
def test_the_layout_of_downloaded_models(language, code, local, treebank, tmp_path, monkeypatch):
    monkeypatch.setenv("STANZA_RESOURCES_DIR", str(tmp_path))
    assert "has no model" in StanzaTagger.requirement()
    names = ("tokenize", "mwt", "pos", "lemma", "depparse")
    for name in names:
        (tmp_path / code / name).mkdir(parents=True)
        shutil.copy(local / f"{name}.pt", tmp_path / code / name / "tiny.pt")
    entry = {name: {"tiny": {}} for name in names}
    entry["packages"] = {"default": dict.fromkeys(names, "tiny")}
    (tmp_path / "resources.json").write_text(json.dumps({language: {"alias": code}, code: entry}))
    assert StanzaTagger.requirement() is None
    assert StanzaTagger(language, tmp_path).tag(treebank[1].text).layers == treebank[1].layers
    shutil.rmtree(tmp_path / code / "lemma")
    assert StanzaTagger(language, tmp_path).tag(treebank[1].text).lemmas is None
    assert "pos,lemma" in StanzaTagger(language, tmp_path, layers=["lemma"]).missing()


def test_absent_models_give_the_step_and_download_nothing(tmp_path):
    with pytest.raises(UnavailableError, match=r"stanza\.download\(\"ar\""):
        StanzaTagger("ar", tmp_path).tag("نص")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ConfigError, match="train"):
        StanzaTagger(folder=tmp_path, train=True)
