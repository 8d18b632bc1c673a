"""The one guard that keeps every command from writing over a file that it reads.

A path that an option names counts as written unless `_READ_ONLY` lists the option. So a new
option is guarded from the start, and so is a file that is both read and written.
"""

import functools
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, get_args, get_type_hints

import typer
from typer.models import ArgumentInfo, ParameterInfo

if TYPE_CHECKING:
    from ensemble.core.component import Component

#: The options, by the name of their parameter, whose files are only ever read.
_READ_ONLY = frozenset(
    {
        *("gold", "dev", "train", "audit", "agreed", "source", "text", "unlabelled"),
        *("model", "config", "rules", "dictionary", "gazetteer", "english"),
    }
)
#: Words in the metavar of an option whose string may name a file to read.
_FILE_METAVARS = ("FILE", "TAGSET", "MODEL", "FOLDER", "NAMES")


class File(NamedTuple):
    #: What the user calls it, such as `--output` or `GOLD`.
    role: str
    path: Path
    written: bool


_FILES: ContextVar[Sequence[File]] = ContextVar("files", default=())


def files_of_command() -> Sequence[File]:
    """The files that the running command was given."""
    return _FILES.get()


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command, which first refuses an output that is also one of its other files."""
    declared = {
        name: info
        for name, hint in get_type_hints(command, include_extras=True).items()
        for info in get_args(hint)
        if isinstance(info, ParameterInfo)
    }

    @functools.wraps(command)
    def run(**values: Any) -> None:
        files = [file for name in declared for file in _files(name, declared[name], values)]
        token = _FILES.set(files)
        try:
            _check(files, values, retags=command.__module__ == "ensemble.cli.tag")
            command(**values)
        finally:
            _FILES.reset(token)

    return run


def protect_files_of(part: "Component", owner: str) -> None:
    """Extend the guard to the files that a configuration or a model names."""
    for path in _paths_in(part):
        for file in files_of_command():
            if file.written and _same(file.path, path):
                raise _refusal(file, f"a file that {owner} names")


def _files(name: str, info: ParameterInfo, values: Mapping[str, Any]) -> Iterator[File]:
    value = values[name]
    is_argument = isinstance(info, ArgumentInfo)
    role = (info.metavar or name).strip("[].") if is_argument else f"--{name.replace('_', '-')}"
    role = {"--source": "--input", "--maps": "--map"}.get(role, role)
    # Before `FILE=` comes the file that an option describes, not one that it reads.
    takes = (info.metavar or "").rpartition("=")[2]
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, Path) and (is_argument or name in _READ_ONLY):
            yield File(role, item, False)
        elif isinstance(item, Path):
            yield from (File(role, path, True) for path in _written(name, item, values))
        elif isinstance(item, str) and any(word in takes for word in _FILE_METAVARS):
            yield from (File(role, Path(path), False) for path in (item, item.partition("=")[2]))


def _written(name: str, path: Path, values: Mapping[str, Any]) -> list[Path]:
    """The files that an option writes, which may be others than the one that it names."""
    if name == "output" and values.get("to") == "huggingface":
        from ensemble.formats.class_names import labels_path

        return [path, labels_path(path)]
    if name != "csv":
        return [path]
    from ensemble.comparison import Comparison

    tables = [*(field.name for field in fields(Comparison)), "precision_by_coverage"]
    return [path / f"{table}.csv" for table in tables]


def _check(files: Sequence[File], values: Mapping[str, Any], retags: bool) -> None:
    named = [file for file in files if str(file.path) != "-"]
    for output in (file for file in named if file.written):
        for other in named:
            if other.role == output.role or not _same(output.path, other.path):
                continue
            if retags and other.role == "INPUT":
                _check_retagging(output, values)
            else:
                raise _refusal(output, f"the same file as {other.role} {other.path}")
        if _is_open_as(sys.stdin, output.path):
            if not retags or values["source"] not in (None, Path("-")):
                raise _refusal(output, "the file that standard input comes from")
            _check_retagging(output, values)
    for file in named:
        if not file.written and _is_open_as(sys.stdout, file.path):
            raise typer.BadParameter(
                f"standard output goes to {file.path}, which is an input; send it to another file"
            )


def _check_retagging(output: File, values: Mapping[str, Any]) -> None:
    """`tag` may replace its input by a file of the same format that holds all that it held."""
    from ensemble.cli.options.reading import Reading
    from ensemble.formats import output_format

    reading = Reading.from_values(values)
    format = reading.rewritable_format(values["source"] or output.path)
    if format is None:
        raise _refusal(output, "the input, and would lose some of what it holds")
    if format != (values["to"] or output_format(output.path)):
        advice = "" if format == "text" else f", or retag it in its own format with --to {format}"
        raise _refusal(output, "the input, in another format", advice)


def _refusal(output: File, what: str, advice: str = "") -> typer.BadParameter:
    return typer.BadParameter(
        f"{output.role} {output.path} would overwrite {what}; name another file{advice}"
    )


def _same(one: Path, other: Path) -> bool:
    """Whether two names lead to one ordinary file, by any kind of link. It need not exist yet."""
    with suppress(OSError, ValueError):
        if one.exists():
            return one.is_file() and one.samefile(other)
        return os.path.realpath(one) == os.path.realpath(other)
    return False


def _is_open_as(stream: Any, path: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        status = os.fstat(stream.fileno())
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, path.stat())
    return False


def _paths_in(value: object, is_path: bool = False) -> Iterator[Path]:
    from ensemble.core.component import Component

    if isinstance(value, Component):
        for name, option in value.options().items():
            yield from _paths_in(option, name in value.path_options or name == "maps")
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths_in(item, is_path)
    elif is_path and isinstance(value, str | os.PathLike) and os.path.isfile(value):
        yield Path(value)
