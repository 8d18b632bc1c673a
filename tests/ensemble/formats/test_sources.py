import gzip
import io
import logging
import lzma
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ensemble.core import limits
from ensemble.errors import ConfigError, InputError, LimitError
from ensemble.formats import detect_format, read, render
from ensemble.text import Sentence

SENTENCES = [
    Sentence.from_tokens([("وقال", ["و", "قال"]), ("الوزير", ["الوزير"])], ["CC", "VBD", "NN"]),
    Sentence.from_segments(["نام", "الطفل", "؟"], ["VBD", "NN", "PUNC"]),
]
SAMPLES = {
    format: "".join(render(sentence, format) for sentence in SENTENCES)
    for format in ("conllu", "tsv", "slash", "jsonl", "text")
} | {"csv": 'id,text\n1,"وقال, الوزير"\n2,نام الطفل\n'}
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "bom on each line": lambda text: ("\ufeff" + text.replace("\n", "\n\ufeff")).encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1256": lambda text: text.encode("cp1256"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "cr cr lf": lambda text: text.replace("\n", "\r\r\n"),
    "no final newline": lambda text: text.rstrip("\n"),
    "blank lines": lambda text: "\n \n" + text.replace("\n\n", "\n\n\t\n\n") + "\n\n",
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz of utf-16": lambda text: lzma.compress(text.encode("utf-16"), preset=0),
}


def texts(sentences):
    return [sentence.text for sentence in sentences]


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(parse, format, way):
    clean = parse(SAMPLES[format], format)
    assert len(clean) == 2
    assert parse(SAVED[way](SAMPLES[format])) == clean


@pytest.mark.parametrize(
    ("encoding", "note"), [("cp1256", "Windows-1256"), ("utf-16-le", "UTF-16-LE"), ("utf-16", None)]
)
def test_only_a_guess_is_noted(parse, caplog, encoding, note):
    with caplog.at_level(logging.INFO, "ensemble"):
        assert texts(parse("مرحبا".encode(encoding))) == ["مرحبا"]
    assert note in caplog.text if note else not caplog.text


def test_a_long_ascii_start_does_not_settle_the_encoding(parse):
    content = ("x" * 999 + "\n") * 300 + "«x»\n" + ("x" * 999 + "\n") * 100 + "نام الطفل\n"
    assert parse(content.encode("cp1256"))[-1].text == "نام الطفل"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Ça a été très réussi, à côté", "cp1252"),
        ("Größe und Übermaß", "latin-1"),
        ("A informação é útil", "cp1252"),
        ("it’s “fine”", "cp1252"),
        ("Мальчик читает новую книгу", "cp1251"),
        ("ذهب الولد إلى البيت في المساء", "iso-8859-6"),
    ],
)
def test_other_code_pages_are_not_guessed(parse, text, encoding):
    data = f"ok\n{text}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        parse(data)
    assert parse(data, encoding=encoding)[1].text == text


@pytest.mark.parametrize("before", [0, 1, 20_000])
def test_a_damaged_byte_is_an_error_at_its_line(parse, before):
    line = "نام الطفل\n".encode()
    with pytest.raises(InputError, match=f"line {before + 1}: byte 0xFF is not valid UTF-8"):
        parse(line * before + line[:4] + b"\xff" + line[4:] + line)


def test_a_mark_outranks_the_option(parse):
    assert texts(parse("نعم".encode("utf-8-sig"), encoding="cp1256")) == ["نعم"]
    assert texts(parse("نعم لا".encode("utf-16-be"), encoding="utf-16")) == ["نعم لا"]


def test_only_cr_and_lf_end_a_line(parse):
    line = "a\u2028b\u2029c\x85d\x0be\x0cf\x1cg"
    assert texts(parse(line + "\n")) == [line]


def test_crlf_across_chunks(parse):
    for size in range(65_533, 65_538):
        assert [each.origin.line for each in parse("a" * size + "\r\nb\r\n")] == [1, 2]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "binary"),
        (bytes(64), "binary"),
        (b"a\nb\0\n", "line 2: NUL"),
        (gzip.compress(b"a line\n" * 99)[:-9], "truncated"),
        (lzma.compress(b"a line\n" * 99, preset=0)[:-9], "truncated"),
        (gzip.compress(b"a line\n")[:-8] + bytes(8), "damaged"),
        ("نعم".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
    ids=range(7),
)
def test_what_is_not_text_is_refused(parse, data, cause):
    with pytest.raises(InputError, match=cause):
        parse(data)


def test_an_endless_line_is_refused_early(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 200_000)
    stream = io.BytesIO(b"fine\n" + b"a" * 2_000_000)
    with pytest.raises(LimitError, match=r"line 2: .*200,000 characters"):
        list(read(stream))
    assert stream.tell() < 400_000


@pytest.mark.parametrize("format", ["conllu", "tsv", "slash", "jsonl", "text"])
def test_the_sentence_limit(parse, dump, monkeypatch, format):
    monkeypatch.setattr(limits, "MAX_SENTENCE_SEGMENTS", 50)

    def again(size):
        sentence = Sentence.from_segments(["قلم"] * size, ["NN"] * size)
        return parse(dump([sentence], format), segmented=True)

    assert len(again(50)[0].forms) == 50
    for size in (51, 500):
        with pytest.raises(LimitError, match=r"line 1: .*50 segments"):
            again(size)


def test_reading_streams():
    stream = io.BytesIO(SAMPLES["conllu"].encode() * 20_000)
    assert next(read(stream)) == SENTENCES[0]
    assert stream.tell() < 300_000


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "misnamed.txt"
    path.write_bytes(gzip.compress(SAMPLES["conllu"].encode()))
    assert next(read(path)).origin == (str(path), 1)
    with path.open("rb") as binary, gzip.open(path, "rt", encoding="utf-8") as text:
        for stream in (binary, text):
            assert detect_format(stream) == "conllu"
            assert list(read(stream)) == SENTENCES
            assert not stream.closed


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_opened_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    data = gzip.compress(SAMPLES["slash"].encode("cp1256"))
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    assert list(read(pipe)) == SENTENCES


def test_stdin_and_stdout_ignore_the_locale():
    script = (
        "import sys; from ensemble import read, write\n"
        "write(read('-', expect='text'), '-', 'text')\n"
        "assert not {'importlib.metadata', 'numpy'} & set(sys.modules)"
    )
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    data = SAMPLES["text"].encode()
    done = subprocess.run(
        [sys.executable, "-c", script], input=data, capture_output=True, env=os.environ | locale
    )
    assert (done.stdout, done.stderr) == (data, b"")


@pytest.mark.parametrize("format", [None, *SAMPLES])
@pytest.mark.parametrize("content", ["", "\ufeff", "\n \n"])
def test_an_empty_file_has_no_sentences(parse, format, content):
    assert parse(content, format, expect="tagged") == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "xls"}, "choose from conllu"),
        ({"tags": "pos"}, "choose from upos"),
        ({"encoding": "arabic-1"}, "unknown encoding"),
        ({"encoding": "hex"}, "unknown encoding"),
        ({"columns": "form,colour"}, "unknown role"),
        ({"columns": "_,tag"}, "must name the form"),
        ({"separator": ""}, "empty"),
    ],
)
def test_bad_options_are_refused_before_reading(options, cause):
    with pytest.raises(ConfigError, match=cause):
        read(Path("absent"), **options)
