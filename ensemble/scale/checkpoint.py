"""The unfinished output of a run, beside a journal of the batches that are in it.

Each line of the journal has a batch's length and checksum. Resuming keeps the batches that still
match, so nothing needs to reach the disk in any order, and a cut in power loses only the last.
"""

import hashlib
import json
import logging
import os
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ensemble.core.atomic import keep_private
from ensemble.errors import EnsembleError
from ensemble.scale.rendering import Part

logger = logging.getLogger(__name__)


class ResumeError(EnsembleError, RuntimeError):
    """The unfinished output belongs to another run."""


class Draft:
    def __init__(self, data: BinaryIO, journal: BinaryIO) -> None:
        self._data, self._journal = data, journal
        #: The number of batches written.
        self.batches = 0

    def earlier_identity(self) -> dict[str, str] | None:
        with suppress(ValueError, TypeError):
            if (line := self._journal.readline()).endswith(b"\n"):
                return dict(json.loads(line))
        return None

    def recover(self, replay: Callable[[Any], object]) -> None:
        """Keep the batches that are intact, and pass on what was found in each."""
        ends = self._data.tell(), self._journal.tell()
        while (line := self._journal.readline()).endswith(b"\n"):
            try:
                size, checksum, findings = json.loads(line)
                if zlib.crc32(self._data.read(size)) != checksum:
                    break
            except (ValueError, TypeError, OverflowError):
                break
            replay(findings)
            self.batches += 1
            ends = self._data.tell(), self._journal.tell()
        self._cut(*ends)

    def begin(self, identity: Mapping[str, str]) -> None:
        self._cut(0, 0)
        self._record(identity)

    def append(self, part: Part) -> None:
        self._data.write(part.data)
        self._data.flush()
        self._record([len(part.data), zlib.crc32(part.data), part.findings])
        self.batches += 1

    def _cut(self, *ends: int) -> None:
        for stream, end in zip((self._data, self._journal), ends, strict=True):
            stream.seek(end)
            stream.truncate()

    def _record(self, entry: object) -> None:
        self._journal.write(json.dumps(entry).encode() + b"\n")
        self._journal.flush()


@contextmanager
def drafting(
    path: Path, identity: Mapping[str, str], resume: bool, replay: Callable[[Any], object]
) -> Iterator[Draft]:
    """A draft that takes the place of `path` when the block ends without an error.

    The draft of a run with the same `identity` is continued. After an error it stays if it was
    continued or `resume` is set; `resume` also refuses to discard the draft of another run.
    """
    target = path.resolve()
    stem = target.name
    if len(os.fsencode(stem)) > 200:
        stem = hashlib.sha256(os.fsencode(stem)).hexdigest()
    data_path, journal_path = (target.with_name(f".{stem}.{end}") for end in ("part", "journal"))
    try:
        with ExitStack() as stack:
            data = stack.enter_context(_opened(data_path))
            _lock(data, data_path, path)
            draft = Draft(data, stack.enter_context(_opened(journal_path)))
            for each in (data_path, journal_path):
                keep_private(each, target)
            continued = _continues(draft.earlier_identity(), identity, resume, path)
            if continued:
                draft.recover(replay)
                logger.info("resuming %s after %d finished batches", path, draft.batches)
            try:
                if not continued:
                    draft.begin(identity)
                yield draft
                os.fsync(data.fileno())
                if target.exists():
                    shutil.copymode(target, data_path)
                if os.name != "posix":  # Only there can an open file be renamed.
                    stack.close()
                data_path.replace(target)
            except BaseException:
                if draft.batches and (resume or continued):
                    logger.info("the same command will resume %s", path)
                else:
                    stack.close()
                    data_path.unlink(missing_ok=True)
                    journal_path.unlink(missing_ok=True)
                raise
        journal_path.unlink(missing_ok=True)
    except OSError as error:
        if error.filename in (None, str(data_path), str(journal_path)):
            error.filename = str(path)
        raise


def _continues(
    earlier: Mapping[str, str] | None, identity: Mapping[str, str], resume: bool, path: Path
) -> bool:
    if earlier is None:
        return False
    names = sorted({*earlier, *identity})
    changed = ", ".join(name for name in names if earlier.get(name) != identity.get(name))
    if changed and resume:
        raise ResumeError(
            f"cannot resume {path}, because this changed since the run began: {changed}; "
            "leave out --resume to start again"
        )
    if changed:
        logger.info("the unfinished %s is discarded, because this changed: %s", path, changed)
    return not changed


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    def opener(name: str, flags: int) -> int:
        # The name can be foreseen, so a link that someone has put there is not followed.
        return os.open(name, flags | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)

    stream = open(path, "r+b", opener=opener)  # noqa: SIM115
    try:
        yield stream
    finally:
        with suppress(OSError):  # Every write is flushed, so its error has been raised.
            stream.close()


def _lock(stream: BinaryIO, draft: Path, path: Path) -> None:
    busy = ResumeError(f"another run is writing {path}")
    try:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise busy from None
    except (ImportError, OSError):  # Some systems have no locks.
        return
    if not (draft.exists() and os.path.samestat(draft.stat(), os.fstat(stream.fileno()))):
        raise busy
