import pytest

from ensemble.errors import InputError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import UDPipeTagger

pytest.importorskip("ufal.udpipe")


def test_conformance(udpipe_file, gold):
    check_tagger(UDPipeTagger(udpipe_file), gold[:2])


def test_conformance_without_a_tokeniser(gold):
    check_tagger(UDPipeTagger(segment=False, iterations=2), gold, fit=True)


def test_training_is_repeatable(gold):
    first, second = (UDPipeTagger(segment=False, iterations=2).fit(gold) for _ in range(2))
    assert first.model_ == second.model_


def test_a_model_file_splits_clitics_and_gives_every_layer(udpipe_file, treebank):
    tagger = UDPipeTagger(udpipe_file)
    assert not tagger.trainable
    for inputs in ([each.text for each in treebank], treebank):
        results = list(tagger.tag_all(inputs))
        assert results == treebank
        assert [each.layers for each in results] == [each.layers for each in treebank]
    lemmatiser = UDPipeTagger(udpipe_file, layers=["lemma"])
    assert set(lemmatiser.tag(treebank[0].text).layers) == {"tag", "lemma"}


def test_it_learns_only_the_layers_that_are_named(treebank, gold):
    tagger = UDPipeTagger(segment=False, iterations=2)
    assert set(tagger.fit(treebank).predict(gold)[0].layers) == {"tag"}
    with pytest.raises(InputError, match="'lemma', which the gold does not have"):
        UDPipeTagger(layers=["lemma"]).fit(gold)


def test_bad_models_and_gold_are_explained(gold, tmp_path):
    path = tmp_path / "model.udpipe"
    with pytest.raises(UnavailableError, match="does not exist"):
        UDPipeTagger(path).tag("نص")
    path.write_text("not a model")
    with pytest.raises(ModelError, match="not a UDPipe 1 model"):
        UDPipeTagger(path).tag("نص")
    with pytest.raises(InputError, match="no fully tagged"):
        UDPipeTagger().fit([gold[0].untagged()])
