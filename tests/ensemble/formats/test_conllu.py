import io
from dataclasses import replace

import pytest

from ensemble.errors import InputError
from ensemble.formats import read, render
from ensemble.text import Sentence


def table(text):
    """CoNLL-U from rows whose cells are set apart by ` ; `."""
    return text.replace(" ; ", "\t")


AWKWARD = table("""\
# newdoc
# a comment without the sign
# text = وبيته  10 000.
1-2 ; وبيته ; _ ; _ ; _ ; _ ; _ ; _ ; _ ; _
1 ; و ; وَ ; CCONJ ; C ; _ ; 2 ; cc ; _ ; Q=a=b
2 ; بيته ; بيت ; NOUN ; N ; Case=Nom ; 0 ; root ; _ ; _
2.1 ; كان ; كان ; AUX ; V ; _ ; _ ; _ ; 2:cop ; _
3 ; 10 000 ; _ ; NUM ; _ ; _ ; 2 ; nummod ; _ ; SpaceAfter=No
4 ; . ; _ ; _ ; G ; _ ; 2 ; punct ; _ ; Confidence=high

""")
TAGGED = Sentence(
    "للبيت باب.",
    (0, 6, 9),
    (5, 9, 10),
    (2, 1, 1),
    ("ل", "البيت", "باب", "."),
    ("ADP", "NOUN", "NOUN", "PUNCT"),
    ("P", "N", "N", None),
    ("B-PP", "B-NP", "B-NP", "O"),
    (1.0, 0.5, 0.9876, 0.0),
)
EXPLAINED = replace(
    TAGGED,
    votes={"a b": TAGGED.tags, "c|d": (None, "X,Y", "X", "X")},
    explanations=("2 of 3 | so\tADP", "a=b\nc", "", "\\"),
)


def word(number, form, tag="_", misc="_"):
    return f"{number}\t{form}\t_\t{tag}\t_\t_\t_\t_\t_\t{misc}\n"


@pytest.mark.parametrize("tags", ["upos", "xpos", "chunk"])
def test_round_trip_is_byte_identical(parse, dump, tags):
    assert dump(parse(AWKWARD * 2, tags=tags), tags=tags) == AWKWARD * 2


def test_model_of_a_sentence(parse):
    first, second = parse(AWKWARD * 2)
    assert first.text == "وبيته  10 000."
    assert first.surfaces == ["وبيته", "10 000", "."]
    assert (first.starts, first.sizes) == ((0, 7, 13), (2, 1, 1))
    assert first.tags == ("CCONJ", "NOUN", "NUM", None)
    assert first.own_tags == ("C", "N", None, "G")
    assert first.confidences is None
    assert (first.origin.line, second.origin.line) == (1, 11)
    swapped = parse(AWKWARD, tags="xpos")[0]
    assert (swapped.tags, swapped.own_tags) == (first.own_tags, first.tags)


def test_only_the_tags_change(parse, dump):
    sentence = parse(AWKWARD)[0]
    expected = AWKWARD.replace("\tNOUN\t", "\tPROPN\t").replace("Confidence=high", "_")
    assert dump([sentence.with_tags(["CCONJ", "PROPN", "NUM", None])]) == expected
    as_xpos = dump([sentence.with_tags("abcd")], tags="xpos")
    assert "\tCCONJ\ta\t" in as_xpos
    assert "\tAUX\tV\t" in as_xpos


def test_another_segmentation_keeps_comments_but_not_rows(parse, dump):
    old = parse(AWKWARD)[0]
    new = replace(Sentence.from_segments(["نعم"], ["INTJ"]), rows=old.rows, comments=old.comments)
    comments = "# newdoc\n# a comment without the sign\n# sent_id = 1\n# text = نعم\n"
    assert dump([new]) == comments + word(1, "نعم", "INTJ") + "\n"


@pytest.mark.parametrize("comment", ["", "# text = something else\n", "# text = a b c d\n"])
def test_text_is_rebuilt_when_it_does_not_fit(parse, comment):
    rows = word(1, "a", misc="CorrectSpaceAfter=No") + word(2, "b", misc="X=1|SpaceAfter=No")
    rows += word(3, "c")
    (sentence,) = parse(comment + rows)
    assert (sentence.text, sentence.surfaces) == ("a bc", ["a", "b", "c"])


def test_empty_cells_and_short_ranges(parse, dump):
    content = "1-2\tab\n1\ta\t\tX\t\t\t0\troot\t_\t\n2\tb\t_\t\t_\t_\t1\tdep\t_\t\n\n"
    (sentence,) = parse(content)
    assert (sentence.tags, sentence.sizes, sentence.own_tags) == (("X", None), (2,), None)
    assert dump([sentence]) == content


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "  \n"),
        lambda text: text.replace("\t", "    "),
        lambda text: text.replace("\t_\n", "\t_\t\n"),
        lambda text: text.replace("\n\n", "\n"),
        lambda text: "ID\tFORM\tLEMMA\tUPOS\tXPOS\tFEATS\tHEAD\tDEPREL\tDEPS\tMISC\n" + text,
    ],
)
def test_what_editors_do_is_undone(parse, dump, change):
    assert dump(parse(change(AWKWARD * 2))) == AWKWARD * 2


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2\tb\t_\tX\n", "10 columns"),
        (word(2, "b", misc="_\tmore"), "found 11"),
        (word(3, "b"), "expected the word ID 2"),
        (word(1, "b"), "blank line missing"),
        (word(2, ""), "form is empty"),
        (word("3-4", "b"), "does not fit"),
        (word("2-4", "b") + word(2, "b"), "ends at word 4"),
    ],
)
def test_a_bad_row_is_named(parse, row, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        parse("# sent_id = 1\n" + word(1, "a") + row)


def test_a_sentence_without_words(parse, dump):
    content = "# text = نعم\n\n# text = a\n" + word(1, "a", "X") + "\n"
    assert [sentence.is_raw for sentence in parse(content)] == [True, False]
    assert dump(parse(content)) == content
    with pytest.raises(InputError, match="line 1: the sentence has no words"):
        parse(content, expect="tagged")


def test_an_empty_tag_column_points_to_the_other(parse, caplog):
    parse("1\ta\t_\t_\tN\t_\t_\t_\t_\t_\n", expect="tagged")
    assert "--tags xpos" in caplog.text


def test_new_rows():
    assert render(TAGGED, number=7) == table("""\
# sent_id = 7
# text = للبيت باب.
1-2 ; للبيت ; _ ; _ ; _ ; _ ; _ ; _ ; _ ; _
1 ; ل ; _ ; ADP ; P ; _ ; _ ; _ ; _ ; Chunk=B-PP|Confidence=1.0000
2 ; البيت ; _ ; NOUN ; N ; _ ; _ ; _ ; _ ; Chunk=B-NP|Confidence=0.5000
3 ; باب ; _ ; NOUN ; N ; _ ; _ ; _ ; _ ; Chunk=B-NP|Confidence=0.9876|SpaceAfter=No
4 ; . ; _ ; PUNCT ; _ ; _ ; _ ; _ ; _ ; Chunk=O|Confidence=0.0000

""")


@pytest.mark.parametrize("format", ["conllu", "tsv", "jsonl"])
def test_chunks_and_confidences_are_read_back(parse, dump, format):
    assert parse(dump([EXPLAINED], format)) == [TAGGED]
    (chunked,) = parse(dump([TAGGED], format), tags="chunk")
    assert (chunked.tags, chunked.own_tags, chunked.chunks) == (TAGGED.chunks, TAGGED.tags, None)
    assert parse(dump([chunked], format, tags="chunk"), tags="chunk")[0].tags == TAGGED.chunks


def test_votes_come_with_explanations(dump):
    written = dump([EXPLAINED])
    assert r"|Votes=a\sb:ADP,c\pd:_|Explanation=2 of 3 \p so\tADP" + "\n" in written
    assert r"c\pd:X\u002CY|Explanation=a=b\nc" in written
    assert "Votes" not in dump([replace(EXPLAINED, explanations=None)])


def test_an_earlier_run_is_replaced(parse, dump):
    earlier = dump([EXPLAINED])
    (sentence,) = parse(earlier)
    assert dump([sentence]) == earlier
    same_tags = sentence.with_tags(sentence.tags)
    assert dump([same_tags]) == dump([replace(TAGGED, confidences=None)])
    again = dump([replace(same_tags, confidences=(0.25,) * 4, chunks=("O",) * 4)])
    assert again.count("Confidence") == again.count("Chunk=O|Confidence=0.2500") == 4
    assert (again.count("Chunk"), again.count("SpaceAfter=No")) == (4, 1)
    assert "Votes" not in again


def test_nothing_is_lost_from_raw_text_or_a_token_without_segments(parse, dump):
    gap = Sentence("a b c", (0, 2, 4), (1, 3, 5), (1, 0, 1), ("a", "c"), ("X", "Y"))
    for format in ("conllu", "tsv", "slash"):
        raw, filled = parse(dump([Sentence("a b"), Sentence(""), gap], format), format)
        assert (raw.forms, raw.tags) == (("a", "b"), (None, None))
        assert (filled.forms, filled.tags) == (("a", "b", "c"), ("X", None, "Y"))


@pytest.mark.parametrize("level", [1, 2])
def test_the_official_validator_accepts_new_rows(dump, level):
    validator = pytest.importorskip("udtools.validator")
    broken = Sentence(
        " a\tb\r\nc\u2028d ", (1, 6, 8), (4, 7, 9), (1, 1, 1), ("a\tb", "c", "e"), ("X",) * 3
    )
    lines = dump([TAGGED, EXPLAINED, broken, Sentence.from_segments(["#", "_"], "XX")]).split("\n")
    for index, cells in enumerate(line.split("\t") for line in lines):
        if level == 2 and cells[0].isdigit():
            cells[6:8] = ("0", "root") if cells[0] == "1" else ("1", "dep")
            lines[index] = "\t".join(cells)
    report = io.StringIO()
    checker = validator.Validator(lang="ud", level=level, output=report)
    checker.validate_file_handle(io.StringIO("\n".join(lines)))
    assert report.getvalue() == ""


def test_real_outputs_round_trip(shared_data, dump):
    paths = sorted(shared_data.glob("outputs/conll2018-*/systems/*.conllu"))
    assert len(paths) == 21
    for path in paths:
        assert dump(read(path, expect="tagged")).encode() == path.read_bytes(), path
