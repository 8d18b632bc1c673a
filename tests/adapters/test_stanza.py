import json
import shutil

import pytest

import ensemble
from ensemble.errors import ConfigError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import StanzaTagger

pytest.importorskip("stanza")


@pytest.fixture(scope="module")
def trained(gold):
    return StanzaTagger(train=True, steps=150, hidden=48).fit(gold * 8)


@pytest.fixture(scope="module")
def local(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    trained._write_models(folder)
    return folder


def test_conformance(trained, gold):
    check_tagger(trained, gold)


def test_it_learns_tokens_clitics_and_tags(trained, gold):
    assert list(trained.tag_all(sentence.text for sentence in gold)) == gold


def test_a_trained_model_is_data_and_needs_no_consent(trained, gold, tmp_path):
    trained.save(tmp_path / "model")
    loaded = ensemble.load(tmp_path / "model")
    loaded.models_["pos"]["config"]["bert_model"] = str(tmp_path / "never-opened")
    assert loaded.tag(gold[0].text) == gold[0]


def test_local_files_need_consent_and_key_the_cache(local, gold, tmp_path):
    folder = shutil.copytree(local, tmp_path / "copy")
    tagger = StanzaTagger(folder=folder, batch_size=2)
    assert tagger.tag(gold[0].text) == gold[0]
    tagger.save(tmp_path / "model")
    with pytest.raises(ModelError, match="allow-external"):
        ensemble.load(tmp_path / "model")
    before = tagger.fingerprint()
    (folder / "tokenize.pt").unlink()
    assert "segment = false" in tagger.missing()
    assert StanzaTagger(folder=folder, segment=False).predict(gold)[0].tags == gold[0].tags
    shutil.copy(folder / "mwt.pt", folder / "tokenize.pt")
    assert tagger.fingerprint() != before


def test_the_layout_of_downloaded_models(local, gold, tmp_path):
    names = ("tokenize", "mwt", "pos")
    for name in names:
        (tmp_path / "ar" / name).mkdir(parents=True)
        shutil.copy(local / f"{name}.pt", tmp_path / "ar" / name / "tiny.pt")
    entry = {name: {"tiny": {}} for name in names}
    entry["packages"] = {"default": dict.fromkeys(names, "tiny")}
    (tmp_path / "resources.json").write_text(json.dumps({"ar": entry}))
    assert StanzaTagger("ar", tmp_path).tag(gold[1].text) == gold[1]


def test_absent_models_give_the_step_and_download_nothing(tmp_path):
    with pytest.raises(UnavailableError, match=r"stanza\.download\(\"ar\""):
        StanzaTagger("ar", tmp_path).tag("نص")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ConfigError, match="train"):
        StanzaTagger(folder=tmp_path, train=True)
