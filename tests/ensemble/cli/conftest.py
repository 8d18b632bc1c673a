import re
import signal

import pytest

from ensemble.cli.main import main


@pytest.fixture(scope="session")
def trained(cli, examples, tmp_path_factory):
    """The preset `fast`, trained on the example gold."""
    path = tmp_path_factory.mktemp("trained") / "fast.ensemble"
    done = cli("train", examples / "gold.conllu", "--preset", "fast", "-o", path)
    assert not done.stdout
    assert f"saved {path}" in done.stderr
    return path


@pytest.fixture(scope="session")
def outputs(examples):
    return sorted((examples / "outputs").iterdir())


@pytest.fixture
def refused(monkeypatch, capsys):
    """Run the command in this process, which is quicker, and return its one error message."""

    def run(*arguments, status=1):
        monkeypatch.setattr("sys.argv", ["ensemble", *map(str, arguments)])
        monkeypatch.setattr(signal, "signal", lambda *_: None)
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert (end.value.code, out) == (status, ""), err
        (start,) = (found.start() for found in re.finditer("^[Ee]rror: ", err, re.MULTILINE))
        return err[start:]

    monkeypatch.setenv("ENSEMBLE_TRACEBACK", "1")
    return run
