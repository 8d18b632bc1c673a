"""Finds components by the names that configurations and model files use."""

import inspect
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, get_args, get_origin

from ensemble.core.component import Component, option_types
from ensemble.errors import ConfigError, UnavailableError, unknown_name

ENTRY_POINT_GROUP = "ensemble.taggers"

Bases = tuple[type[Component], ...]

# Each has a KINDS table of name -> "module:Class", and imports nothing heavy.
_PACKAGES = (
    "ensemble",
    "ensemble.arabic",
    "ensemble.arabic.tweets",
    "ensemble.chunking",
    "ensemble.combiners",
    "ensemble.knowledge",
    "ensemble.learning",
    "ensemble.taggers",
    "ensemble.taggers.neural",
    "ensemble.taggers.papers",
    "ensemble.tagsets",
)


def _built_in() -> dict[str, str]:
    tables = (import_module(package).KINDS for package in _PACKAGES)
    return {kind: target for table in tables for kind, target in table.items()}


@cache
def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}


def kinds() -> list[str]:
    """The names of all components, built in or installed."""
    return sorted({*_built_in(), *_plugins()})


def _kinds_of(bases: Bases) -> Iterator[str]:
    for kind in kinds():
        with suppress(ConfigError, UnavailableError):
            if issubclass(resolve(kind), bases):
                yield kind


def resolve(kind: str, bases: Bases = (Component,)) -> type[Component]:
    """The class of a kind, which must be one of `bases`. Only registered classes can be reached."""
    target = _built_in().get(kind) or _plugins().get(kind)
    if target is None:
        raise ConfigError(unknown_name("kind", kind, _kinds_of(bases)))
    module, _, name = target.partition(":")
    try:
        found = getattr(import_module(module), name)
    except Exception as error:  # A plug-in can fail in any way.
        raise UnavailableError(f"the kind {kind!r} cannot be loaded: {error!r}") from error
    if not (isinstance(found, type) and issubclass(found, Component)):
        raise ConfigError(f"the kind {kind!r} names {target}, which is not a tagger")
    if not issubclass(found, bases):
        valid = ", ".join(_kinds_of(bases))
        raise ConfigError(f"the kind {kind!r} does not belong here; choose from: {valid}")
    return found


def build(
    spec: Mapping[str, Any], folder: Path | None = None, bases: Bases = (Component,)
) -> Component:
    """Construct a component from `{"kind": name, option: value, ...}`, nested ones included."""
    options = dict(spec)
    kind = options.pop("kind", None)
    if not isinstance(kind, str):
        raise ConfigError(f"`kind` must be one of: {', '.join(_kinds_of(bases))}")
    component = resolve(kind, bases)
    parameters, hints = inspect.signature(component).parameters, option_types(component)
    for name, value in options.items():
        if name not in parameters:
            raise ConfigError(unknown_name(f"{kind} option", name, parameters))
        if folder and name in component.path_options:
            value = _resolve_paths(value, folder)
        if wanted := tuple(_components_in(hints.get(name, Component))):
            value = _build_nested(value, folder, wanted)
        options[name] = _checked(name, hints[name], value) if name in hints else value
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in options:
            raise ConfigError(f"{kind} needs the option {name!r}")
    built = component(**options)
    built.check_options()
    return built


def _components_in(hint: Any) -> Iterator[type[Component]]:
    """The classes of component that an annotation mentions."""
    if get_origin(hint) is None and isinstance(hint, type) and issubclass(hint, Component):
        yield hint
    for argument in get_args(hint):
        yield from _components_in(argument)


def _checked(name: str, hint: Any, value: Any) -> Any:
    from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

    try:
        adapter = TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
    except PydanticUserError:
        return value
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"]
        if first["type"] == "sequence_str":
            cause = f"it takes a list, such as [{json.dumps(value, ensure_ascii=False)}]"
        elif first["type"] == "is_instance_of" and (bases := tuple(_components_in(hint))):
            cause = f'it takes {{ kind = "NAME" }}, with one of: {", ".join(_kinds_of(bases))}'
        raise ConfigError(f"option {name!r} is {value!r}: {cause}") from None


def _resolve_paths(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_resolve_paths(item, folder) for item in value]
    if isinstance(value, dict):
        return {key: _resolve_paths(item, folder) for key, item in value.items()}
    return str(folder / os.path.expanduser(value)) if isinstance(value, str) else value


def _build_nested(value: Any, folder: Path | None, bases: Bases) -> Any:
    if isinstance(value, list):
        return [_build_nested(item, folder, bases) for item in value]
    if isinstance(value, dict):
        if isinstance(value.get("kind"), str):
            return build(value, folder, bases)
        return {key: _build_nested(item, folder, bases) for key, item in value.items()}
    return value
