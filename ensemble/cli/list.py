"""`ensemble list`: the members, presets, strategies and tagsets that can be named."""

import inspect
import sys

from ensemble.cli.options import Json


def command(json: Json = False) -> None:
    """Show the kinds of member and whether each is usable here; presets, strategies, tagsets.

    A tool is usable if it is installed and has a model, or learns one with no further setting.

    \b
    Example:
      ensemble list
    """
    from ensemble.cli.tables import format_rows, print_json
    from ensemble.combiners.strategies.names import AUTO, NAMES
    from ensemble.core.registry import resolve
    from ensemble.pipeline.configuration import preset_summaries
    from ensemble.tagsets import tagset_names

    members = _members()
    strategies = {AUTO: "The best by cross-validation; without gold, dawid-skene."} | {
        name: _summary(resolve(f"strategy.{name}")) for name in NAMES if name != AUTO
    }
    presets, tagsets = preset_summaries(), tagset_names()
    if json:
        kinds = [
            {"kind": kind, "usable": not step, "needs": step} for kind, step in members.items()
        ]
        print_json(
            {"members": kinds, "presets": presets, "strategies": strategies, "tagsets": tagsets}
        )
        return
    rows = [(kind, "no" if step else "yes", step or "") for kind, step in members.items()]
    tables = (
        format_rows(("member", "usable", "needs"), rows),
        format_rows(("preset", "summary"), presets.items()),
        format_rows(("strategy", "summary"), strategies.items()),
        f"tagsets: {', '.join(tagsets)}",
    )
    sys.stdout.write("\n\n".join(tables) + "\n")


def _summary(kind: type) -> str:
    return (inspect.getdoc(kind) or "").partition("\n")[0]


def _members() -> dict[str, str | None]:
    """Each kind of tagger, with what it lacks on this machine."""
    from ensemble.core.registry import kinds, resolve
    from ensemble.members.base import Tagger

    found: dict[str, str | None] = {}
    for kind in kinds():
        try:
            component = resolve(kind)
            if issubclass(component, Tagger):
                found[kind] = component.requirement()
        except Exception as error:  # One broken plugin must not hide the others.
            found[kind] = str(error)
    return found
