"""CAMeL Tools' models cannot be installed with the tests, so a tiny package stands in for it."""

import json
import sys

import pytest

from ensemble.errors import UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import CamelTagger

DISAMBIGUATOR = """
from types import SimpleNamespace as Item

def analyses(word):
    features = {"pos": "noun", "prc2": "wa_conj" if word[0] == "و" else "0"}
    features |= {"lex": "كِتاب_1", "gen": "m", "num": "s", "per": "na"}
    return [Item(analysis=features)] if word.isalpha() else []

class MLEDisambiguator:
    pretrained = classmethod(lambda cls, name: cls())

    def disambiguate(self, words):
        return [Item(word=word, analyses=analyses(word)) for word in words]

class BERTUnfactoredDisambiguator(MLEDisambiguator):
    def disambiguate_sentences(self, rows):
        return [self.disambiguate(row) for row in rows]
"""
MODULES = {
    "__init__": "",
    "disambig/mle": DISAMBIGUATOR,
    "disambig/bert": DISAMBIGUATOR,
    "morphology/analyzer": "Analyzer = None",
    "morphology/database": "MorphologyDB = None",
}
DATA = {"DisambigMLE": "calima-msa-r13", "DisambigBertUnfactored": "msa"}


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name, code in MODULES.items():
        path = tmp_path / "camel_tools" / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(code, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("CAMELTOOLS_DATA", str(tmp_path))
    yield tmp_path
    for name in [name for name in sys.modules if name.startswith("camel_tools")]:
        del sys.modules[name]


def write_catalogue(home):
    components = {part: {"datasets": {name: {"path": name}}} for part, name in DATA.items()}
    (home / "catalogue.json").write_text(json.dumps({"components": components}))


def test_nothing_is_imported_until_the_data_is_there(home):
    with pytest.raises(UnavailableError, match="camel_data -u"):
        CamelTagger(database=home / "camel_tools" / "__init__.py").tag("نص")
    write_catalogue(home)
    with pytest.raises(UnavailableError, match="camel_data -i disambig-bert-unfactored-egy"):
        CamelTagger("bert", "egy").tag("نص")
    assert CamelTagger.requirement() == "run `camel_data -i disambig-mle-calima-msa-r13`"
    assert "camel_tools" not in sys.modules


@pytest.mark.parametrize("method", ["mle", "bert"])
def test_it_conforms_and_abstains_without_an_analysis(method, home, gold):
    write_catalogue(home)
    for name in DATA.values():
        (home / "data" / name).mkdir(parents=True)
        (home / "data" / name / "model.json").write_text("{}")
    assert CamelTagger.requirement() is None
    check_tagger(CamelTagger(method), gold)
    result = CamelTagger(method).tag("وكتاب 3.5")
    assert (result.forms, result.tags) == (("و", "كتاب", "3.5"), ("wa_conj", "noun", None))
    assert (result.lemmas[1], result.features[1]) == ("كِتاب", "Gender=Masc|Number=Sing")


def test_a_model_of_the_other_method_is_explained():
    assert 'method = "bert"' in CamelTagger(model="egy").missing()
    assert 'method = "mle"' in CamelTagger("bert", "calima-egy-r13").missing()
