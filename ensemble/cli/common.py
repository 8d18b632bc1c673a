"""What several commands do with their options. Imports stay light until a function is called."""

import errno
import io
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ensemble.cli.options.reading import Reading
from ensemble.cli.overwriting import protect_files_of
from ensemble.errors import ConfigError, InputError

if TYPE_CHECKING:
    from ensemble.members.base import Tagger
    from ensemble.pipeline.combine import Opener
    from ensemble.text import Sentence


@contextmanager
def as_bad_usage() -> Iterator[None]:
    """Report a wrong option value with exit status 2."""
    try:
        yield
    except ConfigError as error:
        raise typer.BadParameter(str(error)) from None


def configured(preset: str | None, config: Path | None) -> "Tagger":
    if (preset is None) == (config is None):
        raise typer.BadParameter("give either --preset NAME or -c CONFIG.toml")
    from ensemble.pipeline import configuration

    if config:
        tagger = configuration.load_config(config)
        protect_files_of(tagger, str(config))
        return tagger
    with as_bad_usage():
        return configuration.preset(preset or "")


def opened_model(path: Path | None, allow_external: bool) -> "Tagger":
    """A saved model or the embedded one."""
    from ensemble import default_model, load

    if path is None:
        return default_model()
    model = load(path, allow_external=allow_external)
    protect_files_of(model, str(path))
    return model


def read_gold(paths: Sequence[Path], reading: Reading) -> list["Sentence"]:
    gold = []
    for path in paths:
        if not (sentences := list(reading.read_gold(path))):
            raise InputError(f"it has no sentence with {reading.tags} tags", str(path))
        gold += sentences
    return gold


def check_stdin(*paths: Path | None) -> None:
    if [str(path) for path in paths].count("-") > 1:
        raise typer.BadParameter("only one file can come from stdin")


def output_names(paths: Sequence[Path]) -> list[str]:
    """The names of the members whose outputs these are."""
    from ensemble.formats.naming import member_names

    return member_names(["stdin" if str(path) == "-" else path for path in paths])


def check_writable(path: Path | None) -> None:
    """Fail before a long run, not after it."""
    if path is None or str(path) == "-":
        return
    folder = path.absolute().parent
    for fails, code in (
        (path.is_dir(), errno.EISDIR),
        (not folder.is_dir(), errno.ENOENT),
        (not path.exists() and not os.access(folder, os.W_OK), errno.EACCES),
    ):
        if fails:
            raise OSError(code, os.strerror(code), str(path))


def turn_cache_off(wanted: bool) -> None:
    if wanted:
        from ensemble.members.runner import NO_CACHE

        os.environ[NO_CACHE] = "1"


@contextmanager
def output_openers(paths: Sequence[Path], reading: Reading) -> Iterator[dict[str, "Opener"]]:
    """Taggers' outputs by member name. A pipe is kept in a file, to be read more than once."""
    from ensemble.formats.lines import open_source

    check_stdin(*paths)
    with tempfile.TemporaryDirectory() as folder:
        openers: dict[str, Opener] = {}
        for number, (name, path) in enumerate(zip(output_names(paths), paths, strict=True)):
            if str(path) != "-" and path.is_file():
                openers[name] = partial(reading.read, path, "tagged")
                continue
            copy = Path(folder, str(number))
            with open_source(path) as (source, stream), copy.open("wb") as target:
                shutil.copyfileobj(stream, target)
            openers[name] = partial(_read_copy, reading, copy, source)
        yield openers


def _read_copy(reading: Reading, copy: Path, source: str) -> Iterator["Sentence"]:
    with io.FileIO(copy) as stream:
        stream.name = source  # Messages name what the user gave.
        yield from reading.read(stream, "tagged")


def member_maps(options: Sequence[str] | None, names: Sequence[str]) -> dict[str, str]:
    """`--map MEMBER=TAGSET` for one member, and `--map TAGSET` for all."""
    maps: dict[str, str] = {}
    for option in options or ():
        name, sign, value = option.partition("=")
        if sign and not Path(option).exists():
            stem = Path(name).stem
            maps[stem if name not in names and stem in names else name] = value
        else:
            maps = dict.fromkeys(names, option) | maps
    return maps
