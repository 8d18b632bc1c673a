"""The lines of Buckwalter's tables of morphemes."""

from collections.abc import Iterator
from pathlib import Path

from ensemble.arabic.analyser.analysis import Morpheme
from ensemble.errors import InputError
from ensemble.text.spelling import from_buckwalter

_UNVOWEL = bytes.maketrans(b"{", b"A"), b"aiuo~FNK`"
#: Pronouns whose first letter the tables write as a doubling of the stem's last.
_ASSIMILATED = {"~a": "y", "~A": "nA", "(null)": ""}


def unvowelled(vowelled: str) -> str:
    return vowelled.encode("latin-1").translate(*_UNVOWEL).decode("latin-1")


def read_lines(path: Path) -> list[str]:
    # Only glosses go beyond ASCII, and Latin-1 reads any byte.
    return path.read_text("latin-1").removeprefix("\xef\xbb\xbf").split("\n")


def entries(lines: list[str], path: Path) -> Iterator[int]:
    for place, line in enumerate(lines):
        if line[:1] == ";":
            continue
        if line.count("\t") >= 3:
            yield place
        elif line.strip():
            cause = "expected four fields between tabs: letters, vowelled form, category, gloss"
            raise InputError(cause, str(path), place + 1)


def split_notes(notes: str) -> tuple[str, tuple[Morpheme, ...]]:
    gloss, _, tagged = notes.partition("<pos>")
    if not tagged:
        return gloss.strip(), ()
    pieces = (piece.rpartition("/") for piece in tagged.partition("</pos>")[0].split("+"))
    return gloss.strip(), tuple(
        (from_buckwalter(unvowelled(_ASSIMILATED.get(vowelled, vowelled))), tag.strip())
        for vowelled, _, tag in pieces
        if tag.strip()
    )
