import gzip
import io
import lzma
import tempfile

import pytest

from ensemble.errors import ConfigError
from ensemble.formats import detect_format, open_output, read, render, spreadsheet_text, write
from ensemble.text import Sentence

SENTENCES = [Sentence.from_segments(["نام", "الطفل"], ["VERB", "NOUN"])] * 2
CONLLU = render(SENTENCES[0], number=1) + render(SENTENCES[1], number=2)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("xz", lzma)])
def test_compressed_bytes_depend_on_neither_name_nor_time(tmp_path, monkeypatch, suffix, module):
    write(SENTENCES, first := tmp_path / f"a.{suffix}")
    monkeypatch.setattr("time.time", lambda: 12345.0)
    write(SENTENCES, second := tmp_path / f"b.{suffix}")
    assert first.read_bytes() == second.read_bytes()
    assert module.decompress(first.read_bytes()).decode() == CONLLU


@pytest.mark.parametrize(
    ("name", "format"), [("a.tsv", "tsv"), ("a.JSONL.gz", "jsonl"), ("a.txt", "conllu")]
)
def test_the_suffix_chooses_the_format(tmp_path, name, format):
    write(SENTENCES, tmp_path / name)
    assert detect_format(tmp_path / name) == format


@pytest.mark.parametrize("name", ["out", "out.gz"])
def test_a_failure_leaves_the_old_file(tmp_path, name):
    def interrupted():
        yield from SENTENCES
        raise KeyboardInterrupt

    (path := tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(interrupted(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_file_can_replace_its_own_source(tmp_path):
    write(SENTENCES, path := tmp_path / "both")
    write(read(path), path, "slash")
    assert list(read(path)) == SENTENCES


def test_stdout_and_streams(capsys):
    write(SENTENCES)
    with open_output("-") as stream:
        stream.write("نعم")
    assert capsys.readouterr().out == CONLLU + "نعم"
    write(SENTENCES, text := io.StringIO())
    assert text.getvalue() == CONLLU
    with tempfile.NamedTemporaryFile() as binary:
        write(SENTENCES, binary)
        binary.seek(0)
        assert binary.read().decode() == CONLLU


@pytest.mark.parametrize("options", [{"format": "csv"}, {"tags": "pos"}, {"separator": " "}])
def test_bad_options_create_no_file(tmp_path, options):
    with pytest.raises(ConfigError):
        write(SENTENCES, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_spreadsheet_text():
    for cell in ("=1+1", "+1", "-LRB-", "@SUM(1)", " =1", "\tx"):
        assert spreadsheet_text(cell) == f"'{cell}"
    for cell in ("", "a=b", "نعم"):
        assert spreadsheet_text(cell) == cell
