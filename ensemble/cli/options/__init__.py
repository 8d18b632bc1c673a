"""Options that several commands share: single ones here, and each group in a module."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ensemble.cli.options.reading import Reading

Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write here instead of to stdout."),
]
Model = Annotated[
    Path | None, typer.Option("-m", "--model", metavar="MODEL", help="A saved model.")
]
AllowExternal = Annotated[
    bool,
    typer.Option(
        "--allow-external", help="Let the model use the commands, servers or code that it names."
    ),
]
Preset = Annotated[
    str | None, typer.Option(metavar="NAME", help="A built-in configuration; see `ensemble list`.")
]
Config = Annotated[
    Path | None, typer.Option("-c", "--config", metavar="FILE", help="A TOML configuration.")
]
Encoder = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Add a member that fine-tunes this Hugging Face encoder, given by name or folder.",
    ),
]
Outputs = Annotated[
    list[Path] | None, typer.Argument(metavar="[OUTPUT...]", help="Taggers' outputs of one text.")
]
Input = Annotated[
    Path | None,
    typer.Option("--input", metavar="TEXT", help="Text or CoNLL-U for the model to tag."),
]
Segmented = Annotated[
    bool, typer.Option("--segmented", help="The text has spaces between its segments.")
]
Unlabelled = Annotated[
    list[Path] | None,
    typer.Option(metavar="TEXT", help="Raw text for word clusters and vectors. Repeatable."),
]
To = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="FORMAT",
        help="conllu, tsv, slash or jsonl; or, to train on, spacy or huggingface. "
        "Default: by the suffix, or conllu.",
    ),
]
Explain = Annotated[
    bool, typer.Option("--explain", help="Add the votes, the rules that fired, and the reason.")
]
NoCache = Annotated[
    bool, typer.Option("--no-cache", help="Neither read nor write the cache of members' output.")
]
Jobs = Annotated[int, typer.Option("-j", "--jobs", min=1, help="Processes to use.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each parameter that is a dataclass or a `Reading` into an option for each field."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in own.items()
        if is_dataclass(parameter.annotation) or parameter.annotation is Reading
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [parameter for name, parameter in own.items() if name not in groups]
    flat += [parameter for group in fields.values() for parameter in group.values()]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields[name]})
        command(**values)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
