"""What several commands do with their options. Imports stay light until a function is called."""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ensemble.cli.reading import Reading
from ensemble.errors import ConfigError, InputError

if TYPE_CHECKING:
    from ensemble.member import Tagger
    from ensemble.outputs import Opener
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
    from ensemble import configuration

    if config:
        return configuration.load_config(config)
    with as_bad_usage():
        return configuration.preset(preset or "")


def opened_model(path: Path | None, allow_external: bool) -> "Tagger":
    """A saved model or the embedded one."""
    from ensemble import default_model, load

    return load(path, allow_external=allow_external) if path else default_model()


def read_gold(paths: Sequence[Path], reading: Reading) -> list["Sentence"]:
    gold = []
    for path in paths:
        sentences = list(reading.read(path, "tagged"))
        if not any(any(sentence.tags) for sentence in sentences):
            other = "xpos" if reading.tags == "upos" else "upos"
            elsewhere = any(any(sentence.own_tags or ()) for sentence in sentences)
            hint = f"; try --tags {other}" if elsewhere else ""
            raise InputError(f"it has no sentence with {reading.tags} tags{hint}", str(path))
        gold += sentences
    return gold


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
        from ensemble.running import NO_CACHE

        os.environ[NO_CACHE] = "1"


@contextmanager
def output_openers(paths: Sequence[Path], reading: Reading) -> Iterator[dict[str, "Opener"]]:
    """Taggers' outputs by member name. A pipe is kept in a file, to be read more than once."""
    from ensemble.outputs import member_names

    if [str(path) for path in paths].count("-") > 1:
        raise typer.BadParameter("only one file can come from stdin")
    names = member_names(["stdin" if str(path) == "-" else path for path in paths])
    with tempfile.TemporaryDirectory() as folder:
        openers: dict[str, Opener] = {}
        for number, (name, path) in enumerate(zip(names, paths, strict=True)):
            if str(path) == "-" or not path.is_file():
                copy = Path(folder, f"{number}-{name.replace('/', '-')}")
                with copy.open("wb") as target:
                    if str(path) == "-":
                        shutil.copyfileobj(sys.stdin.buffer, target)
                    else:
                        with path.open("rb") as source:
                            shutil.copyfileobj(source, target)
                path = copy
            openers[name] = partial(reading.read, path, "tagged")
        yield openers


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
