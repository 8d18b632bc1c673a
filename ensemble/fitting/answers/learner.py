"""From placed answers to a ranker, and to its record on the checks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ensemble.fitting.answers.checks import Reliability
from ensemble.fitting.answers.placing import Mark, find_word
from ensemble.fitting.answers.ranker import Example, Ranker
from ensemble.fitting.answers.revising import Reviser
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import CHECK, COPY, AnswerRow
from ensemble.learning.arrays import Flags, Floats

_FOLDS = 3
#: A skip speaks against a split only if rightly split words are skipped at most this often.
_MOST_IDLE_SKIPS = 1 / 3


class AnswerEvidence(NamedTuple):
    """What a row means for the lattice."""

    #: For a skip, those that confirming the word would give.
    examples: list[Example]
    #: The slot of the word that was asked about, its index there, and its right tag if it has one.
    slot: int
    word: int | None
    tag: int | None


def evidence_of(survey: Survey, mark: Mark) -> AnswerEvidence:
    lattice, text = survey.lattice, survey.sentences[mark.sentence].text
    examples, asked = [], (0, None)
    for slot in lattice.slots_over(mark.sentence, *mark.span):
        likelihoods: list[float] = []
        tags: dict[int, int] = {}
        row = first = int(lattice.slot_bounds[slot])
        for tokens in lattice.splits_of(slot):
            words = [(token, part) for token in tokens for part in range(len(token[2]))]
            originals = (lattice.original[row : (row := row + len(words))] - first).tolist()
            if (at := mark.word_in(text, tokens)) is not None:
                asked = slot, originals[at]
            if not mark.tokens:
                likelihoods.append(at is not None)
                if at is not None and mark.tag:
                    tags[originals[at]] = survey.labels[mark.tag]
                continue
            fits = True
            for (token, part), original in zip(words, originals, strict=True):
                if (at := find_word(text, token, part, mark.tokens)) is not None:
                    tags[original] = survey.labels[mark.tags[at]]
                elif token[0] < mark.span[1] and mark.span[0] < token[1]:
                    fits = False
            likelihoods.append(fits)
        examples.append(Example(slot, [*likelihoods, not any(likelihoods)], list(tags.items())))
    own = next((dict(each.tags) for each in examples if each.slot == asked[0]), {})
    return AnswerEvidence(examples, *asked, None if asked[1] is None else own.get(asked[1]))


class Checks(NamedTuple):
    """For each check, the confidence of a ranker that has not seen it, and how it went."""

    confidences: Floats
    right: Flags
    skipped: Flags
    disputed: Flags


class Learner:
    """All that some rows teach. `evidence` keeps from one learner to the next what stays true."""

    def __init__(
        self,
        survey: Survey,
        marks: Sequence[Mark],
        evidence: dict[AnswerRow, AnswerEvidence] | None = None,
    ) -> None:
        self.survey, self.answers = survey, survey.answers(marks)
        self._evidence = {} if evidence is None else evidence
        self._in_force = {mark.row for own in self.answers.values() for mark in own}
        self._asked = [mark for mark in marks if mark.row["asked"] != COPY]
        self._idle_skips = self._skip_likelihood()
        if self._idle_skips is None:
            self._asked = [mark for mark in self._asked if not mark.skipped]
        slots = sorted(
            {each.slot for mark in self._asked for each in self._evidence_of(mark).examples}
        )
        self._places = {slot: at for at, slot in enumerate(slots)}
        self._design = survey.design(survey.lattice.of_slots(np.array(slots, np.int64)))

    def _evidence_of(self, mark: Mark) -> AnswerEvidence:
        if mark.row not in self._evidence:
            self._evidence[mark.row] = evidence_of(self.survey, mark)
        return self._evidence[mark.row]

    def _skip_likelihood(self) -> float | None:
        """How often a rightly split word is skipped, against a wrongly split one.

        Some people skip a word that is wrongly split, and others mend it. Those who skip for
        other reasons, or leave a sheet half done, also skip where all members split alike.
        """
        skips = sum(mark.skipped for mark in self._asked)
        if not skips or skips > 2 * (len(self._asked) - skips):
            return None
        disputed = self.survey.lattice.disputed
        agreed = [
            mark.skipped for mark in self._asked if not disputed[self._evidence_of(mark).slot]
        ]
        mends = sum(bool(mark.tokens) for mark in self._asked)
        likelihood = (sum(agreed) + 0.5) / (len(agreed) + 2) * (skips + mends + 0.5) / skips
        return likelihood if likelihood < _MOST_IDLE_SKIPS else None

    def _examples(self, marks: Sequence[Mark]) -> Iterator[Example]:
        for mark in marks:
            for slot, likelihoods, tags in self._evidence_of(mark).examples:
                if mark.skipped:
                    assert self._idle_skips is not None
                    likelihoods = [self._idle_skips if has else 1.0 for has in likelihoods[:-1]] + [
                        1
                    ]
                if mark.skipped or mark.row in self._in_force:
                    yield Example(self._places[slot], likelihoods, tags)

    @cached_property
    def ranker(self) -> Ranker:
        return Ranker.fit(self._design, list(self._examples(self._asked)))

    @cached_property
    def checks(self) -> Checks:
        drawn = [mark for mark in self._asked if mark.row["asked"] == CHECK]
        drawn = sorted(
            (mark for mark in drawn if self._evidence_of(mark).word is not None),
            key=lambda mark: mark.row.position,
        )
        lattice, found = self._design.lattice, []
        for held in filter(None, (drawn[fold::_FOLDS] for fold in range(_FOLDS))):
            slots = {self._evidence_of(mark).slot for mark in held}
            rest = [mark for mark in self._asked if self._evidence_of(mark).slot not in slots]
            beliefs = Ranker.fit(self._design, list(self._examples(rest))).believe(self._design)
            for mark in held:
                _, slot, word, tag = self._evidence_of(mark)
                row = lattice.slot_bounds[self._places[slot]] + word
                confidence = beliefs.words[row] * beliefs.tags[row].max()
                right = beliefs.tags[row].argmax() == tag
                found.append(
                    (confidence, right, mark.skipped, lattice.disputed[self._places[slot]])
                )
        confidences, *flags = np.array(found).reshape(-1, 4).T
        return Checks(confidences, *(column.astype(np.bool_) for column in flags))

    def _reliability(self, counted: Flags) -> Reliability:
        checks = self.checks
        return Reliability.fit(
            checks.confidences[counted], checks.right[counted], self.survey.dissent
        )

    @cached_property
    def reliability(self) -> Reliability:
        """A skipped check counts as wrong if members split its word in several ways."""
        return self._reliability(~self.checks.skipped | self.checks.disputed)

    def extremes(self) -> tuple[Reliability, Reliability]:
        """With all skipped checks counted as wrong, and with none counted."""
        skipped = self.checks.skipped
        if not skipped.any():
            return self.reliability, self.reliability
        return self._reliability(skipped | True), self._reliability(~skipped)

    def reviser(self, calibrate: bool = True) -> Reviser:
        survey = self.survey
        return Reviser(
            survey.members,
            tuple(survey.labels),
            survey.usage,
            survey.calibrated,
            self.ranker,
            self.reliability if calibrate else None,
            self.answers,
        )
