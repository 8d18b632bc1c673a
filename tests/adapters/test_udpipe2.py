"""A local server speaks UDPipe 2's protocol, with the real UDPipe 1 doing the work."""

import json
import unicodedata
from urllib.parse import parse_qsl

import pytest

from ensemble.errors import MemberError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble_adapters import UDPipe2Tagger

udpipe = pytest.importorskip("ufal.udpipe")


@pytest.fixture
def url(udpipe_file, serve):
    model = udpipe.Model.load(str(udpipe_file))

    def answer(request, body):
        if request.path != "/api/process":
            return 404, f"No handler for the given URL '{request.path}'"
        assert request.headers["Content-Type"].startswith("application/x-www-form-urlencoded")
        form = dict(parse_qsl(body, keep_blank_values=True))
        if form["model"] != "tiny":
            return 400, f"The requested model '{form['model']}' does not exist."
        reader = f"tokenizer={form['tokenizer']}" if "tokenizer" in form else form["input"]
        steps = [form.get(step, udpipe.Pipeline.NONE) for step in ("tagger", "parser")]
        pipeline = udpipe.Pipeline(model, reader, *steps, form["output"])
        result = pipeline.process(unicodedata.normalize("NFC", form["data"]))
        if "\n1001\t" in result:
            return 400, "Sentence longer than 1000 words was found on input, aborting."
        header = "# generator = UDPipe 2\n# udpipe_model = tiny\n"
        return 200, json.dumps({"model": "tiny", "result": header + result})

    return serve(answer) + "/api"


def test_conformance(url, gold):
    check_tagger(UDPipe2Tagger(url, "tiny"), gold)


@pytest.mark.parametrize("ending", ["", "/", "/process"])
def test_it_gives_every_layer(url, ending, treebank):
    tagger = UDPipe2Tagger(url + ending, "tiny")
    for inputs in ([each.text for each in treebank], treebank):
        results = list(tagger.tag_all(inputs))
        assert results == treebank
        assert [each.layers for each in results] == [each.layers for each in treebank]


def test_layers_can_be_left_out(url, treebank):
    result = UDPipe2Tagger(url, "tiny", layers=["lemma"]).tag(treebank[0].text)
    assert result.layers == {"tag": treebank[0].tags, "lemma": treebank[0].lemmas}


def test_failures_are_explained(url, serve):
    with pytest.raises(UnavailableError, match=r"'absent' does not exist.*/models"):
        UDPipe2Tagger(url, "absent").tag("نص")
    with pytest.raises(UnavailableError, match="No handler"):
        UDPipe2Tagger(url + "/wrong", "tiny").tag("نص")
    broken = '{"result": "",\n"An internal error occurred during processing"'
    with pytest.raises(MemberError, match="An internal error"):
        UDPipe2Tagger(serve(lambda *_: (200, broken)), "tiny").tag("نص")
