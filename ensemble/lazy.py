"""Deferred imports, which keep `import ensemble` and the command's start quick."""

from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from ensemble.errors import UnavailableError


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Make a module `__getattr__` that imports each name from its submodule on first use."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find


def install_step(extra: str) -> str:
    """The command that installs an extra."""
    return f"run `pip install '.[{extra}]'` in the tagger-ensemble checkout"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UnavailableError(f"cannot import {module} ({error}): {install_step(extra)}") from None
