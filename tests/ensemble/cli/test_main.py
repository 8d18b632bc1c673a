"""What all commands share: help, exit codes, and stopping cleanly."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ensemble.cli.main import COMMANDS

ENSEMBLE = [sys.executable, "-m", "ensemble"]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example_and_loads_nothing_heavy(cli, command):
    done = cli(command, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert f"ensemble {command}" in done.stdout.partition("Example")[2]
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "ensemble.storage", "pandas", "regex", "rich", "nltk"}


def test_version(cli):
    assert cli("--version").stdout.startswith("tagger-ensemble ")


def test_list(cli):
    lines = [line.split() for line in cli("list").stdout.splitlines() if line]
    assert ["nltk", "yes"] in lines
    assert {"fast", "stacking", "tagsets:"} < {line[0] for line in lines}
    report = json.loads(cli("list", "--json").stdout)
    members = {each["kind"]: each for each in report["members"]}
    assert not members["stanford"]["usable"] and "jar" in members["stanford"]["needs"]
    assert not {"clusters", "strategy.best"} & set(members)
    assert all(report["strategies"].values()) and "upos" in report["tagsets"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tga", "No such command"),
        ("tag --to xml", "cannot write the format"),
        ("tag --from xml", "unknown format 'xml'"),
        ("tag --tags pos", "pos"),
        ("tag --encoding klingon", "klingon"),
        ("tag --jobs 0", "--jobs"),
        ("train gold.conllu -o m", "either --preset"),
        ("train gold.conllu --preset slow -o m", "unknown preset 'slow'"),
        ("train gold.conllu --preset fast -o -", "not to stdout"),
        ("train gold.conllu --preset fast --strategy vote -o m", "unknown strategy 'vote'"),
        ("combine", "Missing argument"),
        ("combine gold.conllu --strategy vote", "unknown strategy 'vote'"),
        ("combine gold.conllu --strategy stacking", "learns from gold"),
        ("combine gold.conllu --map other=penn", "unknown member 'other'"),
        ("combine - --gold -", "only one file can come from stdin"),
        ("evaluate gold.conllu gold.conllu --map other=penn", "unknown output 'other'"),
    ],
)
def test_bad_usage_exits_with_2(refused, examples, monkeypatch, line, message):
    monkeypatch.chdir(examples)
    assert message in refused(*line.split(), status=2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tag text.txt -m absent", "absent: No such file"),
        ("tag text.txt -m gold.conllu", "gold.conllu: cannot load the model"),
        ("tag text.txt -o absent/out", "absent/out: No such file"),
        ("tag text.txt -o outputs", "outputs: Is a directory"),
        ("train text.txt --preset fast -o m", "text.txt, line 1: expected tagged data"),
        ("train gold.conllu --tags xpos --preset fast -o m", "try --tags upos"),
        ("train gold.conllu -c text.txt -o m", "text.txt: not valid TOML"),
        ("train gold.conllu --preset fast --unlabelled absent -o m", "absent: No such file"),
        ("combine gold.conllu absent", "absent: No such file"),
        ("combine outputs", "outputs: Is a directory"),
        ("combine gold.conllu dev.conllu", "is of a different text"),
        ("combine gold.conllu --text text.txt", "text.txt, line 1, has"),
        ("combine gold.conllu --gold dev.conllu", "no sentence of this gold"),
        ("combine gold.conllu --map pen", "unknown tagset"),
        ("combine gold.conllu --rules absent", "absent"),
    ],
)
def test_other_failures_exit_with_1_and_one_line(refused, examples, monkeypatch, line, message):
    monkeypatch.chdir(examples)
    error = refused(*line.split())
    assert message in error
    assert error.count("\n") == 1


def test_an_unexpected_error_has_no_traceback_and_cannot_steer_the_terminal(refused, monkeypatch):
    def broken():
        raise RuntimeError("\x1b[2J")

    monkeypatch.setattr("ensemble.cli.list._members", broken)
    monkeypatch.delenv("ENSEMBLE_TRACEBACK")
    assert "unexpected RuntimeError: \\x1b[2J; set ENSEMBLE_TRACEBACK=1" in refused("list")


@pytest.fixture
def commands(examples, outputs, trained):
    gold = examples / "gold.conllu"
    return {
        "tag": ["tag", examples / "text.txt", "-m", trained],
        "train": ["train", gold, "--preset", "fast"],
        "combine": ["combine", *outputs],
        "agree": ["agree", *outputs],
        "evaluate": ["evaluate", gold, gold],
        "list": ["list"],
    }


@pytest.mark.parametrize("name", ["tag", "train", "combine", "agree"])
def test_a_full_disk_keeps_the_old_output(commands, name, tmp_path):
    (out := tmp_path / "out").write_text("old")
    done = subprocess.run(
        [*ENSEMBLE, *commands[name], "-o", out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, f"error: {out}: File too large")
    assert (out.read_text(), os.listdir(tmp_path)) == ("old", ["out"])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("name", ["combine", "list"])
def test_a_full_stdout_is_an_error(commands, name):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ENSEMBLE, *commands[name]], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr.endswith(b"error: No space left on device\n")


@pytest.mark.parametrize("name", ["tag", "combine", "evaluate", "list"])
def test_a_closed_pipe_is_quiet(commands, name):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*ENSEMBLE, *commands[name]], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 1
    usual = (b"note: ", b"warning: voting is unsafe")
    assert all(line.startswith(usual) for line in done.stderr.splitlines())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_old_output(trained, tmp_path, stop):
    (out := tmp_path / "out").write_text("old")
    with subprocess.Popen(
        [*ENSEMBLE, "tag", "-m", trained, "-o", out],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(os.listdir(tmp_path)) < 2 and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.1)
        process.send_signal(stop)
        assert (process.stderr.read(), process.wait()) == (b"error: interrupted\n", 1)
    assert (out.read_text(), os.listdir(tmp_path)) == ("old", ["out"])
