import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from ensemble.scale.transport import packed_for_this_machine


@pytest.fixture
def arrays():
    fixed = [np.arange(100_001, dtype=np.int32), np.arange(90_000.0).reshape(3, -1).T]
    for array in fixed:
        array.flags.writeable = False
    return [*fixed, np.arange(5)]


@pytest.mark.parametrize("has_proc", [True, False])
def test_large_read_only_arrays_reach_another_process_unpickled(arrays, has_proc, monkeypatch):
    if not has_proc:
        monkeypatch.setattr(os, "getpid", lambda: -1)
    code = "import pickle, sys; print([a[-1].sum().item() for a in pickle.load(sys.stdin.buffer)])"
    with packed_for_this_machine(arrays) as package:
        assert len(package) < 2000
        printed = subprocess.check_output([sys.executable, "-c", code], input=package)
    assert printed.decode().strip() == str([array[-1].sum().item() for array in arrays])


def test_they_are_pickled_after_all_if_no_file_can_be_written(arrays, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with packed_for_this_machine(arrays) as package:
        assert all(map(np.array_equal, pickle.loads(package), arrays))
