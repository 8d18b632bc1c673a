"""Decides which tags are safe to keep."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, compress, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.agreement.foreign import foreign_segments, without_foreign
from ensemble.agreement.teachers import Teachers
from ensemble.errors import ConfigError
from ensemble.formats.exports import MASKED_FEATURES
from ensemble.text import Sentence, split_like
from ensemble.text.layers import FURTHER, NO_VALUE, values_of
from ensemble.text.sentence import Column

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
    #: For each further layer, whether each segment's value is kept.
    layers: Mapping[str, Sequence[bool]] = {}

    def kept(self, layer: str, gap: object = None) -> Column:
        """A layer's values, with `gap` for those that are not kept."""
        pairs = zip(values_of([self.judged], layer), self.layers[layer], strict=True)
        return tuple(value if is_kept else gap for value, is_kept in pairs)


@dataclass(frozen=True)
class Selection:
    """With neither `min_agree` nor `min_precision`, all members must agree."""

    min_agree: int | None = None
    min_precision: float | None = None
    whole_sentences: bool = False
    drop_non_arabic: bool = False
    #: Whether the sentences are revised by answers, so that a confidence of 1 is an answer.
    answered: bool = False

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
                "on gold, or give --gold with output files, or --answers; --min-agree needs none"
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
                layers,
            )
            for sentence, tags, passed, aside, layers in zip(
                window, kept, safe, foreign, self._safe_layers(window, kept, foreign), strict=True
            )
        ]

    def _safe_layers(
        self, window: Sequence[Sentence], tags: Sequence[Tags], foreign: list[list[bool]]
    ) -> list[dict[str, list[bool]]]:
        """Each further layer passes the test by itself, whatever became of the tag."""
        found: list[dict[str, list[bool]]] = [{} for _ in window]
        for layer in FURTHER:
            places = [at for at, each in enumerate(window) if layer in (each.layer_votes or ())]
            sentences = [window[at] for at in places]
            flags = iter(self._safe_values(sentences, layer) if places else ())
            for at, sentence in zip(places, sentences, strict=True):
                safe = list(islice(flags, len(sentence.forms)))
                for index, (tag, combined) in enumerate(zip(tags[at], sentence.tags, strict=True)):
                    # These were chosen to fit the combined tag, and a relation for its head.
                    unfit = layer in ("xpos", "features") and tag not in (None, combined)
                    unfit |= layer == "relation" and not found[at].get("head", safe)[index]
                    if unfit or foreign[at][index] or index in sentence.inexact:
                        safe[index] = False
                if self.whole_sentences and not (
                    any(tags[at]) and sum(safe + foreign[at]) == len(safe)
                ):
                    safe = [False] * len(safe)
                found[at][layer] = safe
        for sentence, kept, layers in zip(window, tags, found, strict=True):
            # Nobody votes on a label that a wrapper gives by rule, so it goes with its tag.
            if sentence.own_tags and sentence.rows is None and "xpos" not in layers:
                pairs = zip(kept, sentence.tags, strict=True)
                if any(safe := [tag is not None and tag == combined for tag, combined in pairs]):
                    layers["xpos"] = safe
        return found

    def _safe_values(self, sentences: Sequence[Sentence], layer: str) -> list[bool]:
        """By confidence where the gold has calibrated it, and otherwise by the votes."""
        values = values_of(sentences, layer)
        if layer == "features":
            values = [value or NO_VALUE for value in values]
        if self.min_precision is not None and layer in (sentences[0].layer_confidences or ()):
            own = ((each.layer_confidences or {})[layer] for each in sentences)
            chances = np.fromiter(chain.from_iterable(own), np.float64)
            chances[[value is None for value in values]] = 0
            return list(
                _most_that_reach(self.min_precision, chances, np.ones(len(values))).tolist()
            )
        columns = ((each.layer_votes or {})[layer].values() for each in sentences)
        votes = chain.from_iterable(zip(*own, strict=True) for own in columns)
        # A member that alone gives a layer has nobody to agree with.
        return [
            value is not None and value == _agreed(cast, self.min_agree or max(len(cast), 2))
            for value, cast in zip(values, votes, strict=True)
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
        for at in sentence.inexact:
            tags[at] = None
        if self.answered:
            # An answer needs no votes, and votes that the answers speak against do not count.
            tags = [
                own if sure == 1 or (sure and tag == own) else None
                for tag, own, sure in zip(tags, sentence.tags, _confidences(sentence), strict=True)
            ]
        for at in compress(range(len(tags)), foreign):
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
        confidences = None
        if self.min_precision is not None:
            pairs = zip(_confidences(judged), tags, strict=True)
            confidences = tuple(value if tag else 0.0 for value, tag in pairs)
        layers = {layer: choice.kept(layer) for layer in choice.layers}
        sentence = judged.with_tags(tags).with_layers(**layers)
        sentence = sentence.changed(
            confidences=confidences,
            comments=marked(judged.comments, by),
            misc=_misc(choice),
            token_misc=judged.token_misc,
        )
        # The rows of CoNLL-U input may hold a tree, so its foreign words only lose their tags.
        if choice.foreign and sentence.rows is None:
            sentence = without_foreign(sentence)
        return sentence if sentence.forms else None


def _misc(choice: Choice) -> Column | None:
    """In FEATS, `_` says that a word has no features, so a mark tells where they are unknown."""
    cells, kept = choice.judged.misc, choice.layers.get("features", ())
    if all(kept):
        return cells
    return tuple(
        cell if is_kept else "|".join(filter(None, [cell, MASKED_FEATURES]))
        for cell, is_kept in zip(cells or [None] * len(kept), kept, strict=True)
    )


def marked(comments: Sequence[str], by: str) -> tuple[str, ...]:
    return (*(line for line in comments if not line.startswith(MARK)), MARK + by)


def _confidences(sentence: Sentence) -> Sequence[float]:
    return sentence.confidences or (0.0,) * len(sentence.forms)


@lru_cache(maxsize=1 << 14)
def _agreed(votes: Column, least: int) -> Any:
    """The value with at least so many votes, if no other has as many."""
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
