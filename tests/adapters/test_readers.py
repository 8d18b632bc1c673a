import csv
import io
import random

import pytest

from ensemble import read
from ensemble.arabic.mada.clitic_features import split_clitics
from ensemble.errors import InputError
from ensemble.formats import detect_format
from ensemble.tagsets import detect_tagset, get_map
from ensemble.text.spelling import is_arabic

MADA = """;;; SENTENCE_ID 1
;;; SENTENCE wbmdrsth fywz @@LAT@@ok *
;;WORD wbmdrsth
;;OFFSET 99
;;SVM_PREDICTIONS: wbmdrsth pos:verb prc2:0
*0.9 diac:x lex:madorasap_1 pos:noun prc2:wa_conj prc1:bi_prep prc0:0 enc0:3ms_poss
^0.9 pos:adj
--------------
;;WORD fywz
;;NO-ANALYSIS
;;SVM_PREDICTIONS: fywz pos:noun_prop prc2:0 enc0:3d_poss
NO-ANALYSIS [fywz]
--------------
;;WORD @@LAT@@ok
;;SVM_PREDICTIONS:  @@LAT@@ok pos:adj prc1:sa_fut
;;PASS @@LAT@@ok
--------------
;;WORD *
*1.0 diac:: pos:punc
--------------
SENTENCE BREAK
--------------
;;; BLANK-LINE
;;; SENTENCE Alqlm
;;WORD Alqlm
;;MADA: Alqlm pos:verb
*-0.2 pos:noun prc0:Al
_0.1 pos:verb
"""
MADAMIRA = """<?xml version="1.0" encoding="UTF-8"?>
<madamira_output xmlns="urn:edu.columbia.ccls.madamira.configuration:0.1"><out_doc id="d">
<out_seg id="1"><segment_info><tok form0="x"/></segment_info><word_info>
<word word="للبيت"><svm_prediction><morph_feature_set pos="verb"/></svm_prediction>
<analysis><morph_feature_set pos="noun" prc2="0" prc1="li_prep" prc0="Al_det"/></analysis></word>
<word word="فيوز"><svm_prediction><morph_feature_set pos="noun_prop"/></svm_prediction></word>
<word word="وقلم"><analysis><morph_feature_set lemma="قَلَم_1"/></analysis>
<tokenized scheme="ATB"><tok form0="و+"/><tok form0="قلم"/></tokenized></word>
</word_info></out_seg></out_doc></madamira_output>
"""
CORENLP = """{
  "sentences": [{"index": 0, "tokens": [
    {"word": "و", "characterOffsetBegin": 0, "characterOffsetEnd": 1, "pos": "CC"},
    {"word": "نام", "characterOffsetBegin": 1, "characterOffsetEnd": 4, "pos": "VBD"},
    {"word": "-LRB-", "originalText": "(", "characterOffsetBegin": 4, "pos": "PUNC"}]}]
}
"""
# For each format: a file, and its sentences with a bar between the segments of a token.
FILES = {
    "mada": (
        MADA,
        [
            "و/wa_conj|ب/bi_prep|مدرسة/noun|ه/3ms_poss فيوز/noun_prop ok/latin */punc",
            "القلم/noun",
        ],
    ),
    "madamira-xml": (MADAMIRA, ["ل/li_prep|البيت/noun فيوز/noun_prop و/None|قلم/None"]),
    "madamira-tok": (
        "(id_1) Al+·DET+ qlm·NOUN  b+·PREP+ byt·NOUN +h·+POSS_PRON_3MS -LRB-·PUNC\n",
        ["ال/DET|قلم/NOUN ب/PREP|بيت/NOUN|ه/POSS_PRON_3MS (/PUNC"],
    ),
    "farasa": (
        "S/S ال+/DET حديق/NOUN-FS +ة/NSUFF 3/4/NUM-MP +/PUNC E/E\n"
        "S/S ال+ حديق +ة/DET+NOUN+NSUFF-FS و+ ال+ قلم/DET+NOUN-MS E/E\n",
        [
            "ال/DET|حديق/NOUN-FS|ة/NSUFF 3/4/NUM-MP +/PUNC",
            "ال/DET|حديق/NOUN-FS|ة/NSUFF والقلم/DET+NOUN-MS",
        ],
    ),
    "amira": (
        "و#@@@CC بيت@@@NN_MS +ه@@@PRP_MS3 #@@@PUNC @@@@PUNC\n",
        ["و/CC|بيت/NN_MS|ه/PRP_MS3 #/PUNC @/PUNC"],
    ),
    "treetagger": (
        "<s>\nso\tRB\tso\nthat\tIN/that\tthat\n.\tSENT\t.\nNew York\tNP\t<unknown>\n",
        ["so/RB that/IN/that ./SENT", "New York/NP"],
    ),
    "stanford-xml": (
        '<pos>\n<sentence id="0"><word pos="NN">قلم</word>\n'
        '<word pos="CC">&amp;</word></sentence>\n</pos>',
        ["قلم/NN &/CC"],
    ),
    "corenlp": (CORENLP * 2, ["و/CC|نام/VBD (/PUNC"] * 2),
}


def shown(text, format=None):
    return [
        " ".join("|".join(f"{s.form}/{s.tag}" for s in token.segments) for token in sentence.tokens)
        for sentence in read(io.StringIO(text), format)
    ]


@pytest.mark.parametrize("format", FILES)
def test_each_format_is_recognised_and_read(format):
    text, expected = FILES[format]
    assert detect_format(io.StringIO(text)) == format
    assert shown(text) == shown("\n" + text.replace("\n", "\r\n")) == expected


def test_amira_with_slashes():
    assert shown("و#/CC بيت/NN_MS 3/4/CD\n") == ["و/CC|بيت/NN_MS 3/4/CD"]


@pytest.mark.parametrize(
    "text",
    ["C#/NN is/VBZ here/RB", "a\tDT\ta\ncat\tNN\tcat\n", "<position> is text", "a·b c·d", "S/S x"],
)
def test_other_files_are_not_claimed(text):
    assert detect_format(io.StringIO(text)) not in FILES


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        ("mada", ";;WORD a\nrubbish", "not a line of a .mada"),
        ("farasa", "S/S a/V E/E\nS/S a/V", "ends with E/E"),
        ("amira", "a@@@NN\nb", "not word@@@TAG"),
        ("treetagger", "a\tNN\nb", "a tab and a tag"),
        ("stanford-xml", "<pos>\n<sentence>", "cut short"),
        ("madamira-xml", '\n<!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>', "DOCTYPE"),
        ("corenlp", '\n{"sentences": 7}', "not CoreNLP's JSON"),
    ],
)
def test_faults_name_their_line(format, text, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        shown(text, format)


@pytest.mark.parametrize("format", FILES)
def test_any_damage_gives_a_result_or_our_error(format):
    chance = random.Random(format)
    scraps = [
        *'+#/\t\n "<>{}[]·:_*-0',
        "@@@",
        "@@LAT@@",
        "\\ud800",
        "\ud800",
        "null",
        "و",
        ";;WORD ",
    ]
    outcomes = set()
    for _ in range(400):
        text = FILES[format][0]
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text) + 1)
            text = (
                text[:at] + chance.choice(["", *scraps]) + text[at + chance.choice((0, 1, 5, 30)) :]
            )
        try:
            for sentence in read(io.StringIO(text), chance.choice([format, None])):
                assert sum(sentence.sizes) == len(sentence.forms)
                assert all(sentence.forms)
                assert all(sentence.surfaces)
            outcomes.add("read")
        except InputError as error:
            assert error.source
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("word", "features", "forms"),
    [
        ("للغة", "pos:noun lex:lugap prc1:li_prep prc0:Al_det", "ل اللغة"),
        ("كلماتها", "pos:noun lex:kalimap enc0:3fs_poss", "كلمات ها"),
        ("بيته", "pos:noun lex:bayot enc0:3ms_poss", "بيت ه"),
        ("مما", "pos:prep lex:min enc0:mA_rel", "من ما"),
        (
            "أفسيكتبنى",
            "pos:verb prc3:>a_ques prc2:fa_conj prc1:sa_fut enc0:1s_dobj",
            "أ ف س يكتب نى",
        ),
        ("مني", "pos:prep lex:min enc0:1s_pron", "من ي"),
        ("إنني", "pos:verb_pseudo lex:<in~a enc0:1s_pron", "إن ني"),
        ("به", "pos:prep prc1:bi_prep enc0:3ms", "ب ه"),
    ],
)
def test_clitics_are_split_as_in_the_treebank(word, features, forms):
    pairs = split_clitics(word, dict(item.split(":") for item in features.split()))
    assert [form for form, _ in pairs] == forms.split()


@pytest.mark.parametrize(
    ("name", "tokens", "tagset"),
    [
        ("madamira_raw_first8.mada", 431, "mada"),
        ("madamira_raw_latin.mada", 55, "mada"),
        ("madamira_sample_output.xml", 50, "mada"),
        ("madamira_first8.ATB4MT.tok", 431, "buckwalter"),
        ("madamira_first8.D3_BWPOS.tok", 431, "buckwalter"),
        ("farasa_issue9_line.txt", 4, "farasa"),
        ("stanford_ar_output.xml", 48, "stanford"),
        ("stanford_ar_output.tsv", 48, "stanford"),
        ("stanford_ar_output.slashTags.txt", 48, "stanford"),
    ],
)
def test_real_output_is_read_and_every_tag_mapped(name, tokens, tagset, shared_data):
    sentences = list(read(shared_data / "outputs/samples" / name))
    tags = [tag for sentence in sentences for tag in sentence.tags]
    assert sum(len(sentence.sizes) for sentence in sentences) == tokens
    assert detect_tagset(tags, [form for s in sentences for form in s.forms]) == tagset
    assert all(map(get_map(tagset).candidates, tags))


@pytest.mark.parametrize(
    ("column", "tagset"),
    [("MXpos", "mada"), ("STpos", "stanford"), ("AMpos", "erts"), ("FApos", "farasa")],
)
def test_every_tool_tag_of_sawaref_is_mapped(column, tagset, shared_data):
    text = (shared_data / "outputs/samples/sawaref_aligned_pos.tsv").read_text("utf-8")
    tags = {row[column] for row in csv.DictReader(io.StringIO(text), delimiter="\t")} - {
        "-----",
        "",
    }
    candidates = get_map(tagset).candidates
    assert tags
    assert [tag for tag in tags if not candidates(tag)] == []


def test_combine_gives_a_real_mada_file_in_arabic_script_with_upos(cli, shared_data):
    done = cli("combine", shared_data / "outputs/samples/madamira_raw_first8.mada")
    sentences = list(read(io.StringIO(done.stdout)))
    words = [word for sentence in sentences for word in sentence.surfaces]
    tags = [tag for sentence in sentences for tag in sentence.tags]
    assert len(words) == 431
    assert all(is_arabic(word) for word in words if any(map(str.isalpha, word)))
    assert all(tags)
    assert detect_tagset(tags) == "upos"
