"""`ensemble rules`: the correction rules in a saved model."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli.options import AllowExternal, Output
from ensemble.errors import ConfigError, ModelError

if TYPE_CHECKING:
    from ensemble_rules import RuleSet

logger = logging.getLogger(__name__)


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A saved model.")],
    member: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show only this member's rules.")
    ] = None,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Show each member's N rules of greatest gain."),
    ] = None,
    output: Output = None,
    allow_external: AllowExternal = False,
) -> None:
    """Show each member's correction rules, with what they fixed and broke in training.

    The output is a rule file: edit it, and name it as the rules' `file` in a configuration.

    \b
    Examples:
      ensemble rules news.ensemble --top 10
      ensemble rules news.ensemble --member stanford -o stanford.rules
    """
    from ensemble.core.atomic import replacing
    from ensemble.errors import unknown_name
    from ensemble.storage import load as load_component

    found = dict(_rule_sets(load_component(model, allow_external=allow_external)))
    if member is not None:
        if not found:
            raise ConfigError(f"{model} has no correction rules, so none for {member!r}")
        if member not in found:
            raise ConfigError(unknown_name("member with rules", member, found))
        found = {member: found[member]}
    if not found:
        logger.info("%s has no correction rules", model)
    text = "\n".join(_section(name, rules, top) for name, rules in found.items())
    if output is None:
        sys.stdout.write(text)
    else:
        with replacing(output) as stream:
            stream.write(text.encode())


def _rule_sets(part: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, RuleSet]]:
    """Search wrappers and nested ensembles. An inner member is named `outer/inner`."""
    from ensemble.core.component import Component

    if isinstance(part, Component):
        with suppress(ModelError):  # An untrained ensemble has no rules.
            for name, correction in getattr(part, "corrections_", {}).items():
                yield "/".join((*path, name)), correction.rules_
        for value in list(vars(part).values()):
            yield from _rule_sets(value, path)
    elif isinstance(part, Mapping):
        for name, value in part.items():
            if isinstance(value, Component):
                yield from _rule_sets(value, (*path, name))
    elif isinstance(part, list | tuple):
        for value in part:
            if isinstance(value, Component):
                yield from _rule_sets(value, path)


def _section(name: str, rules: RuleSet, top: int | None) -> str:
    listed = list(rules)
    gains = [(rule.fixed or 0) - (rule.broke or 0) for rule in listed]
    shown = sorted(sorted(range(len(listed)), key=lambda index: -gains[index])[:top])
    fixed, broke = sum(rule.fixed or 0 for rule in listed), sum(rule.broke or 0 for rule in listed)
    summary = f"# Rules: {len(listed)}; in all they fixed {fixed} and broke {broke}"
    if len(shown) < len(listed):
        summary += f". Shown: the top {len(shown)}"
    lines = (f"[{' '.join(name.splitlines())}]", summary, *(listed[index].line for index in shown))
    return "".join(f"{line}\n" for line in lines)
