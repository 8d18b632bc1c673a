"""The tools that users supply, against stand-ins for their processes and servers."""

import json
import re
import subprocess
import sys
from html import escape
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest

import ensemble
from ensemble import Sentence
from ensemble.errors import MemberError, ModelError, UnavailableError
from ensemble.members.conformance import check_tagger
from ensemble.members.runner import Runner
from ensemble_adapters import (
    AmiraTagger,
    CoreNlpTagger,
    FarasaTagger,
    MadamiraTagger,
    StanfordTagger,
    TreeTagger,
)

NAMESPACE = "urn:edu.columbia.ccls.madamira.configuration:0.1"


def corenlp(request, body):
    properties = json.loads(parse_qs(urlsplit(request.path).query)["properties"][0])
    assert properties["outputFormat"] == "json"
    assert len(body) < 100_000
    pattern = r"\S+" if "tokenize.whitespace" in properties else r"(?<!\S)و(?=\w)|\S+"
    sentences = [
        {
            "tokens": [
                {
                    "word": match[0].replace("أ", "ا"),
                    "originalText": "",
                    "characterOffsetBegin": match.start(),
                    "characterOffsetEnd": match.end(),
                    "pos": "CC" if match[0] == "و" else "NN",
                }
                for match in re.finditer(pattern, line)
            ]
        }
        for line in body.split("\n")
    ]
    return 200, json.dumps({"sentences": sentences})


def madamira(_, body):
    def word(text):
        clitic = "wa_conj" if text.startswith("و") else "0"
        features = f'<morph_feature_set pos="noun" prc2="{clitic}"/>'
        return f'<word word="{escape(text)}"><analysis>{features}</analysis></word>'

    segments = [
        f'<out_seg id="{segment.get("id")}"><word_info>'
        f"{''.join(map(word, segment.text.split()))}</word_info></out_seg>"
        for segment in ElementTree.fromstring(body).iter(f"{{{NAMESPACE}}}in_seg")
    ]
    content = "".join(reversed(segments))
    return (
        200,
        f'<madamira_output xmlns="{NAMESPACE}"><out_doc>{content}</out_doc></madamira_output>',
    )


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "bin" / "model"
    path.parent.mkdir()
    path.write_text("weights")
    return path


@pytest.fixture
def make(model, stand_in, serve):
    makers = {
        "stanford": lambda: StanfordTagger(model, model, java=stand_in("stanford")),
        "farasa": lambda: FarasaTagger(model, java=stand_in("farasa")),
        "amira": lambda: AmiraTagger(model, model, perl=stand_in("amira")),
        "treetagger": lambda: TreeTagger(model, command=stand_in("treetagger")),
        "corenlp": lambda: CoreNlpTagger(serve(corenlp)),
        "madamira": lambda: MadamiraTagger(serve(madamira)),
    }
    return lambda tool: makers[tool]()


PROGRAMS = ("stanford", "farasa", "amira", "treetagger")


@pytest.mark.parametrize("tool", [*PROGRAMS, "corenlp", "madamira"])
def test_conformance_and_consent(tool, make, gold, tmp_path):
    tagger = make(tool)
    check_tagger(tagger, gold)
    tagger.save(tmp_path / "saved")
    with pytest.raises(ModelError, match=r"the (command|server).*allow-external"):
        ensemble.load(tmp_path / "saved")


@pytest.mark.parametrize(
    ("tool", "forms", "tags"),
    [
        ("farasa", "وأكل ال ولد", "V DET NOUN-MS"),
        ("amira", "وأكل ال ولد", "VBD DET NN_MS"),
        ("corenlp", "و اكل الولد", "CC NN NN"),
        ("madamira", "و أكل الولد", "wa_conj noun noun"),
    ],
)
def test_segments_are_tied_to_the_text_as_written(tool, forms, tags, make):
    result = make(tool).tag("وَأَكَلَ  الولد")
    assert result.surfaces == ["وَأَكَلَ", "الولد"]
    assert result.tags == tuple(tags.split())
    assert len(result.forms) == len(forms.split())


@pytest.mark.parametrize("tool", PROGRAMS)
def test_model_files_key_the_cache_and_their_absence_gives_a_step(tool, make, model):
    tagger = make(tool)
    before = tagger.fingerprint()
    model.write_text("other weights")
    assert tagger.fingerprint() != before
    model.unlink()
    with pytest.raises(UnavailableError, match=r"model does not exist: (download|install)"):
        tagger.tag("نص")


def test_stanford_gets_the_treebank_spelling_and_may_split_sentences(make):
    result = make("stanford").tag_segments(["إِلَى", "(", ".", "بيت", "؟"])
    assert result.forms == ("إِلَى", "(", ".", "بيت", "؟")
    assert result.tags == ("IN", "PUNC", "PUNC", "NN", "PUNC")


def test_a_crash_costs_one_sentence(make):
    sentences = [Sentence.from_segments([word]) for word in ("a", "crash", "b")]
    with pytest.raises(MemberError, match=r"(?s)'jar'.*'crash'.*exit code 1.*OutOfMemory"):
        Runner("jar", make("stanford")).run(sentences)
    runner = Runner("jar", make("stanford"), "abstain")
    assert [result.tags for result in runner.run(sentences)] == [("NN",), (None,), ("NN",)]
    assert runner.failures == 1


def test_corenlp_gets_long_input_in_pieces(make):
    result = make("corenlp").tag("قلمان " * 20_000 + "انتهى")
    assert (len(result.forms), result.forms[-1], result.tags[-1]) == (20_001, "انتهى", "NN")


@pytest.mark.parametrize(
    ("adapter", "reply", "cause"),
    [
        (MadamiraTagger, '<error_report error_type="PARSE">bad</error_report>', "PARSE bad"),
        (MadamiraTagger, "<madamira_output/>", "lacks 1 of the 1"),
        (MadamiraTagger, "<madamira_output>", "cut short"),
        (CoreNlpTagger, "<html>", "JSON is malformed"),
    ],
)
def test_bad_replies_are_the_members_fault(adapter, reply, cause, serve):
    with pytest.raises(MemberError, match=cause):
        adapter(serve(lambda *_: (200, reply))).tag("نص")


def test_asking_what_each_kind_needs_imports_no_tool():
    code = """
import sys
from importlib.metadata import entry_points
kinds = {point.name: point.load() for point in entry_points(group="ensemble.taggers")}
needs = {name: kind.requirement() for name, kind in kinds.items() if name != "file"}
assert needs["nltk"] is None and "`jar`" in needs["stanford"], needs
print(*{"torch", "stanza", "spacy", "nltk", "camel_tools"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
