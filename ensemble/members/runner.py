"""Runs one member: checks what it returns, aligns it, and applies its failure policy."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import is_
from typing import TYPE_CHECKING, Literal

from ensemble.alignment.projection import fill_gaps, onto_given, segments_as_text
from ensemble.alignment.stream import Losses, align_units
from ensemble.core import limits
from ensemble.core.garbage import without_collection
from ensemble.errors import ConfigError, LimitError, MemberError, ModelError, UnavailableError
from ensemble.members.base import Tagger
from ensemble.text import Sentence
from ensemble.text.batch import Batch
from ensemble.text.tokeniser import token_spans, tokenise

if TYPE_CHECKING:
    from ensemble.members.cache import OutputCache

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
        outputs = iter(self._outputs([self._input_for(sentence) for sentence in wanted]))
        losses, results = Losses(self.name), []
        for sentence in sentences:
            output = next(outputs) if sentence.forms or sentence.text.strip() else None
            try:
                results.append(self._aligned(sentence, output, losses))
            except ValueError as error:
                self._fail(sentence, error)
                results.append(sentence.untagged())
        losses.report()
        if self._errors:
            count, first = len(self._errors), self._errors[0]
            logger.warning("%s abstains on %d sentence(s); first: %s", self.name, count, first)
            self._errors.clear()
        return results

    def run_batch(self, batch: Batch) -> Batch:
        """As `run`, by columns where the member works on them."""
        tagger = self.tagger
        is_direct = self.cache is None and self.warm_up is None and tagger.keeps_offsets
        if not (is_direct and tagger.takes_batches and tagger.takes_segments):
            return Batch(self.run(batch))
        shown = batch
        if not batch.is_columnar or not batch.lengths.all():
            given = list(map(self._split_if_needed, batch))
            shown = batch if all(map(is_, given, batch)) else Batch(given)
        try:
            start = time.perf_counter()
            output = tagger.predict_batch(shown.blinded())
            self.seconds += time.perf_counter() - start
        except Exception as error:
            if self._is_final(error):
                raise
            return Batch(self.run(batch))  # It finds the sentences at fault.
        if not isinstance(output, Batch) or len(output) != len(batch):
            raise MemberError(f"member {self.name!r} must return a Batch of {len(batch)} sentences")
        if all(source.rows is None for source in shown.sources):
            return output
        if output.is_columnar:
            return output.with_sources(shown.sources)
        return Batch(replace(new, rows=old.rows) for new, old in zip(output, shown, strict=True))

    def _is_final(self, error: Exception) -> bool:
        """Whether nothing is gained by looking for the sentence that caused an error."""
        if isinstance(error, ConfigError | ModelError | UnavailableError | MemoryError):
            return True
        return getattr(error, "names_sentence", False) and self.on_error == "stop"

    def _split_if_needed(self, sentence: Sentence) -> Sentence:
        if len(sentence.text) > limits.MAX_SENTENCE_SEGMENTS:
            _check_length(sentence)
        return tokenise(sentence) if sentence.is_raw and not self.tagger.takes_text else sentence

    def _input_for(self, sentence: Sentence) -> Sentence:
        """What the member is shown, which is never the gold."""
        if sentence.is_raw or not self.tagger.takes_segments:
            return sentence.raw()
        return sentence.blinded()

    def _outputs(self, inputs: list[Sentence]) -> list[Sentence | None]:
        if self.cache is None:
            return self._predict(inputs)
        cache, key = self.cache
        outputs = cache.lookup(key, inputs)
        missing = [index for index, output in enumerate(outputs) if output is None]
        self.cached += len(inputs) - len(missing)
        fresh = self._predict([inputs[index] for index in missing])
        for index, output in zip(missing, fresh, strict=True):
            outputs[index] = output
        done = [inputs[index] for index in missing if outputs[index]]
        cache.store(key, done, [output for output in fresh if output])
        return outputs

    def _predict(self, inputs: list[Sentence]) -> list[Sentence | None]:
        """Halve a failing batch until the sentences at fault stand alone."""
        if not inputs:
            return []
        if self.warm_up:
            self.warm_up()
            self.warm_up = None
        try:
            start = time.perf_counter()
            outputs: list[Sentence | None] = list(self.tagger.predict(inputs))
            self.seconds += time.perf_counter() - start
            if len(outputs) != len(inputs):
                raise MemberError(f"it returned {len(outputs)} sentences for {len(inputs)}")
            if not all(isinstance(output, Sentence) for output in outputs):
                raise MemberError("`predict` must return Sentence objects")
        except Exception as error:
            if self._is_final(error):
                raise
            if len(inputs) == 1:
                self._fail(inputs[0], error)
                return [None]
            if isinstance(error, MemberError) and error.timed_out:
                note = "%s: %s. Its %d sentences are tried again in halves, which may take as long"
                logger.warning(note, self.name, error, len(inputs))
        else:
            return outputs
        middle = len(inputs) // 2
        return self._predict(inputs[:middle]) + self._predict(inputs[middle:])

    def _fail(self, sentence: Sentence, cause: Exception) -> None:
        ours = type(cause).__module__ == MemberError.__module__
        said = str(cause) if ours else f"{type(cause).__name__}: {cause}"
        error = MemberError(f"member {self.name!r} failed on {sentence.place}: {said}")
        error.names_sentence = True
        if self.on_error == "stop":
            raise error from cause
        self.failures += 1
        self._errors.append(error)

    def _aligned(self, sentence: Sentence, output: Sentence | None, losses: Losses) -> Sentence:
        if output is None:
            return sentence.untagged()
        same_forms = bool(sentence.forms) and output.forms == sentence.forms
        if self.tagger.keeps_offsets and (
            sentence.is_raw or (same_forms and output.sizes == sentence.sizes)
        ):
            return output if sentence.rows is None else replace(output, rows=sentence.rows)
        if same_forms:
            return _as(sentence, output)
        by_segments = bool(sentence.forms) and self.tagger.takes_segments
        source = (
            segments_as_text(sentence) if by_segments and output.text != sentence.text else sentence
        )
        (unit,) = align_units([source], [output], "its output")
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
    wanted = not tagger.keeps_offsets if tagger.worth_caching is None else tagger.worth_caching
    return cache_place(tagger) if wanted else None


def cache_place(tagger: Tagger) -> tuple[OutputCache, str] | None:
    """The same, however quick the member is."""
    if os.environ.get(NO_CACHE) or not vars(type(tagger)).get("kind"):
        return None
    from ensemble.members.cache import OutputCache

    try:
        return OutputCache(), tagger.fingerprint()
    except ModelError:
        return None


def _as(given: Sentence, output: Sentence) -> Sentence:
    """The output's layers on the given tokens, whose segments it has kept."""
    return given.untagged().annotated_from([(output, at) for at in range(len(output.forms))])


def run_alone(tagger: Tagger, sentences: Sequence[Sentence]) -> Batch:
    """Tag a batch with one member. What it drops comes back as untagged tokens."""
    runner = Runner(tagger.kind or type(tagger).__name__, tagger)
    with without_collection() if tagger.takes_batches else nullcontext():
        results = runner.run_batch(Batch.of(sentences))
    if tagger.keeps_offsets:
        return results
    pairs = zip(sentences, results, strict=True)
    return Batch(fill_gaps(result) if given.is_raw else result for given, result in pairs)
