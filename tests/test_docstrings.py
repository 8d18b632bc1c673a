"""Every public name explains itself, with an example that runs."""

import doctest
import inspect
import runpy
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC = {
    f"{value.__module__}.{name}": value
    for module in runpy.run_path(ROOT / "docs/site.py")["public_modules"]()
    for name in module.__all__
    if callable(value := getattr(module, name))
}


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
    assert ">>>" in text
    assert "Parameters\n---" in text or "Attributes\n---" in text or not parameters_of(value)
    names = dict(vars(inspect.getmodule(value)))
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(example).failed == 0
