"""The model file: a zip archive with a manifest that lists and checks every entry."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, BinaryIO, TypeVar

from pydantic import BaseModel, Field, ValidationError

from ensemble.core import limits
from ensemble.core.atomic import replacing
from ensemble.core.component import Component
from ensemble.core.registry import kinds as known_kinds, resolve
from ensemble.errors import ConfigError, ModelError, UnavailableError
from ensemble.storage.entries import HashingStream, Summary, read_array, summarise, write_entry
from ensemble.storage.packing import Packer, unpack

T = TypeVar("T")

FORMAT = "tagger-ensemble"
#: A part that is saved otherwise than an earlier version saved it overrides `Component.migrate`.
VERSION = 2
_MANIFEST = "manifest.json"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
#: The large arrays of a large model are stored as they are: deflating weights saves little, slowly.
_LARGE_MODEL, _LARGE_ARRAY = 128 << 20, 256 << 10


class _Header(BaseModel):
    format: str
    version: int


class _Manifest(_Header):
    kinds: list[str] = Field(min_length=1)
    #: The SHA-256 of each entry.
    files: dict[str, str]
    checksum: str


def _checksum(kinds: list[str], hashes: Mapping[str, str]) -> str:
    return hashlib.sha256(json.dumps([kinds, sorted(hashes.items())]).encode()).hexdigest()


def _manifest(kinds: list[str], summaries: Mapping[str, Summary]) -> _Manifest:
    hashes = {name: summary.sha256 for name, summary in summaries.items()}
    checksum = _checksum(kinds, hashes)
    return _Manifest(format=FORMAT, version=VERSION, kinds=kinds, files=hashes, checksum=checksum)


def digest(component: Component) -> str:
    """A hash of a component's options and of all that it has learned.

    Parameters
    ----------
    component
        A tagger, or any part of one.

    Examples
    --------
    >>> from ensemble.tagsets import TagMap
    >>> digest(TagMap({"N": ["NOUN"]})) == digest(TagMap({"N": ["PROPN"]}))
    False
    """
    packer = Packer(component)
    hashes = {name: summarise(entry).sha256 for name, entry in packer.files.items()}
    return _checksum(packer.kinds, hashes)


def save(component: Component, path: str | PathLike[str]) -> None:
    """Write a component. The same component always gives the same bytes.

    Parameters
    ----------
    component
        A tagger, or any part of one.
    path
        The file, which appears whole or not at all.

    Examples
    --------
    >>> from ensemble.tagsets import TagMap
    >>> save(TagMap({"N": ["NOUN"]}), "my.map")
    >>> load("my.map").best("N")
    'NOUN'
    """
    packer = Packer(component)
    for each in dict.fromkeys(packer.classes):
        # A subclass that inherits its kind would come back as its parent.
        if each.kind not in known_kinds() or resolve(each.kind) is not each:
            raise ModelError(
                f"{each.__name__} is not registered, so the model could not be loaded again: "
                "give the class a `kind` of its own and an `ensemble.taggers` entry point"
            )
    summaries = {name: summarise(entry) for name, entry in packer.files.items()}
    listing = _manifest(packer.kinds, summaries).model_dump_json(indent=1).encode()
    summaries[_MANIFEST] = summarise(listing)
    _check_size(total := sum(summary.size for summary in summaries.values()))
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, entry in {_MANIFEST: listing, **packer.files}.items():
            header = zipfile.ZipInfo(name)
            header.file_size = summaries[name].size
            is_large = total >= _LARGE_MODEL and header.file_size >= _LARGE_ARRAY
            stored = is_large and not isinstance(entry, bytes)
            header.compress_type = zipfile.ZIP_STORED if stored else zipfile.ZIP_DEFLATED
            with archive.open(header, "w") as target:
                write_entry(target, entry)


def load(path: str | PathLike[str], *, allow_external: bool = False) -> Any:
    """Open any saved component. One that names a command, server or code needs `allow_external`.

    Parameters
    ----------
    path
        A file that `save` wrote, in this release or an earlier one.
    allow_external
        Let it use the commands, servers and code that it names.

    Examples
    --------
    >>> from ensemble.tagsets import TagMap
    >>> save(TagMap({"N": ["NOUN"]}, "mine", "upos"), "my.map")
    >>> load("my.map")
    <TagMap from mine to upos>
    """
    with open(path, "rb") as stream:
        try:
            return _read(stream, allow_external)
        except UnavailableError:
            raise
        except (ModelError, ConfigError) as error:
            raise ModelError(f"{path}: cannot load the model: {error}") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise ModelError(f"{path}: the model is truncated or damaged ({error})") from None
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise ModelError(f"{path}: the model's contents are malformed ({error!r})") from None


def _check_size(size: int) -> None:
    if size > limits.MAX_MODEL_BYTES:
        raise ModelError(
            f"the model unpacks to {size:,} bytes, past the limit of {limits.MAX_MODEL_BYTES:,}"
        )


def _read(stream: BinaryIO, allow_external: bool) -> Component:
    if not stream.seekable():
        raise ModelError("it must be a file, not a pipe")
    if stream.read(2) != b"PK":
        raise ModelError("this is not a tagger-ensemble model file (pickles are never loaded)")
    with zipfile.ZipFile(stream) as archive:
        _check_size(sum(entry.file_size for entry in archive.infolist()))
        # Other methods unpack a whole block at once, however large it turns out to be.
        if any(entry.compress_type not in _METHODS for entry in archive.infolist()):
            raise ModelError("it was packed again after it was saved, by another method")

        names = set(archive.namelist())
        if _MANIFEST not in names:
            raise ModelError("this is not a tagger-ensemble model file: it has no manifest")
        # Reading a stated size keeps an entry that lies about it from filling memory.
        with archive.open(_MANIFEST) as entry:
            manifest = _parse_manifest(entry.read(archive.getinfo(_MANIFEST).file_size))

        def read_checked(name: str, parse: Callable[[HashingStream], T]) -> T:
            altered = ModelError(f"its entry {name} was altered or removed after it was saved")
            if name not in names:
                raise altered
            with archive.open(name) as entry:
                hashed = HashingStream(entry)
                try:
                    return parse(hashed)
                finally:  # A change is the cause of whatever else went wrong.
                    if hashed.summary().sha256 != manifest.files.get(name):
                        raise altered

        return unpack(
            manifest.kinds,
            lambda name: read_checked(name, lambda it: it.read(archive.getinfo(name).file_size)),
            lambda name: read_checked(name, read_array),
            allow_external,
            None if manifest.version == VERSION else manifest.version,
        )


def _parse_manifest(blob: bytes) -> _Manifest:
    try:
        header = _Header.model_validate_json(blob)
        if header.format != FORMAT:
            raise ModelError(f"its format is {header.format!r}, not {FORMAT!r}")
        if header.version > VERSION:
            raise ModelError(
                f"it has format version {header.version}, and this release reads up to "
                f"{VERSION}: upgrade tagger-ensemble"
            )
        manifest = _Manifest.model_validate_json(blob)
    except ValidationError as error:
        raise ModelError(f"its manifest is malformed: {error.errors()[0]['msg']}") from None
    if manifest.checksum != _checksum(manifest.kinds, manifest.files):
        raise ModelError("its manifest was altered after it was saved")
    return manifest
