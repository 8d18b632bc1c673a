import csv
import io
import random

import pytest

from ensemble import read
from ensemble.arabic.mada.clitic_features import clitics_and_stem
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


def first(text):
    return next(read(io.StringIO(text)))


def test_analyses_give_lemmas_and_features_but_a_guess_gives_no_lemma():
    text = MADA.replace("enc0:3ms_poss", "gen:f num:s cas:g stt:c per:na enc0:3ms_poss")
    sentence = first(text.replace("pos:noun_prop", "lex:fywz8_1 num:s pos:noun_prop"))
    assert sentence.lemmas == (None, None, "مَدْرَسَة", None, None, None, None)
    assert sentence.features[2:5] == (
        "Case=Gen|Definite=Cons|Gender=Fem|Number=Sing",
        "Gender=Masc|Number=Sing|Person=3",
        "Number=Sing",
    )
    assert first(MADAMIRA).lemmas[-1] == "قَلَم"
    assert first("ktb·ktb·katab·VRB·VBD·PV +h·+h·+hu·+NOM·+PRP·+PRON").lemmas == ("كَتَب", "هُ")


def test_a_guess_splits_off_no_clitic_in_a_dialects_spelling():
    assert shown(";;WORD Twkyw\n;;MADA: Twkyw pos:noun_prop enc0:3ms_poss\n") == ["طوكيو/noun_prop"]


def test_farasa_leaves_words_like_its_markers_untagged():
    assert shown("S/S S/ &/PUNC P/FOREIGN و+/CONJ E/ E/E\n\nS/S ?/ADJ-MS ?/PUNC E/E\n") == [
        "S/None &/PUNC P/FOREIGN و/CONJ|E/None",
        "?/None ?/PUNC",
    ]


def test_treetagger_ends_a_sentence_only_at_a_final_mark():
    rows = "نام/VERB ،/SENT «/SENT قام/VERB ؟/SENT !/SENT »/SENT (/SENT لا/PRT ./SENT"
    text = rows.replace(" ", "\n").replace("/", "\t")
    assert " ¶ ".join(shown(text)) == rows.replace(" (", " ¶ (")


@pytest.mark.parametrize(
    ("text", "lemmas"),
    [
        ("can\tMD 0.750000\tNN 0.250000\n.\tSENT 1.000000\n", None),
        ("can\tMD can 0.750000\tNN can 0.250000\n.\tSENT . 1.000000\n", ("can", ".")),
    ],
)
def test_treetagger_with_probabilities(text, lemmas):
    sentence = first(text)
    assert (sentence.tags, sentence.lemmas) == (("MD", "SENT"), lemmas)
    assert sentence.scores.labels == ("MD", "NN", "SENT")
    assert sentence.scores.matrix.tolist() == [[0.75, 0.25, 0], [0, 0, 1]]


def test_lemmas_of_treetagger_and_stanford():
    assert first("Dogs\tNNS\tdog\n7\tCD\t@card@\nx\tNN\t<unknown>\n").lemmas == ("dog", "7", None)
    assert first('<pos><sentence><word lemma="be">is</word></sentence></pos>').lemmas == ("be",)


@pytest.mark.parametrize(
    ("tagset", "upos", "tags"),
    [
        ("erts", "VERB", "VBD+SMS VBD+SFP3 VBPMS3+S VBPD2+SD VBNP+S VB+S VB+SFS2 VBPFS+SFS"),
        ("erts", "PRON", "PRP$MS PRP$D3 PRP$S1 PRPP PRPMP3 WPFS"),
        ("erts", "NOUN", "NOUNQUANT NOUNQUANTMD VBGFS NNSFD NNMS"),
        ("erts", "ADJ", "ADJNUM ADJNUMFS VNMP JJRMD"),
        ("erts", "DET", "DTMS DTF"),
        ("erts", "NUM", "CDFS CDMP"),
        ("erts2", "PRON", "PRN_POSS+1_PL PRN_POSS+3_FEM_SG"),
        ("erts2", "VERB", "VERB"),
        ("erts2", "NOUN", "NOUN+MASC_PL_POSS"),
        ("buckwalter", "VERB", "JUS+IV1P+IV+IVSUFF_MOOD:J PV+PVSUFF_3MS PVSUFF_3MS"),
        ("buckwalter", "VERB", "VERB_PERFECT_PASSIVE VERB_IMPERFECT_PASSIVE"),
        ("buckwalter", "PART", "JUS"),
        ("buckwalter", "ADJ", "ADJ_PROP"),
        ("buckwalter", "DET", "DEM"),
        ("buckwalter", "X", "NO_SOL"),
        ("stanford", "ADJ", "ADJ_COMP DT+ADJ_COMP"),
        ("mada", "PRON", "1s_iobj 3p_iobj ma_interrog mA_interrog man_interrog"),
        ("mada", "PART", "AlmA_detneg part_neg >a_ques"),
        ("mada", "X", "unk"),
        ("farasa", "PART", "JUS"),
    ],
)
def test_the_tools_inventories_are_mapped(tagset, upos, tags):
    assert {get_map(tagset).best(tag) for tag in tags.split()} == {upos}


def test_the_wide_classes_of_arabic_treetagger():
    candidates = get_map("treetagger-ar").candidates
    assert {"DET", "PRON"} < set(candidates("PRT"))
    assert "ADP" in candidates("ADV")


def test_a_verb_of_erts_keeps_its_tense():
    tags = ["VBP+S", "VBPP1+S", "VBD+SP", "VB+SMP2", "VBNP+S", "VBPD+SD"]
    reduced = [get_map("erts", "rts").best(tag) for tag in tags]
    assert reduced == ["VBP", "VBP", "VBD", "VB", "VBN", "VBP"]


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
        ("treetagger", "a\tNN 1.0\nb\tNN 0.5\tV", "without its probability"),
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
        ("قالهالي", "pos:verb lex:qAl enc0:3fs_dobj enc1:1s_iobj", "قال ها لي"),
        ("قالك", "pos:verb lex:qAl enc1:2ms_iobj", "قال لك"),
        ("يقولك", "pos:verb lex:qAl enc1:2ms_iobj", "يقول لك"),
        ("قلتلكو", "pos:verb lex:qAl enc1:2p_iobj", "قلت لكو"),
        ("مكتبش", "pos:verb lex:katab prc0:mA_neg enc2:part_neg", "م كتب ش"),
        ("ماكتبهاش", "pos:verb prc0:mA_neg enc0:3fs_dobj enc2:part_neg", "ما كتب ها ش"),
        ("كتابو", "pos:noun lex:kitAb enc0:3ms_poss", "كتاب و"),
        ("وجهو", "pos:noun lex:wajoh enc0:3ms_poss", "وجه و"),
        ("هيكتب", "pos:verb lex:katab prc1:Ha_fut", "ه يكتب"),
    ],
)
def test_clitics_are_split_as_in_the_treebank(word, features, forms):
    before, stem, after = clitics_and_stem(word, dict(item.split(":") for item in features.split()))
    assert [form for form, _ in (*before, (stem, None), *after)] == forms.split()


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
