import pytest

from ensemble.core import limits
from ensemble.errors import InputError, LimitError
from ensemble.formats import read
from ensemble.text import Sentence

EXPECTED = [
    Sentence.from_tokens([("وقال", ["و", "قال"]), (",", [","])], ["CC", "VBD", "PUNC"]),
    Sentence.from_segments(["#", '"', "نام"], ["SYM", "PUNC", "VBD"]),
]
ROWS = 'و+قال\tCC+VBD\n,\tPUNC\n\n#\tSYM\n"\tPUNC\nنام\tVBD\n'


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        ROWS.replace("\t", " "),
        ROWS.replace("\t", "    "),
        ROWS.replace("\t", " \t "),
        ROWS.replace("\t", ";"),
        ROWS.replace("\t", ","),
        ROWS.replace("\n", "\t\t\n"),
        ROWS.replace('"', '""""').replace(",", '","'),
        "word\ttag\n" + ROWS,
        "الكلمة\tالوسم\n" + ROWS,
        "My corpus\n\nToken\tPOS\n" + ROWS,
        "# sent_id = 1\n# a note\n" + ROWS,
        "-DOCSTART-\t-X-\n\n" + ROWS,
        "word\ttag\n" + ROWS.replace("\n\n", "\nword\ttag\n"),
        'sep=,\nword,tag\nو+قال,CC+VBD\n",",PUNC\n,\n#,SYM\n"""",PUNC\nنام,VBD\n',
        'tag\tword\nCC+VBD\tو+قال\nPUNC\t,\n\nSYM\t#\nPUNC\t"\nVBD\tنام\n',
        '1\tو+قال\tCC+VBD\n2\t,\tPUNC\n1\t#\tSYM\n2\t"\tPUNC\n3\tنام\tVBD\n',
        'Sentence #;Word;POS\ns1;و+قال;CC+VBD\n;,;PUNC\ns2;#;SYM\n;"""";PUNC\n;نام;VBD\n',
        'و+قال\tقال\tCC+VBD\n,\t,\tPUNC\n\n#\t#\tSYM\n"\t"\tPUNC\nنام\tنام\tVBD\n',
    ],
    ids=lambda content: None,
)
def test_columns_as_people_save_them(parse, content):
    assert parse(content) == EXPECTED


def test_word_tag_and_chunk(parse):
    content = "He PRP B-NP\npaid VBD B-VP\n# # B-NP\n\n# # B-NP\n5 CD I-NP\n"
    first, second = parse(content)
    assert (first.tags, first.chunks) == (("PRP", "VBD", "#"), ("B-NP", "B-VP", "B-NP"))
    assert (second.forms, second.origin.line) == (("#", "5"), 5)
    chunked = parse(content, tags="chunk")[0]
    assert (chunked.tags, chunked.own_tags) == (first.chunks, first.tags)


def test_two_tag_columns(parse):
    both = "a\tNN\tNOUN\nb\tVBD\tVERB\n"
    assert parse(both)[0].tags == parse(both, tags="xpos")[0].own_tags == ("NOUN", "VERB")
    content = "word\tmine\tyours\na\tNN\tNNP\nb\tVBD\tVBP\n"
    with pytest.raises(InputError, match=r"which of the columns 2, 3 .*--columns"):
        parse(content)
    for columns in ("form,_,tag", "form=1,tag=3", "form=word,tag=yours"):
        assert parse(content, columns=columns)[0].tags == ("NNP", "VBP")
    with pytest.raises(InputError, match=r"no column 'theirs'.*'mine'"):
        parse(content, columns="form=word,tag=theirs")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("نام", "expected 2 columns, found 1"),
        ("a\tb\tc", "expected 2 columns, found 3"),
        ("\tNN", "form is empty"),
        ("a+b\tX+Y+Z", "2 segments but .* 3 tags"),
    ],
)
def test_a_bad_row_is_named(parse, row, cause):
    with pytest.raises(InputError, match=f"line 7: .*{cause}"):
        parse(f"{ROWS}{row}\n")


def test_a_plus_sign_splits_only_with_its_tags(parse):
    (sentence,) = parse("C++\tNN\na+b\tSYM\nالبيت\tDET+NOUN\n+\tSYM\n")
    assert sentence.forms == ("C++", "a+b", "البيت", "+")
    assert sentence.tags == ("NN", "SYM", "DET+NOUN", "SYM")


def test_written_columns_hold_no_formula(parse, dump):
    sentence = Sentence.from_segments(
        ["=1+1", "@SUM(1)", "+1+2", "-2+A3", "@user", "-5.5", "--", "-LRB-"], ["X"] * 8
    )
    written = dump([sentence], "tsv")
    assert "".join(line[0] for line in written.split("\n")[:8]) == "{{{{@---"
    assert parse(written) == [sentence]


@pytest.mark.parametrize(
    "content",
    [
        'id,text,label\n1,"قال, ""نعم""",pos\n2,,neg\n3,نام الطفل,neg\n',
        'id;Tweet\n1;"قال, ""نعم"""\n\n2;نام الطفل\n',
        'text\tlabel\nقال, "نعم"\tPOS\nنام الطفل\tNEG\n',
        'Export of May\n\nid,text\n1,"قال, ""نعم"""\nid,text\n2,نام الطفل\n',
        'sep=;\nid;text\n1;"قال, ""نعم"""\n2;نام الطفل\n',
        '{"id": 1, "text": "قال, \\"نعم\\""}\n{"text": null}\n{"text": "نام الطفل"}\n',
    ],
)
def test_a_text_column(parse, content):
    assert parse(content, expect="text") == [Sentence('قال, "نعم"'), Sentence("نام الطفل")]


def test_a_cell_of_several_lines(parse):
    first, second = parse('id,text\n1,"نعم\n\nلا"\n2,' + "ب" * 200_000)
    assert (first.text, first.origin.line, second.origin.line) == ("نعم\n\nلا", 2, 5)
    assert len(second.text) == 200_000


def test_tabs_without_quoting(parse):
    assert [each.text for each in parse('id\ttext\n1\t"نعم قال\n2\t"لا" قال\n')] == [
        '"نعم قال',
        '"لا" قال',
    ]


def test_a_text_column_without_a_known_name(parse):
    content = "id,review\n1,نام الطفل\n2,ذهب الولد\n"
    with pytest.raises(InputError, match=r"line 1: .*'review'.*--text-column"):
        parse(content)
    expected = [Sentence("نام الطفل"), Sentence("ذهب الولد")]
    assert parse(content, text_column="review") == parse(content, text_column="2") == expected
    assert parse(content.partition("\n")[2], text_column="2") == expected
    with pytest.raises(InputError, match="no column 'body'"):
        parse(content, text_column="body")


def test_the_suffix_marks_a_csv_of_one_column(tmp_path):
    (path := tmp_path / "one.csv").write_text('text\n"a, b"\nc\n')
    assert list(read(path)) == [Sentence("a, b"), Sentence("c")]


@pytest.mark.parametrize(
    ("row", "cause"), [("3,a, b", "needs quotes"), ('3,"a\n4,b', "not closed")]
)
def test_a_bad_record_is_named(parse, row, cause):
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        parse(f"id,text\n1,a b\n2,c d\n{row}\n")


def test_an_open_quote_does_not_swallow_a_file(parse, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 1000)
    with pytest.raises(LimitError, match="line 3"):
        parse('id,text\n1,a b\n2,"c\n' + "3,d\n" * 1000, "csv")
