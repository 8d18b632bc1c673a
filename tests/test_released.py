"""What a release has saved must open in every later one. Never regenerate these files.

Only public import paths are used here, so that modules can move.
"""

import json
import os
import zipfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

import pytest

import ensemble
from ensemble import Sentence
from ensemble_rules import RuleSet, Tagged

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
MODELS = sorted(path.stem for path in FOLDER.glob("models/*.ensemble"))
CONFIGURATIONS = sorted(f"{path.parent.name}/{path.name}" for path in FOLDER.glob("*/*.toml"))
COLUMNS = ("starts", "ends", "sizes", "forms", "tags", "own_tags", "chunks")


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    """The models name their files by relative paths."""
    monkeypatch.chdir(FOLDER)
    monkeypatch.setenv("ENSEMBLE_NO_CACHE", "1")


def recorded(name):
    return json.loads((FOLDER / name).read_text("utf-8"))


def lines(name):
    return (FOLDER / "data" / name).read_text("utf-8").splitlines()


def options_of(value):
    """A tagger's kind and options as JSON data, with those of its parts."""
    if hasattr(value, "options"):
        return {"kind": value.kind, **options_of(value.options())}
    if isinstance(value, Mapping):
        return {key: options_of(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(options_of, value))
    if isinstance(value, str | os.PathLike):
        return os.fspath(value).removeprefix(f"{FOLDER}{os.sep}")
    return value


def without_additions(new, old):
    """`new` less the options that came after the release."""
    if isinstance(new, dict) and isinstance(old, dict):
        kept = [key for key in new if key in old or "kind" not in old]
        return {key: without_additions(new[key], old.get(key)) for key in kept}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(without_additions, new, old))
    return new


def output_of(model, given):
    if given == "raw":
        sentences = lines("input.txt")
    else:
        sentences = [Sentence.from_segments(line.split()) for line in lines("segmented.txt")]
    return [
        {
            **{name: list(getattr(sentence, name) or ()) for name in COLUMNS},
            "votes": {name: list(tags) for name, tags in (sentence.votes or {}).items()},
            "confidences": [round(float(each), 4) for each in sentence.confidences or ()],
        }
        for sentence in model.tag_all(sentences)
    ]


def retrained():
    tagger = ensemble.load_config("configurations/counting.toml")
    return ensemble.train(tagger, ensemble.read("data/gold.conllu"))


def read_rules():
    rules = RuleSet.load("data/syntax.rules")
    sentences = [
        Tagged(["The", "Minister", "#a", "12", "b", "and"], ["DET", *["NOUN"] * 4, "PART"]),
        Tagged(["قال", "الوزير", "بعد"], ["VERB", "NOUN", None], ["VBD", "DTNN", None]),
        Tagged(["بعد", "الخطة", "الوطنية", "ہے"], ["NOUN"] * 4),
    ]
    return {
        "rules": [
            {"old": r.old, "new": r.new, "if": r.conditions, "fixed": r.fixed, "broke": r.broke}
            for r in rules
        ],
        "tags": rules.apply(sentences),
    }


def saved_kinds(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("manifest.json"))["kinds"]


def opened(name):
    for module in recorded(f"models/{name}.json")["needs"] or ():
        if find_spec(module) is None:
            pytest.skip(f"{module} is not installed")
    return ensemble.load(f"models/{name}.ensemble", allow_external=True)


def runnable():
    records = FOLDER.glob("models/*.json")
    return sorted(path.stem for path in records if recorded(path)["needs"] is not None)


def assert_same_output(model, name):
    for given in ("raw", "segmented"):
        before = recorded(f"models/{name}.json")[given]
        for old, new in zip(before, output_of(model, given), strict=True):
            confidences = pytest.approx(old["confidences"], abs=0.001)
            assert new == old | {"confidences": confidences}, f"on {given} input"


@pytest.mark.parametrize("name", MODELS)
def test_a_model_opens_with_its_options(name):
    old = recorded(f"models/{name}.json")["options"]
    assert without_additions(options_of(opened(name)), old) == old


@pytest.mark.parametrize("name", runnable())
def test_a_model_tags_as_it_did(name):
    assert_same_output(opened(name), name)


@pytest.mark.parametrize("name", runnable())
def test_a_model_that_is_saved_again_tags_as_it_did(name, tmp_path):
    opened(name).save(tmp_path / "again.ensemble")
    assert_same_output(ensemble.load(tmp_path / "again.ensemble", allow_external=True), name)


@pytest.mark.parametrize("name", ["external", "command", "maps"])
def test_a_model_that_names_a_tool_needs_consent(name):
    with pytest.raises(ensemble.EnsembleError, match="allow_external"):
        ensemble.load(f"models/{name}.ensemble")


def test_the_models_cover_every_released_kind_and_strategy():
    api = recorded("api.json")
    kinds = {name.removeprefix("kind ") for name in api if name.startswith("kind ")}
    strategies = {f"strategy.{name}" for name in api["names"]["strategies"] if name != "auto"}
    saved = {name: set(saved_kinds(f"models/{name}.ensemble")) for name in MODELS}
    assert (len(kinds), len(strategies)) == (57, 14)
    assert set().union(*saved.values()) == kinds
    never_run = kinds.difference(*(saved[name] for name in runnable()))
    assert never_run == {
        *("amira", "camel", "corenlp", "farasa", "madamira"),
        *("spacy", "stanford", "treetagger"),
    }
    assert strategies <= kinds - never_run


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_a_configuration_opens_with_its_options(name):
    old = recorded("configurations.json")[name]
    assert without_additions(options_of(ensemble.load_config(name)), old) == old


@pytest.mark.parametrize("preset", ["arabic", "arabic-tweets", "fast", "generic"])
def test_a_configuration_can_change_each_member_that_a_preset_had(preset, tmp_path):
    old = recorded("configurations.json")[f"presets/{preset}.toml"]
    wrapped = "tagger" in old
    names = list((old["tagger"] if wrapped else old)["members"])
    changes = [f"{'tagger.' * wrapped}members.{name}.seed = 7" for name in names]
    path = tmp_path / "changed.toml"
    path.write_text("\n".join([f'preset = "{preset}"', *changes]))
    new = ensemble.load_config(path)
    members = (new.tagger if wrapped else new).members
    assert [members[name].seed for name in names] == [7] * len(names)


def test_a_configuration_can_remove_a_member_of_a_preset(tmp_path):
    path = tmp_path / "changed.toml"
    path.write_text('preset = "generic"\nmembers.neural = false\n')
    assert set(ensemble.preset("generic").members) - set(ensemble.load_config(path).members) == {
        "neural"
    }


@pytest.mark.parametrize("source", ["configuration", "untrained model"])
def test_training_again_gives_the_same_arabic_tags(source):
    if source == "configuration":
        model = retrained()
    else:
        model = ensemble.train(opened("untrained"), ensemble.read("data/gold.conllu"))
    # A new model need not fold the Persian and Urdu letters of the later sentences.
    pairs = zip(recorded("retrained.json")["segmented"], output_of(model, "segmented"), strict=True)
    for old, new in list(pairs)[:2]:
        assert (new["tags"], new["votes"]) == (old["tags"], old["votes"])


def test_a_rule_file_means_what_it_did():
    assert json.loads(json.dumps(read_rules())) == recorded("rules.json")


def test_the_tweet_model_tags_as_it_did():
    before = list(ensemble.read("tagged.jsonl"))
    model = ensemble.load("model.ensemble")
    for old, new in zip(before, model.tag_all(each.text for each in before), strict=True):
        assert (new.forms, new.tags, new.chunks) == (old.forms, old.tags, old.chunks)
        assert new.votes == old.votes
        assert new.confidences == pytest.approx(old.confidences, abs=0.001)


def test_the_tweet_configuration_trains_with_its_rules(examples):
    tagger = ensemble.load_config("members.toml")
    model = ensemble.train(tagger, ensemble.read(examples / "dev.conllu")).tagger
    rules = model.corrections_["mxl"].rules_
    assert isinstance(rules, RuleSet)
    assert len(rules) == 3
    assert model.tag("بعد").segments[0].votes["mxl"] == "ADP"
