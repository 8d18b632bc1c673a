"""Sheets as people and spreadsheets write them."""

import pytest

from ensemble import Review, Sentence
from ensemble.errors import AlignmentError, InputError, TagsetError
from ensemble.fitting.answers.training import add_answers


@pytest.fixture
def revised(parse, tmp_path):
    """One tagger's sentence after the given rows of position, form and correction."""

    def run(sentence, *rows, header="position,form,correction"):
        (path := tmp_path / "a.csv").write_text("\n".join([header, *rows]), "utf-8")
        source = parse(sentence) if isinstance(sentence, str) else sentence
        (result,) = Review({"only": [source]}, answers=path).sentences()
        assert "".join(result.surfaces).replace(" ", "") == source.text.replace(" ", "")
        return result

    return run


def shown(sentence):
    return " | ".join(
        " ".join(f"{it.form}/{it.tag}" for it in token.segments if it.confidence == 1) or token.text
        for token in sentence.tokens
    )


@pytest.mark.parametrize(
    ("sentence", "row", "expected"),
    [
        ("I/PRON run/NOUN", "1,run,VERB", "I | run/VERB"),
        ("I/PRON run/NOUN", "1,run, verb ", "I | run/VERB"),
        ("I/PRON run/NOUN", "1,run,VB!", "I | run/VB"),
        ("و&قال/CCONJ&NOUN", "0,قال,VERB", "قال/VERB"),
        ("وقال/NOUN", "0,وقال,و/CCONJ+قال/VERB", "و/CCONJ قال/VERB"),
        ("وقال/NOUN", "0,قال,VERB", "قال/VERB"),
        ("و&لد/CCONJ&NOUN", "0,لد,ولد/NOUN", "ولد/NOUN"),
        ("du/DET pain/NOUN", "0,du,de/ADP + le/DET", "de/ADP le/DET | pain"),
        ("שמה/NOUN היא/PRON", "0,שמה,שם/NOUN + של/ADP + היא/PRON", "שם/NOUN של/ADP היא/PRON | היא"),
        ("cannot/AUX", "0,cannot,can/AUX not/PART", "can/AUX | not/PART"),
        ("học/VERB sinh/NOUN đi/VERB", "3,sinh,học sinh/NOUN", "học sinh/NOUN | đi"),
        ("ab/X cd/X", "0,ab,a/NOUN b c/VERB", "a/NOUN | b c/VERB | d"),
        ("1/NUM 2/NUM", "0,1,1 2/NUM", "1 2/NUM"),
    ],
)
def test_corrections(revised, sentence, row, expected):
    assert shown(revised(sentence, row)) == expected


def test_part_tells_equal_words_of_a_token_apart(revised):
    result = revised("ha&ha/X&X", "0,ha,INTJ,2", header="position,form,correction,part")
    assert result.confidences[0] < 1 == result.confidences[1]


def test_a_mended_split_overrules_a_tag_in_any_order(revised, caplog):
    rows = "0,cannot,VERB", "0,cannot,can/AUX not/PART"
    for order in (rows, rows[::-1]):
        assert shown(revised("cannot/AUX", *order)) == "can/AUX | not/PART"
    assert "gives way to the split in line" in caplog.text


@pytest.mark.parametrize(
    ("rows", "kind", "message"),
    [
        (["1,run,VREB"], TagsetError, "line 2: unknown tag 'VREB' .did you mean 'VERB'"),
        (["0,I,", "1,walk,VERB"], AlignmentError, "line 3: the word is 'walk'.*another text"),
        (["40,run,VERB"], AlignmentError, "line 2: the text ends at position 4"),
        (["x,run,VERB"], InputError, "line 2: the position must be a whole number"),
        (["1,run,VERB", "1,run,ADJ"], InputError, "line 3: 'run' is ADJ, but line 2 says VERB"),
        (["1,run,ran/VERB"], InputError, "line 2: the words 'ran' do not spell 'run'"),
        (["1,run,ru/VERB n"], InputError, "line 2: 'n' has no tag"),
        (["1,run,VERB,extra"], InputError, "line 2: the row has 4 cells"),
    ],
)
def test_bad_rows_name_their_line_and_cause(revised, rows, kind, message):
    with pytest.raises(kind, match=f"a.csv, {message}"):
        revised("I/PRON run/NOUN", *rows)


def test_a_missing_column_is_named(revised):
    with pytest.raises(InputError, match="line 1: answers need a column 'correction'"):
        revised("I/PRON", "0,I", header="position,form")


def test_what_a_spreadsheet_makes_of_numbers_still_fits(revised):
    sentence = Sentence.from_segments(["007", "1/2", "true", "=A1", "x" * 1000, "y"], ["X"] * 6)
    rows = "0,7,NUM", "3,02-Jan,NUM", "6,TRUE,ADJ", "10,#NAME?,SYM", '"1,013",y,NOUN'
    assert revised(sentence, *rows).tags[:4] == ("NUM", "NUM", "ADJ", "SYM")


@pytest.mark.parametrize(
    ("words", "encoding", "delimiter"),
    [
        ("قال الوزير إن", "utf-16", "\t"),
        ("قال الوزير إن", "cp1256", ";"),
        ("قال الوزير إن", "cp1252", ","),
        ("мама мыла раму", "cp1251", ";"),
        ("été à Noël", "cp1252", ";"),
        ("=1+1 '=x -", "utf-8", ","),
    ],
)
def test_a_sheet_reads_after_a_spreadsheet_saved_it(tmp_path, table, words, encoding, delimiter):
    path, outputs = tmp_path / "a.csv", {"only": [Sentence.from_segments(words.split(), "XXX")]}
    Review(outputs, answers=path).append_sheet(2)
    rows = sorted(table(path), key=lambda row: row["form"])
    assert not any(cell.startswith(("=", "-")) for row in rows for cell in row.values())
    table(path, [row | {"correction": "NOUN", "note": "mine"} for row in rows], encoding, delimiter)
    review = Review(outputs, answers=path)
    assert review.append_sheet(5) == 1
    assert [row["note"] for row in table(path, delimiter=delimiter)] == ["mine", "mine", ""]
    (sentence,) = Review(outputs, answers=path).sentences()
    assert [it.tag for it in sentence if it.confidence == 1] == ["NOUN", "NOUN"]


def test_other_layers_stay_where_they_fit(tmp_path, parse):
    sentence = parse("New/ADJ York/PROPN cannot/AUX sleep/NOUN now/ADV").with_layers(
        lemma=["new", "York", "cannot", "sleep", "now"],
        features=[None, None, None, "Number=Sing", "PronType=Dem"],
        head=[2, 4, 4, 0, 4],
        relation=["amod", "nsubj", "aux", "root", "advmod"],
    )
    rows = "0,New,New York/PROPN", "7,cannot,can/AUX not/PART", "13,sleep,VERB", "18,now,ADV"
    (path := tmp_path / "a.csv").write_text("\n".join(["position,form,correction", *rows]))
    result = add_answers([sentence], path)[0]
    assert result.forms == ("New York", "can", "not", "sleep", "now")
    assert result.lemmas[3:] == ("sleep", "now") and result.features[3:] == (None, "PronType=Dem")
    assert result.heads == (4, 4, 2, 0, 4)
    assert result.relations == ("nsubj", "aux", "dep", "root", "advmod")
