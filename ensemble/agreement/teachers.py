"""Those whose agreement counts: a model's members, or files that taggers wrote."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Protocol

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.tags import Outputs, TagChoice, tagged_batch
from ensemble.errors import ConfigError
from ensemble.fitting.answers.revising import Revise
from ensemble.fitting.plan import Combination
from ensemble.learning.arrays import Ints
from ensemble.members.base import Tagger
from ensemble.members.wrappers import rewrapped
from ensemble.pipeline.combine import decide, is_calibrated
from ensemble.pipeline.deciding import Faults, report_new_faults
from ensemble.pipeline.ensemble import Ensemble, ensemble_in
from ensemble.text import Sentence
from ensemble.text.batch import Batch
from ensemble.text.layers import FURTHER, with_given_layers

#: Each output's version of one sentence.
Row = dict[str, Sentence]


class Teachers(Protocol):
    @property
    def members(self) -> Sequence[str]: ...

    @property
    def calibrated(self) -> bool:
        """Whether the confidences were calibrated on gold."""

    @property
    def name(self) -> str: ...

    def judge(self, items: Sequence[Any], /) -> list[Sentence]:
        """Sentences with the combined tags, their confidences, and the votes that count."""

    def close(self) -> None: ...


class _CountedVotes(TagChoice):
    """Chooses tags as usual, but shows only the votes that count as agreement.

    A member that cut a token otherwise has tagged another word, so it has not agreed on this one.
    """

    def __init__(self, choice: TagChoice, any_split: bool) -> None:
        vars(self).update(vars(choice))
        self.any_split = any_split

    def decide(self, ballots: Ballots, explain: bool = False, scores: bool = False) -> Batch:
        counted = replace(ballots, votes=counted_votes(ballots, self.any_split))
        return tagged_batch(counted, self.strategy_.decide(ballots), self.calibration_)


def counted_votes(ballots: Ballots, any_split: bool) -> Ints:
    votes = ballots.votes.copy()
    if not any_split:
        votes[~ballots.same] = NONE
    for member, output in enumerate(ballots.outputs.values()):
        if any(sentence.inexact for sentence in output):
            votes[_inexact_rows(ballots, member, output), member] = NONE
    return votes


def _inexact_rows(ballots: Ballots, member: int, output: Sequence[Sentence]) -> list[bool]:
    flags = [at in each.inexact for each in output for at in range(len(each.forms))]
    return [at != NONE and flags[at] for at in ballots.partners[:, member].tolist()]


def required_ensemble(model: Tagger) -> Ensemble:
    if (ensemble := ensemble_in(model)) is None:
        raise ConfigError(f"agreement needs an ensemble, and this model is one {model.kind}")
    return ensemble


class ModelTeachers:
    def __init__(
        self,
        model: Tagger,
        any_split: bool = False,
        title: str = "",
        wanted: Sequence[str] = FURTHER,
    ) -> None:
        ensemble = copy.copy(required_ensemble(model))
        ensemble.segmentation_, choice, layers, *_ = ensemble._combination()
        ensemble.layers_ = layers and layers.showing_votes(any_split, wanted)
        ensemble.tags_ = _CountedVotes(choice, any_split)
        ensemble.chunker_ = None  # Chunks would tell of the tags that are rejected.
        self.model = rewrapped(model, ensemble)
        self.members = list(ensemble.plan().voters)
        self.calibrated = is_calibrated(choice)
        self.name = ", ".join(self.members) + (f" in {title}" if title else "")

    def judge(self, sentences: Sequence[Sentence], /) -> list[Sentence]:
        return list(map(with_given_layers, sentences, self.model.tag_all(sentences)))

    def close(self) -> None:
        self.model.close()


@dataclass(frozen=True)
class FileTeachers:
    members: Sequence[str]
    combination: Combination
    any_split: bool = False
    _reported: set[str] = field(default_factory=set)

    @property
    def calibrated(self) -> bool:
        return is_calibrated(self.combination.tags)

    @property
    def name(self) -> str:
        return ", ".join(self.members)

    def judge(self, rows: Sequence[Row], /) -> list[Sentence]:
        return self.decide({name: [row[name] for row in rows] for name in self.members})

    def decide(self, outputs: Outputs, revise: Revise | None = None) -> list[Sentence]:
        """`revise` sees all the votes, and must itself leave only those that count."""
        segmentation, choice, layers, extras, _ = self.combination
        counting = Combination(
            segmentation,
            choice if revise else _CountedVotes(choice, self.any_split),
            layers and layers.showing_votes(self.any_split),
            extras and replace(extras, enhanced=False),
        )
        faults: Faults = Counter()
        sentences = decide(counting, outputs, faults=faults, revise=revise)
        report_new_faults(faults, self._reported)
        # The other columns of one tagger's file would tell of its rejected tags.
        return [sentence.changed(rows=None) for sentence in sentences]

    def close(self) -> None:
        pass


def rows_of(batches: Iterable[Mapping[str, Sequence[Sentence]]]) -> Iterator[Row]:
    return chain.from_iterable(
        [dict(zip(batch, each, strict=True)) for each in zip(*batch.values(), strict=True)]
        for batch in batches
    )
