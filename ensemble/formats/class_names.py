"""The names of tags that are stored as class numbers, as in Hugging Face data sets."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ensemble.errors import ConfigError, InputError
from ensemble.formats.lines import open_lines
from ensemble.formats.options import Labels
from ensemble.formats.tag_shapes import MISSING
from ensemble.formats.word_ids import whole_number

#: The lists of well-known data sets, by the name of the set.
KNOWN = {
    "universal_dependencies": (
        "NOUN,PUNCT,ADP,NUM,SYM,SCONJ,ADJ,PART,DET,CCONJ,PROPN,PRON,X,_,ADV,INTJ,VERB,AUX"
    ),
}


def labels_path(records: str | os.PathLike[str]) -> Path:
    """Where we keep the names of the class numbers in a file of records."""
    path = Path(records)
    stem = Path(path.name.removesuffix(".gz").removesuffix(".xz")).stem
    return path.parent / f"{stem}.labels.json"


def class_names(
    labels: Labels | None, source: str, field: str, is_tag: bool = True
) -> list[str] | None:
    """The names for a field: as given, or from a file beside `source`, or None.

    A plain list is that of the tags. For another field, only a file that names it counts.
    """
    if labels is None:
        beside = [labels_path(source), Path(source).parent / "dataset_info.json"]
        found = (_in_file(path, field, is_tag) for path in beside if os.path.isfile(path))
        return next(filter(None, found), None)
    if not isinstance(labels, str | os.PathLike):
        return list(labels) if is_tag else None
    if os.path.isfile(labels):
        if (names := _in_file(Path(labels), field, is_tag)) is None and is_tag:
            raise InputError(f"it has no list of names for {field!r}", os.fspath(labels))
        return names
    listed = KNOWN.get(os.fspath(labels), os.fspath(labels))
    if "," not in listed:
        raise ConfigError(
            f"--labels {listed} is no file, no list with commas, and not {' or '.join(KNOWN)}"
        )
    return [name.strip() for name in listed.split(",")] if is_tag else None


def named_classes(cells: Sequence[str], names: Sequence[str]) -> list[str]:
    """A negative number, such as -100, marks a word that has no tag."""
    tags = []
    for cell in cells:
        number = whole_number(cell)
        if number is None and cell not in MISSING and not cell.startswith("-"):
            raise ValueError(f"{cell[:40]!r} is not a class number")
        if number is not None and number >= len(names):
            raise ValueError(f"there is no name for class {number}: the list has {len(names)}")
        tags.append("" if number is None else names[number])
    return tags


def _in_file(path: Path, field: str, is_tag: bool) -> list[str] | None:
    with open_lines(path) as lines:
        text = [line.strip() for _, line in lines if line.strip()]
    try:
        value = json.loads("\n".join(text))
    except (ValueError, RecursionError):
        value = text
    return names_in(value, field, is_tag)


def names_in(value: Any, field: str, is_tag: bool) -> list[str] | None:
    """From a list, a data set's description of its features, or a model's `id2label`."""
    with suppress(LookupError, TypeError, AttributeError, ValueError):
        if isinstance(value, dict) and "features" in value:
            features = value["features"]
            if isinstance(features, list):
                features = {feature["name"]: feature["type"] for feature in features}
            feature = features[field][0] if isinstance(features[field], list) else features[field]
            return list(map(str, feature.get("feature", feature)["names"]))
        if isinstance(value, dict):
            value = value.get("id2label", value)
            value = [value[str(number)] for number in range(len(value))]
        if is_tag and isinstance(value, list) and all(isinstance(name, str) for name in value):
            return value
    return None
