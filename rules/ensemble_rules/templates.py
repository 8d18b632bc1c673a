"""Templates: the shapes of the rules that the learner may propose."""

from collections.abc import Iterable
from math import prod

from ensemble_rules.errors import RuleError
from ensemble_rules.syntax import Scanner

#: The feature and offsets of each condition.
Template = tuple[tuple[str, tuple[int, ...]], ...]

_MAX_CONDITIONS = 8
_MAX_OFFSET_CHOICES = 64

#: Where rules tie, the earlier template wins, so the plainer ones come first.
TEMPLATE_SETS: dict[str, tuple[str, ...]] = {
    "words": (
        "word[0]",
        "word[-1]",
        "word[1]",
        "word[-2]",
        "word[2]",
        "word[-2,-1]",
        "word[1,2]",
        "word[0] tag[-1]",
        "word[0] tag[1]",
        "word[-1] tag[-1]",
        "word[1] tag[1]",
        "word[-1] word[0]",
        "word[0] word[1]",
    ),
    "tags": (
        "tag[-1]",
        "tag[1]",
        "tag[-2]",
        "tag[2]",
        "tag[-2,-1]",
        "tag[1,2]",
        "tag[-3,-2,-1]",
        "tag[1,2,3]",
        "tag[-1] tag[1]",
        "tag[-2] tag[-1]",
        "tag[1] tag[2]",
    ),
    "own": (
        "own[0]",
        "own[0] tag[-1]",
        "own[0] tag[1]",
        "own[0] own[-1]",
        "own[0] own[1]",
        "own[0] word[0]",
        "own[0] word[-1]",
        "own[0] prefix3[0]",
        "own[0] suffix3[0]",
        "own[0] suffix1[0]",
        "own[0] suffix2[0]",
        "own[-1] word[0]",
        "own[1] word[0]",
    ),
    "affixes": (
        "shape[0]",
        "prefix3[0]",
        "suffix3[0]",
        "prefix3[0] tag[-1]",
        "suffix3[0] tag[-1]",
        "prefix3[0] tag[1]",
        "suffix3[0] tag[1]",
        "prefix2[0] suffix2[0]",
    ),
}
DEFAULT_TEMPLATES = tuple(TEMPLATE_SETS)


def parse_templates(texts: Iterable[str]) -> list[Template]:
    """Read templates such as `word[0] tag[-2,-1]`, and the names of sets of them."""
    given = [texts] if isinstance(texts, str) else texts
    lines = [line for text in given for line in TEMPLATE_SETS.get(text, (text,))]
    if not lines:
        raise RuleError("no templates were given")
    return list(dict.fromkeys(map(_parse, lines)))


def _parse(text: str) -> Template:
    scanner = Scanner(text)
    try:
        places = [scanner.place()]
        while not scanner.finished:
            scanner.take("and")
            places.append(scanner.place())
    except RuleError as error:
        hint = "" if "[" in text else f"; the named sets are {', '.join(TEMPLATE_SETS)}"
        raise RuleError(f"template {text!r}: {error.cause}{hint}") from None
    choices = prod(len(offsets) for _, offsets in places)
    if len(places) > _MAX_CONDITIONS or choices > _MAX_OFFSET_CHOICES:
        raise RuleError(
            f"template {text[:80]!r} is past the limit of {_MAX_CONDITIONS} conditions "
            f"and {_MAX_OFFSET_CHOICES} combinations of offsets"
        )
    return tuple(places)
