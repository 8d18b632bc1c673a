"""Learning from answers about a text that is too long to hold, and can be read only once."""

import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

from ensemble.core.progress import track
from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.learner import Learner
from ensemble.fitting.answers.revising import Reviser
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import AnswerSheet

logger = logging.getLogger(__name__)
Batch = TypeVar("Batch")


class Spool(Generic[Batch]):
    """Batches that wait on disk. The file has no name, so nobody else can touch it or find it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the spool)
        self._starts: list[int] = []

    def keep(self, batch: Batch) -> Batch:
        self._starts.append(self._file.seek(0, os.SEEK_END))
        pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)
        return batch

    def __iter__(self) -> Iterator[Batch]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)

    def __del__(self) -> None:
        self._file.close()


def learn_from_answers(
    path: str | os.PathLike[str],
    batches: Iterable[Batch],
    judge: Callable[[Batch], CombinedBatch],
    members: Sequence[str],
    calibrated: bool,
    tags: Iterable[str] = (),
) -> tuple[Reviser, Iterable[Batch]]:
    """What the answers teach, and the batches once more."""
    positions = [row.position for row in AnswerSheet.read(path).rows]
    spool = Spool[Batch]()
    judged = (judge(spool.keep(batch)) for batch in track(batches, "finding the answered words"))
    survey = Survey(judged, members, calibrated, tags, positions)
    marks = survey.place(AnswerSheet.read(path, survey.sample).rows)
    survey.answers(marks, warn=True)
    skipped = sum(mark.skipped for mark in marks)
    if skipped == len(marks):
        logger.warning("%s has no answer: its column `correction` is empty", os.fspath(path))
    else:
        logger.info("learning from %d answers; %d rows are skipped", len(marks) - skipped, skipped)
    return Learner(survey, marks).reviser(), spool
