"""What a review and an audit share: the answers file, and the ways to add to it."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ensemble.combiners.disputes import tokens_of
from ensemble.errors import ConfigError, InputError
from ensemble.fitting.answers.learner import AnswerEvidence, evidence_of
from ensemble.fitting.answers.placing import Mark
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import COPY, AnswerRow, AnswerSheet, context_cells
from ensemble.learning.arrays import Flags, Ints
from ensemble.review.questions import Estimate, Question, Standing, as_row
from ensemble.text import Sentence

FilePath = str | os.PathLike[str]
#: A word, by the position of its token, its index there, and its form.
WordKey = tuple[int, int, str]

#: An answer is copied to no more words than this. What it teaches reaches the rest.
MOST_COPIES = 1000


def key_of(mark: Mark) -> WordKey:
    return mark.row.position, mark.part, mark.token[2][mark.part]


def check_answers_file(path: FilePath | None) -> None:
    """Refuse a file that cannot be read or written, before the long work."""
    if path is None:
        return
    if Path(path).suffix.lower() in (".gz", ".xz", ".xls", ".xlsx", ".ods") or str(path) == "-":
        raise ConfigError("the answers are kept in a plain CSV file, such as answers.csv")
    if Path(path).exists():
        AnswerSheet.read(path)
    else:
        os.scandir(Path(path).absolute().parent).close()


class Session(ABC):
    #: Whether an answer may change the split, and whether the sheet shows the present tag.
    mends_splits: bool

    def __init__(self, survey: Survey, answers: FilePath | None) -> None:
        self._survey = survey
        self._sheet = AnswerSheet(None if answers is None else Path(answers))
        if answers is not None and Path(answers).suffix.lower() == ".tsv":
            self._sheet.delimiter = "\t"
        self._marks: list[Mark] = []
        self._evidence: dict[AnswerRow, AnswerEvidence] = {}
        #: The words of each answer given here, with its copies, for undoing.
        self._history: list[tuple[Question, list[WordKey]]] = []
        self._catch_up()

    @abstractmethod
    def _pick(self, count: int) -> list[Question]:
        """The next questions, given all the rows."""

    @abstractmethod
    def standings(self) -> list[Standing]:
        """The members, with the best first."""

    @abstractmethod
    def sentences(self) -> Iterator[Sentence]:
        """The whole corpus as the answers leave it."""

    def estimate(self) -> Estimate | None:
        """The accuracy of the corpus as it stands, or None if no word is drawn at random."""
        return None

    @property
    def tags(self) -> list[str]:
        """The tags that an answer may give."""
        return sorted(self._survey.labels)

    @property
    def answered(self) -> int:
        """The number of answers, without their copies."""
        return sum(not mark.skipped and mark.row["asked"] != COPY for mark in self._marks)

    @property
    def skipped(self) -> int:
        """The number of rows without an answer."""
        return sum(mark.skipped for mark in self._marks)

    def questions(self, count: int = 1) -> list[Question]:
        """The next questions, unlike each other. There are fewer when the words run out."""
        if count < 1:
            raise ConfigError("the number of questions must be at least 1")
        self._catch_up()
        return self._pick(count)

    def answer(self, question: Question, correction: str | None, *, alike: bool = False) -> None:
        """Record an answer, or with None a skip. It is on disk when this returns.

        With `alike`, it also goes to the same word wherever it has the same tags around it.
        """
        if not isinstance(correction, str | None):
            raise TypeError(f"an answer is a string or None, not {type(correction).__name__}")
        with self._editing():
            mark = self._placed(self._row(question, (correction or "").strip()))
            earlier = [each for each in self._marks if key_of(each) == key_of(mark)]
            if given := next((each for each in earlier if not each.skipped), None):
                if mark.skipped or given[4:] == mark[4:]:
                    return
                raise InputError(
                    f"{question.form!r} already has the answer {given.row['correction']}"
                )
            marks = [mark, *(self._copies(question, mark) if alike and not mark.skipped else ())]
            self._save([*(each for each in self._marks if each not in earlier), *marks])
            self._history.append((question, list(map(key_of, marks))))

    def undo(self) -> Question | None:
        """Take back the last answer or skip that was given here, and return its question."""
        if not self._history:
            return None
        with self._editing():
            words = set(self._history[-1][1])
            self._save([mark for mark in self._marks if key_of(mark) not in words])
        return self._history.pop()[0]

    def ask(self, answerer: Callable[[Question], str | None], count: int, batch: int = 1) -> int:
        """Put questions to a function, learning after each `batch`. Returns how many were put."""
        if batch < 1:
            raise ConfigError("a batch has at least 1 question")
        done = 0
        while done < count and (questions := self.questions(min(batch, count - done))):
            for question in questions:
                self.answer(question, answerer(question))
            done += len(questions)
        return done

    def append_sheet(self, count: int) -> int:
        """Add the next questions to the answers file, unanswered. Returns how many there were."""
        if self._sheet.path is None:
            raise ConfigError("a sheet needs a file: give `answers`")
        with self._editing():
            marks = [self._placed(self._row(each, "")) for each in self.questions(count)]
            self._save([*self._marks, *marks])
        return len(marks)

    def alike(self, question: Question) -> list[dict[str, str]]:
        """The other places of the word with the same tags around it, as before, token and after."""
        places = self._survey.lattice.words[self._alike(question)][["sentence", "start", "end"]]
        texts = self._survey.sentences
        return [context_cells(texts[number].text, *span) for number, *span in places.tolist()]

    @property
    def last(self) -> tuple[int, str, str, int] | None:
        """The position, form, answer and number of copies of what `undo` would take back."""
        words = self._history[-1][1] if self._history else []
        mark = next((mark for mark in reversed(self._marks) if key_of(mark) in words[:1]), None)
        return mark and (mark.row.position, key_of(mark)[2], mark.row["correction"], len(words) - 1)

    def _row(self, question: Question, correction: str) -> AnswerRow:
        return as_row(question, correction, with_tag=not self.mends_splits)

    def _placed(self, row: AnswerRow) -> Mark:
        return self._checked(self._survey.place_row(row))

    def _checked(self, mark: Mark) -> Mark:
        """Raise an error for an answer of a kind that is not taken here."""
        return mark

    def _catch_up(self) -> None:
        """Read the file if a spreadsheet or another review has written it."""
        if self._sheet.is_stale:
            assert self._sheet.path is not None
            sheet = AnswerSheet.read(self._sheet.path, self._survey.sample)
            self._evidence = {}
            marks = list(map(self._checked, self._survey.place(sheet.rows)))
            self._survey.answers(marks, warn=True)
            self._sheet = sheet
            self._take(marks)

    @contextmanager
    def _editing(self) -> Iterator[None]:
        with self._sheet.locked():
            self._catch_up()
            yield

    def _save(self, marks: list[Mark]) -> None:
        self._sheet.save([mark.row for mark in marks])
        self._take(marks)

    def _take(self, marks: list[Mark]) -> None:
        self._marks = marks
        vars(self).pop("_asked_rows", None)

    def _evidence_of(self, mark: Mark) -> AnswerEvidence:
        if mark.row not in self._evidence:
            self._evidence[mark.row] = evidence_of(self._survey, mark)
        return self._evidence[mark.row]

    def _rows_of(self, marks: Sequence[Mark]) -> Flags:
        """The lattice's words that some rows are about, each as the first of its twins."""
        bounds = self._survey.lattice.slot_bounds
        flags = np.zeros(bounds[-1], np.bool_)
        for mark in marks:
            examples, slot, word, _ = self._evidence_of(mark)
            if word is not None and not mark.tokens:
                flags[bounds[slot] + word] = True
            else:
                for example in examples:
                    flags[bounds[example.slot] : bounds[example.slot + 1]] = True
        return flags

    @cached_property
    def _asked_rows(self) -> Flags:
        return self._rows_of(self._marks)

    @property
    def _variety(self) -> Ints:
        """For each tag, roughly the number of different words that have it."""
        return np.bincount(self._survey.usage.tags, minlength=len(self._survey.labels))

    @cached_property
    def _keys(self) -> Ints:
        return np.ascontiguousarray(self._survey.lattice["key"]).view(np.int64)

    def _alike(self, question: Question) -> Ints:
        lattice = self._survey.lattice
        _, slot, word, _ = evidence_of(self._survey, self._placed(self._row(question, "")))
        if word is None:
            return np.zeros(0, np.int64)
        row = lattice.slot_bounds[slot] + word
        rows = np.flatnonzero(self._keys == self._keys[row])
        own, others = lattice.words[row], lattice.words[rows]
        same = (others["tags_around"] == own["tags_around"]).all(axis=1)
        for column in ("form", "tag", "part", "twin"):
            same &= others[column] == own[column]
        same &= others["end"] - others["start"] == own["end"] - own["start"]
        same &= (rows != row) & ~self._asked_rows[rows]
        return rows[np.flatnonzero(same)[:MOST_COPIES]]

    def _copies(self, question: Question, mark: Mark) -> Iterator[Mark]:
        survey = self._survey
        text = survey.sentences[mark.sentence].text
        before, stretch = mark.token[0] - mark.span[0], text[slice(*mark.span)]
        places = survey.lattice.words[self._alike(question)][["sentence", "start", "end"]]
        for number, start, end in places.tolist():
            text = survey.sentences[number].text
            if start >= before and text.startswith(stretch, start - before):
                position = survey.position(number, start)
                kept = {name: mark.row[name] for name in ("form", "correction", "part")}
                cells = {"position": str(position), **context_cells(text, start, end), **kept}
                yield self._placed(
                    replace(mark.row, cells=cells | {"asked": COPY}, position=position)
                )

    def _record(self, member: int) -> tuple[int, int]:
        """On how many of the answered words a member was right, and their number."""
        lattice = self._survey.lattice
        marks = [mark for mark in self._marks if not mark.skipped and mark.row["asked"] != COPY]
        found = [
            (lattice.slot_bounds[slot] + word, tag)
            for _, slot, word, tag in map(self._evidence_of, marks)
            if word is not None and tag is not None
        ]
        rows, tags = np.array(found, np.int64).reshape(-1, 2).T
        right = (lattice["votes"][rows, member] == tags) & lattice["same"][rows, member]
        return int(right.sum()), len(rows)

    def _ask_about(
        self,
        row: int,
        sentence: Sentence,
        chances: Sequence[float],
        asked: str,
        splits: Iterable[tuple[str, Sequence[str]]] = (),
    ) -> Question | None:
        """The question about a row of the lattice, if the sentence as it stands has that word."""
        survey, lattice = self._survey, self._survey.lattice
        word = lattice.words[row]
        tokens = tokens_of(sentence)
        found = [
            (first + word["part"], start)
            for (start, end, forms), first in tokens.items()
            if (start, end) == (word["start"], word["end"])
            and word["form"] in forms[word["part"] :][:1]
        ]
        if not found:
            return None
        index, start = found[0]
        # Among tags that nothing speaks for, those of open classes come first.
        order = np.lexsort((-self._variety[: len(chances)], -np.array(chances)))
        ranked = [(survey.labels.words[tag], chances[tag]) for tag in order]
        votes = {
            name: survey.label(vote) if same else None
            for name, vote, same in zip(survey.members, word["votes"], word["same"], strict=True)
        }
        position = survey.position(int(word["sentence"]), start)
        return Question(sentence, int(index), position, dict(ranked), votes, dict(splits), asked)
