"""The pieces of text that rules and templates are made of."""

import json
import re

from ensemble_rules.errors import RuleError
from ensemble_rules.features import check_place

EDGE = "<edge>"
ANY_TAG = "*"

_BARE = re.compile(r'[^\s"#]+')
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"')
_PLACE = re.compile(r"(\w+)\[([^\]]*)\]")
_OFFSET = re.compile(r"\s*[-+]?[0-9]{1,9}\s*")
_SPACE = re.compile(r"\s*")
_RESERVED = frozenset({EDGE, ANY_TAG, "->", "if", "and"})


def quote(value: str) -> str:
    """A word or tag as a rule spells it: bare where that is safe, and else as a JSON string."""
    safe = _BARE.fullmatch(value) and value.isprintable() and not value.startswith("[")
    if safe and value not in _RESERVED:
        return value
    escaped = (json.dumps(letter, ensure_ascii=not letter.isprintable()) for letter in value)
    return '"' + "".join(letter[1:-1] for letter in escaped) + '"'


def write_place(feature: str, offsets: tuple[int, ...]) -> str:
    return f"{feature}[{','.join(map(str, offsets))}]"


class Scanner:
    """Reads one line from left to right."""

    def __init__(self, line: str) -> None:
        self._line = line
        self._at = 0
        self._advance(0)

    @property
    def rest(self) -> str:
        return self._line[self._at :]

    @property
    def finished(self) -> bool:
        """Whether nothing but a comment is left."""
        return self._line[self._at : self._at + 1] in ("", "#")

    def take(self, word: str) -> bool:
        """Pass over a keyword if it comes next."""
        found = _BARE.match(self._line, self._at)
        if found is None or found[0] != word:
            return False
        self._advance(found.end())
        return True

    def take_sign(self, sign: str) -> bool:
        """Pass over a sign that needs no space after it."""
        if not self._line.startswith(sign, self._at):
            return False
        self._advance(self._at + len(sign))
        return True

    def value(self, what: str) -> str:
        if found := _QUOTED.match(self._line, self._at):
            try:
                value: str = json.loads(found[0], strict=False)
            except ValueError:
                raise RuleError(f"bad escape in {found[0][:40]}; write \\\\ for \\") from None
        elif (found := _BARE.match(self._line, self._at)) and found[0] not in _RESERVED:
            value = found[0]
        elif self._line.startswith('"', self._at):
            raise self.expected("a closing quote")
        else:
            raise self.expected(f"{what} (in quotes, if it is a keyword or holds # or a space)")
        self._advance(found.end())
        return value

    def place(self) -> tuple[str, tuple[int, ...]]:
        """A feature and its offsets, such as `tag[-2,-1]`."""
        found = _PLACE.match(self._line, self._at)
        if found is None or not all(map(_OFFSET.fullmatch, found[2].split(","))):
            raise self.expected("a feature and its offsets, such as tag[-1] or word[1,2]")
        offsets = tuple(sorted({int(offset) for offset in found[2].split(",")}))
        check_place(found[1], offsets)
        self._advance(found.end())
        return found[1], offsets

    def expected(self, what: str) -> RuleError:
        found = repr(self.rest[:30]) if self.rest else "the end of the line"
        return RuleError(f"expected {what}, found {found}")

    def _advance(self, to: int) -> None:
        space = _SPACE.match(self._line, to)
        self._at = space.end() if space else to
