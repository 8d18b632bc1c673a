"""Brings aligned output back to a given segmentation, or to the whole of a text."""

from dataclasses import replace

import numpy as np

from ensemble.alignment.placing import Placed, as_placed, assemble
from ensemble.alignment.slots import project
from ensemble.text import Scores, Sentence
from ensemble.tokeniser import token_spans


def segments_as_text(sentence: Sentence) -> Sentence:
    """The sentence as a member that is given its segments sees it."""
    return replace(Sentence.from_segments(sentence.forms), origin=sentence.origin)


def onto_given(given: Sentence, source: Sentence, aligned: Sentence) -> Sentence:
    """The given segments with the tags of an output aligned to `source`, which has them too."""
    partners = [
        None if index is None or index in aligned.inexact else index
        for index in project(source, aligned)
    ]

    def picked(column: tuple[str | None, ...]) -> tuple[str | None, ...]:
        return tuple(None if index is None else column[index] for index in partners)

    scores = None
    if aligned.scores:
        labels, matrix = aligned.scores
        padded = np.vstack([matrix, np.zeros(len(labels), np.float32)])
        scores = Scores(labels, padded[[-1 if index is None else index for index in partners]])
    own_tags = picked(aligned.own_tags) if aligned.own_tags else None
    return given.with_tags(picked(aligned.tags), own_tags=own_tags, scores=scores)


def fill_gaps(sentence: Sentence) -> Sentence:
    """Add an untagged token for each stretch of the text that no token covers."""
    text = sentence.text
    gaps = [
        (left, right)
        for left, right in zip((0, *sentence.ends), (*sentence.starts, len(text)), strict=True)
        if left < right and not text[left:right].isspace()
    ]
    if not gaps:
        return sentence
    blank = Sentence.from_segments(["?"])
    if sentence.confidences:
        blank = replace(blank, confidences=(0.0,))
    added = [
        Placed(left + start, left + end, (text[left + start : left + end],), ((blank, 0),))
        for left, right in gaps
        for start, end in token_spans(text[left:right])
    ]
    tokens = sorted([*as_placed(sentence), *added], key=lambda token: token.start)
    filled = assemble(sentence, tokens)
    notes = sentence.explanations and tuple(
        "" if owner is blank else sentence.explanations[index]
        for token in tokens
        for owner, index in token.sources
    )
    return replace(filled, explanations=notes or None, origin=sentence.origin)
