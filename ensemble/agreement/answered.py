"""Teachers whose judgement a person's answers have revised."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ensemble.agreement.teachers import FileTeachers, ModelTeachers, counted_votes
from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.revising import Revise, as_columns
from ensemble.fitting.answers.stream import learn_from_answers
from ensemble.pipeline.answers import Corpus, of_model, of_outputs
from ensemble.pipeline.combine import FilePath
from ensemble.text import Sentence, split_like


@dataclass(frozen=True)
class AnsweredTeachers:
    """Their items are sentences that are judged already, since learning has read them all."""

    members: Sequence[str]
    name: str
    calibrated: bool
    #: Whether any row had an answer.
    has_answers: bool

    def judge(self, sentences: Sequence[Sentence], /) -> list[Sentence]:
        return list(sentences)

    def close(self) -> None:
        pass


def answered(
    teachers: FileTeachers | ModelTeachers, items: Iterable[Any], answers: FilePath
) -> tuple[AnsweredTeachers, Iterable[Sentence]]:
    """From batches of outputs, or from a model's text."""
    if isinstance(teachers, ModelTeachers):
        corpus = of_model(teachers.model, items)
    else:
        corpus = _of_files(teachers, items)
    try:
        reviser, batches = learn_from_answers(
            answers, corpus.batches, corpus.judge, corpus.members, corpus.calibrated, corpus.tags
        )
    finally:
        teachers.close()
    has_answers = bool(reviser.answers)
    name = teachers.name + ", revised by answers" * has_answers
    revised = AnsweredTeachers(
        teachers.members, name, teachers.calibrated or has_answers, has_answers
    )
    return revised, corpus.revised(reviser, batches)


def _of_files(teachers: FileTeachers, batches: Iterable[Any]) -> Corpus:
    choice = teachers.combination.tags

    def finish(outputs: Any, revise: Revise) -> list[Sentence]:
        def counting(batch: CombinedBatch) -> Sequence[Sentence]:
            sentences = list(revise(batch))
            ballots = choice.ballots(sentences, choice.corrected(batch.outputs))
            names = np.array([*ballots.labels, None], object)
            votes = names[counted_votes(ballots, teachers.any_split).T].tolist()
            return as_columns(
                [
                    sentence.changed(votes=dict(zip(ballots.members, own, strict=True)))
                    for sentence, *own in zip(
                        sentences, *(split_like(it, sentences) for it in votes), strict=True
                    )
                ]
            )

        return teachers.decide(outputs, counting)

    return replace(of_outputs(teachers.members, teachers.combination, batches), finish=finish)
