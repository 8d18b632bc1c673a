"""Rules that correct one member's mapped tags."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from os import PathLike
from typing import Any, Self

from ensemble.core.component import Component
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.text import Sentence
from ensemble.text.spelling import plain
from ensemble_rules import DEFAULT_TEMPLATES, Rule, RuleError, RuleSet, Tagged, learn
from ensemble_rules.ruleset import read_text

logger = logging.getLogger(__name__)

_HEADING = re.compile(r"\s*\[(.+)\]\s*")


class Correction(Component):
    """Transformation-based retagging of one member's output (Alabbas and Ramsay 2012).

    With `file`, its rules are used and none are learned. Where that file has the rules of
    several members, each under a `[name]` line, `member` says whose to take.
    """

    kind = "correction"
    path_options = ("file",)

    rules_: RuleSet

    def __init__(
        self,
        max_rules: int = 1000,
        min_gain: int = 3,
        templates: Sequence[str] = DEFAULT_TEMPLATES,
        file: str | PathLike[str] | None = None,
        member: str | None = None,
    ) -> None:
        self.max_rules = max_rules
        self.min_gain = min_gain
        self.templates = templates
        self.file = file
        self.member = member

    def fit(self, outputs: Sequence[Sentence], targets: Sequence[Sequence[str | None]]) -> Self:
        """Learn from a member's sentences and the right tags. A None target is unknown."""
        if len(outputs) != len(targets):
            raise InputError(f"{len(outputs)} sentences but {len(targets)} lists of targets")
        for sentence, tags in zip(outputs, targets, strict=True):
            if len(tags) != len(sentence.forms):
                raise sentence.error(f"{len(sentence.forms)} segments but {len(tags)} targets")
        with _as_our_errors():
            if self.file is None:
                self.rules_ = learn(
                    _tagged(outputs),
                    targets,
                    templates=self.templates,
                    max_rules=self.max_rules,
                    min_gain=self.min_gain,
                )
            else:
                self.rules_ = _read(self.file, self.member).counted(_tagged(outputs), targets)
                self._warn_of_unknown_tags(targets)
        return self

    def apply(self, sentences: Sequence[Sentence], explain: bool = False) -> list[Sentence]:
        """The sentences with corrected tags, and with `explain` the rules that fired."""
        self.require_fitted("rules_")
        if not (self.rules_ or explain):
            return list(sentences)
        tagged = _tagged(sentences)
        corrected = [
            sentence if tags == sentence.tags else replace(sentence, tags=tags)
            for sentence, tags in zip(sentences, self.rules_.apply(tagged), strict=True)
        ]
        if not explain:
            return corrected
        return [
            replace(sentence, explanations=tuple("; ".join(map(str, rules)) for rules in fired))
            for sentence, fired in zip(corrected, self.rules_.trace(tagged), strict=True)
        ]

    def state(self) -> dict[str, Any]:
        return {"rules": str(self.rules_)} if hasattr(self, "rules_") else {}

    def restore(self, state: Mapping[str, Any]) -> None:
        if state:
            try:
                self.rules_ = RuleSet.parse(state["rules"], "its rules")
            except RuleError as error:
                raise ModelError(str(error)) from None

    def _warn_of_unknown_tags(self, targets: Sequence[Sequence[str | None]]) -> None:
        known = {tag for tags in targets for tag in tags}
        unknown = sorted({rule.new for rule in self.rules_} - known)
        if known and unknown:
            _warn(f"{self.file} gives tags that the gold lacks: {', '.join(unknown)}")


@lru_cache(64)
def _warn(message: str) -> None:
    """Say it once, though every fold fits again."""
    logger.warning("%s", message)


@contextmanager
def _as_our_errors() -> Iterator[None]:
    try:
        yield
    except RuleError as error:
        if error.source is None:
            raise ConfigError(f"rules: {error}") from None
        raise InputError(error.cause, error.source, error.line) from None


def _tagged(sentences: Sequence[Sentence]) -> list[Tagged]:
    spell = cache(plain)
    return [Tagged(list(map(spell, s.forms)), s.tags, s.native_tags or None) for s in sentences]


def _read(path: str | PathLike[str], member: str | None) -> RuleSet:
    """The rules above the first heading, and then those under the member's own."""
    lines = read_text(path).split("\n")
    headings = [_HEADING.fullmatch(line) for line in lines]
    names = list(dict.fromkeys(heading[1] for heading in headings if heading))
    if member is None and len(names) > 1:
        cause = f"it has rules for several members ({', '.join(names)}); choose one with `member`"
        raise InputError(cause, str(path))
    if member is not None and names and member not in names:
        _warn(f"{path} has no rules under [{member}], only under: {', '.join(names)}")
    kept, wanted = [], True
    for line, heading in zip(lines, headings, strict=True):
        if heading:
            wanted = member in (None, heading[1])
        # Other lines are blanked, so that errors give true line numbers.
        kept.append(line if wanted and not heading else "")
    return RuleSet(tuple(map(_in_plain_spelling, RuleSet.parse("\n".join(kept), str(path)))))


def _in_plain_spelling(rule: Rule) -> Rule:
    conditions = (
        condition
        if condition.value is None or condition.feature in ("tag", "own")
        else condition._replace(value=plain(condition.value))
        for condition in rule.conditions
    )
    return replace(rule, conditions=tuple(conditions))
