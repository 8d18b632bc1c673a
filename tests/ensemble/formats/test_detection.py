import io
from types import SimpleNamespace

import pytest
import typer
from typer.testing import CliRunner

from ensemble.cli.options import with_option_groups
from ensemble.cli.options.reading import Reading
from ensemble.errors import InputError
from ensemble.formats import detect_format, plugins
from ensemble.text import Origin, Sentence

PROSE = [
    "و/أو",
    "كم/س و/أو 3/4",
    "and/or",
    "TCP/IP",
    "he/she and/or his/her",
    "1/2/2020 3/4/2021 5/6/2022",
    "السرعة 80 كم/س\nنعم و/أو لا",
    "http://t.co/AB http://t.co/CD\nhttps://t.co/EF",
    "#يوم_جميل #صباح_الخير #مساء_النور",
    "#يوم_جميل\n# عنوان\nنام الطفل",
    "# عنوان فقط",
    "نعم, لا\nربما, غدا\nحسنا, شكرا",
    "yes,no\nmaybe,so\nwell,then",
    "Well, text is text\nYes, it is\nNo, it is not",
    "text, he said\nand left, sadly\nfor good, too",
    "نعم\tلا\nربما\tغدا",
    "نام الطفل مبكرا\tPOS\nذهب الولد\tNEG\nقال الوزير\tPOS",
    "1\tنام الطفل\n2\tذهب الولد",
    "1 a b c d e 7 g h i",
    "hello USA",
    "زار USA",
    "نام الطفل\nذهب الولد\nقال الوزير",
    "نعم .\nلا .\nربما !",
    "I ran .\nYou sat .\nWe ate .",
    "نعم\nلا\n\nربما",
    "{هذا} نص\n[وهذا] أيضا",
    '{"a": 1} is JSON\nand this is not\nnor this',
    "<b>نص</b> عادي",
    "12:30 14:45 16:00",
    "a@example.com b@example.org c@example.net",
    "text\nنام الطفل",
]


@pytest.mark.parametrize("expect", [None, "text"])
@pytest.mark.parametrize("content", PROSE)
def test_prose_stays_prose(parse, content, expect):
    assert parse(content, expect=expect) == [Sentence(line) for line in content.split("\n") if line]


def test_blank_lines_shift_nothing(parse):
    assert [(each.text, each.origin.line) for each in parse("نعم\n\nلا")] == [("نعم", 1), ("لا", 3)]


def test_segmented_text(parse):
    (sentence,) = parse("ثمن  10\u00a0000 .\n", segmented=True)
    assert sentence.forms == tuple(sentence.surfaces) == ("ثمن", "10\u00a0000", ".")
    assert (sentence.starts, sentence.tags) == ((0, 5, 12), (None,) * 3)


@pytest.mark.parametrize(
    ("content", "format"),
    [
        ("نعم/INTJ", "slash"),
        ("نام/فعل الطفل/اسم", "slash"),
        ("نام/verb الطفل/noun_prop", "slash"),
        ("نام\tفعل\nالطفل\tاسم", "tsv"),
        ("نام VERB", "tsv"),
    ],
)
def test_expecting_tags_settles_a_doubt(content, format):
    assert detect_format(io.StringIO(content), expect="text") == "text"
    assert detect_format(io.StringIO(content), expect="tagged") == format


def test_text_where_tags_are_due(parse):
    with pytest.raises(InputError, match=r"line 2: expected tagged data.*--from, --separator"):
        parse("\nنام الطفل مبكرا\n", expect="tagged")


def test_an_option_for_one_file_does_not_spoil_another(parse):
    options = {"separator": "_", "columns": "form,tag", "text_column": "body", "expect": "tagged"}
    expected = [Sentence.from_segments(["نام", "الطفل"], ["VERB", "NOUN"])]
    assert parse("نام_VERB الطفل_NOUN\n", **options) == expected
    assert parse("نام\tVERB\nالطفل\tNOUN\n", **options) == expected


class Shouting:
    def recognises(self, head):
        return head[0].endswith("!/X")

    def read(self, lines, source):
        for number, line in lines:
            if line:
                yield Sentence(line.upper(), origin=Origin(source, number))


def test_a_plug_in_comes_before_the_loose_formats(parse, monkeypatch, caplog):
    def fail():
        raise ImportError("no such module")

    points = {"broken": SimpleNamespace(load=fail), "shout": SimpleNamespace(load=Shouting)}
    monkeypatch.setattr(plugins, "installed", lambda: points)
    (sentence,) = parse("\r\na/X b/X !/X\r\n".encode("utf-16"))
    assert (sentence.text, sentence.origin.line) == ("A/X B/X !/X", 2)
    assert "no such module" in caplog.text
    assert parse("quiet", "shout") == [Sentence("QUIET")]


def test_the_command_line_options(tmp_path):
    path = tmp_path / "table"
    path.write_bytes("NN;x;été\n".encode("cp1252"))
    found = []

    def command(reading: Reading):
        found.extend(reading.read(path, "tagged"))

    app = typer.Typer()
    app.command()(with_option_groups(command))
    options = ["--from", "tsv", "--encoding", "cp1252", "--columns", "tag,_,form"]
    assert CliRunner().invoke(app, options).exit_code == 0
    assert found == [Sentence.from_segments(["été"], ["NN"])]
    for option in ("--tags", "--from", "--encoding", "--columns"):
        assert CliRunner().invoke(app, [option, "colour"]).exit_code == 2
