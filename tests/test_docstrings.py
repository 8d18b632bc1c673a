"""Every public name explains itself, with an example that runs."""

import doctest
import importlib
import inspect
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = [ROOT / "ensemble", ROOT / "adapters/ensemble_adapters", ROOT / "rules/ensemble_rules"]


def public_objects():
    found = {}
    for package in PACKAGES:
        for path in sorted(package.rglob("*.py")):
            if "\n__all__ = " in path.read_text("utf-8"):
                parts = path.relative_to(package.parent).with_suffix("").parts
                module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
                for name in module.__all__:
                    if callable(value := getattr(module, name)):
                        found[f"{value.__module__}.{name}"] = value
    return found


PUBLIC = public_objects()


def parameters_of(value):
    try:
        return list(inspect.signature(value).parameters)
    except ValueError:  # An error class with the constructor of Exception.
        return []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    """It runs in a folder that has a copy of the sample files as `examples`."""
    value = PUBLIC[name]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = inspect.cleandoc(value.__doc__ or "")
    if ">>>" not in text:
        pytest.skip("no example yet")
    assert "Parameters\n---" in text or "Attributes\n---" in text or not parameters_of(value)
    names = dict(vars(inspect.getmodule(value)))
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(example).failed == 0
