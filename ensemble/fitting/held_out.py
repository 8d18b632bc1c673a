"""Gold that the members were not trained on, and the folds in which combiners learn from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import partners_in
from ensemble.combiners.lexicon import Lexicon, spelled, split_pairs, tag_pairs
from ensemble.learning.arrays import Flags, Ints
from ensemble.text import Sentence

FOLDS = 5


def contiguous_folds(count: int, folds: int) -> list[int]:
    """A fold for each item. Neighbours share one, since sentences of a document share words."""
    return [index * min(folds, count) // count for index in range(count)]


class Lexicons(NamedTuple):
    whole: Lexicon
    #: For each held-out sentence, the lexicon without its block.
    without: list[Lexicon]


@dataclass
class HeldOut:
    gold: Sequence[Sentence]
    #: For each sentence, a number shared with those that were held out with it.
    blocks: Sequence[int]
    #: The rest of the gold, which only the lexicons count.
    rest: Sequence[Sentence] = ()

    @classmethod
    def of(cls, gold: Sequence[Sentence], rest: Sequence[Sentence] = ()) -> "HeldOut":
        """Gold that no member has seen any of."""
        return cls(gold, contiguous_folds(len(gold), 2 * FOLDS), rest)

    @cached_property
    def folds(self) -> list[int]:
        return contiguous_folds(len(self.gold), FOLDS)

    @cached_property
    def tag_lexicons(self) -> Lexicons:
        return self._lexicons(tag_pairs)

    @cached_property
    def split_lexicons(self) -> Lexicons:
        return self._lexicons(split_pairs)

    def _lexicons(
        self, pairs: Callable[[Iterable[Sentence]], Iterable[tuple[str, str]]]
    ) -> Lexicons:
        whole = Lexicon().fit(pairs(chain(self.gold, self.rest)))
        grouped: dict[int, list[Sentence]] = {}
        for block, sentence in zip(self.blocks, self.gold, strict=True):
            grouped.setdefault(block, []).append(sentence)
        without = {block: whole.without(pairs(group)) for block, group in grouped.items()}
        return Lexicons(whole, [without[block] for block in self.blocks])

    def match(self, sentences: Sequence[Sentence]) -> "Match":
        """Relate a segmentation of these sentences to the gold's."""
        partners, same = partners_in(sentences, self.gold)
        forms = list(chain.from_iterable(sentence.forms for sentence in self.gold))
        tags = list(chain.from_iterable(sentence.tags for sentence in self.gold))
        own = chain.from_iterable(sentence.forms for sentence in sentences)
        pairs = list(zip(partners.tolist(), same.tolist(), strict=True))
        exact = [
            equal and (form == forms[at] or spelled(form) == spelled(forms[at]))
            for form, (at, equal) in zip(own, pairs, strict=True)
        ]
        folds = np.repeat(self.folds, [len(sentence.forms) for sentence in sentences])
        matched = [tags[at] if equal else None for at, equal in pairs]
        return Match(matched, np.array(exact, np.bool_), folds, len(forms))


class Match(NamedTuple):
    """For each segment of a system: the gold's tag if it has the segment, and the fold."""

    tags: list[str | None]
    #: Whether the gold also spells the segment so.
    exact: Flags
    folds: Ints
    gold_size: int

    def f1(self, right: Flags | bool = True) -> float:
        return float(2 * (self.exact & right).sum() / max(len(self.exact) + self.gold_size, 1))
