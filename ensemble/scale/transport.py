"""Carries work to another process, and its result, notes or error back."""

import logging
import mmap
import os
import pickle
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, Protocol, TypeVar

from ensemble.errors import ConfigError, EnsembleError

Item_contra = TypeVar("Item_contra", contravariant=True)
Result_co = TypeVar("Result_co", covariant=True)

_LARGE_ARRAY = 256 << 10


class Work(Protocol[Item_contra, Result_co]):
    """What is done to each batch. It holds the model, and goes to each worker once."""

    def __call__(self, item: Item_contra, /) -> Result_co: ...

    def close(self) -> None: ...


class WorkerError(EnsembleError, RuntimeError):
    """Workers cannot be reached, or cannot do the work."""


class Note(NamedTuple):
    logger: str
    level: int
    message: str


class Outcome(NamedTuple):
    result: Any
    notes: list[Note]
    error: Exception | None


def packed(work: Work[Any, Any], in_band: Callable[[Any], bool] | None = None) -> bytes:
    try:
        return pickle.dumps(work, pickle.HIGHEST_PROTOCOL, buffer_callback=in_band)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ConfigError(f"the model cannot be sent to workers ({error}); use one job") from None


@contextmanager
def packed_for_this_machine(work: Work[Any, Any]) -> Iterator[bytes]:
    """Packed work whose large read-only arrays are in one file, which all workers map."""
    arrays: list[memoryview] = []

    def in_band(buffer: pickle.PickleBuffer) -> bool:
        if is_large := buffer.raw().readonly and buffer.raw().nbytes >= _LARGE_ARRAY:
            arrays.append(buffer.raw())
        return not is_large

    package = packed(work, in_band)
    with ExitStack() as stack:
        if arrays:
            try:
                package = pickle.dumps(_Mapped(package, *_write_shared(arrays, stack)))
            except OSError:  # No room for the file, so each worker gets a copy after all.
                package = packed(work)
        yield package


def _write_shared(arrays: list[memoryview], stack: ExitStack) -> tuple[str, list[slice]]:
    if os.path.isdir(descriptors := f"/proc/{os.getpid()}/fd"):
        # A file without a name is not left behind by a kill.
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        path = f"{descriptors}/{file.fileno()}"
    else:
        path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "arrays")
        open(path, "x").close()
    places = []
    with open(path, "r+b") as stream:
        for array in arrays:
            start = stream.seek(-stream.tell() % mmap.PAGESIZE, os.SEEK_CUR)
            places.append(slice(start, start + stream.write(array)))
    return path, places


class _Mapped(NamedTuple):
    """Unpickles as the work itself."""

    package: bytes
    path: str
    places: list[slice]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_mapped, tuple(self)


def _unpack_mapped(package: bytes, path: str, places: list[slice]) -> Any:
    with open(path, "rb") as file:
        memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    return pickle.loads(package, buffers=[memory[place] for place in places])


class Shipment:
    """Packed work at a worker. It is unpacked once, by the first batch."""

    def __init__(self, package: bytes) -> None:
        self._package = package
        self._work: Work[Any, Any] | None = None
        # A member may talk to a process of its own, so a worker's threads take turns.
        self._turn = threading.Lock()

    def run(self, item: object) -> Outcome:
        with self._turn, _notes_taken() as notes:
            try:
                return Outcome(self._unpacked()(item), notes, None)
            except Exception as error:
                return Outcome(None, notes, _portable(error))

    def _unpacked(self) -> Work[Any, Any]:
        if self._work is None:
            try:
                self._work, self._package = pickle.loads(self._package), b""
            except (ImportError, AttributeError) as error:
                raise WorkerError(f"a worker cannot import a part of the model: {error}") from None
        return self._work

    def close(self) -> None:
        with self._turn:
            if self._work is not None:
                self._work.close()


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or its words if it would not survive the trip."""
    error.add_note("".join(["In a worker:\n", *traceback.format_tb(error.__traceback__)]))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return WorkerError(f"a worker failed: {type(error).__name__}: {error}")
    return error


class _Notebook(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[Note] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.notes.append(Note(record.name, record.levelno, record.getMessage()))


@contextmanager
def _notes_taken() -> Iterator[list[Note]]:
    logger, notebook = logging.getLogger("ensemble"), _Notebook()
    if logger.level == logging.NOTSET:
        logger.setLevel(logging.INFO)
    logger.addHandler(notebook)
    try:
        yield notebook.notes
    finally:
        logger.removeHandler(notebook)
