"""The habits of R, pandas, Excel and corpus tools, each with the words that must come out."""

import io
import json
import logging
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

from ensemble.errors import InputError

FRAME = pd.DataFrame(
    [(1, 1, "Go", "VERB"), (1, 2, '"', "PUNCT"), (2, 1, "New York", "PROPN"), (2, 2, "5", "NUM")],
    columns=["sent", "id", "word", "pos"],
    index=[3, 4, 7, 8],
)
IN_FRAME = 'Go/VERB "/PUNCT ¶ New York/PROPN 5/NUM'
WEBANNO = "#FORMAT=WebAnno TSV 3.3\n#T_SP=a.POS|PosValue|coarseValue\n\n"
TWO = "We/PRON ran/VERB ¶ Go/VERB on/ADP"
WITH_RANGE = "1,Il,PRON\n2-3,du,\n2,de,ADP\n3,le,DET\n1,Va,VERB\n2,y,PRON\n"
VIETNAMESE = [("học sinh", "NOUN"), ("chăm chỉ", "ADJ"), ("đi", "VERB"), ("học", "VERB")]
IN_VIETNAMESE = "học sinh/NOUN chăm chỉ/ADJ đi/VERB học/VERB"
CASES = {
    "pandas, strings quoted": (FRAME.to_csv(sep="\t", quoting=2), IN_FRAME),
    "pandas, spaces": (FRAME.to_csv(sep=" ", index=False), IN_FRAME),
    "pandas, by columns": (FRAME.to_json(), IN_FRAME),
    "pandas, by index": (FRAME.to_json(orient="index"), IN_FRAME),
    "pandas, values": (
        '[[1,"We","PRON"],[2,"ran","VERB"],[1,"Go","VERB"],[2,"on","ADP"]]',
        TWO,
    ),
    "pandas, blank row": (",word,pos\n0,We,PRON\n1,ran,VERB\n2,,\n3,Go,VERB\n4,on,ADP\n", TWO),
    "pandas, no header": ("1,We,_,PRON\n2,ran,_,VERB\n1,Go,_,VERB\n2,on,_,ADP\n", TWO),
    "pandas, word/TAG in a cell": (
        "id,text,tagged\n1,We ran,We/PRON ran/VERB\n2,Go on,Go/VERB on/ADP\n",
        TWO,
    ),
    "pandas, word_TAG in a cell": (
        "sent_id\ttagged_text\n1\tWe_PRON ran_VERB\n2\tGo_VERB on_ADP\n",
        TWO,
    ),
    "a title over rows of sentences": (
        "My corpus,,\n,,\nid,text,tagged\n1,We ran,We/PRON ran/VERB\n2,Go on,Go/VERB on/ADP\n",
        TWO,
    ),
    "Excel's hint over rows of sentences": (
        "sep=;\nwords;tags\nWe ran;PRON VERB\nGo on;VERB ADP\n",
        TWO,
    ),
    "a concordance with tagged context": (
        "word,pos,context\nWe,PRON,We/PRON ran/VERB\nran,VERB,We/PRON ran/VERB\n",
        "We/PRON ran/VERB",
    ),
    "word_TAG with a comma on every line": (
        "Yes_INTJ ,_PUNCT we_PRON ran_VERB\nNo_INTJ ,_PUNCT go_VERB on_ADP\n",
        "Yes/INTJ ,/PUNCT we/PRON ran/VERB ¶ No/INTJ ,/PUNCT go/VERB on/ADP",
    ),
    "noun phrases in tight brackets": (
        "[The/DT dogs/NNS] bark/VBP ./.\n[We/PRP] ran/VBD ./.\n",
        "The/DT dogs/NNS bark/VBP ./. ¶ We/PRP ran/VBD ./.",
    ),
    "pandas, pairs": (
        "text,tagged\nWe ran,\"[('We', 'PRON'), ('ran', 'VERB')]\"\n"
        "Go on,\"[('Go', 'VERB'), ('on', 'ADP')]\"\n",
        TWO,
    ),
    "a string of tags in a cell": ("sentence,tags\nWe ran,PRON VERB\nGo on,VERB ADP\n", TWO),
    "a string of tags in a field": (
        '{"tokens": "We ran off", "pos": "PRON VERB ADV"}\n{"tokens": "Oh", "pos": "INTJ"}',
        "We/PRON ran/VERB off/ADV ¶ Oh/INTJ",
    ),
    "NumPy's wrapped lists": ("tokens,pos\n\"['a'\n 'b']\",['DET' 'NOUN']\n", "a/DET b/NOUN"),
    "R, one string in a row": ('"word" "pos"\n"a" "DET"\n"b" NA\n', "a/DET b/None"),
    "R, commas and backslashes": (
        '"word","pos"\n"1","\\"","PUNCT"\n"2",":-\\","SYM"\n',
        '"/PUNCT :-\\/SYM',
    ),
    "R, spaces and a comma in each row": (
        '"sentence" "token" "upos"\n'
        + '"1" "好,走" "好" "ADJ"\n' * 2
        + '"3" "好,走" "走" "VERB"\n',
        "好/ADJ 好/ADJ 走/VERB",
    ),
    "R, codes for letters": ('"word","pos"\n"<U+0645><U+0646>","ADP"\n', "من/ADP"),
    "Excel, quoted semicolon": ('word\tpos\na\tDET\n";"\tPUNCT\n', "a/DET ;/PUNCT"),
    "Excel, breaks in cells": (
        'word,"part of\nspeech",note\nWe,PRON,"ask,\n\nlater"\nran,VERB,\n',
        "We/PRON ran/VERB",
    ),
    "quotation marks are no cell": ('"\tPUNCT\n"Go\tVERB\non"\tADP\n', '"/PUNCT "Go/VERB on"/ADP'),
    "numbers under any name": (
        "م,الكلمة,الوسم\n" + WITH_RANGE,
        "Il/PRON de/ADP le/DET ¶ Va/VERB y/PRON",
    ),
    "titles over unknown names": (
        "Corpus,,\nPar Léa,,relu\nNo.,Mot,Catégorie\n" + WITH_RANGE,
        "Il/PRON de/ADP le/DET ¶ Va/VERB y/PRON",
    ),
    "sentences under any name": (
        "post,word,pos\n71,We,PRON\n71,ran,VERB\n9,Go,VERB\n9,on,ADP\n",
        TWO,
    ),
    "numbers after the words": ("word,pos,n\nWe,PRON,1\nran,VERB,2\nGo,VERB,1\non,ADP,2\n", TWO),
    "a count is no word number": (
        "length,word,pos\n2,We,PRON\n1,a,DET\n3,ran,VERB\n1,.,PUNCT\n",
        "We/PRON a/DET ran/VERB ./PUNCT",
    ),
    "words with spaces": ("".join(f"{w},{t}\n" for w, t in VIETNAMESE), IN_VIETNAMESE),
    "Stanza, words with spaces": (
        json.dumps([[{"id": i, "text": w, "upos": t} for i, (w, t) in enumerate(VIETNAMESE, 1)]]),
        IN_VIETNAMESE,
    ),
    "NLTK, tags in small letters": ("[[('Git', 'verb'), ('ev', 'noun')]]", "Git/verb ev/noun"),
    "spaCy, a word tagged as space": ("a\tDET\nb\tSPACE\n'\\n'\tSPACE\n", "a/DET b/SPACE"),
    "cut from untagged CoNLL-U": ("1\tWe\t_\n2\tran\t_\n3\toff\t_\n", "We/None ran/None off/None"),
    "QCRI with no header": (
        "1\tبيته\tبيت+ه\tNOUN+PRON\n2\tالجديد\tال+جديد\tDET+ADJ\n3\tهنا\tهنا\tADV\n",
        "بيت/NOUN ه/PRON ال/DET جديد/ADJ هنا/ADV",
    ),
    "CoNLL-2009 with no heads": (
        "".join(f"{i}\t{w}\t_\t{w}\t_\tNOUN" + "\t_" * 7 + "\n" for i, w in enumerate("ab" * 4, 1)),
        " ".join(["a/NOUN b/NOUN"] * 4),
    ),
    "OntoNotes": (
        "a 0 0 -LRB- -LRB- (S* -\na 0 1 قال#qAl#qAl#qAl+a PV+SUFF * -\na 0 2 /. . *) -\n",
        "(/-LRB- قال/PV+SUFF ./.",
    ),
    "CoNLL-U Plus, other names": ("# global.columns = id WORD POS\n1\tGo\tVERB\n", "Go/VERB"),
    "vertical, loose markup": (
        '<p n="a "b"">\n  <s>\nWe\tPRON\nran\tVERB\n  </s>\n  <s>\nGo\tVERB\non\tADP\n  </s>\n',
        TWO,
    ),
    "vertical, no sentences": (
        "<text>\nGo\tVV\n.\tSENT\nRun\tVV\n</text>\n",
        "Go/VV ./SENT ¶ Run/VV",
    ),
    "vertical, small tags": ("<s>\nنام\tverb\tنام\nطفل\tnoun\tطفل\n</s>\n", "نام/verb طفل/noun"),
    "three parts, Arabic tags": ("نام|فعل|نام طفل|اسم|طفل مع|حرف|مع", "نام/فعل طفل/اسم مع/حرف"),
    "trees, small tags": ("(oración (sn (da El) (nc sol)))\n", "El/da sol/nc"),
    "trees, asides and brackets": (
        "( (CODE <P_1>))\n( (IP (NP *T*-1) (N f-LRB-x-RRB-) (VB is)) (ID A,1))\n",
        "f(x)/N is/VB",
    ),
    "WebAnno, parts in any order": (
        WEBANNO + "1-1\t0-3\tdel\t_\t_\n1-1.1\t2-3\tl\tDA\t*\n1-1.2\t0-2\tde\tSP\t*\n",
        "de/SP l/DA",
    ),
    "WebAnno, few coarse tags": (
        WEBANNO + "1-1\t0-1\ta\tDT\tDET\n1-2\t2-3\tb\tJJ\t*\n1-3\t4-5\tc\tNN\t*\n",
        "a/DT b/JJ c/NN",
    ),
}


def shown(sentences):
    return " ¶ ".join(" ".join(map("{}/{}".format, each.forms, each.tags)) for each in sentences)


def saved(rows, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, number_format in formats.items():
        book.active[place].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("case", CASES)
def test_the_words_and_tags(parse, case):
    content, expected = CASES[case]
    assert shown(parse(content, expect="tagged")) == expected


def test_further_layers(parse):
    assert parse("We\tPRON\tCase=Nom\nran\tVERB\t_\n")[0].features == ("Case=Nom", None)
    assert parse('"word";"pos";"confidence"\n"We";"PRON";0,5\n')[0].confidences == (0.5,)
    record = {
        "tokens": ["Go", "!"],
        "upos": ["VERB", "X"],
        "misc": ["{'SpaceAfter': 'No'}", "None"],
    }
    assert parse(json.dumps(record))[0].text == "Go!"


def test_conll_x_is_written_as_valid_conllu(parse, dump):
    start = "1\tGo\tgo\tV\tVB\t_\t0\tROOT\t"
    assert dump(parse(start + "0\tROOT\n")) == start + "_\tPHead=0|PDeprel=ROOT\n\n"


def test_cells_are_read_as_excel_shows_them(parse):
    words = [0.5, 1000, time(9, 30), "=)", "a_x000D_"]
    rows = [["word", "pos", "check"], *([word, "X", "=A1"] for word in words)]
    (sentence,) = parse(saved(rows, A2="0%", A3="#,##0"))
    assert sentence.forms == ("50%", "1,000", "9:30", "=)", "a")


def test_clitics_before_numbers_and_foreign_words(parse):
    (sentence,) = parse("ل+ال+لغ+ة و+BBC ب+100")
    assert (sentence.text, sentence.sizes) == ("للغة وBBC ب100", (4, 2, 2))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("word,pos\na,DET\n#NAME?,SYM\n", "line 3: a spreadsheet seems to have made #NAME?"),
        (saved([["word", "pos"], [datetime(2026, 1, 2), "NUM"]]), "made a date of a word"),
        ("word,pos\n" + "a,DET\nb,NOUN\n" * 501, "over 1,000 words"),
        (WEBANNO + "1-1\t0-1\ta\tDT[1]|NN[2]\t*[1]|*[2]\n", "line 4: where a word has several"),
        (WEBANNO + "1-1\t0-3\tdel\t_\t_\n1-1.1\t2-3\tl\tDA\t*\n", "line 4: tagged parts"),
        ("word,pos\n???,VERB\n????,NOUN\n??,ADP\n.,PUNCT\n", "most words are question marks"),
        ("نام الولد هنا".encode().decode("cp1252"), "opened as Windows-1252"),
    ],
    ids=range(7),
)
def test_a_loss_gets_a_warning(parse, caplog, content, warning):
    with caplog.at_level(logging.WARNING):
        parse(content)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("word,pos\na,DET\n,NOUN\n", "line 3: .*keep_default_na"),
        ('[{"word": "a", "pos": "DET"}, {"word": null, "pos": "NOUN"}]', "keep_default_na"),
        ('{"train": [{"tokens": ["a"]}], "test": [{"tokens": ["b"]}]}', "each in its own file"),
        ('```json\n[\n {\n  "text": "a b"\n }\n]\n```', "JSON in a fence"),
    ],
    ids=range(4),
)
def test_the_advice_fits_the_cause(parse, content, advice):
    with pytest.raises(InputError, match=advice):
        parse(content)
