import socket
from importlib import import_module

import pytest

from ensemble.scale.executor import ordered_map

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(toy):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(toy.folder / "dask.d"),
    ) as started:
        yield started


def holds_a_model(cluster):
    return any(name.startswith("tagger-ensemble") for name in cluster.scheduler.worker_plugins)


def test_the_output_is_that_of_one_job(cli, toy, orders, tagged, cluster, eventually):
    done = cli(*toy.tag, "--scheduler", cluster.scheduler_address)
    assert done.stdout == tagged
    assert done.stderr == "warning: an odd word; first in one\n"
    eventually(lambda: not holds_a_model(cluster))


def test_each_worker_gets_the_model_once_even_after_a_restart(orders, cluster):
    (orders / "die-once").touch()
    loads = orders / "unpacked"

    def numbers():
        for number in range(20_000):
            yield number
            if number > 10 and len(loads.read_text().split()) >= 3:
                return

    work = import_module("toy_members").Squaring()
    squares = list(ordered_map(work, numbers(), scheduler=cluster.scheduler_address))
    assert squares == [number * number for number in range(len(squares))]
    pids = loads.read_text().split()
    assert len(pids) == len(set(pids)) == 3


def test_a_killed_run_frees_the_cluster_and_resumes_without_it(
    cli, toy, orders, tagged, cluster, hanging, eventually, tmp_path
):
    output = tmp_path / "out"
    process = hanging(*toy.tag, "--scheduler", cluster.scheduler_address, output=output)
    assert holds_a_model(cluster)
    process.kill()
    eventually(lambda: not holds_a_model(cluster))
    (orders / "hanging").unlink()
    assert "resuming" in cli(*toy.tag, "-o", output, "--resume").stderr
    assert output.read_text() == tagged


def test_no_scheduler_at_the_address(cli, toy):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        quickly = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
        done = cli(*toy.tag, "--scheduler", address, env=quickly, status=1)
    assert done.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")
