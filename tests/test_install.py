"""The package as a stranger gets it: in an empty environment, outside the checkout, no extras."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_three_typed_packages(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    packages = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    assert packages == {"ensemble", "ensemble_adapters", "ensemble_rules"}
    assert all(f"{package}/py.typed" in names for package in packages)


@pytest.fixture(scope="module")
def binaries(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("env")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--quiet", "--no-compile", wheel)
    return folder / "bin"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_first_pages_run_as_written(page, binaries, run_page, tmp_path):
    run(binaries / "ensemble", "examples", cwd=tmp_path)
    run_page(ROOT / page, tmp_path, binaries)


def test_the_wheel_trains_with_unlabelled_text(binaries, tmp_path):
    def ensemble(*arguments, text=""):
        return run(binaries / "ensemble", *arguments, input=text, cwd=tmp_path)

    ensemble("examples", ".")
    ensemble("train", "dev.conllu", "--preset", "generic", "--unlabelled", "text.txt", "-o", "own")
    assert "\tADP\t" in ensemble("tag", "-m", "own", text="في المدينة")
