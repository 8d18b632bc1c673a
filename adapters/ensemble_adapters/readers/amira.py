"""AMIRA's tagged lines: `token@@@TAG` or `token/TAG`, with proclitics `a#` and enclitics `+b`."""

import re
from collections.abc import Iterator, Sequence

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Word
from ensemble_adapters.readers.common import NumberedLines, join_marked, located

_ITEM = re.compile(r".(@@@|/)[A-Z][A-Z0-9_$+]{1,30}\Z")
_PROCLITIC = re.compile(r"[^\W\d]{1,2}#/(CC|IN|DET|DT|RP|FP|CJP)\Z")


def recognises(head: Sequence[str]) -> bool:
    """With slashes, only a proclitic's mark tells it from any other word/TAG file."""
    items = [item for line in head for item in line.split()][:2000]
    matches = [_ITEM.search(item[-40:]) for item in items]
    if not items or not all(matches):
        return False
    return "@@@" in items[0] or any(map(_PROCLITIC.match, items))


def read(lines: NumberedLines, source: str, separator: str | None = None) -> Iterator[Sentence]:
    for number, line in lines:
        if not (items := line.split()):
            continue
        separator = separator or ("@@@" if "@@@" in items[0] else "/")
        words = []
        for item in items:
            form, _, tag = item.rpartition(separator)
            if not (form and tag):
                raise InputError(f"{item[:40]!r} is not word{separator}TAG", source, number)
            words.append(Word(form, tag))
        yield located(join_marked(words, "#"), source, number)
