import gzip
import lzma
import os
import subprocess
import sys
from importlib import import_module

import pytest

from ensemble import Ensemble, agree
from ensemble.errors import ConfigError
from ensemble.scale.executor import ordered_map
from ensemble_adapters import FunctionTagger


def test_order_is_kept_with_bounded_look_ahead_and_one_load_each(orders):
    read = []

    def numbers():
        for number in range(40):
            read.append(number)
            yield number

    results = ordered_map(import_module("toy_members").Squaring(), numbers(), jobs=2)
    for number, square in enumerate(results):
        assert square == number * number
        assert len(read) <= number + 7
    loads = (orders / "unpacked").read_text().split()
    assert number == 39
    assert len(loads) == len(set(loads)) == 2


def test_a_lost_worker_changes_nothing_and_notes_come_once(cli, toy, orders, tagged):
    (orders / "die-once").touch()
    done = cli(*toy.tag, "--jobs", 2)
    assert done.stdout == tagged
    assert "# sent_id = 450\n" in tagged
    assert done.stderr.count("a worker was lost") == 1
    assert done.stderr.count("an odd word") == 1


def test_a_batch_that_kills_every_worker_ends_the_run(cli, toy, orders, tmp_path):
    (orders / "die-always").touch()
    done = cli(*toy.tag, "--jobs", 2, "-o", tmp_path / "out", status=1)
    assert "3 workers died on the same batch" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_workers_error_names_the_sentence_and_keeps_the_old_output(cli, toy, orders, tmp_path):
    (orders / "fail").touch()
    (tmp_path / "out").write_text("old")
    done = cli(*toy.tag, "--jobs", 2, "-o", tmp_path / "out", status=1)
    assert done.stderr.count("error:") == 1
    assert "line 351" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_combine_is_the_same_with_two_jobs(cli, tagged, tmp_path):
    files = [tmp_path / f"{name}.conllu" for name in "ab"]
    start = tagged[: tagged.index("# sent_id = 120\n")]
    files[0].write_text(start)
    files[1].write_text(start.replace("VERB", "ADJ"))
    one = cli("combine", *files).stdout
    assert "# sent_id = 119\n" in one
    assert cli("combine", *files, "-j", 2).stdout == one


@pytest.mark.parametrize(("suffix", "codec"), [("gz", gzip), ("xz", lzma)])
def test_compressed_output(cli, toy, orders, tagged, tmp_path, suffix, codec):
    output = tmp_path / f"out.conllu.{suffix}"
    cli(*toy.tag, "-o", output)
    assert codec.decompress(output.read_bytes()).decode() == tagged


def test_empty_input_gives_a_valid_compressed_file(cli, toy, tmp_path):
    cli("tag", *toy.model, "-o", tmp_path / "out.xz")
    assert lzma.decompress((tmp_path / "out.xz").read_bytes()) == b""


def test_a_closed_pipe_is_quiet_and_leaves_no_worker(toy, orders):
    command = [sys.executable, "-m", "ensemble", *map(str, toy.tag), "-j", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    pids = [int(path.name[4:]) for path in orders.glob("pid-*")]
    assert pids
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_one_job_imports_no_parallel_library(cli, toy):
    done = cli("tag", *toy.model, stdin="a b", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "ensemble.scale.executor" in imported
    assert not imported & {"joblib", "dask", "distributed", "ensemble.scale.local"}


def test_a_model_that_cannot_travel_is_refused():
    members = {name: FunctionTagger(lambda words: ["X"] * len(words)) for name in "ab"}
    with pytest.raises(ConfigError, match="cannot be sent to workers"):
        list(agree(Ensemble(members), ["a b"], jobs=2))
