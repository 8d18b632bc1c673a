"""The review of tagged text: ask, learn, and ask again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO
from ensemble.core.progress import track
from ensemble.errors import ConfigError
from ensemble.fitting.answers.lattice import Lattice
from ensemble.fitting.answers.learner import Learner
from ensemble.fitting.answers.placing import Mark
from ensemble.fitting.answers.ranker import Beliefs
from ensemble.fitting.answers.revising import Decision, decide
from ensemble.fitting.answers.stream import Spool
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import CHECK, COPY, DOUBT
from ensemble.learning.arrays import Flags, Floats
from ensemble.members.base import Tagger
from ensemble.pipeline.answers import Corpus, of_model, of_outputs
from ensemble.pipeline.combine import fit_outputs, openers_of, plan_for
from ensemble.review.choosing import Pool, draw_check, most_telling
from ensemble.review.questions import Estimate, Question, Standing
from ensemble.review.session import FilePath, Session, check_answers_file
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, SentenceLike, as_sentences

_MOST_SPLITS_SHOWN = 4
_ROWS_PER_LAG = 100


class _State(NamedTuple):
    """What follows from some rows, for the words of the pool."""

    marks: list[Mark]
    learner: Learner
    beliefs: Beliefs
    decision: Decision


class Review(Session):
    """Asks about the words whose answers will mend the most, and learns from each answer.

    Parameters
    ----------
    source
        Taggers' outputs of one text, as for `combine`, or a model that is to tag `text`.
    text
        What the model tags, or the text of the outputs.
    answers
        The CSV file that keeps the answers. It is read if it exists. None keeps no file.
    gold, strategy, maps, tagset
        As for `combine`, which gives the tags to start from.
    checks
        The share of the questions that are drawn at random, for the estimate and the confidences.
    seed
        Decides which words those are.

    Examples
    --------
    >>> outputs = ["examples/outputs/ud.conllu", "examples/outputs/penn.txt"]
    >>> review = Review(outputs, answers="answers.csv")
    >>> review.ask(lambda question: question.suggestion, 5)
    5
    >>> estimate = review.estimate()
    >>> estimate.low < estimate.accuracy < estimate.high
    True
    >>> sum(segment.confidence == 1 for sentence in review.sentences() for segment in sentence)
    5
    """

    mends_splits = True

    def __init__(
        self,
        source: Tagger | Sequence[FilePath] | Mapping[str, FilePath | Sequence[Sentence]] | Corpus,
        text: Iterable[SentenceLike] | None = None,
        *,
        answers: FilePath | None = None,
        gold: Iterable[Sentence] | None = None,
        strategy: str = AUTO,
        maps: Mapping[str, TagMap | str] | None = None,
        tagset: str | None = "upos",
        checks: float = 0.15,
        seed: int = 0,
    ) -> None:
        if not 0 <= checks <= 1 or seed < 0:
            raise ConfigError("`checks` is a share from 0 to 1, and `seed` is not negative")
        check_answers_file(answers)
        sentences = None if text is None else as_sentences(text, "the text")
        if isinstance(source, Tagger):
            if sentences is None or gold is not None or maps or strategy != AUTO:
                raise ConfigError("a model needs text to tag, and takes no gold, strategy or maps")
            source = of_model(source, sentences)
        elif not isinstance(source, Corpus):
            openers = openers_of(source)
            plan = plan_for(list(openers), strategy, Correction(), maps, tagset)
            plan = replace(plan, warns=False)
            source = of_outputs(list(openers), *fit_outputs(openers, plan, gold, sentences))
        self._corpus, self._checks, self._seed = source, checks, seed
        self._spool = Spool[object]()
        batches = track(source.batches, "reading")
        judged = (source.judge(self._spool.keep(batch)) for batch in batches)
        self._pool: Pool | None = None
        self._learned: _State | None = None
        super().__init__(Survey(judged, source.members, source.calibrated, source.tags), answers)

    def _pooled(self, wanted: int = 1) -> Pool:
        """The pool, drawn again if a tag is new or a sample is running out."""
        pool, lattice = self._pool, self._survey.lattice
        if pool and pool.design.labels == len(self._survey.labels):
            spent = self._asked_rows[pool.rows].sum() + wanted
            if not pool.is_sample or 3 * spent < len(pool.slots):
                return pool
        self._learned = None
        asked = np.logical_and.reduceat(
            self._asked_rows[lattice.original], lattice.slot_bounds[:-1]
        )
        self._pool = Pool(self._survey, asked, wanted)
        return self._pool

    def _state(self, lag: int = 0) -> _State:
        """What has been learned from all the rows, or from all but the last `lag` at most."""
        pool = self._pooled()
        if state := self._learned:
            known = len(state.marks)
            if len(self._marks) <= known + lag and self._marks[:known] == state.marks:
                return state
        examples = [
            example
            for mark in self._marks
            if mark.tag
            for example in self._evidence_of(mark).examples
        ]
        places = np.searchsorted(pool.slots, [example.slot for example in examples]).tolist()
        excluded = [
            pool.lattice.slot_splits[at] + split
            for at, (slot, likelihoods, _) in zip(places, examples, strict=True)
            if len(likelihoods) > 2 and slot in pool.slots[at : at + 1] and not likelihoods[-1]
            for split, likelihood in enumerate(likelihoods[:-1])
            if not likelihood
        ]
        learner = Learner(self._survey, self._marks, self._evidence)
        beliefs = learner.ranker.believe(pool.design)
        decision = decide(pool.lattice, beliefs, excluded)
        self._learned = _State(self._marks, learner, beliefs, decision)
        return self._learned

    def _pick(self, count: int) -> list[Question]:
        pool = self._pooled(count)
        # One more answer among hundreds changes little, and learning takes longer with each.
        state, lattice = self._state(lag=len(self._marks) // _ROWS_PER_LAG), pool.lattice
        asked = self._asked_rows[pool.rows]
        unasked = state.decision.chosen & ~asked[lattice.original]
        number = sum(mark.row["asked"] != COPY for mark in self._marks)
        telling: Iterator[int] = iter(())
        questions: list[Question] = []
        waiting = np.zeros_like(unasked)
        while len(questions) < count and (unasked.any() or waiting.any()):
            if not unasked.any():
                unasked |= waiting
                waiting[:] = False
            is_check = int((number + 1) * self._checks + 1e-9) > int(number * self._checks + 1e-9)
            if is_check:
                word = draw_check(pool, state.decision, unasked, (self._seed, number))
            elif (word := next(telling, NONE)) == NONE:
                labelled = np.flatnonzero(asked)
                telling = most_telling(pool, state.beliefs, state.decision, unasked, labelled)
                continue
            # One answer may mend a whole slot, so its other words wait for the next round.
            slot = slice(*lattice.slot_bounds[lattice.slot_of[word] :][:2])
            unasked[word] = False
            waiting[slot] |= unasked[slot]
            unasked[slot] = False
            if question := self._question(pool, state, word, CHECK if is_check else DOUBT):
                questions.append(question)
                number += 1
        return questions

    def _question(self, pool: Pool, state: _State, word: int, asked: str) -> Question | None:
        whole = self._survey.lattice
        number = int(pool.lattice["sentence"][word])
        rows = whole.rows_of_sentence(number)
        own = Lattice(whole.words[rows.start : rows.stop])
        answers = self._survey.answers(mark for mark in self._marks if mark.sentence == number)
        reviser = replace(state.learner.reviser(calibrate=False), answers=answers)
        (sentence,) = reviser.revise_lattice([number], [self._survey.sentences[number]], own)
        chances = state.beliefs.tags[word].tolist()
        splits = islice(self._other_splits(pool, state, word), _MOST_SPLITS_SHOWN)
        return self._ask_about(int(pool.rows[word]), sentence, chances, asked, splits)

    def _other_splits(
        self, pool: Pool, state: _State, word: int
    ) -> Iterator[tuple[str, list[str]]]:
        lattice = pool.lattice
        slot = lattice.slot_of[word]
        splits = enumerate(lattice.splits_of(slot), lattice.slot_splits[slot])
        for split, tokens in sorted(splits, key=lambda pair: -state.beliefs.splits[pair[0]]):
            if split != lattice.split_of[word]:
                tags = map(self._survey.label, state.decision.tags[lattice.split_bounds[split] :])
                words = ([f"{form}/{next(tags)}" for form in token[2]] for token in tokens)
                backers = lattice["backers"][lattice.split_bounds[split]]
                yield " ".join(map(" + ".join, words)), [*compress(self._survey.members, backers)]

    def _unanswered(self) -> tuple[Flags, Floats, int]:
        """The pool's words that stand in the corpus unanswered, their weights, and the rest."""
        pool = self._pooled()
        state = self._state()
        marks = [mark for own in state.learner.answers.values() for mark in own]
        rest = state.decision.chosen & ~self._rows_of(marks)[pool.rows][pool.lattice.original]
        return rest, pool.weights[rest], sum(len(mark.tags) or 1 for mark in marks)

    def estimate(self) -> Estimate:
        """The share of the corpus's words that are right, with a 95% interval."""
        self._catch_up()
        rest, weights, answered = self._unanswered()
        learner, confidences = self._state().learner, self._state().decision.confidences[rest]
        curves = learner.reliability, *learner.extremes()
        found = [curve.expected_right(confidences, weights) for curve in curves]
        counts = found[0][0], min(each[1] for each in found), max(each[2] for each in found)
        accuracy, low, high = (
            float((each + answered) / (weights.sum() + answered)) for each in counts
        )
        return Estimate(accuracy, low, high, int((~learner.checks.skipped).sum()))

    def standings(self) -> list[Standing]:
        """The members by their estimated accuracy, with the best first."""
        self._catch_up()
        pool = self._pooled()
        state, lattice = self._state(), pool.lattice
        # The calibration of the combined tags moves the members' figures along with them.
        raw, chosen = state.decision.confidences, state.decision.chosen * pool.weights
        scale = (chosen @ state.learner.reliability.apply(raw)) / (chosen @ raw)
        words = pool.weights * (lattice["twin"] == 0)
        standings = []
        for member, name in enumerate(self._survey.members):
            votes = lattice["votes"][:, member]
            own = words * (lattice["same"][:, member] & (votes != NONE))
            right = own @ (state.beliefs.words * state.beliefs.tags[np.arange(len(votes)), votes])
            accuracy = min(float(2 * scale * right / (own.sum() + chosen.sum())), 1.0)
            standings.append(Standing(name, accuracy, *self._record(member)))
        return sorted(standings, key=lambda standing: -standing.accuracy)

    def sentences(self) -> Iterator[Sentence]:
        """The whole corpus, decided anew. It equals what `combine` gives with these answers."""
        self._catch_up()
        return self._corpus.revised(self._state().learner.reviser(), self._spool)
