"""Transformation-based retagging: learn, read, edit and apply rules that correct a tagger."""

from ensemble_rules.errors import RuleError
from ensemble_rules.grid import Tagged
from ensemble_rules.learner import learn
from ensemble_rules.rule import Condition, Rule
from ensemble_rules.ruleset import RuleSet
from ensemble_rules.templates import DEFAULT_TEMPLATES

__all__ = ["DEFAULT_TEMPLATES", "Condition", "Rule", "RuleError", "RuleSet", "Tagged", "learn"]
