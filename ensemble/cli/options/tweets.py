"""The options that put a model within the tweet wrapper."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common

if TYPE_CHECKING:
    from ensemble.members.base import Tagger


@dataclass(frozen=True)
class TweetOptions:
    """A parameter of this type, under `with_option_groups`, adds these options to a command."""

    tweets: Annotated[
        bool, typer.Option("--tweets", help="Prepare and finish the text as Arabic tweets.")
    ] = False
    skip_step: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STEP",
            help="For tweets, leave out split, elongation, short-forms, slang, hashtags, twitter, "
            "emoticons, names, english or romanised. Repeatable.",
        ),
    ] = None
    dictionary: Annotated[
        list[Path] | None,
        typer.Option(metavar="TEXT", help="For tweets, a text or list of real words. Repeatable."),
    ] = None
    word_list: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FILE",
            help="For tweets, replace the list short-forms, slang, emoticons, names, english or "
            "romanised. Repeatable.",
        ),
    ] = None
    gazetteer: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="For tweets, more names, one a line. Repeatable."),
    ] = None
    english: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="For tweets, a saved model for Latin-script words."),
    ] = None

    @property
    def adjusts(self) -> bool:
        """Whether any option is given besides --tweets."""
        return self != TweetOptions(self.tweets)

    def wrap(self, model: "Tagger", allow_external: bool = False) -> "Tagger":
        """The model within the wrapper if that is asked for. One that has it needs no --tweets."""
        if not (self.tweets or self.adjusts):
            return model
        from ensemble import load
        from ensemble.arabic.tweets.tagger import TweetTagger, for_tweets

        if not (self.tweets or isinstance(model, TweetTagger)):
            raise typer.BadParameter("the options for tweets need --tweets")
        lists = {}
        for option in self.word_list or ():
            name, _, path = option.partition("=")
            if not path:
                raise typer.BadParameter(f"--word-list takes NAME=FILE, not {option!r}")
            lists[name] = path
        english = load(self.english, allow_external=allow_external) if self.english else None
        with common.as_bad_usage():
            return for_tweets(
                model,
                self.skip_step or (),
                self.dictionary or (),
                lists,
                self.gazetteer or (),
                english,
            )
