"""Progress reports. The library announces its work; only the command line draws it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

#: Called with a task's name, the steps done, and their total if it is known.
Listener = Callable[[str, int, int | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def track(items: Iterable[T], task: str, total: int | None = None) -> Iterator[T]:
    """Pass items through, and report each one as a step of the task."""
    listener = _listener.get()
    if listener is None:
        yield from items
        return
    done = 0
    listener(task, done, total)
    for done, item in enumerate(items, 1):
        yield item
        listener(task, done, total)
    listener(task, done, done)
