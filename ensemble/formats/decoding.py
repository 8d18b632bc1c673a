"""Bytes to text. The encoding is marked, given or guessed, and never comes from the locale."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain, groupby
from unicodedata import bidirectional, category

from ensemble.errors import ConfigError

# UTF-32 comes first, because its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ASCII = bytes(range(128))
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
# A guess rests on this many bytes outside ASCII, unless that means looking too far ahead.
_EVIDENCE = 512
_LOOK_AHEAD = 4 << 20
BINARY = "NUL bytes show that this is binary data; save it as UTF-8 text"


class UnreadableError(Exception):
    """The bytes after the text delivered so far are bad. Whoever counts lines adds the place."""


class EncodingError(UnreadableError):
    """The bytes may be good in another encoding."""


def check_encoding(name: str) -> None:
    try:
        "a".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, ValueError):
        raise ConfigError(f"unknown encoding {name!r}; try utf-8, utf-16 or cp1256") from None


def decode(
    chunks: Iterator[bytes], encoding: str | None, guessed: Callable[[str], None]
) -> Iterator[str]:
    """Decode a stream. A byte-order mark outranks `encoding`, which may be meant for others."""
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    encoding = next((name for mark, name in _MARKS if first.startswith(mark)), encoding)
    if encoding is not None and codecs.lookup(encoding).name == "utf-16":
        encoding = _unmarked_utf16(first) or "utf-16-le"
    if encoding is None and (encoding := _unmarked_utf16(first)):
        guessed(encoding.upper())
    if encoding is None:
        if first.count(0, 0, 1024) > 2:
            raise UnreadableError(BINARY)
        for chunk in chunks:
            if not chunk.isascii():
                break
            yield chunk.decode("ascii")
        else:
            return
        window = _gather_evidence(chunk, chunks)
        chunks = chain(window, chunks)
        encoding = "utf-8"
        if _is_windows_1256(b"".join(window)):
            encoding = "cp1256"
            guessed("Windows-1256")
    yield from _decode_as(encoding, chunks)


def _decode_as(encoding: str, chunks: Iterator[bytes]) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        yield error.object[: error.start].decode(encoding, "replace")
        byte = error.object[error.start]
        raise EncodingError(f"byte 0x{byte:02X} is not valid {encoding.upper()}") from None
    except UnicodeError as error:
        raise EncodingError(f"not {encoding.upper()} ({error})") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of an alphabetic script is tiny."""
    sample = data[:4096]
    even, odd = (sum(byte < 9 for byte in sample[start::2]) for start in (0, 1))
    if max(even, odd) * 5 < len(sample) or even == odd:
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    text = sample.decode(encoding, "replace")
    # The sample may end within a character; a short file may not.
    broken = "\ufffd" in (text[:-2] if len(data) > 64 else text)
    return None if broken or _CONTROL.search(text) else encoding


def _gather_evidence(first: bytes, chunks: Iterator[bytes]) -> list[bytes]:
    window: list[bytes] = []
    evidence = size = 0
    for chunk in chain([first], chunks):
        window.append(chunk)
        evidence += len(chunk.translate(None, _ASCII))
        size += len(chunk)
        if evidence >= _EVIDENCE or size >= _LOOK_AHEAD:
            break
    return window


def _is_windows_1256(data: bytes) -> bool:
    """Whether the bytes are no UTF-8, not even damaged, and spell right-to-left words."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(data)
    invalid = len(text) - len(text.encode("utf-8", "ignore").decode("utf-8"))
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if not invalid or valid > invalid / 2:
        return False
    # Other code pages put accents inside Latin words, or come out as a mixture of scripts.
    fitting = foreign = 0
    for stretch in re.findall(rb"[A-Za-z\x80-\xff]+", data):
        if stretch.isascii():
            continue
        for is_word, letters in groupby(stretch.decode("cp1256"), lambda c: category(c)[0] in "LM"):
            word = "".join(letters)
            if not is_word or len(word) == 1:
                continue
            if all(bidirectional(letter) in ("AL", "NSM") for letter in word):
                fitting += len(word)
            else:
                foreign += sum(not letter.isascii() for letter in word)
        if fitting + foreign > 8 * _EVIDENCE:
            break
    return fitting > 3 * foreign
