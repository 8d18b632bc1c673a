"""Runs one member: checks what it returns, aligns it, and applies its failure policy."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Literal

from ensemble import limits
from ensemble.alignment.given import fill_gaps, onto_given, segments_as_text
from ensemble.alignment.stream import Losses, align_units
from ensemble.errors import ConfigError, LimitError, MemberError, ModelError, UnavailableError
from ensemble.member import Tagger
from ensemble.text import Sentence
from ensemble.tokeniser import token_spans, tokenise

if TYPE_CHECKING:
    from ensemble.cache import OutputCache

logger = logging.getLogger(__name__)

OnError = Literal["stop", "abstain"]
#: Setting this variable turns the output cache off, in worker processes too.
NO_CACHE = "ENSEMBLE_NO_CACHE"


@dataclass
class Runner:
    name: str
    tagger: Tagger
    on_error: OnError = "stop"
    #: The cache, and the member's key in it.
    cache: tuple[OutputCache, str] | None = None
    #: Called before the member is first needed, which may be never if the cache has everything.
    warm_up: Callable[[], object] | None = None
    #: How many sentences it has failed on, and how many the cache has answered.
    failures: int = 0
    cached: int = 0
    #: The time that the member has spent answering.
    seconds: float = 0.0
    _errors: list[MemberError] = field(default_factory=list)

    def run(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """The member's version of each sentence, on the sentence's own text.

        Given segments are kept. Where the member abstains on raw text, it has no tokens.
        """
        sentences = [self._split_if_needed(sentence) for sentence in sentences]
        wanted = [sentence for sentence in sentences if sentence.forms or sentence.text.strip()]
        answers = iter(self._answers([self._question(sentence) for sentence in wanted]))
        losses, results = Losses(self.name), []
        for sentence in sentences:
            answer = next(answers) if sentence.forms or sentence.text.strip() else None
            try:
                results.append(self._aligned(sentence, answer, losses))
            except ValueError as error:
                self._fail(sentence, error)
                results.append(sentence.untagged())
        losses.report()
        if self._errors:
            count, first = len(self._errors), self._errors[0]
            logger.warning("%s abstains on %d sentence(s); first: %s", self.name, count, first)
            self._errors.clear()
        return results

    def _split_if_needed(self, sentence: Sentence) -> Sentence:
        if len(sentence.text) > limits.MAX_SENTENCE_SEGMENTS:
            _check_length(sentence)
        return tokenise(sentence) if sentence.is_raw and not self.tagger.takes_text else sentence

    def _question(self, sentence: Sentence) -> Sentence:
        """What the member is shown, which is never the gold."""
        if sentence.is_raw or not self.tagger.takes_segments:
            return sentence.raw()
        return sentence.untagged() if any(sentence.tags) or sentence.own_tags else sentence

    def _answers(self, questions: list[Sentence]) -> list[Sentence | None]:
        if self.cache is None:
            return self._ask(questions)
        cache, key = self.cache
        answers = cache.lookup(key, questions)
        missing = [index for index, answer in enumerate(answers) if answer is None]
        self.cached += len(questions) - len(missing)
        fresh = self._ask([questions[index] for index in missing])
        for index, answer in zip(missing, fresh, strict=True):
            answers[index] = answer
        answered = [questions[index] for index in missing if answers[index]]
        cache.store(key, answered, [answer for answer in fresh if answer])
        return answers

    def _ask(self, questions: list[Sentence]) -> list[Sentence | None]:
        """Halve a failing batch until the sentences at fault stand alone."""
        if not questions:
            return []
        if self.warm_up:
            self.warm_up()
            self.warm_up = None
        try:
            start = time.perf_counter()
            answers: list[Sentence | None] = list(self.tagger.predict(questions))
            self.seconds += time.perf_counter() - start
            if len(answers) != len(questions):
                raise MemberError(f"it returned {len(answers)} sentences for {len(questions)}")
            if not all(isinstance(answer, Sentence) for answer in answers):
                raise MemberError("`predict` must return Sentence objects")
        except (ConfigError, ModelError, UnavailableError, MemoryError):
            raise
        except Exception as error:
            if getattr(error, "names_sentence", False) and self.on_error == "stop":
                raise
            if len(questions) == 1:
                self._fail(questions[0], error)
                return [None]
        else:
            return answers
        middle = len(questions) // 2
        return self._ask(questions[:middle]) + self._ask(questions[middle:])

    def _fail(self, sentence: Sentence, cause: Exception) -> None:
        ours = type(cause).__module__ == MemberError.__module__
        said = str(cause) if ours else f"{type(cause).__name__}: {cause}"
        error = MemberError(f"member {self.name!r} failed on {sentence.place}: {said}")
        error.names_sentence = True
        if self.on_error == "stop":
            raise error from cause
        self.failures += 1
        self._errors.append(error)

    def _aligned(self, sentence: Sentence, answer: Sentence | None, losses: Losses) -> Sentence:
        if answer is None:
            return sentence.untagged()
        same_forms = bool(sentence.forms) and answer.forms == sentence.forms
        if self.tagger.keeps_offsets and (
            sentence.is_raw or (same_forms and answer.sizes == sentence.sizes)
        ):
            return answer
        if same_forms:
            return _as(sentence, answer)
        by_segments = bool(sentence.forms) and self.tagger.takes_segments
        source = (
            segments_as_text(sentence) if by_segments and answer.text != sentence.text else sentence
        )
        (unit,) = align_units([source], [answer], "its output")
        losses.add(unit)
        if sentence.is_raw:
            return replace(unit.sentence, comments=sentence.comments, origin=sentence.origin)
        return onto_given(sentence, source, unit.sentence)


def _check_length(sentence: Sentence) -> None:
    """Readers hold tagged data to the limit, but only now is raw text counted."""
    most, text = limits.MAX_SENTENCE_SEGMENTS, sentence.text
    if len(text.split(maxsplit=most)) > most or any(islice(token_spans(text), most, None)):
        cause = f"the sentence is longer than the limit of {most:,} segments"
        raise sentence.error(f"{cause}; `tag --split-sentences` cuts long lines", LimitError)


def cache_entry(tagger: Tagger) -> tuple[OutputCache, str] | None:
    """A member's place in the cache. Built-in members are quicker than it, and have none.

    Nor has a class without a kind of its own, since nothing tells when its code changes.
    """
    return None if tagger.keeps_offsets or not tagger.worth_caching else cache_place(tagger)


def cache_place(tagger: Tagger) -> tuple[OutputCache, str] | None:
    """The same, however quick the member is."""
    if os.environ.get(NO_CACHE) or not vars(type(tagger)).get("kind"):
        return None
    from ensemble.cache import OutputCache

    try:
        return OutputCache(), tagger.fingerprint()
    except ModelError:
        return None


def _as(given: Sentence, answer: Sentence) -> Sentence:
    """The answer's tags on the given tokens, whose segments it has kept."""
    tagged = given.with_tags(answer.tags, own_tags=answer.own_tags, scores=answer.scores)
    return replace(tagged, chunks=answer.chunks, confidences=answer.confidences)


def run_alone(tagger: Tagger, sentences: Sequence[Sentence]) -> list[Sentence]:
    """Tag a batch with one member. What it drops comes back as untagged tokens."""
    results = Runner(tagger.kind or type(tagger).__name__, tagger).run(sentences)
    if tagger.keeps_offsets:
        return results
    pairs = zip(sentences, results, strict=True)
    return [fill_gaps(result) if given.is_raw else result for given, result in pairs]
