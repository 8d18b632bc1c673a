"""From members' outputs to one tag for each segment: map, correct, vote and calibrate."""

import copy
import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots, collect
from ensemble.combiners.calibration import Calibration
from ensemble.combiners.correction import Correction
from ensemble.combiners.lexicon import Lexicon
from ensemble.combiners.strategies.base import Strategy, Verdict
from ensemble.combiners.strategies.voting import Majority
from ensemble.core.component import Component
from ensemble.learning.arrays import Floats, Ints
from ensemble.tagsets import TagMap
from ensemble.text import Scores, Sentence
from ensemble.text.batch import Batch, Column

logger = logging.getLogger(__name__)

_MOST_NAMED_TAGS = 3
_LEAST_BELIEF = 1e-4

Outputs = Mapping[str, Sequence[Sentence]]


class TagChoice(Component):
    kind = "combiner.tags"

    def __init__(self) -> None:
        self.maps_: dict[str, TagMap | None] = {}
        #: The members whose tags stand for sets of candidates, of which the others' votes pick one.
        self.ambiguous_: list[str] = []
        self.corrections_: dict[str, Correction] = {}
        self.labels_: tuple[str, ...] = ()
        self.lexicon_: Lexicon | None = None
        self.strategy_: Strategy = Majority()
        self.calibration_ = Calibration()
        #: The cross-validated F1 of each strategy that was tried.
        self.tried_: dict[str, float] = {}
        #: False in a model whose strategy was fitted without the scores of mapped members.
        self.maps_scores_ = True
        #: False in a model from before ensembles gave scores, on which others may be stacked.
        self.gives_scores_ = True
        #: By member, the tags that are known to be in no map, or None once there are too many.
        self._reported: dict[str, set[str] | None] = {}

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        state.setdefault("maps_scores_", False)
        state.setdefault("gives_scores_", False)

    def restricted(self, members: Collection[str]) -> "TagChoice":
        """The same choice, for the votes of some of the members."""
        fewer = copy.copy(self)
        fewer.ambiguous_ = [name for name in self.ambiguous_ if name in members]
        return fewer

    def mapped(self, outputs: Outputs) -> dict[str, Sequence[Sentence]]:
        return {name: self._mapped(name, output) for name, output in outputs.items()}

    def _mapped(self, name: str, output: Sequence[Sentence]) -> Sequence[Sentence]:
        tag_map = self.maps_.get(name)
        if tag_map is None:
            return output
        tags = set(Batch.of(output).tags.compact().values) - {None}
        if (
            all(tag_map.best(tag) == tag for tag in tags)
            and tag_map.source == tag_map.target == "upos"
        ):
            return output
        self._report_unmapped(name, set(tag_map.unmapped(tags)), output)
        if tag_map.source == tag_map.target == "upos":
            return [replace(item, tags=tuple(map(tag_map.best, item.tags))) for item in output]
        if not self.maps_scores_:
            output = [replace(item, scores=None) if item.scores else item for item in output]
        return list(map(tag_map.apply, output))

    def _report_unmapped(self, name: str, tags: set[str], output: Sequence[Sentence]) -> None:
        """Name each of a few tags once. Many draw one summary, and nothing after it."""
        known = self._reported.setdefault(name, set())
        if known is None or not (new := sorted(tags - known)):
            return
        places = (each.place for each in output if not tags.isdisjoint(each.tags))
        if len(known) + len(new) > _MOST_NAMED_TAGS:
            self._reported[name] = None
            logger.warning(
                "%s: no map has many of its tags, so it abstains on those words. Are its columns "
                "shifted, or does it need --map?; first in %s. There are %d so far, such as %s",
                *(name, next(places), len(known) + len(new), ", ".join(map(repr, new[:3]))),
            )
            return
        known.update(new)
        for tag in new:
            place = next(sentence.place for sentence in output if tag in sentence.tags)
            logger.warning(
                "%s: no map has its tag %r, so it abstains; first in %s", name, tag, place
            )

    def corrected(self, outputs: Outputs, explain: bool = False) -> dict[str, Sequence[Sentence]]:
        return {
            name: self.corrections_[name].apply(before_rules(output), explain)
            if name in self.corrections_
            else output
            for name, output in outputs.items()
        }

    def ballots(self, sentences: Sequence[Sentence], outputs: Outputs) -> Ballots:
        """The votes of outputs that are mapped and corrected."""
        ballots = collect(sentences, outputs, self.labels_)
        self._resolve_candidates(ballots)
        if self.lexicon_:
            ballots.counts = self.lexicon_.counts_of(ballots.batch.forms, ballots.labels)
            ballots.spelling = self.lexicon_.spelling
        return ballots

    def _resolve_candidates(self, ballots: Ballots) -> None:
        """Move a vote to another candidate of its tag where that has more support."""
        if not self.ambiguous_:
            return
        index = {label: at for at, label in enumerate(ballots.labels)}
        disputed = np.flatnonzero((ballots.votes != ballots.votes[:, :1]).any(axis=1)).tolist()
        for name in self.ambiguous_:
            member, tag_map = ballots.members.index(name), self.maps_[name]
            assert tag_map is not None
            own = ballots.column(member, "native_tags")
            for row in disputed:
                options = [index[tag] for tag in tag_map.candidates(own[row]) if tag in index]
                if len(options) > 1 and ballots.votes[row, member] != NONE:
                    others = np.delete(ballots.votes[row], member).tolist()
                    ballots.votes[row, member] = max(options, key=others.count)

    def choose(
        self, sentences: Sequence[Sentence], outputs: Outputs, explain: bool = False
    ) -> Sequence[Sentence]:
        """Tag segments. Their confidences, if any, are those of the segmentation."""
        ballots = self.ballots(sentences, self.corrected(self.mapped(outputs), explain))
        return self.decide(ballots, explain)

    def decide(self, ballots: Ballots, explain: bool = False, scores: bool = False) -> Batch:
        verdict = self.strategy_.decide(ballots)
        notes = self._explanations(ballots, verdict) if explain else None
        return tagged_batch(
            ballots, verdict, self.calibration_, notes, scores and self.gives_scores_
        )

    def _explanations(self, ballots: Ballots, verdict: Verdict) -> list[str]:
        fired = {
            name: ballots.column(member, "explanations")
            for member, name in enumerate(ballots.members)
            if name in self.corrections_
        }
        splits = chain.from_iterable(
            sentence.explanations or [""] * len(sentence.forms) for sentence in ballots.sentences
        )
        strategy, notes = self.strategy_, []
        for row, (tag, split) in enumerate(zip(verdict.tags.tolist(), splits, strict=True)):
            voted = tag != NONE or (ballots.votes[row] != NONE).any()
            why = strategy.reason(ballots, row, tag) if voted else "every member abstains"
            rules = [
                f"rules of {name}: {cells[row]}" for name, cells in fired.items() if cells[row]
            ]
            notes.append("; ".join(filter(None, [f"{strategy.name}: {why}", *rules, split])))
        return notes


def before_rules(output: Sequence[Sentence]) -> list[Sentence]:
    """Keep in sight what a member said before its rules."""
    return [item if item.own_tags else replace(item, uncorrected_tags=item.tags) for item in output]


def lexicon_counts(ballots: Ballots, lexicons: Iterable[Lexicon]) -> Floats:
    """For each row, the gold's counts of its form. Each sentence has its own lexicon."""
    index = {label: at for at, label in enumerate(ballots.labels)}
    forms, places = ballots.distinct_forms
    own = list(islice(lexicons, len(ballots.sentences)))
    distinct = list(dict.fromkeys(own))
    numbers = {lexicon: at for at, lexicon in enumerate(distinct)}
    sizes = ballots.batch.lengths
    homes = np.repeat(np.array([numbers[lexicon] for lexicon in own], np.int64), sizes)
    pairs, rows = np.unique(places * len(distinct) + homes, return_inverse=True)
    counts = np.zeros((len(pairs), len(index)), np.float32)
    for row, pair in enumerate(pairs.tolist()):
        form, home = divmod(pair, len(distinct))
        for tag, count in distinct[home][forms[form]].items():
            counts[row, index[tag]] = count
    return counts[rows]


def tagged(ballots: Ballots, verdict: Verdict, calibration: Calibration) -> list[Sentence]:
    return list(tagged_batch(ballots, verdict, calibration))


def tagged_batch(
    ballots: Ballots,
    verdict: Verdict,
    calibration: Calibration,
    notes: list[str] | None = None,
    scores: bool = False,
) -> Batch:
    """The ballots' sentences with a verdict's tags, confidences and the members' votes."""
    names, batch = [*ballots.labels, None], ballots.batch
    cast = zip(ballots.members, ballots.votes.T, strict=True)
    chances = calibration.apply(verdict.strengths).astype(np.float64)
    table = partial(_scores, ballots, verdict.tags, chances) if scores else None
    if batch.confidences is not None:
        chances *= batch.confidences
    return batch.annotated(
        {"tag": Column(names, verdict.tags % len(names))},
        confidences=np.where(verdict.tags == NONE, 0.0, chances).round(4),
        votes={name: Column(names, votes % len(names)) for name, votes in cast},
        scores=table,
        explanations=notes,
    )


def _scores(ballots: Ballots, tags: Ints, chances: Floats) -> Scores:
    """The chosen tag has its chance, and the others share the rest as the members believe them."""
    matrix = np.full((len(ballots), len(ballots.labels)), _LEAST_BELIEF, np.float32)
    if not matrix.size:
        return Scores(ballots.labels, matrix)
    for member in range(len(ballots.members)):
        matrix += ballots.beliefs(member)
    chosen = np.arange(len(ballots)), tags
    matrix[chosen] = 0
    rest = np.maximum(matrix.sum(axis=1), _LEAST_BELIEF)
    rival = matrix.max(axis=1) / rest
    # No other tag may come out ahead of the chosen one.
    own = np.maximum(chances, 1.001 * rival / (1 + rival))
    matrix *= np.where(tags == NONE, 0, (1 - own) / rest).astype(np.float32)[:, None]
    matrix[chosen] = np.where(tags == NONE, 0, own)
    return Scores(ballots.labels, matrix)
