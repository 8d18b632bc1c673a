"""Rules that correct one member's mapped tags."""

import logging
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from os import PathLike
from typing import Any, ClassVar, Self

from ensemble.core.component import Component
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.text import Sentence, as_sentences
from ensemble.text.spelling import Spelling, SpellingOption, choose_spelling, plain
from ensemble_rules import DEFAULT_TEMPLATES, Rule, RuleError, RuleSet, Tagged, learn
from ensemble_rules.ruleset import read_text

logger = logging.getLogger(__name__)

_HEADING = re.compile(r"\s*\[(.+)\]\s*")


class Correction(Component):
    """Transformation-based retagging of one member's output (Alabbas and Ramsay 2012).

    Parameters
    ----------
    max_rules, min_gain
        Learning stops at so many rules, or when the best mends fewer tags than this, net.
    templates
        The shapes of the rules' conditions.
    file
        Rules to use, in place of learning any.
    member
        Whose rules to take, where the file has several members', each under a `[name]` line.
    spelling
        How words are spelt in rules: "arabic" merges variants of Arabic letters, "general" keeps
        the letters of Persian and Urdu apart, and "as-is" keeps diacritics too. "auto" chooses
        between the first two by the training data.

    Examples
    --------
    >>> wrong = [Sentence.from_segments(["to", "run"], ["PART", "NOUN"])] * 3
    >>> Correction().fit(wrong, [["PART", "VERB"]] * 3).apply(wrong[:1])
    [<Sentence to/PART run/VERB>]
    """

    kind = "correction"
    path_options = ("file",)
    option_ranges: ClassVar = {"max_rules": (0, math.inf), "min_gain": (1, math.inf)}

    rules_: RuleSet
    spelling_: Spelling = "arabic"

    def __init__(
        self,
        max_rules: int = 1000,
        min_gain: int = 3,
        templates: Sequence[str] = DEFAULT_TEMPLATES,
        file: str | PathLike[str] | None = None,
        member: str | None = None,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.max_rules = max_rules
        self.min_gain = min_gain
        self.templates = templates
        self.file = file
        self.member = member
        self.spelling = spelling

    def check_options(self) -> None:
        super().check_options()
        with _as_our_errors():
            learn([], [], templates=self.templates)

    def fit(self, outputs: Sequence[Sentence], targets: Sequence[Sequence[str | None]]) -> Self:
        """Learn from a member's sentences and the right tags. A None target is unknown."""
        outputs = list(as_sentences(outputs, "the outputs"))
        if len(outputs) != len(targets):
            raise InputError(f"{len(outputs)} sentences but {len(targets)} lists of targets")
        for sentence, tags in zip(outputs, targets, strict=True):
            if len(tags) != len(sentence.forms):
                raise sentence.error(f"{len(sentence.forms)} segments but {len(tags)} targets")
        if outputs or self.spelling != "auto":
            words = (form for sentence in outputs for form in sentence.forms)
            self.spelling_ = choose_spelling(self.spelling, words)
        with _as_our_errors():
            if self.file is None:
                self.rules_ = learn(
                    _tagged(outputs, self.spelling_),
                    targets,
                    templates=self.templates,
                    max_rules=self.max_rules,
                    min_gain=self.min_gain,
                )
            else:
                self.rules_ = _read(self.file, self.member, self.spelling_).counted(
                    _tagged(outputs, self.spelling_), targets
                )
                self._warn_of_unknown_tags(targets)
        return self

    def apply(self, sentences: Sequence[Sentence], explain: bool = False) -> list[Sentence]:
        """The sentences with corrected tags, and with `explain` the rules that fired."""
        self.require_fitted("rules_")
        sentences = list(as_sentences(sentences))
        if not (self.rules_ or explain):
            return list(sentences)
        tagged = _tagged(sentences, self.spelling_)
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
        return (
            {"rules": str(self.rules_), "spelling": self.spelling_}
            if hasattr(self, "rules_")
            else {}
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        if state:
            self.spelling_ = state.get("spelling", "arabic")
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


def _tagged(sentences: Sequence[Sentence], spelling: Spelling) -> list[Tagged]:
    spell = cache(lambda form: plain(form, spelling))
    return [Tagged(list(map(spell, s.forms)), s.tags, s.native_tags or None) for s in sentences]


def _read(path: str | PathLike[str], member: str | None, spelling: Spelling) -> RuleSet:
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
    rules = RuleSet.parse("\n".join(kept), str(path))
    return RuleSet(tuple(_respelt(rule, spelling) for rule in rules))


def _respelt(rule: Rule, spelling: Spelling) -> Rule:
    conditions = (
        condition
        if condition.value is None or condition.feature in ("tag", "own")
        else condition._replace(value=plain(condition.value, spelling))
        for condition in rule.conditions
    )
    return replace(rule, conditions=tuple(conditions))
