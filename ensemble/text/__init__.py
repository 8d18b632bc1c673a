"""Sentences with their layers, and what is known of any text: tokens, clitics and spelling."""

from ensemble.text.sentence import (
    LAYERS as LAYERS,
    Origin as Origin,
    Scores as Scores,
    Segment as Segment,
    Sentence as Sentence,
    Token as Token,
)
from ensemble.text.streams import (
    SentenceLike as SentenceLike,
    as_sentences as as_sentences,
    batches as batches,
    refuse_path as refuse_path,
    split_like as split_like,
)
