"""Parts that can be named in a configuration and saved in a model."""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from types import UnionType
from typing import Any, ClassVar, Literal, Self, Union, get_args, get_origin, get_type_hints

from ensemble.errors import ConfigError, ModelError, unknown_name


class Component:
    """A part with options and learned state, both of them data.

    The constructor only stores each argument under its own name. What is learned goes in
    attributes whose names end in `_`. Saved values may be None, numbers, strings, bytes, lists,
    tuples, dicts with string keys, NumPy arrays and other components.
    """

    #: The name in configurations and model files.
    kind: ClassVar[str] = ""
    #: Options that are file paths. A configuration resolves them against its own folder.
    path_options: ClassVar[tuple[str, ...]] = ()
    #: The least and the greatest value of numeric options. `math.inf` leaves one end open.
    option_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {}

    def __repr__(self) -> str:
        """The class with the options that differ from their defaults, each cut short."""
        shown = []
        for name, parameter in inspect.signature(type(self)).parameters.items():
            value = getattr(self, name, parameter.default)
            if (text := repr(value)) != repr(parameter.default):
                shown.append(f"{name}={text if len(text) <= 60 else text[:57] + '...'}")
        return f"{type(self).__name__}({', '.join(shown)})"

    def check_options(self) -> None:
        """Refuse a wrong option, here or in a part of this one. It runs before any work.

        Numbers and literals are checked by the constructor's annotations and by `option_ranges`.
        Override it to check more.
        """
        for name, hint in option_types(type(self)).items():
            value = getattr(self, name, None)
            _check_type(name, hint, value)
            low, high = self.option_ranges.get(name, (-math.inf, math.inf))
            if isinstance(value, Real) and not low <= float(value) <= high:
                allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
                raise ConfigError(f"option {name!r} is {value!r}: must be {allowed}")
            for part in parts_in(value):
                part.check_options()

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        """Bring up to date, in place, what an earlier format `version` saved of such a part."""

    @property
    def is_trained(self) -> bool:
        """Whether it has learned anything."""
        return any(map(_is_learned, vars(self)))

    @property
    def external(self) -> str | None:
        """The command, server or code outside the model that this part would use, if any.

        A saved model with such a part loads only when the user opts in.
        """
        return None

    def options(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def with_options(self, **changes: Any) -> Self:
        """A new part like this one but for some options."""
        return type(self)(**(self.options() | changes))

    def state(self) -> dict[str, Any]:
        """What was learned. Override with `restore` when that is not plain data."""
        return {name: value for name, value in sorted(vars(self).items()) if _is_learned(name)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take back what `state` returned."""
        for name, value in state.items():
            if not _is_learned(name):
                raise ModelError(f"{self.kind} has no learned attribute {name!r}")
            setattr(self, name, value)

    def require_fitted(self, attribute: str) -> None:
        if not hasattr(self, attribute):
            raise ModelError(f"this {type(self).__name__} is not trained: call fit() first")


def _is_learned(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")


def option_types(component: type) -> dict[str, Any]:
    """The annotations of a component's constructor."""
    try:
        hints = get_type_hints(component.__init__)  # type: ignore[misc]
    except (NameError, TypeError):  # A third party's annotations need not be importable.
        return {}
    return {name: hint for name, hint in hints.items() if name != "return"}


def parts_in(value: object) -> Iterator[Component]:
    """The components that an option holds, directly or in a list or table."""
    if isinstance(value, Component):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from parts_in(item)


def _check_type(name: str, hint: Any, value: Any) -> None:
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    choices = tuple(choice for choice in choices if choice is not type(None))
    if value is None or len(choices) != 1:
        return
    origin, arguments = get_origin(choices[0]), get_args(choices[0])
    if choices[0] in (int, float) and not isinstance(value, Real):
        raise ConfigError(f"option {name!r} is {value!r}: must be a number")
    if origin is Literal and value not in arguments:
        raise ConfigError(unknown_name(name, value, map(str, arguments)))
    if origin is Sequence and isinstance(value, list | tuple):
        for item in value if get_origin(arguments[0]) is Literal else ():
            _check_type(name, arguments[0], item)
