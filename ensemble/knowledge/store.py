"""Keeps on disk what was worked out from unlabelled text or a dictionary, to do that once."""

import hashlib
import json
import logging
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.core.atomic import replacing
from ensemble.core.folders import cache_folder

_log = logging.getLogger(__name__)

Arrays = dict[str, NDArray[Any]]

#: Raise it when an algorithm changes, so that what the old one learned is not used.
_REVISION = 1
_MAX_BYTES = 2 * 1024**3
_DAMAGED = (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)


def _path(key: list[Any]) -> Path:
    name = hashlib.sha256(json.dumps([_REVISION, key]).encode()).hexdigest()[:32]
    return cache_folder() / "knowledge" / f"{name}.npz"


def kept(key: list[Any]) -> Arrays | None:
    """The arrays kept under a key, if there are any and they are whole."""
    with suppress(*_DAMAGED), _path(key).open("rb") as stream, np.load(stream) as archive:
        return dict(archive)
    return None


def stored(key: list[Any], make: Callable[[], Arrays]) -> Arrays:
    """The arrays kept under a key, or else new ones. A cache that fails only costs time."""
    path = _path(key)
    with _turn(path.with_suffix(".lock")):
        if (arrays := kept(key)) is not None:
            return arrays
        arrays = make()
        try:
            with replacing(path) as stream:
                np.savez(stream, allow_pickle=False, **arrays)
            _drop_oldest(path.parent)
        except OSError as error:
            _log.warning("Could not cache what was learned, so it will be learned again: %s", error)
        return arrays


@contextmanager
def _turn(lock: Path) -> Iterator[None]:
    """Wait for a process that is learning the same thing, where the system has locks."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            lock.parent.mkdir(parents=True, exist_ok=True)
            import fcntl

            fcntl.flock(stack.enter_context(lock.open("ab")), fcntl.LOCK_EX)
        yield


def _drop_oldest(folder: Path) -> None:
    used = 0
    for path in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime):
        used += path.stat().st_size
        if used > _MAX_BYTES:
            path.unlink(missing_ok=True)
