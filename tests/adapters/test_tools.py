"""The tools that users supply, against stand-ins for their processes and servers."""

import json
import os
import re
import subprocess
import sys
import time
from base64 import b64encode
from html import escape
from urllib.parse import parse_qs, unquote_plus, urlsplit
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
from ensemble_adapters.spellings import speller

NAMESPACE = "urn:edu.columbia.ccls.madamira.configuration:0.1"


def corenlp_properties(request):
    """The server decodes them twice, and leaves Unicode escapes as they are."""
    once = parse_qs(urlsplit(request.path).query)["properties"][0]
    if re.search("%(?![0-9A-F]{2})", once):
        raise ValueError("URLDecoder: Illegal hex characters")
    return json.loads(unquote_plus(once).replace("\\u", "\\\\u"))


def corenlp(request, body):
    properties = corenlp_properties(request)
    assert properties["outputFormat"] == "json"
    assert len(body) < 100_000
    given = "tokenize.whitespace" in properties
    pattern = r"\S+" if given else r'(?<![^\s"])و(?=\w)|\w+ت(?=ه\b)|[()"]|[^\s()"]+'
    escapes = "atbEscaping" in properties.get("segment.orthoOptions", "")
    annotators = properties["annotators"].split(",")

    def token(match):
        word = match[0].replace("أ", "ا")
        if escapes:
            word = {"(": "-LRB-", ")": "-RRB-"}.get(word, word)
        if word.endswith("ت") and match.string.startswith("ه", match.end()):
            word = word[:-1] + "ة"
        return {
            "word": word,
            "originalText": match[0],
            "characterOffsetBegin": match.start(),
            "characterOffsetEnd": match.end(),
            "pos": {"و": "CC", "-LRB-": "PUNC", "-RRB-": "PUNC", '"': "PUNC"}.get(word, "NN"),
        } | ({"lemma": word.lower()} if "lemma" in annotators else {})

    def sentence(line):
        tokens = list(map(token, re.finditer(pattern, line)))
        edges = [
            {"dep": "dep" if head else "ROOT", "governor": head, "dependent": head + 1}
            for head in range(len(tokens))
        ]
        return {"tokens": tokens} | (
            {"basicDependencies": edges} if "depparse" in annotators else {}
        )

    return 200, json.dumps({"sentences": list(map(sentence, body.split("\n")))})


def madamira(_, body):
    """It gives only the features that the request names."""
    requested = {name.lower() for name in re.findall(r'req_variable name="(\w+)"', body)}

    def word(text):
        analysis = {"pos": "noun", "prc2": "wa_conj" if text.startswith("و") else "0"}
        if text == "ماقالهاليش":
            analysis = {"pos": "verb", "lemma": "قال-u_1", "asp": "p", "per": "3", "mod": "i"}
            analysis |= {
                "prc0": "mA_neg",
                "enc0": "3fs_dobj",
                "enc1": "1s_iobj",
                "enc2": "part_neg",
            }
        given = " ".join(f'{name}="{analysis[name]}"' for name in requested & set(analysis))
        features = f"<morph_feature_set {given}/>"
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


def test_stanford_gets_arabic_punctuation_that_its_model_knows(make):
    marks = ["«", "»", "“", "”", "[", "]", "{", "}", "ـ", "ــ", "–"]
    result = make("stanford").tag_segments(marks)
    assert (result.forms, set(result.tags)) == (tuple(marks), {"PUNC"})


def test_the_treebank_spelling_is_the_one_behind_the_real_taggers_output(shared_data):
    spell = speller("atb")
    sent = [
        word for s in ensemble.read(shared_data / "padt/test.conllu") for word in spell(s.forms)
    ]
    items = (shared_data / "outputs/stanford-padt/test.txt").read_text("utf-8").split()
    pairs = zip(sent, (item.rpartition("/")[0] for item in items), strict=True)
    assert {pair for pair in pairs if pair[0] != pair[1]} == set()


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ('" a " ( b ) [ c ] " d "', "`` NN '' -LRB- NN -RRB- -LRB- NN -RRB- `` NN ''"),
        ("“ a ” — b", "`` NN '' : NN"),
        ('a . " b', "NN . '' NN"),
        ('“ a " b', "`` NN '' NN"),
    ],
)
def test_stanford_gets_the_escapes_of_the_penn_treebank(text, tags, model, stand_in):
    english = model.with_name("english.tagger")
    english.touch()
    tagger = StanfordTagger(model, english, spelling="ptb", java=stand_in("stanford"))
    result = tagger.tag_segments(text.split())
    assert (result.forms, result.tags) == (tuple(text.split()), tuple(tags.split()))


@pytest.mark.parametrize("odd", ["\u200b", "\u2060\u180e", "*NL*", "ENDOFSENTENCE", "dropped"])
def test_a_word_that_stanford_drops_costs_no_other(odd, make):
    tagger = make("stanford").with_options(timeout=20)
    inside, alone, after = tagger.tag_all([["إلى", odd, "[", "."], [odd], ["إلى"]])
    tag = None if odd == "dropped" else "NN"
    assert (inside.tags, alone.tags, after.tags) == (("IN", tag, "PUNC", "PUNC"), (tag,), ("IN",))


def test_a_line_in_which_farasa_finds_nothing_costs_no_other(make):
    tagger = make("farasa").with_options(timeout=20)
    results = list(tagger.tag_all(["ـــــ", "نام", "\u064e", "\u200f", "قام", "ـــ"]))
    assert [[tag for tag in each.tags if tag] for each in results] == [[], ["V"], [], [], ["V"], []]
    assert results[0].forms == ("ـــــ",)


def test_farasa_abstains_on_its_own_markers_and_on_emoji(make):
    result = make("farasa").tag("نقص S قام 😀 نام E")
    assert result.forms == ("نقص", "S", "قام", "😀", "نام", "E")
    assert result.tags == ("V", None, "V", None, "V", None)


def test_treetagger_gives_lemmas_and_survives_a_long_word(make):
    result = make("treetagger").tag_segments(["Dogs", "12", "ب" * 60_000, "Unheard"])
    assert result.tags == ("VERB", "NOUN", "NOUN", "NOUN")
    assert result.lemmas == ("dogs", "12", None, None)


def test_treetagger_gives_scores_when_its_command_asks(model, stand_in, gold):
    tagger = TreeTagger(model, command=[*stand_in("treetagger"), "-threshold", "0.1", "-prob"])
    check_tagger(tagger, gold)
    result = tagger.tag_segments(["Go"])
    assert (result.tags, result.lemmas, result.scores.labels) == (("VERB",), ("go",), ("VERB", "X"))
    assert result.scores.matrix.tolist() == [[0.75, 0.25]]


def test_corenlp_tags_brackets_and_restores_letters_in_raw_arabic(make):
    result = make("corenlp").tag("(مدرسته) «وأكل» [نص]")
    assert result.forms == ("(", "مدرسة", "ه", ")", "«", "و", "أكل", "»", "[", "نص", "]")
    assert " ".join(result.tags) == "PUNC NN NN PUNC PUNC CC NN PUNC PUNC NN PUNC"


def test_corenlp_gets_its_properties_intact(serve):
    seen = []

    def record(request, body):
        seen.append(corenlp_properties(request))
        return corenlp(request, body)

    own = {"segment.model": "نماذج/a+b 5%.gz", "segment.orthoOptions": "normAlif"}
    CoreNlpTagger(serve(record), properties=own, timeout=40).tag("نص")
    assert (own | {"timeout": "40000"}).items() <= seen[0].items()


def test_corenlp_gives_the_layers_that_are_asked_for(serve):
    tagger = CoreNlpTagger(serve(corenlp), layers=["lemma", "head", "relation"])
    for result in (tagger.tag("Go (On)"), tagger.tag_segments(["Go", "(", "On", ")"])):
        assert result.lemmas == ("go", "(", "on", ")")
        assert (result.heads, result.relations) == ((0, 1, 2, 3), ("root", "dep", "dep", "dep"))
    long = tagger.tag("a " * 402)
    assert (long.heads[399:], long.relations[400]) == ((399, 1, 401), "parataxis")


def test_corenlp_logs_in_with_a_password_that_is_never_saved(serve, monkeypatch):
    def guarded(request, body):
        known = request.headers["Authorization"] == f"Basic {b64encode(b'me:sesame').decode()}"
        return corenlp(request, body) if known else (401, "")

    monkeypatch.delenv("CORENLP_PASSWORD", raising=False)
    tagger = CoreNlpTagger(serve(guarded), username="me")
    with pytest.raises(UnavailableError, match="environment variable CORENLP_PASSWORD"):
        tagger.tag("نص")
    monkeypatch.setenv("CORENLP_PASSWORD", "wrong")
    with pytest.raises(UnavailableError, match="status 401"):
        tagger.tag("نص")
    monkeypatch.setenv("CORENLP_PASSWORD", "sesame")
    assert tagger.tag("نص").tags == ("NN",)
    assert "sesame" not in repr(tagger.options())
    assert "CORENLP_PASSWORD" in tagger.external


def test_madamira_is_asked_for_egyptian_clitics_and_all_features(serve):
    result = MadamiraTagger(serve(madamira), dialect="EGY").tag("ماقالهاليش")
    assert result.forms == ("ما", "قال", "ها", "لي", "ش")
    assert result.tags == ("mA_neg", "verb", "3fs_dobj", "1s_iobj", "part_neg")
    assert result.lemmas[1] == "قال"
    assert result.features[1:3] == ("Aspect=Perf|Person=3", "Gender=Fem|Number=Sing|Person=3")


def test_the_silence_of_an_overloaded_madamira_is_explained(serve):
    def silent(request, _):
        request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        time.sleep(1)

    with pytest.raises(MemberError, match=r"timeout.*overloaded.*--jobs"):
        MadamiraTagger(serve(silent), timeout=0.2).tag("نص")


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


def test_asking_what_each_kind_needs_imports_no_tool(tmp_path):
    code = """
import sys
from importlib.metadata import entry_points
kinds = {point.name: point.load() for point in entry_points(group="ensemble.taggers")}
needs = {name: kind.requirement() for name, kind in kinds.items() if name != "file"}
assert needs["nltk"] is None and "`jar`" in needs["stanford"], needs
assert needs["stanza"] and needs["udpipe"], needs
print(*{"torch", "stanza", "spacy", "nltk", "camel_tools"} & set(sys.modules))
"""
    variables = os.environ | {"STANZA_RESOURCES_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], text=True, env=variables) == "\n"
