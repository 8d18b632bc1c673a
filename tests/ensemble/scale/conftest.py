import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from ensemble import Ensemble
from ensemble_adapters import FunctionTagger

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """A model, a text of five batches with a trap in the fourth, and the folder that steers it."""
    folder = tmp_path_factory.mktemp("toy")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(HERE)
        patch.setenv("PYTHONPATH", str(HERE), os.pathsep)
        patch.setenv("TOY_FOLDER", str(folder))
        patch.setenv("ENSEMBLE_NO_CACHE", "1")
        names = ("by_length", "by_letter")
        members = {name: FunctionTagger(f"toy_members:{name}", tagset="upos") for name in names}
        Ensemble(members).save(folder / "toy.ensemble")
        draw = random.Random(0)
        # Long words fill the batches at little cost.
        words = [draw.choice("abc") * draw.randint(200, 300) for _ in range(50)]
        lines = [" ".join(draw.choices(words, k=8)) for _ in range(450)]
        lines[0], lines[350], lines[400] = "start here", "trap here", lines[1]
        lines[10], lines[150], lines[250] = "note one", "note two", "note three"
        (folder / "text.txt").write_text("\n".join(lines) + "\n")
        model = ("-m", folder / "toy.ensemble", "--allow-external")
        yield SimpleNamespace(
            folder=folder,
            text=folder / "text.txt",
            model=model,
            tag=("tag", folder / "text.txt", *model),
            agree=("agree", "--input", folder / "text.txt", *model, "--drop-duplicates"),
        )


@pytest.fixture
def orders(toy):
    """The steering folder, with nothing left of other tests."""
    for path in toy.folder.iterdir():
        if not path.suffix:
            path.unlink()
    return toy.folder


@pytest.fixture(scope="module")
def tagged(toy, cli):
    return cli(*toy.tag).stdout


@pytest.fixture(scope="session")
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    return wait


@pytest.fixture
def hanging(orders, eventually):
    """Start a command, and return its process once it hangs with three batches written."""
    started = []

    def start(*arguments, output):
        (orders / "hang").touch()
        command = [sys.executable, "-m", "ensemble", *map(str, arguments), "-o", str(output)]
        process = subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            text=True,
            # A shell's background job would pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        eventually(lambda: (orders / "hanging").exists() or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        journal = output.with_name(f".{output.name}.journal")
        eventually(lambda: journal.read_text().count("\n") == 4)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stderr.close()
