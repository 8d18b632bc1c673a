"""MADAMIRA's `.tok` files whose last field is a Buckwalter tag, such as ATB4MT and D3_BWPOS."""

import re
from collections.abc import Iterator, Sequence

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble.text.spelling import from_buckwalter, is_arabic
from ensemble_adapters.batching import Word
from ensemble_adapters.readers.common import NumberedLines, join_marked, located
from ensemble_adapters.readers.mada import LATIN

_DOT = "\u00b7"
_TAG = re.compile(r"\+?[A-Z][A-Z0-9_:+-]+")
# ATB4MT has the form, its normalised spelling, the lemma and three tags.
_ATB4MT_FIELDS, _LEMMA = 6, 2
_BRACKETS = {"-LRB-": "(", "-RRB-": ")"}


def _items(line: str) -> list[str]:
    """A line may start with its sentence's id."""
    items = line.split()
    return items[1:] if items and _DOT not in items[0] else items


def _is_tagged(item: str) -> bool:
    fields, _, tag = item.rpartition(_DOT)
    return bool(fields and _TAG.fullmatch(tag))


def recognises(head: Sequence[str]) -> bool:
    items = [item for line in head[:5] for item in _items(line[:2000])[:20]]
    return len(items) > 1 and sum(map(_is_tagged, items)) >= 0.9 * len(items)


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    for number, line in lines:
        items = _items(line)
        if bad := next((item for item in items if _DOT not in item[1:]), None):
            raise InputError(f"{bad[:40]!r} is not form{_DOT}TAG", source, number)
        if items:
            in_buckwalter = not is_arabic(line)
            yield located(join_marked(_word(item, in_buckwalter) for item in items), source, number)


def _word(item: str, in_buckwalter: bool) -> Word:
    form, tag = item[: item.index(_DOT, 1)], item.rpartition(_DOT)[2].strip("+")
    if form.startswith(LATIN) and form != LATIN:
        return Word(form.removeprefix(LATIN), "LATIN")
    fields = item.split(_DOT)
    lemma = fields[_LEMMA].strip("+") if len(fields) == _ATB4MT_FIELDS else ""
    if form in _BRACKETS or tag == "PUNC":
        form = _BRACKETS.get(form, form)
        lemma = lemma and form
    elif in_buckwalter:
        form, lemma = from_buckwalter(form), from_buckwalter(lemma)
    return Word(form, tag or None, lemma=lemma or None)
