"""Finds components by the names that configurations and model files use."""

import inspect
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ensemble.component import Component
from ensemble.errors import ConfigError

ENTRY_POINT_GROUP = "ensemble.taggers"

# Each has a KINDS table of name -> "module:Class", and imports nothing heavy.
_PACKAGES = (
    "ensemble",
    "ensemble.arabic",
    "ensemble.arabic.tweets",
    "ensemble.chunking",
    "ensemble.combiners",
    "ensemble.knowledge",
    "ensemble.taggers",
    "ensemble.taggers.neural",
    "ensemble.taggers.papers",
    "ensemble.tagsets",
)


def unknown_name(what: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones."""
    names = sorted(valid)
    close = get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {name!r}{hint}; choose from: {', '.join(names)}"


def _built_in() -> dict[str, str]:
    found: dict[str, str] = {}
    for package in _PACKAGES:
        try:
            found.update(getattr(import_module(package), "KINDS", {}))
        except ModuleNotFoundError:
            continue
    return found


@cache
def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}


def kinds() -> list[str]:
    """The names of all components, built in or installed."""
    return sorted({*_built_in(), *_plugins()})


def resolve(kind: str) -> type[Component]:
    """The class of a kind. Only registered classes can be reached."""
    target = _built_in().get(kind) or _plugins().get(kind)
    if target is None:
        raise ConfigError(unknown_name("kind", kind, kinds()))
    module, _, name = target.partition(":")
    found = getattr(import_module(module), name)
    if not (isinstance(found, type) and issubclass(found, Component)):
        raise ConfigError(f"the kind {kind!r} names {target}, which is not a tagger")
    return found


def build(spec: Mapping[str, Any], folder: Path | None = None) -> Component:
    """Construct a component from `{"kind": name, option: value, ...}`, nested ones included."""
    options = dict(spec)
    kind = options.pop("kind", None)
    if not isinstance(kind, str):
        raise ConfigError("`kind` is missing; `ensemble list` shows the kinds")
    component = resolve(kind)
    parameters = inspect.signature(component).parameters
    for name, value in options.items():
        if name not in parameters:
            raise ConfigError(unknown_name(f"{kind} option", name, parameters))
        if folder and name in component.path_options:
            value = _resolve_paths(value, folder)
        options[name] = _checked(parameters[name], component, _build_nested(value, folder))
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in options:
            raise ConfigError(f"{kind} needs the option {name!r}")
    return component(**options)


def _checked(parameter: inspect.Parameter, component: type[Component], value: Any) -> Any:
    """Check a value against the constructor's annotation."""
    from typing import get_type_hints

    from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

    try:
        hint = get_type_hints(component.__init__)[parameter.name]
        adapter = TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
    except (NameError, KeyError, PydanticUserError):
        return value  # A third party's constructor need not be annotated.
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise ConfigError(f"option {parameter.name!r} is {value!r}: {cause}") from None


def _resolve_paths(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_resolve_paths(item, folder) for item in value]
    if isinstance(value, dict):
        return {key: _resolve_paths(item, folder) for key, item in value.items()}
    return str(folder / Path(value).expanduser()) if isinstance(value, str) else value


def _build_nested(value: Any, folder: Path | None) -> Any:
    if isinstance(value, list):
        return [_build_nested(item, folder) for item in value]
    if isinstance(value, dict):
        if "kind" in value:
            return build(value, folder)
        return {key: _build_nested(item, folder) for key, item in value.items()}
    return value
