import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ensemble
from ensemble.errors import ConfigError, MemberError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble.pipeline.configuration import load_config
from ensemble_adapters import FunctionTagger


@pytest.mark.parametrize(
    ("function", "takes_text"),
    [
        (lambda words: ["N"] * len(words), False),
        (lambda words: ((word, "N") for word in words), False),
        (lambda text: [(word, "N") for word in text.split()], True),
        (
            lambda text: [[(part, "N") for part in (w[:1], w[1:]) if part] for w in text.split()],
            True,
        ),
    ],
)
def test_each_shape_of_answer_conforms(function, takes_text, gold):
    check_tagger(FunctionTagger(function, takes_text=takes_text), gold)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda _: ["NOUN", "PRON"], "2 tags for 1 segments"),
        (lambda _: None, "returned None"),
        (lambda _: [7], "returned 7"),
        (lambda _: [{"NOUN": 3.5}], "probabilities"),
        (lambda _: [{"NOUN": -0.5}], "probabilities"),
        (lambda _: [{"NOUN": float("nan")}], "probabilities"),
        (lambda _: [{0: 0.5}], "probabilities"),
        (lambda _: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_bad_answer_names_the_member_and_the_sentence(function, cause):
    with pytest.raises(MemberError, match=f"'function'.*دفتر.*{cause}"):
        FunctionTagger(function).tag_segments(["دفتر"])


def unsure(word):
    return {"NOUN": 0.75, "VERB": 0.25} if word.isalpha() else {}


@pytest.mark.parametrize(
    ("function", "takes_text"),
    [
        (lambda batch: [list(map(unsure, words)) for words in batch], False),
        (lambda batch: [[(word, unsure(word)) for word in text.split()] for text in batch], True),
    ],
)
def test_batches_and_scores(function, takes_text, gold):
    sizes = []

    def counted(batch):
        sizes.append(len(batch))
        return function(batch)

    options = {"batch_size": 2, "max_words": 3, "gives_scores": True}
    tagger = FunctionTagger(counted, takes_text=takes_text, **options)
    long, silent = tagger.tag_all(["a b 7 c", "7"])
    assert sizes == [2, 1]
    assert (long.tags, silent.tags) == (("NOUN", "NOUN", None, "NOUN"), (None,))
    assert long.scores.labels == ("NOUN", "VERB")
    assert long.scores.matrix[:, 0].tolist() == [0.75, 0.75, 0, 0.75]
    check_tagger(tagger, gold)


def test_a_returned_sentence_keeps_its_layers(treebank):
    gold = treebank[1]
    assert FunctionTagger(lambda _: gold).tag_segments(gold.forms).layers == gold.layers
    assert FunctionTagger(lambda _: gold, takes_text=True).tag(gold.text).layers == gold.layers


def test_a_batch_that_comes_back_short_is_refused():
    with pytest.raises(MemberError, match="0 results for a batch of 1"):
        FunctionTagger(lambda _: [], batch_size=8).tag("a")


def test_invented_letters_are_flagged_and_the_text_is_kept():
    answer = [[("و", "CCONJ"), ("باب", "NOUN"), ("ه", "PRON")]]
    result = FunctionTagger(lambda _: answer, takes_text=True).tag("وبيته")
    assert (result.surfaces, 1 in result.inexact) == (["وبيته"], True)


def test_a_function_named_in_a_configuration(tmp_path):
    source = tmp_path / "own_tagger.py"
    source.write_text("def tag(words):\n    return ['X'] * len(words)\n")
    config = tmp_path / "own.toml"
    config.write_text('kind = "function"\nfunction = "own_tagger:tag"\nfolder = "."')
    tagger = load_config(config)
    check_tagger(tagger)
    tagger.save(tmp_path / "model")
    with pytest.raises(ModelError, match=r"own_tagger:tag.*allow-external"):
        ensemble.load(tmp_path / "model")
    before = tagger.fingerprint()
    source.write_text("def tag(words):\n    return []\n")
    assert tagger.fingerprint() != before


def test_lambdas_share_no_cache_and_cannot_be_saved(tmp_path):
    first, second = (FunctionTagger(lambda words, tag=tag: [tag]) for tag in "AB")
    assert first.fingerprint() != second.fingerprint()
    with pytest.raises(ModelError, match="no importable name"):
        first.save(tmp_path / "model")


def test_bad_names_are_explained():
    with pytest.raises(ConfigError, match="module:function"):
        FunctionTagger("no colon")
    with pytest.raises(UnavailableError, match="was not found"):
        FunctionTagger("absent_module:tag").tag("x")
    with pytest.raises(UnavailableError, match="no attribute 'absent'"):
        FunctionTagger("json:absent").tag("x")


MANUAL = Path(__file__).parents[2] / "docs" / "adapters.md"


def code_under(heading):
    return re.search(rf"## {heading}.*?```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1]


def test_the_walk_through_in_the_manual_prints_what_it_shows(tmp_path):
    shutil.copytree(MANUAL.parents[1] / "examples", tmp_path / "examples")
    pattern = r"```sh\n(cat .*?)```\s+```text\n(.*?)```"
    script, shown = re.search(pattern, MANUAL.read_text("utf-8"), re.S).groups()
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    printed = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, env=variables)
    assert printed.decode() == shown


@pytest.mark.parametrize(
    ("content", "tags"),
    [
        ('{"tags": ["NOUN", "VERB"]}', ("NOUN", "VERB")),
        ('{"tags": ["NOUN", "VBP"]}', ("NOUN", None)),
        ('{"tags": ["NOUN"]}', (None, None)),
        ("Certainly!", (None, None)),
    ],
)
def test_the_recipe_for_a_language_model_checks_each_reply(content, tags, serve, monkeypatch):
    def answer(request, body):
        assert request.headers["Authorization"] == "Bearer made-up"
        assert '["Dogs", "bark"]' in json.loads(body)["messages"][0]["content"]
        return 200, json.dumps({"choices": [{"message": {"content": content}}]})

    for name, value in {"LLM_URL": serve(answer), "LLM_KEY": "made-up", "no_proxy": "*"}.items():
        monkeypatch.setenv(name, value)
    names = {}
    exec(code_under("A language model"), names)
    assert FunctionTagger(names["tag"]).tag("Dogs bark").tags == tags


def test_the_adapter_in_the_manual_conforms():
    code = code_under("Writing an adapter")
    names = {}
    exec(code, names)
    assert "check_tagger(" in code
    assert names["tagger"].tag("The cat purrs").tags == ("DET", "NOUN", None)
