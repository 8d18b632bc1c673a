"""Does work on each batch of a stream, here or elsewhere, and keeps the order."""

import logging
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, nullcontext
from typing import Protocol, TypeVar

from ensemble.errors import ConfigError, EnsembleError
from ensemble.scale.transport import Outcome, Work, packed, packed_for_this_machine

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Batches read ahead for each worker. They bound memory, and let the others pass a slow one.
_AHEAD = 3


class _Pool(Protocol):
    def size(self) -> int: ...

    def submit(self, item: object) -> Callable[[], Outcome]: ...

    def close(self) -> None: ...


def ordered_map(
    work: Work[Item, Result], items: Iterable[Item], jobs: int = 1, scheduler: str | None = None
) -> Generator[Result, None, None]:
    """Each item's result. Workers' notes and errors come where one job would give them."""
    if jobs < 1:
        raise ConfigError("jobs must be at least 1")
    if jobs == 1 and not scheduler:
        yield from map(work, items)
        return
    said: set[str] = set()
    packing = nullcontext(packed(work)) if scheduler else packed_for_this_machine(work)
    with packing as package, closing(_pool(package, jobs, scheduler)) as pool:
        for result, notes, error in _outcomes(pool, items):
            for name, level, message in notes:
                # Each worker meets a fault first at a place of its own.
                if (gist := message.partition("; first in ")[0]) not in said:
                    said.add(gist)
                    logging.getLogger(name).log(level, "%s", message)
            if error:
                raise error
            yield result


def _pool(package: bytes, jobs: int, scheduler: str | None) -> _Pool:
    if scheduler:
        from ensemble.scale.cluster import ClusterPool

        return ClusterPool(package, scheduler)
    from ensemble.scale.local import LocalPool

    return LocalPool(package, jobs)


def _outcomes(pool: _Pool, items: Iterable[object]) -> Iterator[Outcome]:
    pending: deque[Callable[[], Outcome]] = deque()
    stream = iter(items)
    while True:
        try:
            item = next(stream)
        except StopIteration:
            break
        except EnsembleError as error:  # What came before bad input is still done.
            yield from (wait() for wait in pending)
            raise error
        pending.append(pool.submit(item))
        while len(pending) >= _AHEAD * pool.size():
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()
