"""What a rule can look at."""

import unicodedata
from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

from ensemble_rules.errors import RuleError

MAX_OFFSET = 20

_SHAPE_OF_CATEGORY = {"Lu": "A", "Lt": "A", "Ll": "a", "L": "x", "N": "9", "M": ""}


def _shape(word: str) -> str:
    categories = map(unicodedata.category, word)
    kinds = (_SHAPE_OF_CATEGORY.get(c, _SHAPE_OF_CATEGORY.get(c[0], ".")) for c in categories)
    return "".join(kind for kind, _ in groupby(filter(None, kinds)))


#: The features that are computed from a word's spelling.
OF_WORD: dict[str, Callable[[str], str]] = {
    "shape": _shape,
    **{f"prefix{size}": itemgetter(slice(size)) for size in range(1, 10)},
    **{f"suffix{size}": itemgetter(slice(-size, None)) for size in range(1, 10)},
}


def check_place(feature: str, offsets: tuple[int, ...]) -> None:
    if feature not in ("word", "tag", "own", *OF_WORD):
        raise RuleError(
            f"unknown feature {feature!r}; choose from: word, tag, own, shape, "
            "prefix1 to prefix9, suffix1 to suffix9"
        )
    if not offsets or max(map(abs, offsets)) > MAX_OFFSET:
        raise RuleError(f"{feature} needs offsets from -{MAX_OFFSET} to {MAX_OFFSET}")
