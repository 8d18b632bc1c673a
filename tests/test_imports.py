import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
#: Each package may import only those after it.
PACKAGES = [ROOT / "adapters/ensemble_adapters", ROOT / "ensemble", ROOT / "rules/ensemble_rules"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("place", range(3))
def test_imports_run_one_way(place):
    barred = (*(f"{package.name}." for package in PACKAGES[:place]), "ensemble.cli.", "pickle.")
    allowed = {"cli": "ensemble.cli.", "__main__": "ensemble.cli.", "scale": "pickle."}
    wrong = [
        (path.name, name)
        for path in PACKAGES[place].rglob("*.py")
        for name in imported(path)
        if f"{name}.".startswith(barred)
        and not f"{name}.".startswith(allowed.get(path.parent.name) or allowed.get(path.stem, " "))
    ]
    assert wrong == []


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_every_public_name_exists(package):
    for path in package.rglob("__init__.py"):
        module = importlib.import_module(".".join(path.parent.relative_to(package.parent).parts))
        assert all(hasattr(module, name) for name in getattr(module, "__all__", ()))
