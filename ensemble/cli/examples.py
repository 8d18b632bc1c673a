"""`ensemble examples`: the sample files that the guides use."""

import logging
import shutil
from pathlib import Path
from typing import Annotated

import typer

from ensemble.errors import InputError

logger = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parent.parent
#: A wheel has them inside the package, and a checkout beside it.
_PLACES = (_PACKAGE / "examples", _PACKAGE.parent / "examples")


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to put them.")] = Path(
        "examples"
    ),
) -> None:
    """Copy out the sample files that the README and the guides use.

    \b
    Example:
      ensemble examples my-samples
    """
    source = next(filter(Path.is_dir, _PLACES))
    files = [path for path in sorted(source.rglob("*")) if path.is_file() and path.suffix != ".pyc"]
    copies = {folder / path.relative_to(source): path for path in files}
    for copy, path in copies.items():
        if copy.exists() and copy.read_bytes() != path.read_bytes():
            cause = "it differs from the sample of that name, so nothing was copied"
            raise InputError(f"{cause}; give another folder", str(copy))
    for copy, path in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    logger.info("%d sample files are in %s", len(copies), folder)
