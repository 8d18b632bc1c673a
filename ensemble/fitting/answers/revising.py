"""Decides a text anew with what answers have taught, and gives each answered word its answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ensemble.alignment.skeleton import fold_segment
from ensemble.combiners.ballots import NONE
from ensemble.combiners.disputes import TokenSplit, sentence_of, tokens_of
from ensemble.fitting.answers.checks import Reliability
from ensemble.fitting.answers.features import Design, Usage
from ensemble.fitting.answers.lattice import CombinedBatch, Lattice, build, counterpart, word_spans
from ensemble.fitting.answers.placing import Mark
from ensemble.fitting.answers.ranker import Beliefs, Ranker
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.word_cache import Vocabulary
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column

#: Only an answer has the confidence 1.
_SUREST = 0.9999

Revise = Callable[[CombinedBatch], Sequence[Sentence]]


class Decision(NamedTuple):
    """For each word of a lattice."""

    chosen: Flags
    tags: Ints
    confidences: Floats


def ruled_out(lattice: Lattice, mark: Mark, text: str) -> list[int]:
    """The splits that lack a word whose tag was answered, if another split has it."""
    lacking: list[int] = []
    for slot in lattice.slots_over(mark.sentence, *mark.span) if mark.tag else ():
        has = [mark.word_in(text, tokens) is not None for tokens in lattice.splits_of(slot)]
        first = int(lattice.slot_splits[slot])
        lacking += [first + at for at, found in enumerate(has) if any(has) and not found]
    return lacking


def decide(lattice: Lattice, beliefs: Beliefs, excluded: Sequence[int] = ()) -> Decision:
    """The likeliest split of each slot, and the likeliest tag of each word."""
    chances = np.array(beliefs.splits, np.float64)
    np.subtract.at(chances, np.array(excluded, np.int64), 1)
    best = np.maximum.reduceat(chances, lattice.slot_splits[:-1])[lattice.slot_of_split]
    leaders = np.flatnonzero(chances == best)
    winners = np.zeros(len(chances), np.bool_)
    winners[leaders[np.diff(lattice.slot_of_split[leaders], prepend=-1) > 0]] = True
    tags = beliefs.tags.argmax(axis=1)
    confidences = beliefs.words * beliefs.tags[np.arange(len(tags)), tags]
    return Decision(winners[lattice.split_of], tags, confidences)


class RevisedWord(NamedTuple):
    tag: str | None
    confidence: float
    votes: Sequence[str | None]


@dataclass(frozen=True)
class Reviser:
    members: Sequence[str]
    labels: tuple[str, ...]
    usage: Usage
    calibrated: bool
    ranker: Ranker
    reliability: Reliability | None
    #: By the number of their sentence, from 0.
    answers: Mapping[int, Sequence[Mark]]

    def revise(self, numbers: Sequence[int], batch: CombinedBatch) -> Sequence[Sentence]:
        """The sentences with the given numbers. Without a single answer they stay as they are."""
        sentences = batch.sentences
        if self.answers:
            labels = Vocabulary()
            labels.number(self.labels)
            lattice = build(batch, numbers, self.members, labels)
            sentences = self.revise_lattice(numbers, sentences, lattice)
        # A model's sentences are final. Those of output files go on to the further layers.
        return as_columns(sentences) if batch.outputs else sentences

    def revise_from(self, first: int, batch: CombinedBatch) -> Sequence[Sentence]:
        """Consecutive sentences, of which the first has the given number."""
        return self.revise(range(first, first + len(batch.sentences)), batch)

    def revise_lattice(
        self, numbers: Sequence[int], sentences: Sequence[Sentence], lattice: Lattice
    ) -> list[Sentence]:
        if not len(lattice):
            return list(sentences)
        design = Design(lattice, len(self.labels), self.usage, self.calibrated)
        excluded = [
            split
            for number, sentence in zip(numbers, sentences, strict=True)
            for mark in self.answers.get(number, ())
            for split in ruled_out(lattice, mark, sentence.text)
        ]
        chosen, tags, confidences = decide(lattice, self.ranker.believe(design), excluded)
        if self.reliability:
            confidences = self.reliability.apply(confidences)
        # A word that nobody has tagged, here or elsewhere, is not guessed at.
        silent = (lattice["tag"] == NONE) & ~design.tag_prior.any(axis=1)
        tags[silent], confidences[silent] = NONE, 0
        rows, names = np.flatnonzero(chosen), np.array([*self.labels, None], object)
        columns = (
            names[tags[rows]],
            np.minimum(confidences[rows], _SUREST).round(4),
            names[lattice["votes"][rows]],
        )
        words = list(map(RevisedWord, *(column.tolist() for column in columns)))
        bounds = np.searchsorted(lattice["sentence"][rows], [*numbers, numbers[-1] + 1]).tolist()
        return [
            answered(
                sentence,
                self.answers.get(number, ()),
                lattice.tokens(rows[first:last]),
                words[first:last],
                self.members,
            )
            for number, sentence, (first, last) in zip(
                numbers, sentences, pairwise(bounds), strict=True
            )
        ]


def as_columns(sentences: Sequence[Sentence]) -> Batch:
    """A batch whose votes and explanations are columns too, so that further layers keep them."""
    batch = Batch.of(sentences)
    worded = [sentence for sentence in sentences if sentence.forms]
    votes = {
        name: Column.of([vote for each in worded for vote in (each.votes or {})[name]])
        for name in (worded[0].votes or () if worded else ())
    }
    notes = [note for each in worded for note in each.explanations or ()]
    return batch.annotated(
        batch.layers, confidences=batch.confidences, votes=votes, explanations=notes or None
    )


def with_answers(sentence: Sentence, marks: Sequence[Mark]) -> Sentence:
    """The sentence with its answers, and no other change."""
    words = [RevisedWord(tag, 1.0, ()) for tag in sentence.tags]
    changed = answered(sentence, marks, list(tokens_of(sentence)), words, ())
    return replace(changed, confidences=None)


def answered(
    before: Sentence,
    marks: Sequence[Mark],
    tokens: list[TokenSplit],
    words: list[RevisedWord],
    members: Sequence[str],
) -> Sentence:
    """A sentence of some tokens and words, with answers put in and the layers of `before`."""
    text = before.text
    for mark in marks:
        if mark.tokens or mark.word_in(text, tokens) is None:
            tokens, words = _spliced(text, tokens, words, mark.tokens or (mark.token,), mark.tags)
    for mark in marks:
        if mark.tag and (at := mark.word_in(text, tokens)) is not None:
            words[at] = words[at]._replace(tag=mark.tag, confidence=1.0)
    if not words:
        return before
    sentence = before if tokens == list(tokens_of(before)) else _resplit(before, tokens)
    tags, confidences, votes = zip(*words, strict=True)
    changed = [old != new for old, new in zip(sentence.tags, tags, strict=True)]
    # A fine tag and features describe the part of speech that the word no longer has.
    outdated = {
        name: [None if gone else value for value, gone in zip(column, changed, strict=True)]
        for name in ("xpos", "features")
        if any(changed) and (column := sentence.layer(name))
    }
    return replace(
        sentence.with_layers(tag=tags, **outdated),
        confidences=confidences,
        votes=before.votes and dict(zip(members, zip(*votes, strict=True), strict=False)),
        explanations=before.explanations and tuple(_reasons(sentence, words)),
        scores=None,
    )


def _reasons(before: Sentence, words: Sequence[RevisedWord]) -> Iterable[str]:
    for at, (word, old) in enumerate(zip(words, before.tags, strict=True)):
        if word.confidence == 1:
            yield "answered"
        elif word.tag == old and before.explanations:
            yield before.explanations[at]
        else:
            yield "learned from the answers" + f", in place of {old}" * (
                old not in (None, word.tag)
            )


def _spliced(
    text: str,
    tokens: list[TokenSplit],
    words: list[RevisedWord],
    new: Sequence[TokenSplit],
    tags: Sequence[str],
) -> tuple[list[TokenSplit], list[RevisedWord]]:
    """Put tokens in. What they leave of a token that they cut becomes a token, of no confidence."""
    start, end = new[0][0], new[-1][1]
    left = [token for token in tokens if token[1] <= start]
    right = [token for token in tokens if token[0] >= end]
    old = tokens[len(left) : len(tokens) - len(right)]
    first, last = _size(left), len(words) - _size(right)
    head = _remainder(text, old[0][0], start) if old else []
    tail = _remainder(text, end, old[-1][1]) if old else []
    middle = [*head, *new, *tail]
    blank = RevisedWord(None, 0.0, [None] * len(words[0].votes) if words else ())
    fresh = [
        words[first + at] if same else words[first + at]._replace(confidence=0.0)
        for at, same in (_counterparts(text, middle, old) if old else ())
    ] or [blank] * _size(middle)
    for at, tag in enumerate(tags, len(head)):
        fresh[at] = fresh[at]._replace(tag=tag, confidence=1.0)
    return [*left, *middle, *right], [*words[:first], *fresh, *words[last:]]


def _size(tokens: Iterable[TokenSplit]) -> int:
    return sum(len(token[2]) for token in tokens)


def _remainder(text: str, start: int, end: int) -> list[TokenSplit]:
    rest = text[start:end].strip() if start < end else ""
    first = text.find(rest, start)
    return [(first, first + len(rest), (rest,))] if rest else []


def _counterparts(
    text: str, tokens: Sequence[TokenSplit], others: Sequence[TokenSplit]
) -> list[tuple[int, bool]]:
    """For each word, the word of other tokens that is it or overlaps it most, and which."""
    firsts = dict(
        zip(others, np.cumsum([0, *(len(each[2]) for each in others)]).tolist(), strict=False)
    )
    spans = word_spans(text, others)
    keys = [fold_segment(form) for token in others for form in token[2]]
    return [
        (firsts[token] + part, True)
        if token in firsts
        else counterpart(span, fold_segment(token[2][part]), spans, keys)
        for token in tokens
        for part, span in enumerate(word_spans(text, [token]))
    ]


def _resplit(before: Sentence, tokens: Sequence[TokenSplit]) -> Sentence:
    """Other tokens, whose words keep their layers if they were there before. A tree stays one."""
    old = list(tokens_of(before))
    links = _counterparts(before.text, tokens, old)
    sentence = replace(
        sentence_of(before.text, tokens),
        inexact=frozenset(
            new for new, (at, same) in enumerate(links) if same and at in before.inexact
        ),
        comments=before.comments,
        origin=before.origin,
        weight=before.weight,
    ).annotated_from([(before, at) if same else None for at, same in links])
    if before.explanations:
        notes = (before.explanations[at] if same else "" for at, same in links)
        sentence = replace(sentence, explanations=tuple(notes))
    if not before.heads or None in before.heads:
        return sentence
    heirs = [at for at, _ in _counterparts(before.text, old, tokens)]
    heads = [heirs[at] + 1 for at, _ in links]
    relations: list[str | None] = ["dep"] * len(links)
    # Of words that are merged, the one nearest to the root gives the head, so no cycle can arise.
    for at in sorted(range(len(heirs)), key=lambda at: -_depth(before.heads or (), at)):
        head = before.heads[at]
        heads[heirs[at]] = heirs[head - 1] + 1 if head else 0
        relations[heirs[at]] = before.relations[at] if before.relations else None
    return sentence.with_layers(head=heads, relation=relations)


def _depth(heads: Sequence[int | None], at: int) -> int:
    depth = 0
    while (head := heads[at]) and depth < len(heads):
        at, depth = head - 1, depth + 1
    return depth
