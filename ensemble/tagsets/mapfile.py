"""The text form of a tagset map."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ensemble.errors import TagsetError, unknown_name
from ensemble.tagsets.tagmap import SAME, UNNAMED, TagMap, distinct

_DIRECTIVES = ("@source", "@target", "@base", "@strip")
# A lone # before a tab is Penn's pound sign.
_COMMENT = re.compile(r"#(?!\t)")
_TRAILING_COMMENT = re.compile(r"(?<=\S)\s+#\s.*")
_WORD = re.compile(r"(?:\\.|\S)+")
_NO_CANDIDATE = "_"
_SAME = "&"


@dataclass
class MapFile:
    """A file as written: for each tag or pattern, one list of candidates for each target."""

    path: str
    source: str
    targets: tuple[str, ...] = ()
    base: str | None = None
    strip: list[str] = field(default_factory=list)
    table: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    patterns: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    #: The line of each row, and of each directive, by its first field.
    lines: dict[str, int] = field(default_factory=dict)
    #: For each column and candidate, the line that first names it.
    candidate_lines: dict[tuple[int, str], int] = field(default_factory=dict)

    def column(self, index: int, target: str) -> TagMap:
        return TagMap(
            {tag: row[index] for tag, row in self.table.items()},
            self.source,
            target,
            {pattern: row[index] for pattern, row in self.patterns.items()},
            tuple(self.strip),
        )


def parse(lines: Iterable[str], path: str, source: str) -> MapFile:
    parsed = MapFile(path, source)
    for number, written in enumerate(lines, 1):
        line = written.strip()
        if not line or _COMMENT.match(line):
            continue
        try:
            if line.startswith("@"):
                _read_directive(parsed, line, number)
            else:
                _read_row(parsed, line, number)
        except TagsetError as error:
            raise TagsetError(error.cause, path, number) from None
    if not (parsed.table or parsed.patterns or parsed.base):
        raise TagsetError("the map has no rows; write a tag, a tab, and its candidates", path)
    return parsed


def _read_directive(parsed: MapFile, line: str, number: int) -> None:
    name, *values = _TRAILING_COMMENT.sub("", line).split(maxsplit=1)
    if name not in _DIRECTIVES:
        raise TagsetError(unknown_name("directive", name, _DIRECTIVES))
    if not values:
        raise TagsetError(f"{name} needs a value")
    if name == "@strip":
        parsed.strip.append(_checked(values[0]))
        return
    _claim(parsed, name, number)
    if name == "@source":
        parsed.source = values[0]
    elif name == "@base":
        parsed.base = values[0]
    elif parsed.table or parsed.patterns:
        raise TagsetError("@target must come before the rows")
    else:
        parsed.targets = tuple(values[0].split())


def _read_row(parsed: MapFile, line: str, number: int) -> None:
    key, *rest = line.split("\t" if "\t" in line else None, maxsplit=1)
    key = key.strip()
    if not rest:
        raise TagsetError(f"{key[:40]!r} has no candidate; write them after a tab, or _ for none")
    written = _TRAILING_COMMENT.sub("", rest[0])
    cells = re.split(r"\t+", written.strip()) if len(parsed.targets) > 1 else [written]
    if len(cells) != max(len(parsed.targets), 1):
        raise TagsetError(f"{len(cells)} columns of candidates for {len(parsed.targets)} targets")
    row = [
        distinct(_candidate(word) for word in _WORD.findall(cell) if word != _NO_CANDIDATE)
        for cell in cells
    ]
    _claim(parsed, key, number)
    for index, found in enumerate(row):
        for tag in found:
            parsed.candidate_lines.setdefault((index, tag), number)
    if len(key) > 2 and key[0] == key[-1] == "/":
        parsed.patterns[_checked(key[1:-1])] = row
    else:
        parsed.table[_unescaped(key)] = row


def _claim(parsed: MapFile, key: str, number: int) -> None:
    if key in parsed.lines:
        raise TagsetError(f"{key[:40]!r} is already on line {parsed.lines[key]}")
    parsed.lines[key] = number


def _checked(pattern: str) -> str:
    import regex

    try:
        regex.compile(pattern)
    except (regex.error, RecursionError) as error:
        raise TagsetError(f"{pattern[:40]!r} is not a regular expression: {error}") from None
    return pattern


def _candidate(word: str) -> str:
    return SAME if word == _SAME else _unescaped(word)


def _unescaped(word: str) -> str:
    return re.sub(r"\\(.)", r"\1", word)


def _escaped(tag: str) -> str:
    return re.sub(r"^[#@/]|^[_&]$|[\\ ]|(?<= )#", r"\\\g<0>", tag) or _SAME


def render(tag_map: TagMap) -> str:
    def row(key: str, found: Sequence[str]) -> str:
        found = (found,) if isinstance(found, str) else found
        return f"{key}\t{' '.join(map(_escaped, found)) or _NO_CANDIDATE}"

    names = {"@source": tag_map.source, "@target": tag_map.target}
    lines = [f"{directive} {name}" for directive, name in names.items() if name != UNNAMED]
    lines += [f"@strip {pattern}" for pattern in tag_map.strip]
    lines += [row(_escaped(tag), found) for tag, found in tag_map.table.items()]
    lines += [row(f"/{pattern}/", found) for pattern, found in tag_map.patterns.items()]
    return "\n".join(lines) + "\n"
