import inspect
import random
import re

import pytest

from ensemble import Ensemble, EnsembleError, Tagger, load_config, preset
from ensemble.core import registry
from ensemble.errors import ConfigError, UnavailableError
from ensemble.pipeline.configuration import preset_summaries
from ensemble.taggers.papers import MostFrequentTagger

FULL = """
strategy = "backoff:tnt"
folds = 3
on_error = "abstain"
rules = { max_rules = 50 }
chunker = { kind = "chunker" }

[members.tnt]
kind = "nltk"
method = "tnt"
rules = false

[members.linear]
kind = "linear"
knowledge = [{ kind = "gazetteer", files = ["names.txt"] }]
on_error = "stop"

[members.earlier]
kind = "file"
path = ["out/a.txt"]
map = "stanford"
"""


@pytest.fixture
def configured(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "c.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "c.toml")

    return load


def test_every_key_reaches_the_ensemble(configured, tmp_path):
    model = configured(FULL)
    assert (model.strategy, model.folds, model.chunker.kind) == ("backoff:tnt", 3, "chunker")
    assert model.on_error == {"tnt": "abstain", "linear": "stop", "earlier": "abstain"}
    assert (model.rules["tnt"], model.rules["linear"].max_rules) == (False, 50)
    assert model.maps == {"earlier": "stanford"}
    assert model.members["earlier"].path == [str(tmp_path / "out" / "a.txt")]
    assert model.members["linear"].knowledge[0].files == [str(tmp_path / "names.txt")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows(configured, encoding):
    model = configured('[members.kind]\r\nkind = "mxl"', encoding)
    assert list(model.members) == ["kind"]


def test_a_lone_tagger_and_nested_ensembles(configured):
    assert configured('kind = "nltk"\nmethod = "tnt"').method == "tnt"
    model = configured('[members.a]\npreset = "fast"\n[members.b.members.c]\nkind = "mxl"')
    assert all(isinstance(member, Ensemble) for member in model.members.values())
    assert list(model.members["b"].members) == ["c"]


def test_a_preset_is_overlaid(configured):
    segmenter, tagger = preset("fast").members
    start = 'preset = "fast"\nfolds = 2\n'
    model = configured(f'{start}[members.{tagger}]\nseed = 7\n[members.added]\nkind = "mxl"')
    assert (list(model.members), model.folds) == ([segmenter, tagger, "added"], 2)
    assert model.members[tagger].seed == 7
    assert model.members[tagger].knowledge
    model = configured(f'{start}[members]\n{segmenter} = false\n{tagger} = {{ kind = "mxl" }}')
    assert {name: each.kind for name, each in model.members.items()} == {tagger: "mxl"}


@pytest.mark.parametrize("name", preset_summaries())
def test_each_preset_loads_and_has_a_summary(name):
    assert preset(name).trainable
    assert preset_summaries()[name].endswith(".")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has no `kind`"),
        ("\n\nfolds = ", "not valid TOML"),
        ("\n\nfolds = ?\n", "line 3"),
        ('preset = "fats"', "unknown preset 'fats' (did you mean 'fast'?)"),
        ("[members]", "members: "),
        ('[members]\na = "mxl"', "members.a: it must be a table"),
        ('[members.a]\nmethod = "tnt"', "member 'a': it has no `kind`"),
        ("[members.a]\nkind = 1", "member 'a': `kind` must be one of"),
        ('[members.a]\nkind = "lineal"', "unknown kind 'lineal' (did you mean 'linear'?)"),
        ('[members.a]\nkind = "clusters"', "the kind 'clusters' does not belong here"),
        ('[members.a]\nkind = "nltk"\nmetod = "tnt"', "option 'metod' (did you mean 'method'?)"),
        ('[members.a]\nkind = "nltk"\nmethod = "hmm"', "option 'method' is 'hmm'"),
        ('[members.a]\nkind = "file"', "file needs the option 'path'"),
        ('[members.a]\nkind = "command"\ncommand = "ls"', 'it takes a list, such as ["ls"]'),
        ('[members.a]\nkind = "linear"\nknowledge = ["counts"]', '{ kind = "NAME" }'),
        ('[members.a]\nkind = "mxl"\non_error = "skip"', "members.a.on_error: "),
        ('[members.a]\nkind = "mxl"\nmap = "pen"', "member 'a': unknown tagset 'pen'"),
        ('[members.a]\nkind = "mxl"\nmap = "no.tsv"', "no.tsv does not exist"),
        ('[members.a]\nkind = "mxl"\nrules = { most = 1 }', "unknown correction option 'most'"),
        ('[members.a]\nkind = "segmenter"', "needs a member that gives tags"),
        ('maps = { a = "penn" }\n[members.a]\nkind = "mxl"', "as `map` in its member's table"),
        ('strategy = "vote"\n[members.a]\nkind = "mxl"', "unknown strategy 'vote'"),
        ('strategy = "best:b"\n[members.a]\nkind = "mxl"', "unknown member 'b'"),
        ('fold = 2\n[members.a]\nkind = "mxl"', "(did you mean 'folds'?)"),
        ('folds = 1\n[members.a]\nkind = "mxl"', "folds must be at least 2"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(configured, text, message):
    with pytest.raises(ConfigError, match=rf"c\.toml: .*{re.escape(message)}"):
        configured(text)


@pytest.mark.parametrize(
    ("text", "some"),
    [
        ('kind = "?"', {"linear", "nltk", "ensemble"}),
        ('kind = "linear"\nknowledge = [{ kind = "?" }]', {"analyser", "clusters"}),
        ('chunker = { kind = "?" }\n[members.a]\nkind = "mxl"', {"chunker"}),
    ],
)
def test_only_kinds_that_fit_the_place_are_offered(configured, text, some):
    with pytest.raises(ConfigError) as caught:
        configured(text)
    offered = set(str(caught.value).partition("choose from: ")[2].split(", "))
    assert offered & {"linear", "nltk", "ensemble", "analyser", "clusters", "chunker"} == some
    assert not offered & {"labeller", "tagmap", "strategy.best", "combiner.tags", "correction"}


def test_each_kind_names_a_class_of_that_kind():
    assert [registry.resolve(kind).kind for kind in registry.kinds()] == registry.kinds()


def test_a_broken_plug_in_is_named_and_hides_no_other(configured, monkeypatch):
    monkeypatch.setattr(registry, "_plugins", lambda: {"bad": "absent:X", "odd": "json:loads"})
    with pytest.raises(UnavailableError, match=r"'bad' cannot be loaded.*absent"):
        configured('kind = "bad"')
    with pytest.raises(ConfigError, match="json:loads, which is not a tagger"):
        configured('kind = "odd"')
    with pytest.raises(ConfigError, match=r"choose from: .*linear"):
        configured('kind = "?"')


def test_the_manuals_examples_load(configured, examples, tmp_path):
    MostFrequentTagger().fit([[("a", "X")]]).save(tmp_path / "news.ensemble")
    page = (examples.parent / "docs" / "configuration.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert blocks
    assert all(isinstance(configured(block), Tagger) for block in blocks)


def test_any_text_gives_a_tagger_or_our_error(configured, damage):
    draw, outcomes = random.Random(0), set()
    for _ in range(200):
        try:
            outcomes.add(type(configured(damage(draw, FULL, ["[", "]", "{", ".", "[" * 2000]))))
        except EnsembleError:
            outcomes.add(None)
    assert outcomes == {Ensemble, None}


def test_any_value_of_any_option_gives_a_tagger_or_our_error(configured):

    values = ["0", "-1", "nan", "true", '""', '"~nobody/\\u0000"', "[]", "[[1]]", '[""]', "{}"]
    values += ['{ kind = "mxl" }', '{ kind = "counts" }', '{ a = "b" }', "1979-05-27"]
    draw, outcomes = random.Random(0), set()
    for kind in registry.kinds():
        component = registry.resolve(kind)
        parameters = inspect.signature(component).parameters
        for _ in range(12 if issubclass(component, Tagger) else 0):
            names = [name for name, each in parameters.items() if each.default is each.empty]
            names += draw.sample([*parameters, "preset", "members"], 1)
            lines = {name: f"{name} = {draw.choice(values)}" for name in names}
            try:
                configured("\n".join([f'kind = "{kind}"', *lines.values()]))
                outcomes.add("built")
            except EnsembleError:
                outcomes.add("refused")
    assert outcomes == {"built", "refused"}
