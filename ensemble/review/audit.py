"""The search for mistakes in a corpus that people have tagged."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.errors import ConfigError, InputError
from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.placing import Mark
from ensemble.fitting.answers.survey import Survey
from ensemble.formats import read, write
from ensemble.formats.answers import DOUBT
from ensemble.members.base import Tagger
from ensemble.pipeline.ensemble import Ensemble, ensemble_in
from ensemble.review.copying import CorpusFile
from ensemble.review.questions import Question, Standing
from ensemble.review.session import FilePath, Session, check_answers_file
from ensemble.review.suspicion import expected_tags, out_of_fold, true_tags
from ensemble.text import Sentence, SentenceLike, as_sentences, split_like


def default_members() -> Ensemble:
    from ensemble.taggers.linear import LinearTagger

    return Ensemble(
        {
            "forward": LinearTagger(),
            "backward": LinearTagger(loss="maxent", direction="right-to-left"),
        }
    )


class Audit(Session):
    """Asks about the tags of a corpus that are likeliest to be mistakes.

    Parameters
    ----------
    gold
        The corpus, as a path or as sentences.
    members
        The tagger or ensemble to train out of fold. By default, two linear taggers.
    answers
        The CSV file that keeps the answers. It is read if it exists. None keeps no file.
    tags
        The column of a CoNLL-U file that is audited, "upos" or "xpos".
    jobs
        The number of processes that train.

    Examples
    --------
    >>> corpus = [[("the", "DET"), ("dog", "NOUN")]] * 39 + [[("the", "DET"), ("dog", "DET")]]
    >>> audit = Audit(corpus)
    >>> (question,) = audit.questions()
    >>> question.position, question.form, question.tag, question.suggestion
    (237, 'dog', 'DET', 'NOUN')
    >>> audit.answer(question, "NOUN")
    >>> list(audit.sentences())[-1]
    <Sentence the/DET dog/NOUN>
    """

    mends_splits = False

    def __init__(
        self,
        gold: FilePath | Iterable[SentenceLike] | CorpusFile,
        members: Tagger | None = None,
        *,
        answers: FilePath | None = None,
        tags: str = "upos",
        jobs: int = 1,
    ) -> None:
        check_answers_file(answers)
        if members is None:
            members = default_members()
        ensemble = ensemble_in(members) or Ensemble({members.kind or "tagger": members})
        if isinstance(gold, str | os.PathLike):
            gold = CorpusFile(gold, lambda source: read(source, tags=tags, expect="tagged"), tags)
        self._file, self._column = gold if isinstance(gold, CorpusFile) else None, tags
        self._gold = (
            gold.sentences if isinstance(gold, CorpusFile) else list(as_sentences(gold, "the gold"))
        )
        split = [sentence for sentence in self._gold if sentence.forms]
        if sum(any(sentence.tags) for sentence in split) < 2:
            raise InputError(f"an audit needs at least two sentences with {tags} tags")
        ballots = out_of_fold(split, ensemble, jobs)
        names = np.array([*ballots.labels, None], object)
        columns = (split_like(votes, self._gold) for votes in names[ballots.votes.T].tolist())
        voted = [
            replace(sentence, votes=dict(zip(ballots.members, votes, strict=True)))
            for sentence, *votes in zip(self._gold, *columns, strict=True)
        ]
        survey = Survey([CombinedBatch(voted, {})], ballots.members, True)
        lattice, order = survey.lattice, [survey.labels[label] for label in ballots.labels]
        beliefs = np.zeros((len(ballots.members), len(lattice), len(survey.labels)), np.float32)
        for member, own in enumerate(beliefs):
            own[:, order] = ballots.beliefs(member)
        self._chances = true_tags(expected_tags(lattice, list(beliefs)), lattice["tag"])
        tagged = np.flatnonzero(lattice["tag"] != NONE)
        rivals = self._chances[tagged]
        rivals[np.arange(len(tagged)), lattice["tag"][tagged]] = 0
        self._ranking = tagged[np.argsort(-rivals.sum(axis=1, dtype=float), kind="stable")]
        self._agreement = (lattice["votes"] == lattice["tag"][:, None])[tagged].mean(axis=0)
        super().__init__(survey, answers)

    def _pick(self, count: int) -> list[Question]:
        survey = self._survey
        rows = self._ranking[~self._asked_rows[self._ranking]]
        numbers = survey.lattice["sentence"]
        corrected = self._corrected()
        questions = (
            self._ask_about(
                row,
                corrected.get(numbers[row], self._gold[numbers[row]]),
                self._chances[row].tolist(),
                DOUBT,
            )
            for row in rows
        )
        return list(islice(filter(None, questions), count))

    def _changes(self) -> Iterator[tuple[int, int, str]]:
        """The sentence, index and new tag of each answer that differs from the corpus."""
        lattice = self._survey.lattice
        for mark in self._marks:
            _, slot, word, _ = self._evidence_of(mark)
            if mark.tag and word is not None:
                index = (
                    lattice.slot_bounds[slot] + word - lattice.rows_of_sentence(mark.sentence).start
                )
                if self._gold[mark.sentence].tags[index] != mark.tag:
                    yield mark.sentence, int(index), mark.tag

    def _corrected(self) -> dict[int, Sentence]:
        corrected: dict[int, Sentence] = {}
        for number, index, tag in self._changes():
            sentence = corrected.get(number, self._gold[number])
            tags = (*sentence.tags[:index], tag, *sentence.tags[index + 1 :])
            corrected[number] = replace(sentence, tags=tags)
        return corrected

    def _checked(self, mark: Mark) -> Mark:
        if mark.tokens or (mark.tag and self._evidence_of(mark).word is None):
            raise mark.row.error("an audit changes only tags; mend the split in the corpus itself")
        return mark

    @property
    def mistakes(self) -> int:
        """The number of tags that the answers change."""
        return len(set(self._changes()))

    def standings(self) -> list[Standing]:
        """The members by their agreement with the corpus, with the closest first."""
        found = [
            Standing(name, float(self._agreement[member]), *self._record(member))
            for member, name in enumerate(self._survey.members)
        ]
        return sorted(found, key=lambda standing: -standing.accuracy)

    def sentences(self) -> Iterator[Sentence]:
        """The corpus, in which only the answered tags have changed."""
        self._catch_up()
        corrected = self._corrected()
        return (corrected.get(number, sentence) for number, sentence in enumerate(self._gold))

    def write(self, path: FilePath) -> None:
        """Write the corrected corpus. A file's copy differs only in the answered tags."""
        sentences = list(self.sentences())
        if self._file is None:
            write(sentences, path, tags=self._column)
        elif os.path.exists(path) and os.path.samefile(path, self._file.path):
            raise ConfigError("the corrected copy needs a file of its own")
        else:
            self._file.write_copy(sentences, path)
