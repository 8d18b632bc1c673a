"""Names for the taggers behind output files."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path


def member_names(paths: Sequence[str | PathLike[str]]) -> list[str]:
    """Each file's name without its suffixes, or as much of its path as tells it apart."""
    files = [Path(path) for path in paths]
    stems = [Path(file.name.removesuffix(".gz").removesuffix(".xz")).stem for file in files]
    spellings = (
        stems,
        [file.name for file in files],
        [f"{file.parent.name}/{stem}" for file, stem in zip(files, stems, strict=True)],
        [str(file) for file in files],
    )
    numbered = [f"{stem}#{number}" for number, stem in enumerate(stems, 1)]
    return next((names for names in spellings if len(set(names)) == len(names)), numbered)
