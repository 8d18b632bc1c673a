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


def test_the_tagset_is_chosen_once_for_the_pipeline():
    nlp = spacy.blank("en")
    ruler = nlp.add_pipe("attribute_ruler")
    ruler.add([[{}]], {"TAG": "NN"})
    ruler.add([[{"LOWER": "an"}]], {"POS": "DET", "TAG": "DT"})
    texts = ["an owl", "barn owls"]
    assert [each.tags for each in SpacyTagger(nlp).tag_all(texts)] == [("DET", None), (None, None)]
    fine = SpacyTagger(nlp, tags="xpos").tag_all(texts)
    assert [each.tags for each in fine] == [("DT", "NN"), ("NN", "NN")]


def test_a_trained_parser_gives_one_tree_with_lemmas_and_features(treebank):
    from spacy.tokens import Doc
    from spacy.training import Example

    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("ar")
    nlp.add_pipe("parser", config={"min_action_freq": 1})
    gold = treebank[2]
    tree = {
        "heads": [head - 1 if head else at for at, head in enumerate(gold.heads)],
        "deps": [name.replace("root", "ROOT") for name in gold.relations],
    }
    examples = [Example.from_dict(Doc(nlp.vocab, words=list(gold.forms)), tree)]
    optimiser = nlp.initialize(lambda: examples)
    for _ in range(20):
        nlp.update(examples, sgd=optimiser)
    attributes = {"POS": "NOUN", "LEMMA": "طفل", "MORPH": "Number=Sing"}
    nlp.add_pipe("attribute_ruler").add([[{"TEXT": "الطفل"}]], attributes)
    result = SpacyTagger(nlp).tag_segments(gold.forms)
    assert (result.heads, result.relations) == (gold.heads, gold.relations)
    assert (result.lemmas[:2], result.features[:2]) == ((None, "طفل"), (None, "Number=Sing"))
    assert SpacyTagger(nlp).tag_segments(gold.forms * 3).heads.count(0) == 1


def test_the_component_sets_lemmas_and_features(treebank):
    nlp = spacy.blank("ar")
    tagger = FunctionTagger(lambda _: treebank[0], takes_text=True)
    nlp.add_pipe("tagger_ensemble").tagger = tagger
    token = nlp(treebank[0].text)[1]
    assert (token.lemma_, str(token.morph)) == ("ولد", "Number=Sing")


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
