import ast
import importlib
import pkgutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = [ROOT / "adapters/ensemble_adapters", ROOT / "ensemble", ROOT / "rules/ensemble_rules"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_pickle_only_carries_a_run_s_own_data():
    """To its workers, and to a nameless temporary file. No model or input is ever unpickled."""
    users = {
        path.parent.name
        for package in PACKAGES
        for path in package.rglob("*.py")
        if any(name.partition(".")[0] == "pickle" for name in imported(path))
    }
    assert users == {"scale", "answers"}


def test_every_import_of_our_own_code_resolves():
    """mypy cannot tell, since a package that exports lazily seems to have every name."""
    paths = [path for folder in (*PACKAGES, ROOT / "benchmarks") for path in folder.rglob("*.py")]
    names = {name for path in paths for name in imported(path) if name.startswith("ensemble")}
    assert names
    for name in sorted(names):
        pkgutil.resolve_name(name)


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_every_public_name_exists(package):
    for path in package.rglob("__init__.py"):
        module = importlib.import_module(".".join(path.parent.relative_to(package.parent).parts))
        assert all(hasattr(module, name) for name in getattr(module, "__all__", ()))
