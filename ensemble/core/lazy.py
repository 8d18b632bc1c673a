"""Deferred imports, which keep `import ensemble` and the command's start quick."""

from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from ensemble.errors import UnavailableError


def lazy_exports(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Make a module's `__getattr__`, which imports each name on first use, and its `__dir__`.

    `homes` gives each name's module, relative to the package.
    """

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = homes[name]
        return getattr(import_module(home if home[0] == "." else f".{home}", package), name)

    def names() -> list[str]:
        dunders = (name for name in vars(import_module(package)) if name.startswith("__"))
        return sorted({*homes, *dunders})

    return find, names


def install_step(extra: str) -> str:
    """The command that installs an extra."""
    return f"run `pip install '.[{extra}]'` in the tagger-ensemble checkout"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UnavailableError(f"cannot import {module} ({error}): {install_step(extra)}") from None
