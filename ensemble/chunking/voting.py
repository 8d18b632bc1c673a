"""Several chunkers as one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import chain
from typing import Any, Self

from ensemble.chunking.chunker import Chunker
from ensemble.chunking.labels import Span, to_labels, to_spans
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column


class VotingChunker(Chunker):
    """Keeps the chunks that at least half of its chunkers give.

    Where two such chunks overlap, the one from the earlier chunker wins.

    Parameters
    ----------
    chunkers
        By default, five that differ in scheme and direction.

    Examples
    --------
    >>> tagged = Sentence.from_segments(["the", "dog", "barks"], ["DET", "NOUN", "VERB"])
    >>> chunker = VotingChunker().fit([tagged.with_layers(chunk=["B-NP", "I-NP", "B-VP"])] * 5)
    >>> chunker.chunk([tagged])[0].chunks
    ('B-NP', 'I-NP', 'B-VP')
    """

    kind = "voting-chunker"

    def __init__(self, chunkers: Sequence[Chunker] = ()) -> None:
        self.chunkers = chunkers

    @classmethod
    def migrate(cls, version: int, options: dict[str, Any], state: dict[str, Any]) -> None:
        """Its chunkers have the option `spelling`, and it has none."""

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        self.check_options()
        gold = list(sentences)
        self.chunkers_ = [copy(chunker).fit(gold) for chunker in self.chunkers or _varied()]
        return self

    def _labels(self, batch: Batch) -> Column:
        self.require_fitted("chunkers_")
        # In IOB2 no chunk runs on into the next sentence, so the batch is one sequence.
        proposals = [to_spans(chunker._labels(batch).decoded()) for chunker in self.chunkers_]
        return Column.of(to_labels(_elect(proposals), batch.size))


def _varied() -> list[Chunker]:
    return [
        Chunker("iobes", "whole-sequence"),
        Chunker("iob", "left-to-right"),
        Chunker("ioe", "right-to-left"),
        Chunker("iob", "right-to-left"),
        Chunker("ioe", "whole-sequence"),
    ]


def _elect(proposals: Sequence[Sequence[Span]]) -> list[Span]:
    elected: list[Span] = []
    taken: set[int] = set()
    for span, votes in Counter(chain.from_iterable(proposals)).most_common():
        words = range(*span[:2])
        if 2 * votes >= len(proposals) and taken.isdisjoint(words):
            elected.append(span)
            taken.update(words)
    return elected
