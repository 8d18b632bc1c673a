"""The options that describe input files, shared by every command that reads them."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import IO, TYPE_CHECKING, Annotated

import typer

from ensemble.errors import ConfigError
from ensemble.formats.options import TAG_COLUMNS, Expect

if TYPE_CHECKING:
    from ensemble.text import Sentence


@dataclass(frozen=True)
class Reading:
    """A parameter of this type, under `with_option_groups`, adds these options to a command."""

    input_format: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FORMAT",
            help="conllu, tsv, slash, jsonl, csv, text, or an adapter's. Default: by content.",
        ),
    ] = None
    tags: Annotated[
        str,
        typer.Option(
            "--tags",
            metavar="|".join(TAG_COLUMNS),
            help="The column of tags to read and write.",
        ),
    ] = "upos"
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The input's encoding. Default: by content.")
    ] = None
    separator: Annotated[
        str | None, typer.Option(metavar="SIGN", help="What stands between word and tag.")
    ] = None
    columns: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="A table's columns: `form,_,tag` or `form=2,tag=POS`."),
    ] = None
    text_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The CSV column or JSON field that holds the text."),
    ] = None

    def __post_init__(self) -> None:
        try:
            self.read(None)  # This checks the options, and opens nothing yet.
        except ConfigError as error:
            raise typer.BadParameter(str(error)) from None

    def read(
        self,
        path: str | PathLike[str] | IO[bytes] | None,
        expect: Expect | None = None,
        segmented: bool = False,
    ) -> Iterator["Sentence"]:
        """Stream a file, or stdin for None and "-". `expect` is "tagged" or "text"."""
        from ensemble.formats import read

        return read(
            path or "-",
            self.input_format,
            tags=self.tags,
            encoding=self.encoding,
            separator=self.separator,
            columns=self.columns,
            text_column=self.text_column,
            expect=expect,
            segmented=segmented,
        )
