"""Turns a tree of components into named blobs of JSON and array data, and back."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ensemble.core.component import Component
from ensemble.core.registry import kinds as known_kinds, resolve
from ensemble.errors import ModelError
from ensemble.storage.entries import Entry

_SCALARS = frozenset({str, int, float, bool, type(None)})
_MARK = "$"


class Packer:
    """Collects the parts, children first. What several parts share is stored once."""

    def __init__(self, root: Component) -> None:
        self.classes: list[type[Component]] = []
        self.files: dict[str, Entry] = {}
        # Each value is kept beside its reference, so that its id is not reused.
        self._seen: dict[int, tuple[object, dict[str, Any]]] = {}
        self._encode(root)

    @property
    def kinds(self) -> list[str]:
        return [each.kind for each in self.classes]

    def _encode(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if isinstance(value, list | tuple):
            flat = _SCALARS.issuperset(map(type, value))
            items = list(value) if flat else [self._encode(item) for item in value]
            return items if isinstance(value, list) else {_MARK: "tuple", "items": items}
        if isinstance(value, Mapping):
            if _MARK not in value and all(type(key) is str for key in value):
                return {key: self._encode(item) for key, item in value.items()}
            pairs = [[self._encode(key), self._encode(item)] for key, item in value.items()]
            return {_MARK: "dict", "items": pairs}
        if isinstance(value, np.generic):
            return value.item()
        if hasattr(value, "__fspath__"):
            return value.__fspath__()
        if id(value) not in self._seen:
            self._seen[id(value)] = (value, self._store(value))
        return self._seen[id(value)][1]

    def _store(self, value: Any) -> dict[str, Any]:
        if isinstance(value, Component):
            part = {"options": self._encode(value.options()), "state": self._encode(value.state())}
            index = len(self.classes)
            self.classes.append(type(value))
            self.files[f"parts/{index}.json"] = json.dumps(part, separators=(",", ":")).encode()
            return {_MARK: "part", "index": index}
        name = f"data/{len(self.files)}"
        if isinstance(value, bytes):
            self.files[name] = value
            return {_MARK: "bytes", "file": name}
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.files[name] = value
            return {_MARK: "array", "file": name}
        raise ModelError(f"a model holds only data, so it cannot hold a {type(value).__name__}")


def unpack(
    kinds: list[str],
    read: Callable[[str], bytes],
    read_array: Callable[[str], Any],
    allow_external: bool,
    old_version: int | None = None,
) -> Component:
    """Rebuild the parts in order, migrating those of an `old_version`. The last is the root."""
    parts: list[Component] = []
    # However often an entry is named, it is unpacked once.
    blob, array = cache(read), cache(read_array)

    def decode(table: dict[str, Any]) -> Any:
        match table.get(_MARK):
            case None:
                return table
            case "tuple":
                return tuple(table["items"])
            case "dict":
                return dict(table["items"])
            case "part":
                return parts[table["index"]]
            case "bytes":
                return blob(table["file"])
            case "array":
                return array(table["file"])
        raise ModelError(f"it holds a value of the unknown type {table[_MARK]!r}")

    if unknown := sorted(set(kinds) - set(known_kinds())):
        raise ModelError(
            f"it has a part of the unknown kind {unknown[0]!r}: install the package that "
            "provides it, or upgrade tagger-ensemble"
        )
    for index, kind in enumerate(kinds):
        component = resolve(kind)
        saved = json.loads(read(f"parts/{index}.json"), object_hook=decode)
        if old_version is not None:
            component.migrate(old_version, saved["options"], saved["state"])
        part = component(**saved["options"])
        if part.external and not allow_external:
            raise ModelError(
                f"it would use {part.external}. If you trust the model, "
                "pass --allow-external (in Python, allow_external=True)"
            )
        part.restore(saved["state"])
        parts.append(part)
    return parts[-1]
