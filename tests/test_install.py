"""The package as a stranger gets it: in an empty environment, outside the checkout, no extras."""

import shutil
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


def test_the_wheel_tags_combines_and_trains(wheel, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--quiet", "--no-compile", wheel)
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)

    def ensemble(*arguments, text=""):
        return run(tmp_path / "env/bin/ensemble", *arguments, input=text, cwd=tmp_path)

    assert ensemble("tag", "--to", "slash", text="في المدينة") == "في/ADP المدينة/NOUN\n"
    assert "\tVERB\t" in ensemble("combine", *sorted((tmp_path / "outputs").iterdir()))
    ensemble("train", "dev.conllu", "--preset", "generic", "--unlabelled", "text.txt", "-o", "own")
    assert "\tADP\t" in ensemble("tag", "-m", "own", text="في المدينة")
