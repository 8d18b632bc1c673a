"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only if the block ends without an error."""
    given = Path(path)
    if given.exists() and not given.is_file():  # A device or a pipe cannot be replaced.
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve()
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as stream:
            keep_private(draft, target)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(given)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def keep_private(draft: Path, target: Path) -> None:
    """Let nobody read a draft who cannot read the file that it will replace."""
    with suppress(OSError):  # There may be no such file, and some file systems have no modes.
        draft.chmod(target.stat().st_mode & 0o666 | 0o600)
