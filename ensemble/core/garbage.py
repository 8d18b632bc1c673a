"""Keeps Python's cycle collector from slowing work that makes many small objects and no cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def collect_rarely() -> None:
    """For the rest of the process, and its workers: only when very many objects have piled up."""
    gc.set_threshold(1_000_000)
