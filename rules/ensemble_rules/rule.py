"""One rule, and its line of text."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ensemble_rules.features import check_place
from ensemble_rules.syntax import ANY_TAG, EDGE, Scanner, quote, write_place

_COUNTS = re.compile(r"fixed ([0-9]{1,18}), broke ([0-9]{1,18})(?:; |$)")


class Condition(NamedTuple):
    """Holds if the feature has the value at any of the offsets. None is the sentence's edge.

    Parameters
    ----------
    feature
        Such as "word", "tag", "own" or "shape".
    offsets
        Places relative to the word that the rule changes.
    value
        What the feature must be.

    Examples
    --------
    >>> print(Condition("tag", (-1,), "DET"))
    tag[-1]=DET
    """

    feature: str
    offsets: tuple[int, ...]
    value: str | None

    def __str__(self) -> str:
        value = EDGE if self.value is None else quote(self.value)
        return f"{write_place(self.feature, self.offsets)}={value}"


@dataclass(frozen=True, repr=False)
class Rule:
    """Change the tag `old` (None: any tag) to `new` where all the conditions hold.

    Parameters
    ----------
    old, new
        The tag to change, and what it becomes.
    conditions
        All of them must hold.
    fixed, broke
        Wrong tags made right, and right tags made wrong, when it was last counted.
    note
        The rest of the comment on its line.

    Examples
    --------
    >>> Rule.parse("VERB -> NOUN if tag[-1]=DET").new
    'NOUN'
    """

    old: str | None
    new: str
    conditions: tuple[Condition, ...] = ()
    fixed: int | None = field(default=None, compare=False)
    broke: int | None = field(default=None, compare=False)
    note: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for feature, offsets, _ in self.conditions:
            check_place(feature, offsets)

    def __str__(self) -> str:
        change = f"{ANY_TAG if self.old is None else quote(self.old)} -> {quote(self.new)}"
        conditions = " and ".join(map(str, self.conditions))
        return f"{change} if {conditions}" if conditions else change

    def __repr__(self) -> str:
        return f"<Rule {self}>"

    @property
    def line(self) -> str:
        """The rule with its counts and note, as a rule file has it."""
        counted = self.fixed is not None and self.broke is not None
        counts = f"fixed {self.fixed}, broke {self.broke}" if counted else ""
        comment = "; ".join(filter(None, (counts, " ".join(self.note.split()))))
        return f"{self!s:<60}  # {comment}" if comment else str(self)

    @classmethod
    def parse(cls, line: str) -> Self:
        scanner = Scanner(line)
        old = None if scanner.take(ANY_TAG) else scanner.value("the tag to change")
        if not scanner.take("->"):
            raise scanner.expected("-> with a space on each side, as in NOUN -> ADJ")
        new = scanner.value("the new tag")
        conditions: list[Condition] = []
        while not scanner.finished:
            joiner = "and" if conditions else "if"
            if not scanner.take(joiner):
                raise scanner.expected(f"`{joiner}` or the end of the rule")
            feature, offsets = scanner.place()
            if not scanner.take_sign("="):
                raise scanner.expected("= and a value")
            value = None if scanner.take(EDGE) else scanner.value("a value")
            conditions.append(Condition(feature, offsets, value))
        comment = scanner.rest[1:].strip()
        if counts := _COUNTS.match(comment):
            note = comment[counts.end() :]
            return cls(old, new, tuple(conditions), int(counts[1]), int(counts[2]), note)
        return cls(old, new, tuple(conditions), note=comment)
