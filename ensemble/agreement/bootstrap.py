"""`bootstrap`: from teachers and unlabelled text to a fast student."""

from __future__ import annotations

import copy
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from ensemble.agreement.retraining import as_training, check_retrainable, retrained, selected
from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import ModelTeachers, required_ensemble
from ensemble.agreement.windows import Window, Windows, text_key
from ensemble.core.progress import track
from ensemble.errors import ConfigError, InputError
from ensemble.evaluation import evaluate
from ensemble.fitting.folds import usable_by
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.wrappers import rewrapped, unwrapped
from ensemble.pipeline.configuration import preset
from ensemble.pipeline.ensemble import Ensemble
from ensemble.pipeline.train import Paths, check_paths, train
from ensemble.scale.executor import ordered_map
from ensemble.text import Sentence, SentenceLike, as_sentences
from ensemble.text.clitics import join_clitics

if TYPE_CHECKING:
    from pandas import DataFrame

logger = logging.getLogger(__name__)


class Bootstrapped(NamedTuple):
    #: The last student, which has learned from all of `agreed`.
    student: Tagger
    #: The scores on dev, in percent, of the teachers and of each student on the way.
    curve: DataFrame
    agreed: list[Sentence]


def bootstrap(
    teachers: Tagger,
    text: Iterable[SentenceLike],
    *,
    gold: Iterable[SentenceLike] = (),
    student: Tagger | None = None,
    dev: Iterable[SentenceLike] = (),
    unlabelled: Paths = (),
    min_agree: int | None = None,
    min_precision: float | None = None,
    whole_sentences: bool = False,
    any_split: bool = False,
    drop_non_arabic: bool = False,
    agreed_weight: float = 0.3,
    agreed_only: bool = False,
    words: int = 1_000_000,
    steps: int = 3,
    rounds: int = 1,
    tri_training: bool = False,
    jobs: int = 1,
) -> Bootstrapped:
    """Train a student on gold and on what the teachers agree on in raw text.

    It returns the student, the scores on `dev`, and the labelled sentences. None of the given
    taggers is changed. See docs/training-sets.md.

    Parameters
    ----------
    teachers
        An ensemble. If it is not trained yet, it learns from `gold` first.
    text
        The sentences to label: strings, or `Sentence` objects such as `read` gives.
    gold
        Tagged sentences, or lists of (word, tag) pairs.
    student
        Any trainable tagger. By default the preset `fast`.
    dev
        More gold, on which teachers and students are scored. No member learns from it. A student
        that is an ensemble with `folds=0` fits its combiner there.
    unlabelled
        Files of raw text, for word clusters, vectors and counts.
    min_agree, min_precision
        Keep a tag that so many members give, or the surest tags up to this expected share of
        right ones. With neither, all members must agree.
    whole_sentences
        Keep only sentences whose tags all pass.
    any_split
        Count the vote of a member that split the token otherwise.
    drop_non_arabic
        Leave out words in other scripts.
    agreed_weight
        What a labelled sentence counts for in training, where a gold one counts 1.
    agreed_only
        Keep the gold from the student.
    words
        How many words of the text to label, from its start.
    steps
        With `dev`, the number of students, each with twice the labelled data of the one before.
    rounds
        From the second round on, the teachers have learned from what they labelled.
    tri_training
        Between rounds, each teacher learns from what all the others agree on.
    jobs
        The number of processes.

    Examples
    --------
    >>> from ensemble import Ensemble
    >>> from ensemble.taggers.papers import MostFrequentTagger, MxlTagger
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]] * 3
    >>> teachers = Ensemble({"count": MostFrequentTagger(), "mxl": MxlTagger()}, "majority")
    >>> result = bootstrap(teachers, ["Cats bark"], gold=gold, student=MostFrequentTagger())
    >>> result.agreed
    [<Sentence Cats/NOUN bark/VERB>]
    >>> result.student.tag("Dogs purr")
    <Sentence Dogs/NOUN purr/VERB>
    """
    import pandas as pd

    selection = Selection(min_agree, min_precision, whole_sentences, drop_non_arabic)
    check_paths(unlabelled)
    raw = as_sentences(text, "the text")
    known, held = list(as_sentences(gold, "the gold")), list(as_sentences(dev, "the dev data"))
    student = student or preset("fast")
    if not 0 < agreed_weight <= 1 or min(words, steps, rounds) < 1:
        raise ConfigError(
            "agreed_weight must be above 0 and at most 1; words, steps and rounds at least 1"
        )
    if not student.trainable:
        raise ConfigError(f"the student cannot be trained: it is a {student.kind}")
    rounds = max(rounds, 2) if tri_training else rounds
    untrained = _check_teachers(teachers, selection, bool(known), rounds, tri_training)
    windows = _windows(raw, [*known, *held], words)
    if untrained:
        teachers = train(_fresh(teachers), known, None, unlabelled, jobs)
    school = _School(student, [] if agreed_only else known, held, unlabelled, jobs)
    for number in range(1, rounds + 1):
        with closing(_Judging(ModelTeachers(teachers, any_split))) as judging:
            selection.check(judging.teachers)
            judged = list(track(ordered_map(judging, windows, jobs), "labelling", len(windows)))
        agreed = selected(judged, selection, selection.describe(judging.teachers))
        lessons = as_training(agreed, 1 if agreed_only or not known else agreed_weight)
        _check_lessons(lessons, school.gold, judged)
        school.examine("teachers", number, teachers, ())
        # Only the first round draws the curve, and only if there is dev to draw it on.
        shares = [2.0**-step for step in reversed(range(steps if held and number == 1 else 1))]
        if held and number == 1 and school.gold:
            shares.insert(0, 0.0)
        for share in shares if held or number == rounds else ():
            trained = school.teach(number, lessons, math.ceil(share * len(lessons)))
        if number < rounds:
            teachers = retrained(
                teachers, known, judged, selection, agreed_weight, tri_training, jobs
            )
    columns = ["model", "round", "agreed_segments", "accuracy", "word_f1", "tag_f1"]
    curve = pd.DataFrame(school.curve, columns=columns, dtype=object).set_index("model")
    return Bootstrapped(trained, curve.astype(dict.fromkeys(columns[3:], float)), agreed)


def _check_teachers(
    teachers: Tagger, selection: Selection, has_gold: bool, rounds: int, tri_training: bool
) -> bool:
    """Refuse what would fail later, and tell whether the teachers must be trained first."""
    ensemble = required_ensemble(teachers)
    selection.check_members(ensemble.plan().voters)
    if rounds > 1:
        check_retrainable(teachers, tri_training)
        if not has_gold:
            raise ConfigError("more rounds train the teachers again, which needs their gold")
    if hasattr(ensemble, "tags_"):
        return False
    if not has_gold and any(member.trainable for member in ensemble.members.values()):
        raise ConfigError("the teachers are not trained, and there is no gold to train them on")
    return has_gold


def _windows(text: Iterable[Sentence], gold: list[Sentence], words: int) -> list[Window[Sentence]]:
    """The start of the text, without repeats, and without the sentences of the gold or of dev."""
    barred = {text_key(sentence.text) for sentence in gold}

    def fresh() -> Iterator[Sentence]:
        for sentence in text:
            if sentence.text.strip() and (key := text_key(sentence.text)) not in barred:
                barred.add(key)
                yield sentence

    def first_words() -> Iterator[Sentence]:
        left = words
        for sentence in fresh():
            yield sentence
            if (left := left - len(sentence.text.split())) <= 0:
                logger.info("the first %s words of the text are used; see --words", f"{words:,}")
                return

    if not (windows := list(Windows(first_words()))):
        raise InputError("the text to label is empty, or has only sentences of the gold and of dev")
    return windows


@dataclass(frozen=True)
class _Judging:
    teachers: ModelTeachers

    def __call__(self, window: Window[Sentence], /) -> list[Sentence]:
        return [replace(each, rows=None) for each in self.teachers.judge(window.items)]

    def close(self) -> None:
        self.teachers.close()


def _check_lessons(
    lessons: Sequence[Sentence], gold: Sequence[Sentence], judged: Sequence[Sequence[Sentence]]
) -> None:
    tags = [tag for sentence in lessons for tag in sentence.tags if tag]
    if not tags:
        raise InputError("the teachers agree on nothing; ask for less agreement or precision")
    segments = sum(len(sentence.forms) for window in judged for sentence in window)
    logger.info("%s", f"{len(tags):,} of {segments:,} segments are kept")
    known = {tag for sentence in gold for tag in sentence.tags}
    if gold and 2 * sum(tag in known for tag in tags) < len(tags):
        raise InputError("the teachers' tags are not those of the gold, so the two cannot be mixed")


def _fresh(tagger: Tagger) -> Tagger:
    """A copy that can be fitted without changing the caller's tagger, or the one that it wraps."""
    return rewrapped(tagger, copy.copy(unwrapped(tagger)))


@dataclass
class _School:
    """Trains students, and keeps everyone's scores on dev."""

    student: Tagger
    gold: list[Sentence]
    dev: list[Sentence]
    unlabelled: Paths
    jobs: int
    curve: list[tuple[object, ...]] = field(default_factory=list)
    _prepared: Tagger | None = None

    def teach(self, number: int, lessons: Sequence[Sentence], count: int) -> Tagger:
        if self._prepared is None:  # Word clusters are learned once, for all the students.
            self._prepared = _fresh(self.student)
            model = list(map(join_clitics, self.gold or lessons))
            self._prepared.prepare(TrainingContext(model, self.unlabelled, self.jobs))
        student, sentences = _fresh(self._prepared), [*self.gold, *lessons[:count]]
        if isinstance(student, Ensemble):
            student.fit(sentences, dev=() if student.folds else self.dev, jobs=self.jobs)
        else:
            student.fit(usable_by(student.kind, student, sentences))
        self.examine("student", number, student, lessons[:count])
        return student

    def examine(self, role: str, number: int, tagger: Tagger, lessons: Sequence[Sentence]) -> None:
        if not self.dev:
            return
        with closing(tagger):
            given = evaluate(self.dev, tagger.tag_all(each.untagged() for each in self.dev))
            raw = evaluate(self.dev, tagger.tag_all(each.raw() for each in self.dev))
        size = sum(len(each.tags) - each.tags.count(None) for each in lessons)
        shown = size if role == "student" else None
        self.curve.append((role, number, shown, given.accuracy, raw.words.f1, raw.tags.f1))
        taught = f" of {size:,} agreed segments" if role == "student" else ""
        logger.info("round %d, %s%s: tag F1 %.2f on dev", number, role, taught, raw.tags.f1)
