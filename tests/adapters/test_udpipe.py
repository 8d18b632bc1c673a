import pytest

from ensemble.errors import InputError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import UDPipeTagger

pytest.importorskip("ufal.udpipe")


@pytest.fixture(scope="module")
def trained(gold):
    return UDPipeTagger(iterations=3, epochs=1).fit(gold * 8)


def test_conformance(trained, gold):
    check_tagger(trained, gold)


def test_conformance_without_a_tokeniser(gold):
    check_tagger(UDPipeTagger(segment=False, iterations=2), gold, fit=True)


def test_training_is_repeatable(gold):
    first, second = (UDPipeTagger(segment=False, iterations=2).fit(gold) for _ in range(2))
    assert first.model_ == second.model_


def test_a_model_file_splits_clitics_and_tags(trained, gold, tmp_path):
    path = tmp_path / "tiny.udpipe"
    path.write_bytes(trained.model_)
    tagger = UDPipeTagger(path)
    assert not tagger.trainable
    assert list(tagger.tag_all(sentence.text for sentence in gold)) == gold


def test_bad_models_and_gold_are_explained(gold, tmp_path):
    path = tmp_path / "model.udpipe"
    with pytest.raises(UnavailableError, match="does not exist"):
        UDPipeTagger(path).tag("نص")
    path.write_text("not a model")
    with pytest.raises(ModelError, match="not a UDPipe 1 model"):
        UDPipeTagger(path).tag("نص")
    with pytest.raises(InputError, match="no fully tagged"):
        UDPipeTagger().fit([gold[0].untagged()])
