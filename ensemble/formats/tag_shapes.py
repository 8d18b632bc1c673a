"""What tags look like, for telling tagged data from text."""

import re
from collections.abc import Sequence

_PLAIN = r"[A-Za-z][A-Za-z0-9_$+:=.,*|-]{0,79}"
_TAG = re.compile(rf"{_PLAIN}|-[A-Z-]+-|[!-/:-@\[-`{{-~]{{1,3}}|_(?:\+[\w$]+)+", re.ASCII)


def could_be_tag(cell: str) -> bool:
    return "{U" in cell or _TAG.fullmatch(cell) is not None


def in_capitals(cells: Sequence[str]) -> bool:
    """Whether most cells that have letters start with capitals, as `NN` and `NOUN-ms` do."""
    words = [cell for cell in cells if cell.upper() != cell.lower()]
    return sum(word[:2].isupper() for word in words) >= 0.7 * len(words)


def looks_like_tags(cells: Sequence[str]) -> bool:
    """Tags are ASCII, and either mostly in capitals or few and often repeated."""
    tags = list(filter(could_be_tag, cells))
    if not tags or len(tags) < 0.8 * len(cells):
        return False
    words = [tag for tag in tags if tag.upper() != tag.lower()]
    if not words:
        return all(tag.startswith("_") for tag in tags)
    return in_capitals(words) or (len(words) >= 8 and 1 < len(set(words)) <= 0.6 * len(words))
