"""Readers from other packages, found in the entry-point group `ensemble.formats`."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Protocol, cast

from ensemble.errors import UnavailableError
from ensemble.text import Sentence

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

logger = logging.getLogger(__name__)


class Reader(Protocol):
    """A module or object that reads one format. Its entry point's name is the format's name.

    Lines arrive unpacked and decoded, without their endings. Keep the module's imports light,
    because it is loaded to look at other people's files too.

    Attributes
    ----------
    recognises
        A function that is given the first lines of a file, and says whether to read it.
    read
        A function that is given numbered lines and the file's name, and yields sentences.

    Examples
    --------
    >>> class Pairs:
    ...     def recognises(self, head):
    ...         return head[0] == "%PAIRS"
    ...
    ...     def read(self, lines, source):
    ...         for _, line in lines:
    ...             if line and line != "%PAIRS":
    ...                 items = line.split()
    ...                 yield Sentence.from_segments(items[::2], items[1::2])
    >>> list(Pairs().read(enumerate(["%PAIRS", "Dogs NOUN bark VERB"], 1), "pairs.txt"))
    [<Sentence Dogs/NOUN bark/VERB>]

    Notes
    -----
    docs/formats.md shows how to register one.
    """

    def recognises(self, head: Sequence[str], /) -> bool:
        """Whether a file that starts with these lines, the first not blank, is surely ours."""

    def read(self, lines: Iterator[tuple[int, str]], source: str, /) -> Iterator[Sentence]:
        """Read (number, line) pairs. `source` names the file, for `Origin` and `InputError`."""


@cache
def installed() -> dict[str, EntryPoint]:
    from importlib.metadata import entry_points

    points = {point.name: point for point in entry_points(group="ensemble.formats")}
    return dict(sorted(points.items()))


def load(name: str) -> Reader:
    try:
        return cast(Reader, installed()[name].load())
    except (ImportError, AttributeError) as error:
        raise UnavailableError(f"cannot load the reader of format {name!r}: {error}") from None


def recognise(head: Sequence[str]) -> str | None:
    """The first format, by name, whose reader claims these lines."""
    for name in installed():
        try:
            if load(name).recognises(head):
                return name
        except UnavailableError as error:  # A broken package must not stop other files.
            logger.warning("%s", error)
    return None
