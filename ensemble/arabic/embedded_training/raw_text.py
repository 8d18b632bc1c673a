"""Chooses the sentences that the teacher labels. It is slow, so each should bring new words."""

import heapq
import re
from collections import Counter
from collections.abc import Iterator
from math import log
from os import PathLike

from ensemble.formats import read

_SENTENCE_GAP = re.compile(r"(?<=[^\s.]{3}[.؟!])\s+")
_ARABIC_WORD = re.compile(r"[\u0621-\u0652]+")
_LENGTHS = range(8, 41)
#: A word is worth this much less each time that a chosen sentence has it.
_DECAY = 0.4


def tatoeba_sentences(path: str | PathLike[str]) -> list[str]:
    """The first column of a table of sentences and their numbers."""
    return [line.text.partition("\t")[0] for line in read(path, "text")]


def richest_first(path: str | PathLike[str]) -> Iterator[str]:
    """A text's sentences, each next one with most of the common words that are still wanting."""
    counts: Counter[str] = Counter()
    candidates: dict[str, int] = {}
    for line in read(path, "text"):
        for sentence in _SENTENCE_GAP.split(line.text.strip()):
            words = _ARABIC_WORD.findall(sentence)
            counts.update(words)
            length = len(sentence.split())
            if length in _LENGTHS and sentence.endswith((".", "؟", "!")):
                candidates[sentence] = length
    worth = {word: log(count) for word, count in counts.items()}

    def loss(sentence: str) -> float:
        words = dict.fromkeys(_ARABIC_WORD.findall(sentence))
        return -sum(map(worth.__getitem__, words)) / candidates[sentence]

    # Worth only falls, so one that is scored again and stays near the lead is nearly the best.
    heap = [(loss(sentence), sentence) for sentence in candidates]
    heapq.heapify(heap)
    while heap:
        _, sentence = heapq.heappop(heap)
        if heap and (now := loss(sentence)) > 0.9 * heap[0][0]:
            heapq.heappush(heap, (now, sentence))
            continue
        for word in _ARABIC_WORD.findall(sentence):
            worth[word] *= _DECAY
        yield sentence
