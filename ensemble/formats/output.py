"""Where output goes: stdout, a stream, or a file that appears whole or not at all."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TextIO, cast

from ensemble.atomic import replacing

Target = str | os.PathLike[str] | IO[str] | IO[bytes] | None


@contextmanager
def open_output(target: Target = None) -> Iterator[TextIO]:
    """Open UTF-8 text output, with LF endings. None and "-" are stdout.

    A file is replaced only if the block ends without an error. `.gz` and `.xz` are compressed,
    to the same bytes every time. A stream is left open.
    """
    with ExitStack() as stack:
        stream: Any = target
        if isinstance(target, str | os.PathLike) and (path := os.fspath(target)) != "-":
            stream = stack.enter_context(replacing(path))
            if path.lower().endswith(".gz"):
                import gzip

                stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
            elif path.lower().endswith(".xz"):
                import lzma

                stream = stack.enter_context(lzma.LZMAFile(stream, "wb", preset=3))
        elif target is None or isinstance(target, str | os.PathLike):
            sys.stdout.flush()
            stream = getattr(sys.stdout, "buffer", sys.stdout)
            stack.callback(stream.flush)
        if isinstance(stream, io.RawIOBase | io.BufferedIOBase) or _has_binary_mode(stream):
            stream = codecs.getwriter("utf-8")(stream, "backslashreplace")
        yield cast(TextIO, stream)


def _has_binary_mode(stream: object) -> bool:
    """For wrappers, such as temporary files, which are of no standard class."""
    return "b" in str(getattr(stream, "mode", "")) and not hasattr(stream, "encoding")


def spreadsheet_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
