"""Python objects that a configuration or a saved model names as "module:name"."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from os import fspath
from typing import Any

from ensemble_adapters.base import FilePath


def is_name(value: object) -> bool:
    parts = value.split(":") if isinstance(value, str) else []
    return len(parts) == 2 and all(name.isidentifier() for name in ".".join(parts).split("."))


def name_of(function: object) -> str | None:
    """The name by which another process could import it, if there is one."""
    module, name = getattr(function, "__module__", ""), getattr(function, "__qualname__", "")
    found = getattr(sys.modules.get(module), name, None)
    return f"{module}:{name}" if found is function and module != "__main__" else None


def source_file(name: str, folder: FilePath | None) -> str | None:
    """The file of its module: empty for a module without one, and None if there is no module."""
    with _searching(folder):
        try:
            spec = find_spec(name.partition(":")[0])
        except (ImportError, ValueError):
            return None
    return (spec.origin or "") if spec else None


def absent_module(name: str, folder: FilePath | None) -> str | None:
    if source_file(name, folder) is not None:
        return None
    return f"the module of {name} was not found: install it, or give its `folder`"


def imported(name: str, folder: FilePath | None) -> Any:
    module, _, attributes = name.partition(":")
    with _searching(folder):
        return reduce(getattr, attributes.split("."), import_module(module))


@contextmanager
def _searching(folder: FilePath | None) -> Iterator[None]:
    before = sys.path[:]
    if folder:
        sys.path.insert(0, fspath(folder))
    try:
        yield
    finally:
        sys.path[:] = before
