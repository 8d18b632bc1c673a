"""The files that people bring from other tools are read with no options."""

import gzip
import io
import json
import logging
import os
import random
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from ensemble.core import limits
from ensemble.errors import ConfigError, InputError, LimitError
from ensemble.formats import detect_format, read, render, workbook
from ensemble.text import Sentence

ROUNDS = int(os.environ.get("PROPERTY_ROUNDS", 150)) // 10
CORPUS = [
    [("كتب", "VBD"), ("الولد", "NN"), ("رسالة", "NN"), ("طويلة", "JJ"), (".", "PUNC")],
    [("وصلت", "VBD"), ("إلى", "IN"), ("عمه", "NN"), ("أمس", "RB"), (".", "PUNC")],
]


def by_word(row, head="", before="", after="\n"):
    """A writer of one line for each word, from a template."""

    def write(corpus):
        lines, count = [head], 0
        for s, sentence in enumerate(corpus, 1):
            lines.append(before)
            for i, (w, t) in enumerate(sentence, 1):
                count += 1
                fields = {"s": s, "i": i, "k": i - 1, "n": count, "w": w, "t": t}
                fields |= {"more": "\t_" * s, "first": f"Sentence: {s}" * (i == 1)}
                lines.append(row.format(**fields, start=20 * count, end=20 * count + len(w)) + "\n")
            lines.append(after)
        return "".join(lines)

    return write


def by_sentence(word, line="{}\n"):
    return lambda corpus: "".join(
        line.format(" ".join(word.format(w=w, t=t) for w, t in sentence)) for sentence in corpus
    )


def json_lines(record):
    return lambda corpus: "".join(
        json.dumps(record(*map(list, zip(*sentence, strict=True))), ensure_ascii=False) + "\n"
        for sentence in corpus
    )


def frame(corpus):
    rows = [(s, w, t) for s, sentence in enumerate(corpus) for w, t in sentence]
    return pd.DataFrame(rows, columns=["sentence_id", "token", "pos"])


def list_frame(corpus):
    return pd.DataFrame(
        [zip(*each, strict=True) for each in corpus], columns=["tokens", "tags"]
    ).map(list)


def stanza(corpus):
    return [
        [{"id": i, "text": w, "xpos": t} for i, (w, t) in enumerate(sentence, 1)]
        for sentence in corpus
    ]


def spacy_record(words, tags):
    sentence = Sentence.from_segments(words, tags)
    spans = enumerate(zip(sentence.starts, sentence.ends, tags, strict=True))
    tokens = [{"id": i, "start": start, "end": end, "tag": tag} for i, (start, end, tag) in spans]
    return {"text": sentence.text, "ents": [], "tokens": tokens}


WEBANNO = "#FORMAT=WebAnno TSV 3.3\n#T_SP=org.dkpro.type.pos.POS|PosValue\n"
WRITERS = {
    "CoNLL-U Plus": by_word("{w}\tO\t{t}", "# global.columns = FORM NE:TAG UPOS\n"),
    "CoNLL-U Plus of ten": by_word(
        "{i}\t{w}\t{t}\tx\t_\t0\tdep\t_\t_\t*",
        "# global.columns = ID FORM UPOS XPOS FEATS HEAD DEPREL DEPS MISC A:B\n",
    ),
    "cut from CoNLL-U": by_word("{i}\t{w}\t{t}", before="# sent_id = 1\n"),
    "CoNLL-U as CSV": by_word(
        "{i},{w},_,{t},_,_,0,dep,_,_", before='"# note = a, b",,,,,,,,,\n', after=",,,,,,,,,\n"
    ),
    "CoNLL-U with no blank lines": by_word("{i}\t{w}\t_\t{t}" + "\t_" * 6, after=""),
    "CoNLL-X": by_word("{i}\t{w}\t_\t{t}\t{t}\t_\t0\tROOT\t0\tROOT"),
    "CoNLL-X of eight": by_word("{i}\t{w}\t_\t{t}\t{t}\t_\t0\tROOT"),
    "CoNLL-2003": by_word("{w} {t} B-NP B-PER", "-DOCSTART- -X- -X- O\n\n"),
    "CoNLL-2009": by_word("{i}\t{w}\t_\t_\t_\t{t}\t_\t_\t0\t0\tROOT\tROOT\t_\t_{more}"),
    "CoNLL-2012": by_word(
        "nw/a   0  {k}   {w}  {t}  (NP*)  -  -  -  -  *{more}  -",
        "#begin document (nw/a); part 000\n",
    ),
    "vertical": by_word("{w}\t{t}\t{w}", '<doc id="a b">\n', "<s>\n", "</s>\n"),
    "vertical, lemma first": by_word(
        "{w}\t{w}\t{t}", "<?xml version='1.0'?>\n<text>\n", '<s n="1">\n', "</s>\n"
    ),
    "WebAnno": by_word("{s}-{i}\t{start}-{end}\t{w}\t{t}\t", WEBANNO + "\n\n", "#Text=x\n"),
    "WebAnno 2": by_word("{s}-{i}\t{w}\t{t}", before="#id=1\n"),
    "entities beside": by_word("{first},{w},{t},O", "Sentence #,Word,POS,Tag\n", after=""),
    "QCRI": by_word(
        "1\tA\t{s}\t{n}\t{w}\t{w}\t{t}",
        "Fold\tSubFold\tSentID\tOrder\tWord\tSegmentation\tPOS\n",
        after="1\tA\t0\t0\tEOS\tEOS\tEOS\n",
    ),
    "title": by_word("{w}\t{t}", "Checked in May\t\nsecond draft\n\n"),
    "Arabic header": by_word(
        "{s};{w};{t}", "مدونة الأخبار;;\nرقم الجملة;الكَلِمة;قسم الكلام\n", after=""
    ),
    "R write.csv": by_word(
        '"{n}","doc1",{s},"a, b","{i}","{w}",NA,"{t}"',
        '"","doc_id","sentence_id","sentence","token_id","token","lemma","upos"\n',
        after="",
    ),
    "R write.table": by_word('"{n}" {s} "{w}" "{t}"', '"sid" "word" "pos"\n', after=""),
    "R with tabs": by_word('"{n}"\t{i}\t"{w}"\t"{t}"', '"id"\t"word"\t"pos"\n', after=""),
    "no header but numbers": by_word("{n},{s},{w},{t}", ",0,1,2\n", after=""),
    "document and word numbers": by_word("news\t{i}\t{w}\t{t}", after=""),
    "identifiers": by_word("s{s}_{i}\t{w}\t{t}"),
    "unknown names": by_word("{w},{t}", "Item,Category\n"),
    "title of one word": by_word("{w}\t{t}", "Corpus\t\n"),
    "plain entities": by_word("{w}\tO\t{t}"),
    "Markdown": by_word("| {w} | {t} |", "| word | tag |\n|---|---|\n"),
    "printed tuples": by_word("({w!r}, {t!r})"),
    "NLTK chunks": by_sentence("(NP {w}/{t})", "(S {})\n"),
    "records in a field": lambda corpus: json.dumps(
        {"name": "a", "items": stanza(corpus)}, indent=1
    ),
    "pandas CSV": lambda corpus: frame(corpus).to_csv(),
    "pandas JSON": lambda corpus: frame(corpus).to_json(),
    "pandas JSON, split": lambda corpus: frame(corpus).to_json(orient="split"),
    "pandas JSON Lines": lambda corpus: frame(corpus).to_json(orient="records", lines=True),
    "pandas lists": lambda corpus: list_frame(corpus).to_csv(),
    "Penn pos": by_sentence("\n[ {w}/{t} ]", "\n" + "=" * 38 + "\n{}\n"),
    "trees": by_sentence("({t} {w})", "(ROOT (S {}))\n"),
    "indented trees": by_sentence("\n  (NP (-NONE- *T*) ({t} {w}))", "( (S {}) )\n"),
    "word|POS|entity": by_sentence("{w}|{t}|O"),
    "word_TAG_lemma": by_sentence("{w}_{t}_{w}"),
    "word/lemma/TAG": by_sentence("{w}/{w}/{t}"),
    "Hugging Face": json_lines(lambda w, t: {"tokens": w, "tags": ["O"] * len(w), "pos_tags": t}),
    "words and pos": json_lines(lambda w, t: {"id": 1, "words": w, "pos": t}),
    "spaCy": json_lines(spacy_record),
    "Stanza": lambda corpus: json.dumps(stanza(corpus), indent=2),
    "Stanza on one line": lambda corpus: json.dumps(stanza(corpus)),
    "Stanza, printed": lambda corpus: repr(stanza(corpus)),
    "NLTK": lambda corpus: "".join(f"{sentence!r}\n" for sentence in corpus),
    "JSON pairs": lambda corpus: json.dumps(corpus, indent=1),
}
SAVED = [
    lambda text: text.encode(),
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").encode("utf-16"),
    lambda text: gzip.compress(text.rstrip("\n").encode("cp1256")),
    lambda text: ("\n" + text.replace("\n", " \n") + "\n\n").encode(),
]


def pairs(sentences):
    return [list(zip(each.forms, each.tags, strict=True)) for each in sentences]


def read_bytes(data, *arguments, **options):
    return list(read(io.BytesIO(data), *arguments, **options))


def as_workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"part {number}")
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "ensemble")
    return caplog


@pytest.mark.parametrize("kind", WRITERS)
def test_each_kind_however_it_was_saved(kind):
    for save, expect in zip(SAVED, ("text", "tagged", None, "text", "tagged"), strict=True):
        assert pairs(read_bytes(save(WRITERS[kind](CORPUS)), expect=expect)) == CORPUS


WORDS = st.text("ابتجدرسعلمهويabcé", min_size=2, max_size=6) | st.sampled_from(
    ["7", "3.5", "?", "nan", "it's"]
)
MORE = st.lists(
    st.lists(st.tuples(WORDS, st.sampled_from(["NN", "VBD", "PRP$"])), min_size=1, max_size=6),
    max_size=3,
)


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(more=MORE, save=st.sampled_from(SAVED[:3]))
def test_any_corpus_comes_back(kind, more, save):
    corpus = CORPUS + more
    assert pairs(read_bytes(save(WRITERS[kind](corpus)), expect="tagged")) == corpus


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_gives_a_result_or_our_error(kind, damage):
    text, draw = WRITERS[kind](CORPUS), random.Random(0)
    scraps = [*"()[]{},;|/_<>*'", "1-2", "NA", "null", "[]", "</s>", "+"]
    for _ in range(ROUNDS):
        try:
            sentences = read_bytes(
                damage(draw, text, scraps).encode(), expect=draw.choice(["text", "tagged"])
            )
        except InputError as error:
            assert error.source and error.line
            continue
        for sentence in sentences:
            assert all(len(column) == len(sentence.forms) for column in sentence.layers.values())
            assert render(sentence, "jsonl").encode() and render(sentence) is not None


@pytest.mark.parametrize("kind", WRITERS)
def test_the_sentence_limit_holds(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SENTENCE_SEGMENTS", 30)
    with pytest.raises(LimitError, match="30 segments"):
        read_bytes(WRITERS[kind]([CORPUS[0][:4] * 10, *CORPUS]).encode())


def test_a_long_json_list_streams_and_a_long_value_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 20_000)
    stream = io.BytesIO(json.dumps(stanza(CORPUS) * 1000, indent=1).encode())
    assert pairs([next(read(stream))]) == CORPUS[:1]
    assert stream.tell() < 300_000
    with pytest.raises(LimitError, match=r"line 1: .*20,000 characters"):
        read_bytes(json.dumps({"sentences": stanza(CORPUS) * 200}, indent=1).encode())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[\n "a b",\n "c d"\n "e f"\n]', "line 4: .*expected , or ]"),
        ('[\n {"text": "a b"},\n {"text": }\n]', "line 3: .*expecting value"),
        ('[\n "a b",\n "c d"\n', "line 3: .*cut short"),
        ("(S (NN a) (VB b))\n(S (NN c)\n (VB d)", "line 2: .*not closed"),
        ("(S (NN a) (VB b))\n(S (NN c d))", "line 2: 'd' is out of place"),
        ("a|DT|O b|NN|O c|NN|O\n" * 5 + "d|NN|O\n" * 400 + "e|NN", "line 406: .*3 parts"),
        ("1\ta\tDT\n2\tb\tNN\n3\tc\tNN\n4-5\tdu\t_\n", "line 4: the range 4-5 has no words"),
        ("# global.columns = FORM UPOS\na\tDET\nb\n", "line 3: .*2 columns; found 1"),
        (WEBANNO + "\n1-1\t0-1\ta\tDT\nb\tNN\n", "line 5: .*offsets"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(parse, content, cause):
    with pytest.raises(InputError, match=cause):
        parse(content)


@pytest.mark.parametrize(
    "span", ["2-3", "3-Feb", "02-Mar", "2/3/2026", "2026-03-02", "(2, 3)", "[2, 3]"]
)
@pytest.mark.parametrize("missing", ["_", "", "NA", "NaN", "None", "#N/A", "NULL"])
def test_range_rows_and_missing_values(parse, span, missing):
    rows = [("1", "سأل", "VERB"), (span, "عنه", missing), ("2", "عن", "ADP"), ("3", "ه", "PRON")]
    rows += [("3.1", "هو", "PRON"), ("4", "NA", missing)]
    expected = Sentence.from_tokens(
        [("سأل", ["سأل"]), ("عنه", ["عن", "ه"]), ("NA", ["NA"])], ["VERB", "ADP", "PRON", None]
    )
    table = "".join("\t".join(row) + "\n" for row in rows * 2)
    assert parse(table, expect="text") == parse("ID\tFORM\tUPOS\n" + table) == [expected] * 2


def test_a_range_may_start_a_sentence_and_lack_its_last_cell(parse):
    content = "1-2\tdu\n1\tde\tADP\n2\tle\tDET\n3\tpain\tNOUN\n" * 2
    assert [(each.text, each.sizes) for each in parse(content)] == [("du pain", (2, 1))] * 2


LAYERS = {
    "tag": ("NOUN", "VERB"),
    "xpos": ("NNS", "VBP"),
    "features": ("Number=Plur", None),
    "lemma": ("dog", "bark"),
    "head": (2, 0),
    "relation": ("nsubj", "root"),
}
LAYERED = Sentence.from_segments(["Dogs", "bark"]).with_layers(**LAYERS)


@pytest.mark.parametrize(
    "content",
    [
        render(LAYERED, "jsonl"),
        render(LAYERED, "tsv"),
        ",token_id,token,lemma,upos,xpos,feats,head,dep_rel\n"
        "0,1.0,Dogs,dog,NOUN,NNS,Number=Plur,2.0,nsubj\n1,2.0,bark,bark,VERB,VBP,,0.0,root\n",
        '{"tokens": ["Dogs", "bark"], "lemmas": ["dog", "bark"], "upos": ["NOUN", "VERB"], '
        '"xpos": ["NNS", "VBP"], "feats": ["{\'Number\': \'Plur\'}", "None"], "head": ["2", "0"], '
        '"deprel": ["nsubj", "root"]}',
        '[[{"id": 1, "text": "Dogs", "lemma": "dog", "upos": "NOUN", "xpos": "NNS", "head": 2, '
        '"feats": "Number=Plur", "deprel": "nsubj"}, {"id": 2, "text": "bark", "lemma": "bark", '
        '"upos": "VERB", "xpos": "VBP", "head": 0, "deprel": "root"}]]',
        "#FORMAT=WebAnno TSV 3.2\n#T_SP=a.MorphologicalFeatures|value\n"
        "#T_SP=a.POS|PosValue|coarseValue\n#T_SP=a.Lemma|value\n"
        "#T_RL=a.Dependency|DependencyType|flavor|BT_a.pos.POS\n\n\n#Text=Dogs bark\n"
        "1-1\t0-4\tDogs\tNumber=Plur\tNNS\tNOUN\tdog\tnsubj\tbasic\t1-2\t\n"
        "1-2\t5-9\tbark\t_\tVBP\tVERB\tbark\troot\tbasic\t1-2\t\n",
    ],
    ids=["jsonl", "tsv", "pandas", "Hugging Face", "Stanza", "WebAnno"],
)
def test_every_layer_is_carried(parse, content):
    assert [each.layers for each in parse(content)] == [LAYERS]


def test_a_real_spacy_document(parse, notes):
    from spacy.tokens import Doc
    from spacy.vocab import Vocab

    doc = Doc(
        Vocab(),
        words=["Dogs", " ", "bark", ".", "Cats", "nap"],
        spaces=[True, False, False, True, True, False],
        pos=["NOUN", "SPACE", "VERB", "PUNCT", "NOUN", "VERB"],
        tags=["NNS", "_SP", "VBP", ".", "NNS", "VBP"],
        heads=[2, 0, 2, 2, 5, 5],
        deps=["nsubj", "dep", "ROOT", "punct", "nsubj", "ROOT"],
    )
    first, second = parse(json.dumps(doc.to_json(), indent=2))
    assert (first.text, first.tags, first.heads) == (
        "Dogs  bark.",
        ("NOUN", "VERB", "PUNCT"),
        (2, 0, 2),
    )
    assert (second.text, second.own_tags, second.heads) == ("Cats nap", ("NNS", "VBP"), (2, 0))
    assert "white space" in notes.text


def test_tokens_of_several_words_in_json(parse):
    words = [{"id": 1, "text": "de", "upos": "ADP"}, {"id": 2, "text": "le", "upos": "DET"}]
    token = {"id": [1, 2], "text": "du", "start_char": 0, "end_char": 2}
    stop = {"id": 3, "text": "!", "upos": "PUNCT", "start_char": 2, "end_char": 3}
    listed = {"text": "du!", "tokens": ["du", "de", "le", "!"], "head": ["None", "2", "0", "2"]}
    listed["upos"] = [13, 2, 8, 1]
    for value in ([[token, *words, stop]], listed):
        (sentence,) = parse(json.dumps(value), labels="universal_dependencies")
        assert (sentence.text, sentence.sizes) == ("du!", (2, 1))
        assert sentence.tags == ("ADP", "DET", "PUNCT")


def test_class_numbers_need_their_names(tmp_path):
    (path := tmp_path / "train.jsonl").write_text('{"tokens": ["a", "b"], "pos_tags": [1, -100]}')
    with pytest.raises(InputError, match=r"line 1: .*class numbers.*--labels"):
        list(read(path))
    with pytest.raises(InputError, match="no name for class 1"):
        list(read(path, labels=["NN"]))
    with pytest.raises(ConfigError, match="no file"):
        list(read(path, labels="absent.txt"))
    (tmp_path / "names.txt").write_text("NN\nDT\n")
    (tmp_path / "config.json").write_text('{"id2label": {"1": "DT", "0": "NN"}}')
    for labels in ("NN,DT", tmp_path / "names.txt", str(tmp_path / "config.json")):
        assert next(read(path, labels=labels)).tags == ("DT", None)
    features = {"pos_tags": {"feature": {"names": ["NN", "JJ"]}}}
    (tmp_path / "dataset_info.json").write_text(json.dumps({"features": features}))
    assert next(read(path)).tags == ("JJ", None)


def test_fields_and_columns_can_be_named(parse):
    record = '{"palabras": ["a", "b"], "mine": ["DT", "NN"], "pos": ["X", "X"]}'
    with pytest.raises(InputError, match="--columns form=palabras,tag=mine"):
        parse(record)
    assert parse(record, columns="form=palabras,tag=mine")[0].tags == ("DT", "NN")
    assert parse(record, text_column="palabras")[0].tags == ("X", "X")
    assert pairs(parse(WRITERS["entities beside"](CORPUS), columns="form=Word,tag=POS")) == CORPUS
    assert pairs(parse(by_word("{w}\t{t}{more}")(CORPUS), columns="form,tag")) == CORPUS


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        ("entities beside", "words are read from column 'Word', and the tags from column 'POS'"),
        ("CoNLL-2009", "words are read from column 2, and the tags from column 6"),
        ("Hugging Face", "field 'tokens', and the tags from field 'pos_tags'"),
        ("word/lemma/TAG", "part 1, and the tags from part 3"),
        ("title", "skipped the lines above the table: 'Checked in May'"),
        ("QCRI", "rows of EOS"),
        ("entities beside", "will not have its column(s) 'Tag'"),
    ],
)
def test_what_was_inferred_is_noted_once(parse, notes, kind, note):
    parse(WRITERS[kind](CORPUS), expect="text")
    assert notes.text.count(note) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("sent_id,pos,confidence\n1,DT,0.5\n1,NN,0.5\n2,NN,0.7\n", "no column of words"),
        ("word\ttag\n11\tDT\n12\tNN\n13\tVB\n", "column 1 holds numbers"),
        ("x\tDT\nx\tNN\nx\tVB\nx\tNN\n", "holds the one value 'x'"),
        ("1\tDET\t0.5\n2\tNOUN\t0.5\n3\tVERB\t0.7\n", "column 2 holds tags"),
    ],
)
def test_a_table_without_words_is_refused_unless_told(parse, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--columns"):
        parse(content, expect="tagged")
    assert parse(content, columns="form=1,tag=2")


def test_a_stray_blank_row_does_not_cut_a_numbered_sentence(parse):
    for kind in ("entities beside", "QCRI", "WebAnno"):
        lines = WRITERS[kind](CORPUS).split("\n")
        assert pairs(parse("\n".join([*lines[:-4], " ", *lines[-4:]]))) == CORPUS


def test_nearly_one_tag_gets_a_warning(parse, notes):
    parse("a/X " * 28 + "b/NOUN c/VERB", expect="tagged")
    assert "nearly every word has the tag X" in notes.text


def test_entities_alone_get_a_warning(parse, notes):
    parse('{"tokens": ["Ali", "ran"], "tags": ["B-PER", "O"]}')
    assert "named entities" in notes.text


def test_segments_beside_their_word(parse, notes):
    content = (
        "Word\tSegmentation\tPOS\nللبيت\tل+ال+بيت\tPREP+DET+NOUN\nبيته\tبيت+ه\tNOUN\n+\t+\tPUNC\n"
    )
    (sentence,) = parse(content)
    assert (sentence.text, sentence.forms) == ("للبيت بيته +", ("ل", "ال", "بيت", "بيته", "+"))
    assert "line 3: a word is kept whole" in notes.text


@pytest.mark.parametrize("row", [" \tSPACE", "\t_SP", " \tX", '"\n"\tSPACE', "\u00a0\tX"])
@pytest.mark.parametrize("delimiter", "\t,")
def test_a_token_of_white_space_is_skipped(parse, notes, row, delimiter):
    content = f"Old\tADJ\n{row}\ndogs\tNOUN\nnap\tVERB\n".replace("\t", delimiter)
    assert [each.forms for each in parse(content)] == [("Old", "dogs", "nap")]
    assert "line 2: tokens of white space" in notes.text


def test_vertical_glue_entities_and_bare_words(parse):
    (sentence,) = parse("<s>\n<name>\nR&amp;D\tNN\n</name>\n<g/>\n,\t,\n<\tSYM\n</s>\n")
    assert (sentence.text, sentence.tags) == ("R&D, <", ("NN", ",", "SYM"))
    assert [each.forms for each in parse("<s>\na\nb\n</s>\n<s>\nc\n</s>\n")] == [("a", "b"), ("c",)]


def test_webanno_parts_escapes_and_layers_of_ones_own(parse):
    content = (
        "#FORMAT=WebAnno TSV 3.3\n#T_SP=a.NamedEntity|value\n#T_SP=webanno.custom.Mine|kind\n\n"
        "1-1\t0-4\tبيته\t_\t_\n1-1.1\t0-3\tبيت\t_\tNOUN\n1-1.2\t3-4\tه\t_\tPRON\n"
        "1-2\t4-5\t\\_\tLOC[1]\tNEG\\_PART[2]|X[3]\n1-3\t6-7\t.\t_\tPUNC\n"
    )
    (sentence,) = parse(content)
    assert (sentence.text, sentence.sizes) == ("بيته_ .", (2, 1, 1))
    assert sentence.tags == ("NOUN", "PRON", "NEG_PART", "PUNC")


def test_penn_sentences_end_at_stops_and_keep_their_phrases(parse):
    content = "[ A/DT 1\\/2/CD ]\n\nfell/VBD ./. ''/''\n[ It/PRP ]\nrose/VBD ./.\n"
    first, second = parse(content)
    assert (first.forms, second.forms) == (("A", "1/2", "fell", ".", "''"), ("It", "rose", "."))
    assert first.chunks == ("B-NP", "I-NP", "O", "O", "O")


def test_a_separator_inside_a_word_of_three_parts(parse):
    (sentence,) = parse("Add/VB/add 1/2/CD/1/2 " + "a/DT/a cup/NN/cup " * 4)
    assert (sentence.forms[1], sentence.tags[1], sentence.lemmas[1]) == ("1/2", "CD", "1/2")


def test_conllu_plus_loses_no_column(parse, dump):
    content = "# global.columns = ID FORM XPOS UPOS NE:TAG\n1\tAli\tNNP\tPROPN\tB-PER\n\n"
    assert dump(parse(content)) == "1\tAli\t_\tPROPN\tNNP\t_\t_\t_\t_\tNE:TAG=B-PER\n\n"


def test_conllu_saved_by_a_spreadsheet(parse):
    rest = "\t_" * 6
    content = (
        f'"# text = ""du,"{chr(9) * 9}\n1\t""""\t_\tPUNCT{rest}\n03-Feb\tdu\t_\t_{rest}\n'
        f'2\tde\t_\tADP{rest}\n3\tle\t_\tDET{rest}\n4\t","\t_\tPUNCT{rest}\n{chr(9) * 9}\n'
    )
    (sentence,) = parse(content)
    assert (sentence.text, sentence.forms) == ('"du,', ('"', "de", "le", ","))


@pytest.mark.parametrize("segmented", [False, True])
def test_plus_signs_between_segments(parse, segmented):
    (sentence,) = parse(
        "و+ذهب ل+ال+سوق مع مدرسة +ها و+ عاد 2+2", segmented=segmented, expect="text"
    )
    assert sentence.text == "وذهب للسوق مع مدرستها وعاد 2+2"
    assert sentence.sizes == (2, 3, 1, 2, 2, 1)
    assert parse("شاي+قهوة بعشرة")[0].is_raw


def test_a_json_list_of_texts(parse):
    texts = ["نام الطفل", "قال نعم"]
    assert parse(json.dumps(texts, indent=2)) == [Sentence(text) for text in texts]
    labelled = [{"text": text, "label": "POS"} for text in texts]
    assert parse(json.dumps(labelled)) == [Sentence(text) for text in texts]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("{\\rtf1\\ansi a b\\par}", "RTF"),
        ("<!DOCTYPE html>\n<p>a b</p>", "HTML"),
        ('<doc id="1">\n' + "a b\n" * 300, "XML or HTML"),
        ("1\n00:00:01,000 --> 00:00:02,000\nhello there\n", "subtitles"),
        ("<p>a b</p>\n<p>c d</p>", "XML or HTML"),
        ('<?xml version="1.0"?>\n<TEI><w pos="N">a</w></TEI>', "TEI"),
    ],
)
def test_markup_is_not_prose_unless_told(parse, content, name):
    with pytest.raises(InputError, match=f"this is .*{name}.*--from text"):
        parse(content, expect="text")
    assert parse(content, "text")[0].text == content.split("\n")[0]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (zipped(**{"word/document.xml": "<a/>"}), "Word document.*plain text"),
        (zipped(**{"xl/workbook.xml": "<a/>"}), "Excel workbook cannot be read.*CSV"),
        (zipped(**{"content.xml": "<a/>"}), "OpenDocument"),
        (zipped(a="b"), "zip archive; unpack"),
        (zipped(a="b")[:40], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), r"\.xls.*\.xlsx"),
        (b"%PDF-1.7\n", "PDF.*pdftotext"),
        (b"PAR1\x15\x04", "Parquet.*to_json"),
        (b"\x80\x04\x95\0\0", "pickle"),
    ],
    ids=range(9),
)
def test_a_format_that_we_do_not_read_is_named(parse, data, advice):
    with pytest.raises(InputError, match=advice):
        parse(data)


def test_a_workbook_of_tokens(parse, notes):
    rows = [["Our corpus"], [], ["ID", "الكلمة", "الوسم"], [1, 1990, "NUM"]]
    rows += [[datetime(2026, 2, 3), "du"], [2, "de", "ADP"], [3, "le", "DET"], [4, '"', "PUNCT"]]
    rows += [[], [1, "TRUE", "NOUN", None]]
    data = as_workbook([["Read me first"]], rows, [["a", "DT"], ["b", "NN"]])
    first, second = parse(data, expect="tagged")
    assert (first.text, first.sizes, first.origin.line) == ('1990 du "', (1, 2, 1), 4)
    assert second.tags == ("NOUN",)
    assert "only the sheet 'part 2' is read" in notes.text
    assert parse(data, worksheet="part 3")[0].tags == ("DT", "NN")
    with pytest.raises(ConfigError, match="choose from: part 1"):
        parse(data, worksheet="other")


def test_workbooks_of_text_and_of_conllu(parse):
    texts = ['"نعم" قال', "نام الطفل"]
    for rows in ([["id", "tweet"], *enumerate(texts)], [["text"], *zip(texts)], zip(texts)):
        assert [each.text for each in parse(as_workbook(rows), expect="text")] == texts
    data = as_workbook(line.split("\t") for line in render(LAYERED, number=1).split("\n"))
    assert detect_format(io.BytesIO(data)) == "conllu"
    assert render(parse(data)[0]) == render(LAYERED, number=1)


def test_the_limits_hold_for_workbooks(parse, monkeypatch):
    with pytest.raises(LimitError, match="200 times its packed size"):
        parse(zipped(**{"xl/workbook.xml": " " * 11_000_000}))
    data = as_workbook([["a" * 900, "NN"], *CORPUS[0] * 10])
    for module, limit, value in (
        (workbook, "MAX_BYTES", len(data) + 1),
        (workbook, "MAX_CELLS", 50),
        (workbook, "MAX_ROWS", 20),
        (limits, "MAX_LINE_CHARACTERS", 500),
        (limits, "MAX_SENTENCE_SEGMENTS", 20),
    ):
        with monkeypatch.context() as patch, pytest.raises(LimitError):
            patch.setattr(module, limit, value)
            parse(data)
