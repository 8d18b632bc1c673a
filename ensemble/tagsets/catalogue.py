"""The shipped tagsets, users' map files, and the route from one tagset to another."""

from collections.abc import Mapping
from functools import cache
from os import PathLike, fspath
from pathlib import Path

from ensemble.errors import TagsetError, unknown_name
from ensemble.tagsets.mapfile import MapFile, parse
from ensemble.tagsets.tagmap import SAME, UNNAMED, TagMap, compose, distinct, invert, overlay

# Where tagsets fit the observed tags equally, detection takes the earlier.
ENGLISH = ("penn", "treetagger-en", "c5")
ARABIC = (
    *("stanford", "rts", "erts", "unified", "pud", "farasa", "mada", "coarse", "buckwalter"),
    *("erts2", "padt", "catib", "treetagger-ar", "qac"),
)
SHIPPED = ("upos", "ud1", *ENGLISH, *ARABIC, "twitter")

_ALIASES = {
    "amira": "erts",
    "bies": "stanford",
    "camel": "mada",
    "madamira": "mada",
    "qcri": "farasa",
}
# Finest first.
_PIVOTS = ("penn", "rts", "coarse")
_MAX_FILE_BYTES = 50_000_000

#: The maps that one file holds, by target.
Columns = Mapping[str, TagMap]


def tagset_names() -> list[str]:
    """The names of the shipped tagsets.

    Examples
    --------
    >>> "penn" in tagset_names()
    True
    """
    return sorted(SHIPPED)


def load_map(path: str | PathLike[str]) -> TagMap:
    """Read a map file. Of several target columns, this is the first.

    Parameters
    ----------
    path
        A table with a source tag and its candidates on each line.

    Examples
    --------
    >>> with open("my.tsv", "w") as file:
    ...     print("N", "NOUN", sep=chr(9), file=file)
    >>> load_map("my.tsv").best("N")
    'NOUN'
    """
    return next(iter(_read(Path(path)).values()))


def get_map(source: str | PathLike[str], target: str | PathLike[str] = "upos") -> TagMap:
    """The map between two tagsets, each a shipped name or the path of a map file.

    A file that names no target, and whose candidates are of no shipped tagset, is taken to map
    to `target`.

    Parameters
    ----------
    source, target
        The tagset to map from, and the one to map to. `tagset_names` lists those shipped.

    Examples
    --------
    >>> get_map("penn").best("NNS")
    'NOUN'
    """
    start, goal = _columns(source), _shipped_name(target)
    first = next(iter(start.values()))
    if first.target == UNNAMED:
        return first
    if fspath(target) in start:
        return start[fspath(target)]
    if goal and goal == _shipped_name(source):
        return _identity(first)
    found = _forward(start, goal) if goal else None
    return found or _backward(start, _columns(target))


def _shipped_name(name: str | PathLike[str]) -> str | None:
    if not isinstance(name, str):
        return None
    known = _ALIASES.get(name.lower(), name.lower())
    return known if known in SHIPPED else None


def _columns(tagset: str | PathLike[str]) -> Columns:
    if name := _shipped_name(tagset):
        return shipped(name)
    path = Path(tagset)
    if isinstance(tagset, str) and not (path.exists() or path.suffix or len(path.parts) > 1):
        raise TagsetError(unknown_name("tagset", tagset, SHIPPED) + "; or give a map file")
    return _read(path)


def _forward(start: Columns, goal: str) -> TagMap | None:
    """A column of the file, or one joined to a column of its target's own file."""
    if goal in start:
        return start[goal]
    # UPOS draws the fewest distinctions, so it is the last resort.
    for middle in sorted(start, key=lambda name: name == "upos"):
        if middle in SHIPPED and goal in shipped(middle):
            return compose(start[middle], shipped(middle)[goal])
    return None


def _backward(start: Columns, end: Columns) -> TagMap:
    """Go to a tagset that both map to, and from there back along the target's map."""
    source, target = (next(iter(side.values())).source for side in (start, end))
    if source in end and end[source].table:
        return invert(end[source])
    pivot = next((name for name in _PIVOTS if name in start and name in end), "upos")
    there, back = _forward(start, pivot), _forward(end, pivot)
    if there is None or back is None or not back.table:
        raise TagsetError(
            f"no map leads from {source} to {target}; write one, or learn it from gold"
        )
    joined = compose(there, invert(back))
    # A tag that both tagsets have, in the same sense, stays as it is.
    same = {
        tag: distinct((tag, *joined.table[tag]))
        for tag in there.table
        if tag in back.table and there.best(tag) in back.candidates(tag)
    }
    return overlay(TagMap(same, joined.source, joined.target), joined)


def _identity(tag_map: TagMap) -> TagMap:
    """Each tag of the map's source to itself."""
    return TagMap(
        {tag: (SAME if tag_map.strip else tag,) for tag in tag_map.table},
        tag_map.source,
        tag_map.source,
        dict.fromkeys(tag_map.patterns, (SAME,)),
        tag_map.strip,
    )


@cache
def shipped(name: str) -> Columns:
    path = Path(__file__).with_name("maps") / f"{name}.tsv"
    parsed = parse(path.read_text(encoding="utf-8").split("\n"), str(path), name)
    return _with_base(parsed, parsed.targets)


def _with_base(parsed: MapFile, targets: tuple[str, ...]) -> Columns:
    columns = {target: parsed.column(index, target) for index, target in enumerate(targets)}
    if parsed.base is None:
        return columns
    line = parsed.lines["@base"]
    if not _shipped_name(parsed.base):
        raise TagsetError(unknown_name("tagset", parsed.base, SHIPPED), parsed.path, line)
    if not set(targets) <= set(SHIPPED):
        raise TagsetError("@base needs a shipped tagset as the @target", parsed.path, line)
    return {name: overlay(own, get_map(parsed.base, name)) for name, own in columns.items()}


def _read(path: Path) -> Columns:
    parsed = parse(_text(path).split("\n"), str(path), path.stem)
    targets = tuple(_shipped_name(name) or name for name in parsed.targets)
    for (index, tag), line in parsed.candidate_lines.items() if targets else ():
        if targets[index] in SHIPPED and tag != SAME and not has_tag(targets[index], tag):
            valid = shipped(targets[index])["upos"].table
            raise TagsetError(unknown_name(f"{targets[index]} tag", tag, valid), str(path), line)
    return _with_base(parsed, targets or (_implied_target(parsed),))


def _implied_target(parsed: MapFile) -> str:
    """UPOS if every candidate is a UPOS tag. Other tagsets are too alike to guess."""
    universal = all(has_tag("upos", tag) for _, tag in parsed.candidate_lines)
    return "upos" if universal else UNNAMED


def has_tag(tagset: str, tag: str) -> bool:
    return bool(shipped(tagset)["upos"].candidates(tag))


def _text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TagsetError(f"cannot read the map: {error.strerror}", str(path)) from None
    if len(data) > _MAX_FILE_BYTES:
        raise TagsetError(f"a map may have at most {_MAX_FILE_BYTES:,} bytes", str(path))
    try:
        # Spreadsheets save tab-separated text as UTF-16.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise TagsetError("the map is not UTF-8 text", str(path), line) from None
