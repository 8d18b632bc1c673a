"""An entry of the model file: bytes, or an array that is streamed so that it is never copied."""

import hashlib
import weakref
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import ModelError

Entry = bytes | NDArray[Any]
_CHUNK = 1 << 20


class Summary(NamedTuple):
    sha256: str
    size: int


class HashingStream:
    """Hashes what is written to it, or what is read through it from a source."""

    def __init__(self, source: IO[bytes] | None = None) -> None:
        self._source, self._hash, self._size = source, hashlib.sha256(), 0

    def write(self, data: bytes) -> None:
        self._hash.update(data)
        self._size += len(data)

    def read(self, size: int = _CHUNK, /) -> bytes:
        data = self._source.read(size) if self._source else b""
        self.write(data)
        return data

    def summary(self) -> Summary:
        """Of all that was written, or of the whole source."""
        while self.read():
            pass
        return Summary(self._hash.hexdigest(), self._size)


#: By the id of each live read-only array, which is taken never to change.
_summaries: dict[int, Summary] = {}


def summarise(entry: Entry) -> Summary:
    if known := _summaries.get(id(entry)):
        if isinstance(entry, np.ndarray) and not entry.flags.writeable:
            return known
        del _summaries[id(entry)]
    write_entry(stream := HashingStream(), entry)
    summary = stream.summary()
    if isinstance(entry, np.ndarray) and not entry.flags.writeable and entry.nbytes >= _CHUNK:
        _summaries[id(entry)] = summary
        weakref.finalize(entry, _summaries.pop, id(entry), None)
    return summary


def write_entry(stream: IO[bytes] | HashingStream, entry: Entry) -> None:
    if isinstance(entry, bytes):
        stream.write(entry)
    else:
        np.lib.format.write_array(stream, entry, allow_pickle=False)


def read_array(stream: HashingStream) -> NDArray[Any]:
    try:
        return np.lib.format.read_array(stream, allow_pickle=False)
    except MemoryError:
        raise ModelError("it has an array that does not fit in memory") from None
