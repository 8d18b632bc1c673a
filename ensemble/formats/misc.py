"""The `Name=value|Name=value` attributes of CoNLL-U's MISC column, and our own among them."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from ensemble.text import Sentence

NO_SPACE = "SpaceAfter=No"
ONLY_SPACING = frozenset({"_", "", NO_SPACE})
#: The attribute that holds the confidence in each further layer.
LAYER_CONFIDENCES = {
    "xpos": "XposConfidence",
    "features": "FeatsConfidence",
    "lemma": "LemmaConfidence",
    "head": "HeadConfidence",
    "relation": "DeprelConfidence",
}
#: Attributes that describe one run's tags, and go stale with them.
RUN_ATTRIBUTES = ("Confidence", "Votes", "Explanation", *LAYER_CONFIDENCES.values())
_HELD_ELSEWHERE = frozenset({*RUN_ATTRIBUTES, "Chunk"})
#: A further layer's confidence is written only if it rounds to under 0.95, or the file doubles.
_SURE = 0.945

# The escapes that UD defines for SpacesAfter, and code points for other kinds of space.
_ESCAPES = {"\\": r"\\", "|": r"\p", " ": r"\s", "\t": r"\t", "\n": r"\n", "\r": r"\r"}
_CHARACTERS = {escape: character for character, escape in _ESCAPES.items()}
_SPECIAL = re.compile(r"[\\|\s\0]")
_SPECIAL_IN_VOTE = re.compile(r"[\\|\s\0,:]")
# UD allows a single space inside a value, and explanations are for people to read.
_SPECIAL_IN_PROSE = re.compile(r"[\\|\0]|[^\S ]|(?<!\S) | \Z")
_ESCAPE = re.compile(r"\\(?:[\\pstnr]|u(?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})")


def escape(value: str, special: re.Pattern[str] = _SPECIAL) -> str:
    return special.sub(lambda match: _ESCAPES.get(match[0], f"\\u{ord(match[0]):04X}"), value)


def unescape(value: str) -> str:
    return _ESCAPE.sub(lambda match: _CHARACTERS.get(match[0]) or chr(int(match[0][2:], 16)), value)


def values(cells: Sequence[str], name: str) -> tuple[str | None, ...] | None:
    """Each cell's value of an attribute, or None if no cell has it."""
    key = f"|{name}="
    if key[1:] not in "".join(cells):
        return None
    texts = [f"|{cell}".partition(key)[2].partition("|")[0] for cell in cells]
    found = tuple([(unescape(text) if "\\" in text else text) or None for text in texts])
    return found if any(found) else None


def no_space_after(cells: Sequence[str]) -> list[bool]:
    if ONLY_SPACING.issuperset(cells):
        return list(map(NO_SPACE.__eq__, cells))
    return [NO_SPACE in cell and NO_SPACE in cell.split("|") for cell in cells]


def as_confidences(texts: Sequence[str | None] | None) -> tuple[float, ...] | None:
    """The numbers, if every segment has one from 0 to 1. Other tools use the name too."""
    try:
        numbers = tuple([float(text or "") for text in texts or ()])
    except ValueError:
        return None
    return numbers if numbers and all(0 <= number <= 1 for number in numbers) else None


def without(cell: str, names: Collection[str]) -> list[str]:
    """A cell's attributes, apart from the named ones."""
    if cell in ("_", ""):
        return []
    return [item for item in cell.split("|") if item.partition("=")[0] not in names]


@lru_cache(maxsize=1 << 12)
def _other(cell: str) -> str | None:
    return "|".join(item for item in without(cell, _HELD_ELSEWHERE) if item != NO_SPACE) or None


def others(cells: Sequence[str]) -> tuple[str | None, ...] | None:
    """What each cell has besides spacing and our own attributes, or None if none has more."""
    found = tuple(map(_other, cells))
    return found if any(found) else None


def votes_text(votes: Mapping[str, Sequence[str | None]], index: int) -> str:
    """One segment's votes, as `member:TAG,member:_`."""
    return ",".join(
        f"{escape(name, _SPECIAL_IN_VOTE)}:{escape(column[index] or '_', _SPECIAL_IN_VOTE)}"
        for name, column in votes.items()
    )


class _Confidences(dict[float, str]):
    """Attributes by ten-thousandths. Looking one up takes a third of the time of formatting it."""

    def __missing__(self, steps: float) -> str:
        attribute = f"Confidence={steps / 10_000:.4f}"
        if 0 <= steps <= 10_000:
            self[steps] = attribute
        return attribute


_CONFIDENCES = _Confidences()


def _confidence_attributes(confidences: Sequence[float]) -> list[str]:
    return [_CONFIDENCES[(value * 10_000.0 + 0.5) // 1.0] for value in confidences]


def run_attributes(sentence: Sentence) -> list[list[str]]:
    """Columns of attributes that describe the tags, with "" where a segment has none."""
    columns = []
    if sentence.confidences:
        columns.append(_confidence_attributes(sentence.confidences))
    for layer, chances in (sentence.layer_confidences or {}).items():
        if min(chances, default=1) < _SURE:
            name = LAYER_CONFIDENCES[layer]
            columns.append([f"{name}={each:.2f}" if each < _SURE else "" for each in chances])
    if sentence.explanations:
        if votes := sentence.votes:
            indices = range(len(sentence.forms))
            columns.append([f"Votes={votes_text(votes, index)}" for index in indices])
        columns.append([text and explanation(text) for text in sentence.explanations])
    return columns


def explanation(text: str) -> str:
    return f"Explanation={escape(text, _SPECIAL_IN_PROSE)}"


def attributes(name: str, column: Sequence[str | None]) -> list[str]:
    written = {value: f"{name}={escape(value)}" if value else "" for value in set(column)}
    return [written[value] for value in column]


def merge(columns: Sequence[list[str]]) -> list[str]:
    """Join columns of attributes into one cell for each segment."""
    if len(columns) == 1:
        return columns[0]
    if all(map(all, columns)):
        return list(map("|".join, zip(*columns, strict=True)))
    return ["|".join(filter(None, items)) for items in zip(*columns, strict=True)]
