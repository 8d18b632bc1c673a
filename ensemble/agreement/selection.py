"""Decides which tags are safe to keep."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.agreement.foreign import foreign_segments, without_foreign
from ensemble.agreement.teachers import Teachers
from ensemble.errors import ConfigError
from ensemble.text import Sentence, split_like

Tags = tuple[str | None, ...]

MARK = "# machine_labelled = "


class Choice(NamedTuple):
    """What is selected of one sentence."""

    judged: Sentence
    #: The tags that are kept, with None for the rest.
    tags: Tags
    #: The segments that fail the test by themselves.
    doubtful: list[int]
    #: How many segments are set aside as not Arabic.
    foreign: int


@dataclass(frozen=True)
class Selection:
    """With neither `min_agree` nor `min_precision`, all members must agree."""

    min_agree: int | None = None
    min_precision: float | None = None
    whole_sentences: bool = False
    drop_non_arabic: bool = False

    def __post_init__(self) -> None:
        if self.min_agree is not None and self.min_precision is not None:
            raise ConfigError("give either --min-agree or --min-precision, not both")
        if self.min_agree is not None and self.min_agree < 1:
            raise ConfigError("--min-agree must be at least 1")
        if self.min_precision is not None and not 0 < self.min_precision < 1:
            raise ConfigError("--min-precision must be between 0 and 1, such as 0.99")

    def check_members(self, members: Sequence[str]) -> None:
        if self.min_agree is not None and self.min_agree > len(members):
            raise ConfigError(
                f"--min-agree is {self.min_agree}, but only {len(members)} give tags: "
                + ", ".join(members)
            )
        if self.min_agree is None and self.min_precision is None and len(members) < 2:
            raise ConfigError(
                f"only {members[0]} gives tags, and it always agrees with itself; "
                "add members, or select with --min-precision"
            )

    def check(self, teachers: Teachers) -> None:
        self.check_members(teachers.members)
        if self.min_precision is not None and not teachers.calibrated:
            raise ConfigError(
                "--min-precision needs confidences that were calibrated on gold: train the model "
                "on gold, or give --gold with output files; --min-agree needs none"
            )

    def describe(self, teachers: Teachers) -> str:
        if self.min_precision is not None:
            rule = f"expected precision {self.min_precision:g}"
        else:
            rule = f"{self.min_agree or len(teachers.members)} of {len(teachers.members)} agree"
        return f"{teachers.name}; {rule}{', whole sentences' if self.whole_sentences else ''}"

    def choose(self, window: Sequence[Sentence]) -> list[Choice]:
        """Select among sentences that have votes and confidences."""
        foreign = [
            foreign_segments(each) if self.drop_non_arabic else [False] * len(each.forms)
            for each in window
        ]
        offered = [self._offered(*pair) for pair in zip(window, foreign, strict=True)]
        safe = self._safe_segments(window, offered)
        kept = safe
        if self.whole_sentences:
            whole = self._safe_sentences(window, offered, foreign)
            kept = [
                tags if is_kept else (None,) * len(tags)
                for tags, is_kept in zip(offered, whole, strict=True)
            ]
        return [
            Choice(
                sentence,
                tags,
                [at for at, tag in enumerate(passed) if tag is None and not aside[at]],
                sum(aside),
            )
            for sentence, tags, passed, aside in zip(window, kept, safe, foreign, strict=True)
        ]

    def _offered(self, sentence: Sentence, foreign: Sequence[bool]) -> Tags:
        """The tags that enough members give, or the combined ones where confidence decides."""
        if self.min_precision is not None:
            tags = list(sentence.tags)
        elif votes := sentence.votes:
            least = self.min_agree or len(votes)
            tags = [_agreed(cast, least) for cast in zip(*votes.values(), strict=True)]
        else:
            tags = [None] * len(sentence.forms)
        for at in (*sentence.inexact, *compress(range(len(tags)), foreign)):
            tags[at] = None
        return tuple(tags)

    def _safe_segments(self, window: Sequence[Sentence], offered: list[Tags]) -> list[Tags]:
        if self.min_precision is None:
            return offered
        tags = np.array([tag for column in offered for tag in column], object)
        chances = np.array([value for each in window for value in _confidences(each)])
        places = np.flatnonzero([tag is not None for tag in tags])
        kept = _most_that_reach(self.min_precision, chances[places], np.ones(len(places)))
        tags[places[~kept]] = None
        return split_like(tags.tolist(), window)

    def _safe_sentences(
        self, window: Sequence[Sentence], offered: list[Tags], foreign: list[list[bool]]
    ) -> list[bool]:
        sizes = np.array([len(aside) - sum(aside) for aside in foreign])
        tagged = np.array([len(tags) - tags.count(None) for tags in offered])
        whole = (sizes == tagged) & (sizes > 0)
        if self.min_precision is not None:
            places: list[int] = np.flatnonzero(whole).tolist()
            right = [sum(compress(_confidences(window[at]), offered[at])) for at in places]
            whole[places] = _most_that_reach(self.min_precision, np.array(right), sizes[places])
        return list(whole.tolist())

    def labelled(self, choice: Choice, by: str) -> Sentence | None:
        """The sentence as it is published, with no trace of a rejected tag, or None if dropped."""
        judged, tags = choice.judged, choice.tags
        if self.whole_sentences and not any(tags):
            return None
        own_tags = judged.own_tags and tuple(
            own if tag is not None and tag == combined else None
            for own, tag, combined in zip(judged.own_tags, tags, judged.tags, strict=True)
        )
        confidences = None
        if self.min_precision is not None:
            pairs = zip(_confidences(judged), tags, strict=True)
            confidences = tuple(value if tag else 0.0 for value, tag in pairs)
        sentence = replace(
            judged.with_tags(tags, own_tags=own_tags),
            confidences=confidences,
            comments=marked(judged.comments, by),
        )
        # The rows of CoNLL-U input may hold a tree, so its foreign words only lose their tags.
        if choice.foreign and sentence.rows is None:
            sentence = without_foreign(sentence)
        return sentence if sentence.forms else None


def marked(comments: Sequence[str], by: str) -> tuple[str, ...]:
    return (*(line for line in comments if not line.startswith(MARK)), MARK + by)


def _confidences(sentence: Sentence) -> Sequence[float]:
    return sentence.confidences or (0.0,) * len(sentence.forms)


@lru_cache(maxsize=1 << 14)
def _agreed(votes: Tags, least: int) -> str | None:
    """The tag with at least so many votes, if no other has as many."""
    ranked = Counter(vote for vote in votes if vote is not None).most_common(2)
    tied = len(ranked) == 2 and ranked[0][1] == ranked[1][1]
    return ranked[0][0] if ranked and ranked[0][1] >= least and not tied else None


def _most_that_reach(
    precision: float, right: NDArray[np.float64], sizes: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """The surest items, as many as leave the expected share of right segments at `precision`."""
    order = np.argsort(-right / sizes, kind="stable")
    # The allowance is for rounding alone, so that a confidence of exactly `precision` passes.
    enough = np.cumsum(right[order] - precision * sizes[order]) >= -1e-9
    kept = np.zeros(len(order), np.bool_)
    kept[order[enough]] = True
    return kept
