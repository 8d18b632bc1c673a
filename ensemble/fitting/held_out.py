"""Gold that the members were not trained on, and the folds in which combiners learn from it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ensemble.combiners.ballots import partners_in
from ensemble.combiners.lexicon import Lexicon, spelled, split_pairs, tag_pairs
from ensemble.learning.arrays import Flags, Ints
from ensemble.text import Sentence
from ensemble.text.spelling import Spelling, SpellingOption, choose_spelling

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
    fold_count: int = FOLDS
    #: How many of the last sentences are dev data, which no member can have trained on.
    dev_size: int = 0
    #: How many of the first sentences were set aside from the training gold to stand with those.
    aside_size: int = 0
    spelling_option: SpellingOption = "auto"

    @classmethod
    def of(
        cls, gold: Sequence[Sentence], rest: Sequence[Sentence] = (), folds: int = FOLDS
    ) -> "HeldOut":
        """Gold that no member has seen any of."""
        return cls(gold, contiguous_folds(len(gold), 2 * folds), rest, folds)

    def thinned(self, step: int) -> "HeldOut":
        """With only one sentence in so many held out, and the others among the rest."""
        others = [sentence for at, sentence in enumerate(self.gold) if at % step]
        gold, blocks = self.gold[::step], self.blocks[::step]
        rest = [*self.rest, *others]
        return replace(self, gold=gold, blocks=blocks, rest=rest, dev_size=0, aside_size=0)

    @cached_property
    def folds(self) -> list[int]:
        return contiguous_folds(len(self.gold), self.fold_count)

    def splits(self) -> Iterator[tuple[list[int], list[int]]]:
        """For each fold, the indices of the sentences to learn from and of its own."""
        for fold in range(self.folds[-1] + 1):
            yield (
                [at for at, own in enumerate(self.folds) if own != fold],
                [at for at, own in enumerate(self.folds) if own == fold],
            )

    @cached_property
    def spelling(self) -> Spelling:
        words = (form for sentence in chain(self.gold, self.rest) for form in sentence.forms)
        return choose_spelling(self.spelling_option, words)

    @cached_property
    def tag_lexicons(self) -> Lexicons:
        return self.lexicons(tag_pairs)

    @cached_property
    def split_lexicons(self) -> Lexicons:
        return self.lexicons(split_pairs)

    def lexicons(
        self, pairs: Callable[[Iterable[Sentence], Spelling], Iterable[tuple[str, str]]]
    ) -> Lexicons:
        whole = Lexicon(self.spelling).fit(pairs(chain(self.gold, self.rest), self.spelling))
        grouped: dict[int, list[Sentence]] = {}
        for block, sentence in zip(self.blocks, self.gold, strict=True):
            grouped.setdefault(block, []).append(sentence)
        without = {
            block: whole.without(pairs(group, self.spelling)) for block, group in grouped.items()
        }
        return Lexicons(whole, [without[block] for block in self.blocks])

    def spells_alike(self, one: str, other: str) -> bool:
        return one == other or spelled(one, self.spelling) == spelled(other, self.spelling)

    def match(self, sentences: Sequence[Sentence]) -> "Match":
        """Relate a segmentation of these sentences to the gold's."""
        partners, same = partners_in(sentences, self.gold)
        forms = list(chain.from_iterable(sentence.forms for sentence in self.gold))
        tags = list(chain.from_iterable(sentence.tags for sentence in self.gold))
        own = chain.from_iterable(sentence.forms for sentence in sentences)
        pairs = list(zip(partners.tolist(), same.tolist(), strict=True))
        exact = [
            equal and self.spells_alike(form, forms[at])
            for form, (at, equal) in zip(own, pairs, strict=True)
        ]
        sizes = [len(sentence.forms) for sentence in sentences]
        folds = np.repeat(self.folds, sizes)
        aside = np.arange(len(folds)) < sum(sizes[: self.aside_size])
        matched = [tags[at] if equal else None for at, equal in pairs]
        gold_sizes = np.bincount(self.folds, [len(sentence.forms) for sentence in self.gold])
        return Match(matched, np.array(exact, np.bool_), folds, gold_sizes.astype(np.int64), aside)


class Match(NamedTuple):
    """For each segment of a system: the gold's tag if it has the segment, and the fold."""

    tags: list[str | None]
    #: Whether the gold also spells the segment so.
    exact: Flags
    folds: Ints
    #: The gold's segments in each fold.
    gold_sizes: Ints
    #: Whether its sentence was set aside from the training gold.
    aside: Flags

    def right(self, sentences: Sequence[Sentence]) -> Flags:
        """Which segments of the matched sentences have the gold's tag."""
        tags = chain.from_iterable(sentence.tags for sentence in sentences)
        pairs = zip(tags, self.tags, strict=True)
        return np.array([tag is not None and tag == gold for tag, gold in pairs], np.bool_)

    def counts(self, right: Flags | bool = True) -> Ints:
        """A row for each fold: right, gold and output. Without `right`, only segments count."""
        size = len(self.gold_sizes)
        found = np.bincount(self.folds[self.exact & right], minlength=size)
        return np.column_stack([found, self.gold_sizes, np.bincount(self.folds, minlength=size)])
