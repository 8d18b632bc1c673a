"""Arabic tweets, after Albogamy and Ramsay (2016)."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.arabic.tweets.groups import group_of
    from ensemble.arabic.tweets.tagger import TweetTagger

__all__ = ["TweetTagger", "group_of"]

KINDS = {"tweets": "ensemble.arabic.tweets.tagger:TweetTagger"}

__getattr__, __dir__ = lazy_exports(__name__, {"TweetTagger": "tagger", "group_of": "groups"})
