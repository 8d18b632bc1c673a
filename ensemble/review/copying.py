"""A copy of a corpus file in which some tags are changed, and no other byte."""

from __future__ import annotations

import codecs
import gzip
import io
import logging
import lzma
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO

from ensemble.core.atomic import replacing
from ensemble.errors import InputError
from ensemble.formats import write
from ensemble.formats.conllu_rows import UPOS, XPOS
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

# UTF-32 comes first, because its little-endian mark starts like that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
#: The start and end of a tag in the file's text, and what replaces it.
Edit = tuple[int, int, str]


class CorpusFile:
    """A file as it was when `read` made sentences of it."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        read: Callable[[IO[bytes]], Iterable[Sentence]],
        column: str,
    ) -> None:
        self.path, self._read, self._column = Path(path), read, column
        self._data = self.path.read_bytes()
        self.sentences = self._parse(self._data)

    def _parse(self, data: bytes) -> list[Sentence]:
        stream = io.BytesIO(data)
        stream.name = os.fspath(self.path)
        return list(self._read(stream))

    def write_copy(self, corrected: Sequence[Sentence], path: str | os.PathLike[str]) -> None:
        data, name = self._edited(corrected), os.fspath(path).lower()
        if data is None:
            logger.warning(
                "the tags of %s cannot be changed in place, so it is written anew", self.path
            )
            write(corrected, path, tags=self._column)
        elif name == "-":
            sys.stdout.buffer.write(data)
        else:
            if name.endswith((".gz", ".xz")):
                data = gzip.compress(data, mtime=0) if name.endswith(".gz") else lzma.compress(data)
            with replacing(path) as stream:
                stream.write(data)

    def _edited(self, corrected: Sequence[Sentence]) -> bytes | None:
        """None unless reading the result gives the corrected sentences."""
        data = self._data
        if data.startswith((b"\x1f\x8b", b"\xfd7zXZ\0")):
            data = gzip.decompress(data) if data[0] == 0x1F else lzma.decompress(data)
        marked = (
            name for name in _WIDE_ENCODINGS if data.startswith(codecs.encode("\ufeff", name))
        )
        # Bytes of a code page pass through UTF-8 as escapes.
        encoding = next(marked, "utf-8")
        errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        text = data.decode(encoding, errors)
        starts = [0, *(end.end() for end in _LINE_END.finditer(text))]
        pieces, done = [], 0
        for old, new in zip(self.sentences, corrected, strict=True):
            if old.tags != new.tags and old.origin and old.origin.line <= len(starts):
                for start, end, tag in self._edits(text, starts[old.origin.line - 1], old, new):
                    pieces += [text[done:start], tag]
                    done = end
        data = "".join([*pieces, text[done:]]).encode(encoding, errors)
        try:
            return data if self._parse(data) == list(corrected) else None
        except InputError:
            return None

    def _edits(self, text: str, start: int, old: Sentence, new: Sentence) -> Iterator[Edit]:
        for index, (was, tag) in enumerate(zip(old.tags, new.tags, strict=True)):
            if was == tag or tag is None:
                continue
            if old.rows is not None:
                skipped = (UPOS if self._column == "upos" else XPOS) - 1
                gap = (
                    r" *\t *"
                    if "\t" in old.rows[0] and "\t" in text[start : start + 100_000]
                    else " +"
                )
                cell = r"[^\t\r\n]*?" if "t" in gap else r"\S+"
                pattern = rf"(?<![^\r\n\ufeff]){index + 1}{gap}(?:{cell}{gap}){{{skipped}}}(\S+)"
                earlier = 0
            else:
                # In any other format the tags stand in order, so it is enough to count.
                pattern = rf"(?<![^\W_])({re.escape(was or '_')})(?![^\s+,;|/_\"\]])"
                earlier = old.tags[:index].count(was) + old.forms[: index + 1].count(was)
            if found := next(
                islice(re.compile(pattern).finditer(text, start), earlier, None), None
            ):
                yield *found.span(1), tag
