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
    """Base of every error that the framework raises on purpose.

    Examples
    --------
    >>> import ensemble
    >>> try:
    ...     ensemble.preset("quick")
    ... except EnsembleError as error:
    ...     print(error)
    unknown preset 'quick'...
    """


class InputError(EnsembleError, ValueError):
    """A file or sentence cannot be read as what it should be.

    Parameters
    ----------
    cause
        What is wrong.
    source, line
        The file and the line, where they are known.

    Examples
    --------
    >>> print(InputError("the form is empty", "gold.conllu", 12))
    gold.conllu, line 12: the form is empty
    """

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause, self.source, self.line = cause, source, line

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class LimitError(InputError):
    """Input is past a documented limit.

    Parameters
    ----------
    cause
        What is wrong.
    source, line
        The file and the line, where they are known.

    Examples
    --------
    >>> LimitError("the line is too long", "text.txt", 1).line
    1
    """


class AlignmentError(InputError):
    """Two outputs are not of the same text.

    Parameters
    ----------
    cause
        What is wrong.
    source, line
        The file and the line, where they are known.

    Examples
    --------
    >>> from ensemble import combine
    >>> combine({"one": [[("Dogs", "NOUN")]]}, gold=[[("Quite", "ADV"), ("other", "ADJ")]])
    Traceback (most recent call last):
    ensemble.errors.AlignmentError: no sentence of this gold is in the outputs...
    """


class TagsetError(InputError):
    """A tag, tagset or tagset map is unknown or malformed.

    Parameters
    ----------
    cause
        What is wrong.
    source, line
        The file and the line, where they are known.

    Examples
    --------
    >>> from ensemble.tagsets import get_map
    >>> get_map("pen")
    Traceback (most recent call last):
    ensemble.errors.TagsetError: ...pen...
    """


class ConfigError(EnsembleError, ValueError):
    """An option or a configuration is wrong.

    Examples
    --------
    >>> from ensemble import preset
    >>> preset("quick")
    Traceback (most recent call last):
    ensemble.errors.ConfigError: unknown preset 'quick'...
    """


class ModelError(EnsembleError, ValueError):
    """A model is not fitted, or its file cannot be used.

    Examples
    --------
    >>> from ensemble.taggers import LinearTagger
    >>> LinearTagger().tag("Dogs bark")
    Traceback (most recent call last):
    ensemble.errors.ModelError: this LinearTagger is not trained: call fit() first
    """


class MemberError(EnsembleError, RuntimeError):
    """A member failed or broke the interface.

    Examples
    --------
    >>> from ensemble import Tagger
    >>> class Silent(Tagger):
    ...     def predict(self, sentences):
    ...         return []
    >>> Silent().tag("Dogs bark")
    Traceback (most recent call last):
    ensemble.errors.MemberError: member 'Silent' failed on the sentence 'Dogs bark'...
    """

    #: Whether the message already names the member and the sentence.
    names_sentence = False
    #: Whether the member was stopped for taking too long.
    timed_out = False


class UnavailableError(EnsembleError, RuntimeError):
    """An extra, tool or model is missing. The message gives the step that fixes it.

    Examples
    --------
    >>> from ensemble_adapters import TreeTagger
    >>> TreeTagger("missing.par").tag("Dogs bark")
    Traceback (most recent call last):
    ensemble.errors.UnavailableError: ...
    """


def unknown_name(what: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones."""
    names = sorted(valid)
    close = get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {name!r}{hint}; choose from: {', '.join(names)}"
