"""Parts that can be named in a configuration and saved in a model."""

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from ensemble.errors import ModelError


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
