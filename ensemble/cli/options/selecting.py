"""The options that say which tags `agree` and `bootstrap` keep."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common

if TYPE_CHECKING:
    from ensemble.agreement.selection import Selection

SplitSentences = Annotated[
    bool, typer.Option("--split-sentences", help="A line may hold several sentences.")
]


@dataclass(frozen=True)
class Selecting:
    """A parameter of this type, under `with_option_groups`, adds these options to a command."""

    min_agree: Annotated[
        int | None,
        typer.Option(metavar="K", help="Keep a tag that so many members give. Default: all."),
    ] = None
    min_precision: Annotated[
        float | None,
        typer.Option(metavar="P", help="Keep as many tags as leave this share right, as 0.99."),
    ] = None
    whole_sentences: Annotated[
        bool, typer.Option("--whole-sentences", help="Keep or drop each sentence as a whole.")
    ] = False
    any_split: Annotated[
        bool,
        typer.Option("--any-split", help="Count the vote of a member that split a word otherwise."),
    ] = False
    drop_non_arabic: Annotated[
        bool, typer.Option("--drop-non-arabic", help="Drop words in other scripts, and emoji.")
    ] = False

    def selection(self) -> "Selection":
        from ensemble.agreement.selection import Selection

        with common.as_bad_usage():
            return Selection(
                self.min_agree, self.min_precision, self.whole_sentences, self.drop_non_arabic
            )
