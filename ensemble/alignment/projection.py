"""Brings aligned output back to a given segmentation, or to the whole of a text."""

from dataclasses import replace

from ensemble.alignment.offsets import Placed, as_placed, assemble
from ensemble.alignment.slots import project
from ensemble.text import Sentence
from ensemble.text.tokeniser import token_spans


def segments_as_text(sentence: Sentence) -> Sentence:
    """The sentence as a member that is given its segments sees it."""
    return replace(Sentence.from_segments(sentence.forms), origin=sentence.origin)


def onto_given(given: Sentence, source: Sentence, aligned: Sentence) -> Sentence:
    """The given segments with the tags of an output aligned to `source`, which has them too."""
    partners = [
        None if index is None or index in aligned.inexact else index
        for index in project(source, aligned)
    ]
    sources = [None if index is None else (aligned, index) for index in partners]
    return given.untagged().annotated_from(sources)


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
