"""What tags look like, for telling tagged data from text."""

import re
from collections.abc import Sequence

UNIVERSAL_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()  # noqa: SIM905
)
#: How CoNLL-U, R, pandas, Excel, databases and TreeTagger spell a missing value.
MISSING = frozenset(
    ["", *r"_ NA <NA> N/A n/a #N/A NaN nan None NULL null \N <unknown>".split()]  # noqa: SIM905
)
#: spaCy's tags for a token of white space.
SPACE_TAGS = frozenset({"SPACE", "_SP"})

_SPAN_LABEL = re.compile(r"O|[BIESLU]-[^+]+")
_PHRASE_LABEL = re.compile(r"[BIESLU]-(?:[A-Z]{0,4}P|SBAR|PRT|[NVP][CX])(?![^+])")
_PLAIN = r"[A-Za-z][A-Za-z0-9_$+:=.,*|-]{0,79}"
_TAG = re.compile(rf"{_PLAIN}|-[A-Z-]+-|[!-/:-@\[-`{{-~]{{1,3}}|_(?:\+[\w$]+)+", re.ASCII)


def could_be_tag(cell: str) -> bool:
    return "{U" in cell or cell in SPACE_TAGS or _TAG.fullmatch(cell) is not None


def in_capitals(cells: Sequence[str]) -> bool:
    """Whether most cells that have letters start with capitals, as `NN` and `NOUN-ms` do."""
    words = [cell for cell in cells if cell.upper() != cell.lower()]
    return sum(word[:2].isupper() for word in words) >= max(0.7 * len(words), 1)


def looks_like_tags(cells: Sequence[str]) -> bool:
    """Tags are ASCII, and either mostly in capitals or few and often repeated."""
    tags = list(filter(could_be_tag, cells))
    if not tags or len(tags) < 0.8 * len(cells):
        return False
    words = [tag for tag in tags if tag.upper() != tag.lower()]
    if not words:
        return all(tag.startswith("_") for tag in tags)
    return in_capitals(words) or (len(words) >= 8 and 1 < len(set(words)) <= 0.6 * len(words))


def are_universal(cells: Sequence[str]) -> bool:
    tags = {tag for cell in cells for tag in cell.split("+")} - MISSING - SPACE_TAGS
    return bool(tags) and tags <= UNIVERSAL_TAGS


def are_span_labels(cells: Sequence[str]) -> bool:
    """Whether the cells mark chunks or named entities, as `B-NP`, `I-PER` and `O` do."""
    labels = {label for cell in cells for label in cell.split("+")} - MISSING
    is_mostly_outside = 2 * list(cells).count("O") >= len(cells) > 1  # As beside `PERSON`.
    return is_mostly_outside or (bool(labels) and all(map(_SPAN_LABEL.fullmatch, labels)))


def are_chunks(cells: Sequence[str]) -> bool:
    """Whether span labels are of phrases, and not of entities."""
    return any(map(_PHRASE_LABEL.search, cells))
