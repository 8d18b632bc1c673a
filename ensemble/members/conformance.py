"""Checks that a tagger keeps the member interface. Adapters run it in their tests."""

import copy
import inspect
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np

from ensemble.core.registry import kinds
from ensemble.errors import ModelError, UnavailableError
from ensemble.members.base import Tagger
from ensemble.text import Sentence

_SAMPLE = (
    "The/DET cat/NOUN sleeps/VERB ./PUNCT",
    "A/DET small/ADJ dog/NOUN sees/VERB the/DET cat/NOUN ./PUNCT",
    "Birds/NOUN sing/VERB",
)
_ODD_WORDS = ("10\u00a0000", "3/4", "a_b", "C++", "#", "<b>", "&", "(", "\ufffd", "\u200b", "a\tb")
_LONG_SENTENCE = 1200
#: How far the scores of a member that does not declare them exact may move.
_ROUNDING = 0.02

Sentences = Sequence[Sentence]


def check_tagger(
    tagger: Tagger,
    sentences: Iterable[Sentence] | None = None,
    *,
    fit: bool = False,
    any_text: bool = True,
) -> None:
    """Raise an AssertionError that lists each way in which the tagger breaks the interface.

    Among other things, its tags and scores must not depend on the batch, and must survive
    copying and saving. Scores may move by 0.02 if the tagger declares `exact_scores = False`.

    Parameters
    ----------
    tagger
        The member to check. It is left as it is.
    sentences
        A few segmented sentences that suit the tagger. By default, three English ones.
    fit
        Train a copy on the sentences, and check that.
    any_text
        False for a tagger that knows only these sentences. It is then given no odd or long input.

    Examples
    --------
    >>> from ensemble.taggers.papers import MostFrequentTagger
    >>> check_tagger(MostFrequentTagger(), fit=True)
    """
    if step := tagger.missing():
        raise UnavailableError(f"cannot check {type(tagger).__name__}: {step}")
    sample = list(sentences) if sentences is not None else [_parsed(line) for line in _SAMPLE]
    if not sample or any(sentence.is_raw for sentence in sample):
        raise ValueError("check_tagger needs at least one sentence, and all of them segmented")
    failures: list[str] = []
    subject = copy.copy(tagger)

    def attempt(check: Callable[[Tagger, Sentences], None], given: Sentences, note: str) -> None:
        try:
            with redirect_stdout(io.StringIO()) as printed:
                check(subject, given)
            _expect(not printed.getvalue(), "it prints to stdout, where the tagged text goes")
        except Exception as error:
            cause = str(error) if isinstance(error, AssertionError) else repr(error)
            failures.append(f"{check.__name__.strip('_').replace('_', ' ')}{note}: {cause}")

    with closing(subject):
        attempt(_declarations, sample, "")
        if fit:
            attempt(_fitting, sample, "")
        ways = {}
        if tagger.takes_segments:
            ways[", on segments"] = [sentence.untagged() for sentence in sample]
        if tagger.takes_text:
            ways[", on raw text"] = [sentence.raw() for sentence in sample]
        for note, given in ways.items():
            for check in (_output, _batches, *((_odd_input, _long_input) if any_text else ())):
                attempt(check, given, note)
        for check in (_copies, _saving) if ways else ():
            attempt(check, [sentence for given in ways.values() for sentence in given], "")
    if failures:
        listed = "".join(f"\n- {failure}" for failure in failures)
        raise AssertionError(f"{type(tagger).__name__} breaks the member interface:{listed}")


def _parsed(line: str) -> Sentence:
    forms, tags = zip(*(item.split("/") for item in line.split()), strict=True)
    return Sentence.from_segments(forms, tags)


def _expect(condition: object, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def _declarations(tagger: Tagger, _: Sentences) -> None:
    _expect(tagger.takes_text or tagger.takes_segments, "it takes neither text nor segments")
    if tagger.kind:
        names = inspect.signature(type(tagger)).parameters
        lost = [name for name in names if not hasattr(tagger, name)]
        _expect(not lost, f"the constructor does not store {', '.join(lost)} under that name")
    if tagger.tagset:
        from ensemble.tagsets import get_map

        get_map(tagger.tagset)


def _fitting(tagger: Tagger, gold: Sentences) -> None:
    from ensemble.members.base import TrainingContext

    _expect(tagger.trainable, "it does not declare itself trainable")
    tagger.prepare(TrainingContext(gold))
    sibling = copy.copy(tagger)
    before = _fingerprint(sibling)
    _expect(tagger.fit(iter(gold)) is tagger, "fit does not return the tagger")
    _expect(_fingerprint(sibling) == before, "fit changes objects that shallow copies share")
    _expect(not before or _fingerprint(tagger) != before, "fit leaves the fingerprint unchanged")


def _fingerprint(tagger: Tagger) -> str | None:
    """None for a tagger that is not data, which is never cached or saved."""
    try:
        return tagger.fingerprint() if tagger.kind else None
    except ModelError:
        return None


def _output(tagger: Tagger, given: Sentences) -> None:
    before = _fingerprint(tagger)
    _expect(tagger.predict([]) == [], "no sentences should give an empty list")
    outputs = tagger.predict(given)
    _expect(len(outputs) == len(given), f"it returns {len(outputs)} sentences for {len(given)}")
    for sentence, output in zip(given, outputs, strict=True):
        _expect(isinstance(output, Sentence), "predict does not return Sentence objects")
        _check_shape(tagger, sentence, output)
    tagged = any(tag for output in outputs for tag in output.tags)
    _expect(tagged or not tagger.gives_tags, "it tags nothing")
    _expect(_fingerprint(tagger) == before, "tagging changes the fingerprint")
    _check_aligned(tagger, given)


def _check_shape(tagger: Tagger, given: Sentence, output: Sentence) -> None:
    count, place = len(output.forms), given.place
    _expect(
        len(output.starts) == len(output.ends) == len(output.sizes) and sum(output.sizes) == count,
        f"tokens and segments do not add up in {place}",
    )
    _expect(
        all(tag is None or (isinstance(tag, str) and tag) for tag in output.tags),
        f"a tag is neither a name nor None in {place}",
    )
    columns = (output.own_tags, output.chunks, output.confidences)
    _expect(
        all(column is None or len(column) == count for column in columns),
        f"a column has not one item for each segment in {place}",
    )
    if tagger.keeps_offsets:
        _expect(output.text == given.text, f"it declares keeps_offsets, but changes {place}")
    if tagger.gives_scores:
        scores = output.scores
        _expect(
            scores and scores.matrix.shape == (count, len(scores.labels)),
            f"it declares gives_scores, but has no row for each segment in {place}",
        )
    if output.scores:
        _expect(np.isfinite(output.scores.matrix).all(), f"a score is not a number in {place}")


def _check_aligned(tagger: Tagger, given: Sentences) -> list[Sentence]:
    outputs = list(tagger.tag_all(given))
    for sentence, output in zip(given, outputs, strict=True):
        kept = output.text == sentence.text and (sentence.is_raw or output.forms == sentence.forms)
        _expect(kept, f"text or segments are lost in {sentence.place}")
    return outputs


def _expect_same(tagger: Tagger, outputs: Sentences, expected: Sentences, change: str) -> None:
    """Sentences compare without their scores, on which an ensemble's choices depend too."""
    _expect(outputs == expected, f"{change} changes the output")
    exact = tagger.exact_scores
    for output, due in zip(outputs, expected, strict=True):
        if output.scores is None and due.scores is None:
            continue
        fault = f"{change} changes the scores in {due.place}"
        if not output.scores or not due.scores or output.scores.labels != due.scores.labels:
            raise AssertionError(fault)
        gap = np.abs(output.scores.matrix - due.scores.matrix).max(initial=0)
        hint = "; if that is rounding, declare exact_scores = False" if gap <= _ROUNDING else ""
        _expect(gap <= (0 if exact else _ROUNDING), f"{fault}, by {gap:.2g}{hint}")


def _batches(tagger: Tagger, given: Sentences) -> None:
    together = tagger.predict(given)
    _expect_same(tagger, tagger.predict(given), together, "a second run")
    _expect_same(tagger, tagger.predict(given[::-1])[::-1], together, "the order of a batch")
    # The shortest sentence is the one that a batch pads most.
    at = min(range(len(given)), key=lambda at: len(given[at].text))
    _expect_same(tagger, tagger.predict([given[at]]), [together[at]], "tagging a sentence alone")


def _like(model: Sentence, words: Iterable[str]) -> Sentence:
    sentence = Sentence.from_segments(words)
    return sentence.raw() if model.is_raw else sentence


def _odd_input(tagger: Tagger, given: Sentences) -> None:
    first = given[0]
    words = first.forms or first.text.split()
    odd = [Sentence(""), _like(first, [*words, *_ODD_WORDS, *words]), Sentence(" \n")]
    if first.is_raw:
        odd.append(replace(first, text=f"{first.text}\n\n{first.text}"))
    outputs = _check_aligned(tagger, [*odd, first])
    _expect(outputs[-1] == next(tagger.tag_all([first])), "odd input shifts the next sentence")


def _long_input(tagger: Tagger, given: Sentences) -> None:
    first = given[0]
    words = list(first.forms or first.text.split())
    repeats = _LONG_SENTENCE // len(words) + 1
    short, long = _check_aligned(tagger, [first, _like(first, words * repeats)])
    tagged, due = sum(map(bool, long.tags)), sum(map(bool, short.tags)) * repeats
    _expect(tagged >= 0.9 * due, f"a long sentence gets {tagged} tags where about {due} are due")


def _copies(tagger: Tagger, given: Sentences) -> None:
    expected = tagger.predict(given)
    # A deep copy goes the way of pickling, by which a member reaches a worker process.
    for duplicate in (copy.copy, copy.deepcopy):
        with closing(duplicate(tagger)) as twin:
            _expect_same(tagger, twin.predict(given), expected, f"a {duplicate.__name__}")
    tagger.close()
    _expect_same(tagger, tagger.predict(given), expected, "closing it")


def _saving(tagger: Tagger, given: Sentences) -> None:
    from ensemble.members.base import load

    if not vars(type(tagger)).get("kind") or tagger.kind not in kinds():
        return
    try:
        tagger.options()
    except ModelError:  # It says itself that it cannot be saved.
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.ensemble")
        tagger.save(path)
        with closing(load(path, allow_external=True)) as loaded:
            _expect_same(tagger, loaded.predict(given), tagger.predict(given), "loading it")
            _expect(loaded.fingerprint() == tagger.fingerprint(), "loading changes its fingerprint")
