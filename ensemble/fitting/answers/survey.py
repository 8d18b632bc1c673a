"""One pass over a text, which gathers all that learning from answers about it needs."""

from __future__ import annotations

import logging
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.errors import AlignmentError, InputError
from ensemble.fitting.answers.features import Design, Usage
from ensemble.fitting.answers.lattice import CombinedBatch, Lattice, build
from ensemble.fitting.answers.placing import NEW_TAG, Mark, in_force, place, refuse_contradictions
from ensemble.formats.answers import AnswerRow, count_characters
from ensemble.learning.word_cache import Vocabulary
from ensemble.tagsets import get_map
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

_SAMPLE_CHARACTERS = 200_000
_MOST_UNMERGED = 16


class Survey:
    """Holds the sentences at the given `positions`, or else all, and counts over the whole text.

    `tags` are valid answers beside those that the members use.
    """

    def __init__(
        self,
        batches: Iterable[CombinedBatch],
        members: Sequence[str],
        calibrated: bool,
        tags: Iterable[str] = (),
        positions: Iterable[int] | None = None,
    ) -> None:
        self.members, self.calibrated = list(members), calibrated
        self.labels = Vocabulary()
        #: By number. `_firsts` has the position at which each starts.
        self.sentences: dict[int, Sentence] = {}
        self._numbers: list[int] = []
        self._firsts: list[int] = []
        self._characters = 0
        #: Some of the text, by which to tell the code page of a sheet.
        self.sample = ""
        wanted = None if positions is None else sorted(positions)
        parts, usages, count, votes, dissent = [], [], 0, 0, 0
        for batch in batches:
            numbers = range(count, count := count + len(batch.sentences))
            lattice = build(batch, numbers, members, self.labels)
            usages.append(Usage.of(lattice))
            if len(usages) > _MOST_UNMERGED:
                usages = [Usage.total(usages)]
            combined = lattice.words[lattice["split"] == 0]
            votes += combined["votes"].size
            dissent += (~combined["same"] | (combined["votes"] != combined["tag"][:, None])).sum()
            kept = [
                at
                for at, it in zip(numbers, batch.sentences, strict=True)
                if self._keep(at, it, wanted)
            ]
            parts.append(lattice.words[np.isin(lattice["sentence"], kept)])
        if not votes:
            raise InputError("the text has no words")
        self.lattice, self.usage = Lattice(np.concatenate(parts)), Usage.total(usages)
        #: The share of votes that go against the combination.
        self.dissent = float(dissent / votes)
        self.labels.number(tags)
        if set(self.labels) <= (upos := get_map("upos").table).keys():
            self.labels.number(upos)

    def _keep(self, number: int, sentence: Sentence, wanted: list[int] | None) -> bool:
        first = self._characters
        self._characters += count_characters(sentence.text)
        kept = wanted is None or bisect_left(wanted, first) < bisect_left(wanted, self._characters)
        if kept:
            self.sentences[number] = sentence
            self._numbers.append(number)
            self._firsts.append(first)
        if (kept and wanted) or len(self.sample) < _SAMPLE_CHARACTERS:
            self.sample += "".join(set(sentence.text))
        return kept

    def design(self, lattice: Lattice) -> Design:
        return Design(lattice, len(self.labels), self.usage, self.calibrated)

    def position(self, sentence: int, offset: int) -> int:
        first = self._firsts[bisect_left(self._numbers, sentence)]
        return first + count_characters(self.sentences[sentence].text[:offset])

    def label(self, tag: int) -> str | None:
        return None if tag == NONE else self.labels.words[tag]

    def place(self, rows: Sequence[AnswerRow]) -> list[Mark]:
        """Each row at its word. A row that does not fit the text is an error."""
        # A tag that one row vouches for is no slip in the others.
        rows_first = sorted(rows, key=lambda row: NEW_TAG not in row["correction"])
        placed = {row: self.place_row(row) for row in rows_first}
        marks = [placed[row] for row in rows]
        refuse_contradictions(marks)
        return marks

    def place_row(self, row: AnswerRow) -> Mark:
        at = bisect_right(self._firsts, row.position) - 1
        if row.position >= self._characters:
            cause = f"the text ends at position {self._characters}"
            raise row.error(f"{cause}; are these answers for another text?", AlignmentError)
        number = self._numbers[at]
        rows = self.lattice.rows_of_sentence(number)
        tokens = self.lattice.tokens(slice(rows.start, rows.stop))
        text = self.sentences[number].text
        mark = place(row, number, text, self._firsts[at], tokens, self.labels.words)
        self.labels.number(filter(None, (mark.tag, *mark.tags)))
        return mark

    def answers(self, marks: Iterable[Mark], warn: bool = False) -> dict[int, list[Mark]]:
        """The answers that hold, by sentence. A mended split overrules those that it overlaps."""
        by_sentence: dict[int, list[Mark]] = {}
        for mark in marks:
            if not mark.skipped:
                by_sentence.setdefault(mark.sentence, []).append(mark)
        for number, own in by_sentence.items():
            if len(own) > 1:
                judged = list(in_force(own, self.sentences[number].text))
                own[:] = [mark for mark, mend in judged if mend is None]
                for mark, mend in judged if warn else ():
                    if mend:
                        cause = f"the answer gives way to the split in {mend.row.place}"
                        logger.warning("%s", mark.row.error(cause))
        return by_sentence
