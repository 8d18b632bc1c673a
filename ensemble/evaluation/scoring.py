"""Turns an output and its gold into an Evaluation."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ensemble.chunking.labels import Span, to_spans
from ensemble.chunking.trees import gold_chunks
from ensemble.errors import InputError
from ensemble.evaluation.layers import judge_layers
from ensemble.evaluation.mapping import MapChoice, in_gold_tagset
from ensemble.evaluation.matching import NO_MATCH, Matching, match
from ensemble.evaluation.result import Evaluation, Stray
from ensemble.evaluation.statistics import Counts
from ensemble.text import Sentence, SentenceLike, as_sentences

Indices = NDArray[np.int64]

_log = logging.getLogger(__name__)


def evaluate(
    gold: Iterable[SentenceLike],
    output: Iterable[SentenceLike],
    *,
    name: str = "the output",
    tag_map: MapChoice = "auto",
    partial: bool = False,
    any_text: bool = False,
) -> Evaluation:
    """Score an output of the gold's text, however it splits or spells it.

    Parameters
    ----------
    gold, output
        Tagged sentences, or lists of (word, tag) pairs.
    name
        What messages call the output.
    tag_map
        A `TagMap`, the name of the output's tagset, a map file, "auto" to map a tagset that is
        recognised, or None.
    partial
        Whether the gold may cover only some of the output's text.
    any_text
        Whether to score an output that has hardly a word of the gold. If it has as many words,
        they are paired by their order.

    Examples
    --------
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")]]
    >>> evaluate(gold, [[("Dogs", "NOUN"), ("bark", "NOUN")]]).accuracy
    50.0
    """
    expected = segmented(gold, "the gold")
    given, unmapped = in_gold_tagset(expected, segmented(output, name), tag_map, name)
    return _Tally(expected, match(expected, given, name, partial, any_text)).result(unmapped)


def segmented(sentences: Iterable[SentenceLike], name: str) -> tuple[Sentence, ...]:
    """The sentences that are not blank, of which there must be some."""
    kept = tuple(each for each in as_sentences(sentences, name) if each.forms or each.text.strip())
    if not kept:
        raise InputError(f"{name} has no sentences")
    for sentence in kept:
        if sentence.is_raw:
            raise sentence.error(f"{name} is raw text, with no words or tags to score")
    return kept


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, dtype=np.int64)


def _chunks(sentences: Sequence[Sentence], labels: Iterable[Sequence[str | None]]) -> list[Span]:
    """The chunks, with words counted through all the sentences."""
    spans: list[Span] = []
    first = 0
    for sentence, column in zip(sentences, labels, strict=True):
        spans += ((first + start, first + stop, kind) for start, stop, kind in to_spans(column))
        first += len(sentence.forms)
    return spans


class _Tally:
    """Puts every token, word, tag and chunk of both sides down to a gold sentence."""

    def __init__(self, gold: tuple[Sentence, ...], matching: Matching) -> None:
        self.gold, self.matching = gold, matching
        self.partners = _indices(matching.partners)
        self.matched = self.partners != NO_MATCH
        self.gold_tokens = [word for word in matching.gold_words if word.position == 0]
        self.sentence_of_token = np.repeat(np.arange(len(gold)), [len(one.sizes) for one in gold])
        self.token_of_word = np.cumsum([word.position == 0 for word in matching.gold_words]) - 1
        # An output word belongs to its match's token, or else to the one in which it starts.
        starts = _indices(token.start for token in self.gold_tokens)
        output_starts = _indices(word.start for word in matching.output_words)
        self.homes = np.maximum(np.searchsorted(starts, output_starts, side="right") - 1, 0)
        self.homes[self.partners[self.matched]] = self.token_of_word[self.matched]
        self.is_stray = np.ones(len(self.homes), dtype=bool)
        self.is_stray[self.partners[self.matched]] = False

    def result(self, unmapped: Counter[str]) -> Evaluation:
        output = self.matching.output
        tags = [tag for sentence in output for tag in sentence.tags]
        given = [
            math.nan if tag is None else value
            for one in output
            for tag, value in zip(
                one.tags, one.confidences or [math.nan] * len(one.tags), strict=True
            )
        ]
        # NO_MATCH indexes the item that is appended.
        confidences = np.array([*given, math.nan])
        predicted = tuple(map([*tags, None].__getitem__, self.matching.partners))
        expected = [tag for sentence in self.gold for tag in sentence.tags]
        scored = np.array([tag is not None for tag in expected])
        right = scored & np.array([a == b for a, b in zip(expected, predicted, strict=True)])
        # A wrong segment counts against the tags only where the gold has some.
        counted = self.is_stray & self._tokens_with(scored)[self.homes]
        chunk_counts, chunk_types = self._chunk_counts()
        words = self.token_of_word
        whole = np.flatnonzero(~self._tokens_with(~scored))
        spoilt = self._tokens_with(~right)
        spoilt[self.homes[self.is_stray]] = True
        output_tagged = np.concatenate([words[scored & self.matched], self.homes[counted]])
        counts = {
            "tokens": self._token_counts(),
            "words": self._counts(words[self.matched], words, self.homes),
            "tags": self._counts(words[right], words[scored], output_tagged),
            "accuracy": self._counts(words[right], words[scored], words[scored]),
            "whole_tokens": self._counts(np.flatnonzero(~spoilt), whole, whole),
            "chunks": chunk_counts,
        }
        for measure, judged in judge_layers(self.gold, output, self.partners, right).items():
            astray = self.homes[self.is_stray & self._tokens_with(judged.scored)[self.homes]]
            offered = np.concatenate([words[judged.scored & self.matched], astray])
            counts[measure] = self._counts(words[judged.right], words[judged.scored], offered)
        strays = tuple(
            self._stray(index, tag, given[index])
            for index in np.flatnonzero(counted).tolist()
            if (tag := tags[index]) is not None
        )
        return Evaluation(
            self.gold,
            predicted,
            self.matched,
            confidences[self.partners],
            strays,
            counts,
            chunk_types,
            unmapped,
            frozenset(layer for sentence in output for layer in sentence.layers),
        )

    def _tokens_with(self, words: NDArray[np.bool_]) -> NDArray[np.bool_]:
        found = np.zeros(len(self.gold_tokens), dtype=bool)
        found[self.token_of_word[words]] = True
        return found

    def _counts(self, *columns: Indices) -> Counts:
        """Count by sentence the right, gold and output items, each given as its gold token."""
        return np.column_stack(
            [
                np.bincount(self.sentence_of_token[tokens], minlength=len(self.gold))
                for tokens in columns
            ]
        )

    def _token_counts(self) -> Counts:
        words = self.matching.output_words
        firsts = _indices(index for index, word in enumerate(words) if word.position == 0)
        spans = {word[:2] for word in words}
        right = _indices(index for index, word in enumerate(self.gold_tokens) if word[:2] in spans)
        return self._counts(right, np.arange(len(self.gold_tokens)), self.homes[firsts])

    def _stray(self, index: int, tag: str, confidence: float) -> Stray:
        word, token = self.matching.output_words[index], int(self.homes[index])
        base = self.gold_tokens[token].start
        place = word.start - base, word.end - base, word.position, word.form
        return Stray(token, place, tag, confidence)

    def _chunk_counts(self) -> tuple[Counts, tuple[Counter[str], Counter[str], Counter[str]]]:
        output = self.matching.output
        has_chunks = any(any(sentence.chunks or ()) for sentence in output)
        labels = [(gold_chunks(sentence) if has_chunks else None) or () for sentence in self.gold]
        if any(labels) and not any(any(sentence.chunks or ()) for sentence in self.gold):
            _log.info("the gold's chunks are derived from its dependency trees")
        wanted = _chunks(self.gold, labels)
        given = [
            span
            for span in _chunks(output, (sentence.chunks or () for sentence in output))
            if labels[self.sentence_of_token[self.homes[span[0]]]]
        ]
        offered, partners = set(given), self.matching.partners
        right = [
            (start, stop, kind)
            for start, stop, kind in wanted
            if (partners[start], partners[stop - 1] + 1, kind) in offered
        ]
        homes = self.token_of_word, self.token_of_word, self.homes
        starts = (_indices(span[0] for span in spans) for spans in (right, wanted, given))
        counts = self._counts(*(home[at] for home, at in zip(homes, starts, strict=True)))
        a, b, c = (Counter(span[2] for span in spans) for spans in (right, wanted, given))
        return counts, (a, b, c)
