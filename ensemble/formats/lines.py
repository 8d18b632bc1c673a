"""Any source as numbered lines: opened once, unpacked, decoded, and held to the line limit."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain
from typing import IO, Any

from ensemble.core import limits
from ensemble.errors import InputError, LimitError
from ensemble.formats import unread
from ensemble.formats.decoding import BINARY, EncodingError, UnreadableError, decode
from ensemble.formats.notes import Notes
from ensemble.text import Origin

Source = str | os.PathLike[str] | IO[str] | IO[bytes]

_CHUNK = 1 << 16
_HEAD_LINES = 200
_HEAD_CHARACTERS = 100_000


class Lines:
    """The lines of one source, to be gone through once. Looking at `head` uses none up."""

    def __init__(self, numbered: Iterator[tuple[int, str]], notes: Notes) -> None:
        self.source, self.notes = notes.source, notes
        #: Whether the lines are the rows of a workbook, with tabs between their cells.
        self.from_workbook = False
        self._lines = numbered
        self._ahead: list[tuple[int, str]] = []

    @cached_property
    def head(self) -> list[str]:
        """The first lines, from the first that is not blank."""
        size = count = 0
        for number, line in self._lines:
            blank = not line.strip()
            if self._ahead or not blank:
                self._ahead.append((number, line))
                size += len(line) + 1
                count += not blank
                if count >= _HEAD_LINES or size >= _HEAD_CHARACTERS:
                    break
        return [line for _, line in self._ahead]

    @property
    def first_number(self) -> int:
        """The number of the first line of `head`."""
        return self._ahead[0][0] if self.head else 1

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return chain(self._ahead, self._lines)

    def origin(self, number: int) -> Origin:
        return Origin(self.source, number)

    def error(self, cause: str, number: int | None = None) -> InputError:
        """An error at a line; by default, the first of `head`."""
        if number is None and self._ahead:
            number = self._ahead[0][0]
        return InputError(cause, self.source, number)


@contextmanager
def open_lines(
    source: Source,
    encoding: str | None = None,
    worksheet: str | None = None,
    given: set[str] | None = None,
) -> Iterator[Lines]:
    """`given` holds the notes given so far. Only a file that takes options of reading has it."""
    with open_source(source) as (name, stream):
        notes = Notes(name, set() if given is None else given)
        advice = "save the file as UTF-8"
        if given is not None:
            advice += f", or name its encoding, as in {notes.option('--encoding', 'cp1252')}"

        def decoded() -> Iterator[str]:
            chunks = _byte_chunks(stream)
            first = next(chunks, b"")
            if first.startswith(unread.ZIP):
                from ensemble.formats.workbook import rows_as_text

                lines.from_workbook = True
                yield from rows_as_text(chain([first], chunks), worksheet, notes)
            elif cause := unread.binary_format(first):
                raise UnreadableError(cause)
            else:
                yield from decode(chain([first], chunks), encoding, guessed)

        def guessed(name: str) -> None:
            notes.info(
                f"guessed the encoding {name}" + "; --encoding overrides" * (given is not None)
            )

        texts = _text_chunks(stream) if isinstance(stream.read(0), str) else decoded()
        lines = Lines(enumerate(chain.from_iterable(_split(texts, name, advice)), 1), notes)
        yield lines


@contextmanager
def open_source(source: Source) -> Iterator[tuple[str, IO[Any]]]:
    """The name and stream of a path or "-". A stream is borrowed, and left open."""
    with ExitStack() as stack:
        stream: Any
        if source == "-" or (isinstance(source, os.PathLike) and os.fspath(source) == "-"):
            if sys.stdin is None:
                raise InputError("standard input is closed")
            name, stream = "<stdin>", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            name, stream = os.fspath(source), stack.enter_context(open(source, "rb"))
        elif hasattr(source, "read"):
            given = getattr(source, "name", None)
            name, stream = given if given and isinstance(given, str) else "<stream>", source
        else:
            raise TypeError(f"expected a path or an open file, got {type(source).__name__}")
        yield name, stream


def _text_chunks(stream: IO[str]) -> Iterator[str]:
    try:
        while chunk := stream.read(_CHUNK):
            yield chunk
    except UnicodeError as error:
        raise UnreadableError(f"here or below, {error}; open the file in binary mode") from None


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    """Whole chunks, so that no guess depends on how a pipe delivers its bytes."""
    while chunk := stream.read(_CHUNK):
        yield chunk


def _byte_chunks(stream: IO[bytes]) -> Iterator[bytes]:
    magic = b""
    while len(magic) < 6 and (more := stream.read(6 - len(magic))):
        magic += more
    whole = io.BufferedReader(_Rewound(magic, stream))
    if not magic.startswith((b"\x1f\x8b", b"\xfd7zXZ\0")):
        yield from _chunks(whole)
        return
    import gzip
    import lzma
    import zlib

    try:
        with gzip.open(whole) if magic[0] == 0x1F else lzma.open(whole) as unpacked:
            yield from _chunks(unpacked)
    except EOFError:
        raise UnreadableError("the compressed file is truncated") from None
    except (gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise UnreadableError(f"the compressed file is damaged ({error})") from None


def _with_line_feeds(texts: Iterator[str]) -> Iterator[str]:
    """Turn CRLF, CR, and the CR CR LF of a file converted twice, into LF."""
    held = ""
    for text in texts:
        text, held = held + text, ""
        if "\r" in text:
            keep = max(len(text.rstrip("\r")), len(text) - 2)
            text, held = text[:keep], text[keep:]
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield "\n" * len(held)


def _split(texts: Iterator[str], source: str, advice: str) -> Iterator[list[str]]:
    """Blocks of whole lines. A line past the limit is refused before the rest of it is read."""
    limit = limits.MAX_LINE_CHARACTERS
    pieces: list[str] = []
    size = done = 0
    try:
        for text in _with_line_feeds(texts):
            if "\0" in text:
                raise InputError(BINARY, source, done + 1 + text.count("\n", 0, text.index("\0")))
            lines = text.split("\n")
            pieces.append(lines[0])
            size += len(lines[0])
            if size > limit:
                raise LimitError(
                    f"the line is longer than the limit of {limit:,} characters", source, done + 1
                )
            if len(lines) > 1:
                lines[0] = "".join(pieces)
                pieces = [lines.pop()]
                size = len(pieces[0])
                done += len(lines)
                # Joining files with `cat` leaves their byte-order marks at the starts of lines.
                if "\ufeff" in text or lines[0].startswith("\ufeff"):
                    lines = [line.lstrip("\ufeff") for line in lines]
                yield lines
    except EncodingError as error:
        raise InputError(f"{error}; {advice}", source, done + 1) from None
    except UnreadableError as error:
        raise InputError(str(error), source, done + 1) from None
    # Old DOS tools end a file with Ctrl-Z.
    if last := "".join(pieces).lstrip("\ufeff").removesuffix("\x1a"):
        yield [last]
