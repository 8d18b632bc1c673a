"""The options that say where the work of `tag`, `combine` and `agree` runs."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import Jobs

if TYPE_CHECKING:
    from ensemble.scale.writing import Run

#: The options that may change between a run and its resumption.
_FREE = frozenset({"jobs", "scheduler", "resume", "output", "json", "no_cache", "allow_external"})


@dataclass(frozen=True)
class Scaling:
    """A parameter of this type, under `with_option_groups`, adds these options to a command."""

    jobs: Jobs = 1
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None
    resume: Annotated[
        bool,
        typer.Option(
            "--resume", help="Keep unfinished output when stopped, and continue it when run again."
        ),
    ] = False

    def run(
        self,
        context: typer.Context,
        inputs: Sequence[Path | None],
        output: Path | None,
        to: str | None,
        tags: str,
    ) -> "Run":
        """Check the options. In `inputs`, None is stdin."""
        from ensemble.formats import output_format
        from ensemble.scale.rendering import Rendering
        from ensemble.scale.writing import Run

        with common.as_bad_usage():
            rendering = Rendering(output_format(output, to), tags, output.name if output else "")
        if self.scheduler is not None:
            if self.jobs > 1 or not self.scheduler:
                raise typer.BadParameter("--scheduler takes an address, and the place of --jobs")
            # Dask logs with a traceback each fault that it then raises or recovers from.
            logging.getLogger("distributed").addHandler(logging.NullHandler())
            logging.getLogger("distributed").propagate = False
        common.check_writable(output)
        output = None if str(output) == "-" else output
        identity = None
        if output and not _is_stream(output) and None not in inputs:
            identity = _identity(context)
        if self.resume and identity is None:
            raise typer.BadParameter("--resume needs -o FILE, and input from files, not pipes")
        return Run(output, rendering, self.jobs, self.scheduler, identity, self.resume)


def _is_stream(path: Path) -> bool:
    # Unlike the methods of `Path`, these take an option's value that is too long to be a name.
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return str(path) == "-" or is_special


def _identity(context: typer.Context) -> dict[str, str] | None:
    """Each option's value with the contents of the files that it names, or None for a pipe."""
    import hashlib
    from importlib.metadata import version

    from ensemble.arabic.embedded import PATH

    identity = {"the program": f"{context.command.name} {version('tagger-ensemble')}"}
    for parameter in context.command.params:
        if parameter.name is None or parameter.name in _FREE:
            continue
        value = context.params.get(parameter.name)
        if parameter.name == "model" and not context.params.get("outputs"):
            value = value or PATH
        values = list(value) if isinstance(value, list | tuple) else [value]
        described = list(map(str, values))
        # These are a sign and a file that is written, so neither names an input.
        for path in () if parameter.name in ("separator", "disagreements") else _paths(values):
            if _is_stream(path):
                return None
            if os.path.isfile(path):
                with path.open("rb") as stream:
                    described.append(hashlib.file_digest(stream, "sha256").hexdigest())
        name = parameter.opts[-1]
        identity[name if name.startswith("-") else "the input"] = repr(described)
    return identity


def _paths(values: Sequence[object]) -> Iterator[Path]:
    """The files that values could name, as FILE or as MEMBER=FILE."""
    for value in values:
        if isinstance(value, str | Path):
            yield Path(value)
            if file := str(value).partition("=")[2]:
                yield Path(file)
