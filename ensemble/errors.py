"""The errors that the framework raises. Each message is written for the user."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = [
    "AlignmentError",
    "ConfigError",
    "EnsembleError",
    "InputError",
    "LimitError",
    "MemberError",
    "ModelError",
    "TagsetError",
    "UnavailableError",
]


class EnsembleError(Exception):
    """Base of every error that the framework raises on purpose."""


class InputError(EnsembleError, ValueError):
    """A file or sentence cannot be read as what it should be."""

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause, self.source, self.line = cause, source, line

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class LimitError(InputError):
    """Input is past a documented limit."""


class AlignmentError(InputError):
    """Two outputs are not of the same text."""


class TagsetError(InputError):
    """A tag, tagset or tagset map is unknown or malformed."""


class ConfigError(EnsembleError, ValueError):
    """An option or a configuration is wrong."""


class ModelError(EnsembleError, ValueError):
    """A model is not fitted, or its file cannot be used."""


class MemberError(EnsembleError, RuntimeError):
    """A member failed or broke the interface."""

    #: Whether the message already names the member and the sentence.
    names_sentence = False


class UnavailableError(EnsembleError, RuntimeError):
    """An extra, tool or model is missing. The message gives the step that fixes it."""


def unknown_name(what: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones."""
    names = sorted(valid)
    close = get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {name!r}{hint}; choose from: {', '.join(names)}"
