"""No command writes over a file that it reads."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from ensemble.cli.overwriting import guarded

FILES = {
    "a.txt": "the/DET dog/NOUN\n",
    "b.txt": "the/DET dog/VERB\n",
    "gold.conllu": "1\tthe\t_\tDET\t_\t_\t_\t_\t_\t_\n2\tdog\tdog\tNOUN\t_\t_\t_\t_\t_\t_\n\n",
    "text.txt": "the dog\n",
    "members.csv": "word,tag\nthe,DET\ndog,NOUN\n",
    "wide.tsv": "word\ttag\tremark\nthe\tDET\tsure\ndog\tNOUN\tsure\n",
    "tweets.jsonl": '{"id": 7, "text": "the dog"}\n',
    "own.map": "D\tDET\n",
    "model": "not opened before the refusal",
    "set.labels.json": '["DET", "NOUN"]',
    "c.toml": '[members.old]\nkind = "file"\npath = "a.txt"\n',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)
    os.symlink("gold.conllu", "soft")
    os.link("gold.conllu", "hard")
    os.symlink(".", "here")


@pytest.mark.parametrize(
    "line",
    [
        "train gold.conllu --preset fast -o gold.conllu",
        "train gold.conllu --preset fast -o soft",
        "train soft --preset fast -o hard",
        "train gold.conllu --preset fast -o here/gold.conllu",
        "train gold.conllu --preset fast --unlabelled text.txt -o text.txt",
        "train gold.conllu -c c.toml -o c.toml",
        "train gold.conllu -c c.toml -o a.txt",
        "combine a.txt b.txt -o a.txt",
        "combine a.txt b.txt --gold gold.conllu -o gold.conllu",
        "combine a.txt b.txt --map a=own.map -o own.map",
        "agree a.txt b.txt -o b.txt",
        "agree a.txt b.txt --disagreements a.txt",
        "agree a.txt b.txt --disagreements new.csv -o new.csv",
        "agree --input gold.conllu -o gold.conllu",
        "agree a.txt b.txt --labels set.labels.json --to huggingface -o set.jsonl",
        "compare gold.conllu a.txt --html gold.conllu",
        "compare members.csv a.txt --csv .",
        "bootstrap gold.conllu --input text.txt --save-agreed text.txt -o new",
        "rules model -o model",
        "tag text.txt -m model -o model",
        "tag text.txt --tweets --word-list slang=own.map -o own.map",
        "tag text.txt -o text.txt",
        "tag a.txt -o a.txt",
        "tag gold.conllu --to slash -o soft",
        "tag wide.tsv -o wide.tsv",
        "tag tweets.jsonl -o tweets.jsonl",
    ],
)
def test_an_output_that_is_an_input_is_refused(refused, line):
    named = re.search(r"--[a-z-]+ (\S+) would overwrite", refused(*line.split(), status=2))[1]
    assert Path(named).name in (*FILES, "soft", "hard", "new.csv")
    assert {name: Path(name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(("stream", "mode"), [("stdin", "r"), ("stdout", "a")])
def test_a_redirected_stream_counts_as_its_file(stream, mode):
    arguments = ["-", "-o", "a.txt"] if stream == "stdin" else ["a.txt"]
    with open("a.txt", mode) as file:
        command = [sys.executable, "-m", "ensemble", "combine", *arguments]
        done = subprocess.run(command, stderr=subprocess.PIPE, **{stream: file})
    assert (done.returncode, Path("a.txt").read_text()) == (2, FILES["a.txt"])


def test_a_file_can_be_retagged_in_its_own_format(cli, trained, refused):
    shutil.copy(trained, "fast")
    Path("b.txt").write_text("the/DET old/ADJ dog/VERB\n")
    assert "--to slash" in refused("tag", "b.txt", "-o", "b.txt", status=2)
    cli("tag", "b.txt", "-m", "fast", "--to", "slash", "-o", "b.txt")
    assert [item.split("/")[0] for item in Path("b.txt").read_text().split()] == [
        "the",
        "old",
        "dog",
    ]
    cli("tag", "gold.conllu", "-m", "fast", "-o", "gold.conllu")
    assert "2\tdog\tdog\t" in Path("gold.conllu").read_text() != FILES["gold.conllu"]


def test_a_new_option_is_guarded_from_the_start():
    def command(
        gold: Annotated[Path, typer.Argument()],
        dev: Annotated[Path | None, typer.Option()] = None,
        diary: Annotated[Path | None, typer.Option()] = None,
        preset: Annotated[str, typer.Option(metavar="NAME")] = "",
    ):
        pass

    app = typer.Typer()
    app.command()(guarded(command))
    for line, status in {
        "a.txt --diary a.txt": 2,
        "a.txt --dev a.txt --diary b.txt --preset b.txt": 0,
        f"{os.devnull} --diary {os.devnull}": 0,
    }.items():
        assert CliRunner().invoke(app, line).exit_code == status
