"""The options that describe input files, shared by every command that reads them."""

import copy
import inspect
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

import typer

from ensemble.cli.overwriting import files_of_command
from ensemble.errors import ConfigError, unknown_name
from ensemble.formats.options import TAG_COLUMNS, Expect, Options

if TYPE_CHECKING:
    from ensemble.text import Sentence

Input = str | PathLike[str] | IO[bytes] | None


def _option(flag: str, value: str, help: str) -> Any:
    return typer.Option(flag, metavar=f"[FILE=]{value}", help=help)


Values = list[str] | None


class Reading:
    """A parameter of this type, under `with_option_groups`, adds these options to a command.

    An option's value holds for every file, or after `FILE=` for that one.
    """

    def __init__(
        self,
        input_format: Annotated[
            Values,
            _option(
                "--from",
                "FORMAT",
                "conllu, tsv, slash, jsonl, csv, text and others. Default: by content. "
                "This and the next options may be repeated, with FILE= to describe one file.",
            ),
        ] = None,
        tags: Annotated[
            Values,
            _option(
                "--tags",
                "|".join(TAG_COLUMNS),
                "The column of tags to read and write.",
            ),
        ] = ["upos"],  # noqa: B006
        encoding: Annotated[
            Values, _option("--encoding", "NAME", "The input's encoding. Default: by content.")
        ] = None,
        separator: Annotated[
            Values, _option("--separator", "SIGN", "What stands between word and tag.")
        ] = None,
        columns: Annotated[
            Values,
            _option("--columns", "LIST", "Columns or fields: `form,_,tag` or `form=2,tag=POS`."),
        ] = None,
        text_column: Annotated[
            Values,
            _option("--text-column", "NAME", "The CSV column or JSON field that holds the text."),
        ] = None,
        labels: Annotated[
            Values,
            _option("--labels", "NAMES", "For tags that are numbers: `ADJ,ADP,...` or a file."),
        ] = None,
        worksheet: Annotated[
            Values, _option("--worksheet", "NAME", "The sheet of an Excel workbook.")
        ] = None,
        allow_untagged: Annotated[
            bool,
            typer.Option("--allow-untagged", help="Accept gold or output that has no tags at all."),
        ] = False,
    ) -> None:
        given = {
            "format": input_format,
            "tags": tags,
            "encoding": encoding,
            "separator": separator,
            "columns": columns,
            "text_column": text_column,
            "labels": labels,
            "worksheet": worksheet,
        }
        self._for_all: dict[str, str] = {}
        self._for_one: dict[str, dict[str, str]] = {}
        self._allow_untagged = allow_untagged
        self._notes: set[str] = set()
        try:
            for option, values in given.items():
                for value in values or ():
                    self._add(option, value)
        except ConfigError as error:
            raise typer.BadParameter(str(error)) from None

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Reading":
        """From the values of all of a command's options."""
        return cls(**{name: values[name] for name in inspect.signature(cls).parameters})

    @property
    def tags(self) -> str:
        """The column of tags that is written, and read where no other is named."""
        return self._for_all.get("tags", "upos")

    def by_content(self) -> "Reading":
        """For files beside the main input, which --from and --columns describe only by name."""
        other = copy.copy(self)
        shared = ("tags", "encoding", "labels")
        other._for_all = {name: value for name, value in self._for_all.items() if name in shared}
        return other

    def read(
        self, path: Input, expect: Expect | None = None, segmented: bool = False
    ) -> Iterator["Sentence"]:
        """Stream a file, or stdin for None and "-". `expect` is "tagged" or "text"."""
        return self._stream(path, self._options(path, expect=expect, segmented=segmented), False)

    def read_gold(self, path: Input) -> Iterator["Sentence"]:
        """Unlike an output, gold is never read from another column than the one asked for."""
        return self._stream(path, self._options(path, expect="tagged"), True)

    def rewritable_format(self, path: Path) -> str | None:
        """The file's format, if we write that format with all that the file holds."""
        from ensemble.formats.reading import rewritable_format

        return rewritable_format(path, self._options(path, expect="text"))

    def _stream(self, path: Input, options: Options, is_gold: bool) -> Iterator["Sentence"]:
        from ensemble.formats.lines import open_lines
        from ensemble.formats.reading import sentences_in
        from ensemble.formats.screening import screened

        with open_lines(path or "-", options.encoding, options.worksheet, self._notes) as lines:
            sentences = sentences_in(lines, options)
            if options.expect == "tagged":
                allowed = self._allow_untagged
                sentences = screened(sentences, lines.notes, options.tags, is_gold, allowed)
            yield from sentences

    def _options(self, path: Input, **more: Any) -> Options:
        source = path if isinstance(path, str | PathLike) else getattr(path, "name", "-")
        values: dict[str, Any] = self._for_all | more
        for name, own in self._for_one.items():
            if _is_name_of(name, Path("-" if source == "<stdin>" else str(source))):
                values |= own
        return Options(**values)

    def _add(self, option: str, given: str) -> None:
        from ensemble.formats.reading import check_options

        paths = [file.path for file in files_of_command() if not file.written]
        name, value = _split(option, given, [*paths, Path("-")])
        values: dict[str, Any] = {option: value}
        check_options(Options(**values))
        (self._for_one.setdefault(name, {}) if name else self._for_all)[option] = value


def _is_name_of(name: str, path: Path) -> bool:
    """A file goes by its path, by its name, or as a member by that without its suffixes."""
    from ensemble.formats.naming import member_names

    if str(path) == "-":
        return name in ("-", "stdin")
    with suppress(OSError, ValueError):
        if os.path.isfile(name) and os.path.samefile(name, path):
            return True
    stem = member_names([path])[0]
    return Path(name) == path or name in (path.name, stem, f"{path.parent.name}/{stem}")


def _split(option: str, given: str, paths: Sequence[Path]) -> tuple[str | None, str]:
    """The file that a value names, if any, and the value itself. Both may hold an equals sign."""
    from ensemble.formats.column_names import parse_columns

    if option == "columns":
        with suppress(ConfigError):
            if "=" not in "".join(parse_columns(given).values()):
                return None, given
    for at in (at for at, sign in enumerate(given[:-1]) if sign == "=" and at):
        if any(_is_name_of(given[:at], path) for path in paths):
            return given[:at], given[at + 1 :]
    name, sign, _ = given.partition("=")
    # Other values may hold the sign, so a slip is reported only where it looks like a file's name.
    if sign and name and (option in ("format", "tags", "encoding") or Path(name).suffix):
        raise ConfigError(unknown_name("file", name, {str(path) for path in paths[:-1]}))
    return None, given
