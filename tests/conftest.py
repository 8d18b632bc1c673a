import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
#: Files of few but slow tests. Started last, they would leave the other cores idle.
SLOW = {"test_install.py", "test_docs.py"}


def pytest_collection_modifyitems(items):
    sizes = Counter(item.path for item in items)
    items.sort(key=lambda item: (item.path.name not in SLOW, -sizes[item.path], item.path))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real corpora beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real corpora are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep tests out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def cli():
    """Run the command as a user does, and return the finished process."""

    def run(*arguments, stdin="", env=None, cwd=None, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "ensemble", *map(str, arguments)],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"ENSEMBLE_TRACEBACK": "1"} | (env or {}),
            cwd=cwd,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def run_page():
    """Run a page's examples with these programs. A text block is the output of the one before."""
    block = re.compile(r"(<!-- not run -->\n)?```(\w+)\n(.*?)```", re.DOTALL)

    def run(page, folder, binaries):
        runners = {"sh": ["bash", "-eo", "pipefail", "-c"], "python": [binaries / "python", "-c"]}
        variables = os.environ | {"PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
        printed = None
        for skipped, language, code in block.findall(page.read_text("utf-8")):
            if language == "text" and not skipped:
                assert printed == code
            elif language in runners and not skipped:
                done = subprocess.run(
                    [*runners[language], code],
                    cwd=folder,
                    env=variables,
                    capture_output=True,
                    encoding="utf-8",
                )
                assert done.returncode == 0, f"{code}\n{done.stderr}"
                printed = done.stdout
        assert printed is not None

    return run
