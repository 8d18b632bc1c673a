import pytest

from ensemble.errors import ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble.pipeline.ensemble import Ensemble
from ensemble_adapters import FunctionTagger, NltkTagger, SpacyTagger

spacy = pytest.importorskip("spacy")


@pytest.fixture(scope="module")
def pipeline():
    nlp = spacy.blank("en")
    ruler = nlp.add_pipe("attribute_ruler")
    ruler.add([[{}]], {"POS": "NOUN", "TAG": "NN"})
    ruler.add([[{"LOWER": "the"}]], {"POS": "DET", "TAG": "DT"})
    return nlp


def test_a_saved_pipeline_conforms_and_gives_both_tags(pipeline, tmp_path):
    pipeline.to_disk(tmp_path)
    tagger = SpacyTagger(folder=tmp_path)
    check_tagger(tagger)
    result = tagger.tag("The  cat's")
    assert result.forms == ("The", "cat", "'s")
    assert (result.tags, result.own_tags) == (("DET", "NOUN", "NOUN"), ("DT", "NN", "NN"))


def test_a_trained_tagger_with_no_upos_gives_its_own_tags(gold, tmp_path):
    from spacy.tokens import Doc
    from spacy.training import Example

    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("ar")
    nlp.add_pipe("tagger")
    examples = [
        Example.from_dict(Doc(nlp.vocab, words=list(s.forms)), {"tags": list(s.tags)}) for s in gold
    ]
    optimiser = nlp.initialize(lambda: examples)
    for _ in range(25):
        nlp.update(examples, sgd=optimiser)
    tagger = SpacyTagger(nlp)
    check_tagger(tagger, gold)
    assert tagger.tag_segments(gold[0].forms).tags == gold[0].tags
    with pytest.raises(ModelError, match="name or folder"):
        tagger.save(tmp_path / "model")


def test_an_absent_pipeline_gives_the_step():
    with pytest.raises(UnavailableError, match="python -m spacy download xx_absent_sm"):
        SpacyTagger("xx_absent_sm").tag("text")


def test_a_fitted_ensemble_is_a_component_that_is_saved_with_the_pipeline(gold, tmp_path):
    members = {method: NltkTagger(method) for method in ("tnt", "crf")}
    Ensemble(members, strategy="majority", folds=2).fit(gold * 3).save(tmp_path / "model")
    nlp = spacy.blank("ar")
    nlp.add_pipe("tagger_ensemble", config={"model": str(tmp_path / "model"), "segment": False})
    nlp.to_disk(tmp_path / "pipeline")
    (tmp_path / "model").unlink()
    empty, document = spacy.load(tmp_path / "pipeline").pipe(["", "نام  الطفل في المدرسة."])
    assert len(empty) == 0
    assert [token.pos_ for token in document] == ["VERB", "", "NOUN", "ADP", "NOUN", "PUNCT"]


def test_a_token_with_clitics_gets_the_tag_of_its_stem():
    segments = (("و", "CCONJ"), ("بيت", "NOUN"), ("ه", "PRON"))
    nlp = spacy.blank("ar")
    nlp.add_pipe("tagger_ensemble").tagger = FunctionTagger(lambda _: [segments], takes_text=True)
    (token,) = nlp("وبيته")
    assert (token.pos_, token._.segments) == ("NOUN", segments)
