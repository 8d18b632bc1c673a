"""What all adapters share: availability, live handles and the digest of their model files."""

import hashlib
import os
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

from ensemble.core.component import option_types
from ensemble.core.lazy import install_step
from ensemble.errors import ConfigError, EnsembleError, MemberError, UnavailableError
from ensemble.members.base import Tagger
from ensemble.text import Sentence
from ensemble_adapters.spellings import keep_trained_spelling

T = TypeVar("T")
FilePath = str | os.PathLike[str]
_TYPES: tuple[tuple[tuple[object, ...], Any, str], ...] = (
    ((bool,), Integral, "true or false"),
    ((int, int | None), Integral, "a whole number"),
    ((str, str | None), str, "text"),
    ((FilePath, FilePath | None), str | os.PathLike, "a path"),
)


class Adapter(Tagger):
    """A tagger that loads its tool on first use, and leaves it behind when copied or pickled."""

    #: The module that it needs, and the extra that installs it.
    library: ClassVar[tuple[str, str] | None] = None
    #: What the user must bring, where no installation step of ours provides it.
    user_supplies: ClassVar[str | None] = None

    @classmethod
    def requirement(cls) -> str | None:
        """What this kind lacks on this machine, whatever its options. Imports nothing heavy."""
        return absent_library(cls.library) or cls.user_supplies

    def missing(self) -> str | None:
        return absent_library(self.library)

    def check_options(self) -> None:
        super().check_options()
        for name, hint in option_types(type(self)).items():
            if (value := getattr(self, name, None)) is None:
                continue
            if name.endswith("timeout"):
                require_positive(**{name: value})
            for hints, kind, wanted in _TYPES:
                if hint in hints and not isinstance(value, kind):
                    raise ConfigError(f"option {name!r} is {value!r}: must be {wanted}")

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        keep_trained_spelling(version, options, state)

    def model_files(self) -> Iterable[FilePath]:
        """The files and folders outside the options on which the output depends."""
        return ()

    def fingerprint(self) -> str:
        parts = [super().fingerprint(), *(_digest_path(Path(path)) for path in self.model_files())]
        if self.library:
            parts.append(_version(self.library[0]))
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        # Many tools skip a blank line, which would shift all that follows, so none is sent.
        blank = [sentence.is_raw and not sentence.text.strip() for sentence in sentences]
        filled = [sentence for sentence, skip in zip(sentences, blank, strict=True) if not skip]
        try:
            outputs = iter(self._predict(filled) if filled else ())
        except EnsembleError:
            raise
        except Exception as error:
            raise MemberError(f"{type(error).__name__}: {error}") from error
        return [s if skip else next(outputs) for s, skip in zip(sentences, blank, strict=True)]

    @abstractmethod
    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Tag one or more sentences, none of them blank."""

    def _require_usable(self) -> None:
        if step := self.missing():
            raise UnavailableError(f"the {self.kind} tagger cannot run: {step}")

    def _live(self, name: str, make: Callable[[], T]) -> T:
        """A loaded model, process or client, made once and kept until `close`."""
        handles = vars(self).setdefault("_handles", {})
        if name not in handles:
            self._require_usable()
            try:
                handles[name] = make()
            except EnsembleError:
                raise
            except Exception as error:  # No sentence is to blame, so none should be retried.
                cause = f"{type(error).__name__}: {error}"
                raise UnavailableError(f"the {self.kind} tagger cannot load: {cause}") from error
        return cast(T, handles[name])

    def close(self) -> None:
        for handle in vars(self).pop("_handles", {}).values():
            if stop := getattr(handle, "close", None):
                stop()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handles"}


def require_positive(**options: float | None) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, Real) and 0 < value < float("inf")):
            raise ConfigError(f"option {name!r} is {value!r}, but must be a number above 0")


def path_list(paths: Sequence[FilePath], option: str) -> list[FilePath]:
    if isinstance(paths, str | os.PathLike):
        raise ConfigError(f"option {option!r} takes a list, such as [{os.fspath(paths)!r}]")
    return list(paths)


def absent_library(library: tuple[str, str] | None) -> str | None:
    """The step that installs a (module, extra) pair, or None if it is installed."""
    if library is None:
        return None
    module, extra = library
    try:
        found = find_spec(module) is not None
    except ModuleNotFoundError:
        found = False
    return None if found else install_step(extra)


def absent_file(path: FilePath, what: str, step: str) -> str | None:
    return None if Path(path).exists() else f"{what} {os.fspath(path)} does not exist: {step}"


def _version(module: str) -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version(module)
    except PackageNotFoundError:
        return ""


def _digest_path(path: Path) -> str:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return " ".join(
        _digest_file(file, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
        for file in files
        if file.is_file() and "__pycache__" not in file.parts and (status := file.stat())
    )


@lru_cache(maxsize=1024)
def _digest_file(path: Path, stamp: tuple[int, ...]) -> str:
    """The stamp is part of the memo's key, so that a changed file is read again."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
