"""Every word that some member sees in a text, with the votes on it, as one table."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.alignment.skeleton import fold_segment
from ensemble.alignment.slots import segment_spans
from ensemble.combiners.ballots import NONE
from ensemble.combiners.disputes import Candidate, Dispute, TokenSplit, disputes
from ensemble.learning.arrays import Flags, Ints
from ensemble.learning.keys import runs, string_keys
from ensemble.learning.word_cache import Vocabulary
from ensemble.text import Sentence


class CombinedBatch(NamedTuple):
    """A batch as it is combined without answers."""

    sentences: Sequence[Sentence]
    #: Each member's own version of the sentences, with mapped tags. Empty for a model.
    outputs: Mapping[str, Sequence[Sentence]]


def _columns(members: int) -> np.dtype[Any]:
    return np.dtype(
        [
            # The number of its sentence, from 0, and the offset of its slot there.
            ("sentence", np.int32),
            ("slot", np.int32),
            # Which of the slot's splits it belongs to. The combined one is 0.
            ("split", np.int16),
            # Its token's offsets, and its index in the token.
            ("start", np.int32),
            ("end", np.int32),
            ("part", np.int16),
            # How many rows earlier the same word first stands in another split of the slot.
            ("twin", np.int32),
            ("form", object),
            ("key", np.uint64),
            # What the combination says of it, and of the words on either side.
            ("tag", np.int32),
            ("confidence", np.float32),
            ("tags_around", np.int32, (2,)),
            ("keys_around", np.uint64, (2,)),
            ("votes", np.int32, (members,)),
            # Whether each member has this very word, and whether it has the whole split.
            ("same", np.bool_, (members,)),
            ("backers", np.bool_, (members,)),
        ]
    )


class Lattice:
    """Words in the order of sentence, slot and split. A slot that nobody disputes is one token."""

    def __init__(self, words: NDArray[Any]) -> None:
        self.words = words

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.words[column]

    def _runs(self, *columns: str) -> Ints:
        fresh = np.zeros(len(self), np.bool_)
        fresh[:1] = True
        for column in columns:
            fresh[1:] |= self[column][1:] != self[column][:-1]
        return np.cumsum(fresh) - 1

    @cached_property
    def slot_of(self) -> Ints:
        """For each word, the number of its slot."""
        return self._runs("sentence", "slot")

    @cached_property
    def split_of(self) -> Ints:
        """For each word, the number of its split among those of all slots."""
        return self._runs("sentence", "slot", "split")

    @cached_property
    def slot_bounds(self) -> Ints:
        """The first word of each slot, and the end."""
        return _bounds(self.slot_of)

    @cached_property
    def split_bounds(self) -> Ints:
        return _bounds(self.split_of)

    @cached_property
    def slot_of_split(self) -> Ints:
        return self.slot_of[self.split_bounds[:-1]]

    @cached_property
    def slot_splits(self) -> Ints:
        """The first split of each slot, and the end."""
        return _bounds(self.slot_of_split)

    @cached_property
    def disputed(self) -> Flags:
        """For each slot, whether members split it in several ways."""
        return np.diff(self.slot_splits) > 1

    @cached_property
    def original(self) -> Ints:
        """For each word, the first of its twins."""
        return np.asarray(np.arange(len(self)) - self["twin"], np.int64)

    @cached_property
    def _sentences(self) -> Ints:
        return self["sentence"].astype(np.int64)

    def rows_of_sentence(self, number: int) -> range:
        return range(*np.searchsorted(self._sentences, [number, number + 1]))

    def of_slots(self, slots: Ints) -> Lattice:
        """The lattice of some slots, given in order."""
        firsts = self.slot_bounds[slots]
        return Lattice(self.words[runs(firsts, self.slot_bounds[slots + 1] - firsts)])

    def slots_over(self, sentence: int, start: int, end: int) -> list[int]:
        """The slots that a stretch of a sentence overlaps."""
        rows = self.rows_of_sentence(sentence)
        own = self.words[rows.start : rows.stop]
        inside = (own["start"] < end) & (own["end"] > start)
        return sorted(set(self.slot_of[rows.start : rows.stop][inside].tolist()))

    def splits_of(self, slot: int) -> list[list[TokenSplit]]:
        """The tokens of each split of a slot."""
        bounds = self.split_bounds[self.slot_splits[slot] : self.slot_splits[slot + 1] + 1]
        return [self.tokens(slice(*pair)) for pair in pairwise(bounds)]

    def tokens(self, rows: slice | Ints) -> list[TokenSplit]:
        """The tokens that some words make."""
        tokens: list[TokenSplit] = []
        own = self.words[rows]
        columns = (own[name].tolist() for name in ("start", "end", "part", "form"))
        for start, end, part, form in zip(*columns, strict=True):
            tokens.append((start, end, (*(tokens.pop()[2] if part else ()), form)))
        return tokens


def _bounds(numbers: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(numbers))]).astype(np.int64)


def word_keys(forms: Sequence[str]) -> NDArray[np.uint64]:
    """Equal for forms that differ only in case and marks."""
    distinct = Vocabulary()
    rows = distinct.number(forms)
    return string_keys([fold_segment(form) or " " for form in distinct])[rows]


def build(
    batch: CombinedBatch, numbers: Sequence[int], members: Sequence[str], labels: Vocabulary
) -> Lattice:
    """The lattice of sentences with the given numbers. New tags are added to `labels`."""

    def label(tag: str | None) -> int:
        return NONE if tag is None else labels[tag]

    combined = _combined_words(batch.sentences, numbers, members, labels)
    rivals: list[tuple[Any, ...]] = []
    first = 0
    for at, sentence in enumerate(batch.sentences):
        own = combined[first : (first := first + len(sentence.forms))]
        if not batch.outputs or not len(own):
            continue
        for dispute in disputes([sentence, *(batch.outputs[name][at] for name in members)]):
            splits = _splits(dispute)
            if len(splits) < 2 or 0 not in splits[0].proposers:
                continue
            slot = own[splits[0].proposers[0] :][: len(splits[0].forms)]
            slot["slot"] = dispute.start
            # The words around the slot stand in for a rival word's neighbours.
            tags_around = slot["tags_around"][0, 0], slot["tags_around"][-1, 1]
            keys_around = slot["keys_around"][0, 0], slot["keys_around"][-1, 1]
            for row, word in enumerate(_slot_words(dispute, splits)):
                if not word.split:
                    slot["same"][row], slot["backers"][row] = word.same, word.backers
                    continue
                place = numbers[at], dispute.start, word.split, *word.place, row - word.original
                opinion = NONE, 0.0, tags_around, keys_around
                votes = list(map(label, word.votes)), word.same, word.backers
                rivals.append((*place, word.form, 0, *opinion, *votes))
    added = np.array(rivals, combined.dtype)
    added["key"] = word_keys(added["form"].tolist())
    words = np.concatenate([combined, added])
    words = words[np.lexsort((words["split"], words["slot"], words["sentence"]))]
    twins = np.flatnonzero(words["twin"])
    for column in ("tag", "confidence", "tags_around", "keys_around", "votes"):
        words[column][twins] = words[column][twins - words["twin"][twins]]
    return Lattice(words)


def _combined_words(
    sentences: Sequence[Sentence],
    numbers: Sequence[int],
    members: Sequence[str],
    labels: Vocabulary,
) -> NDArray[Any]:
    def joined(columns: Iterator[Sequence[Any]]) -> list[Any]:
        return list(chain.from_iterable(columns))

    def numbered(columns: Iterator[Sequence[str | None]]) -> list[int]:
        tags = joined(columns)
        index = {tag: NONE if tag is None else labels[tag] for tag in dict.fromkeys(tags)}
        return list(map(index.__getitem__, tags))

    lengths = np.array([len(each.forms) for each in sentences], np.int64)
    sizes = np.array(joined(each.sizes for each in sentences), np.int64)
    words = np.zeros(lengths.sum(), _columns(len(members)))
    words["sentence"] = np.repeat(numbers, lengths)
    words["slot"] = words["start"] = np.repeat(joined(each.starts for each in sentences), sizes)
    words["end"] = np.repeat(joined(each.ends for each in sentences), sizes)
    words["part"] = runs(np.zeros_like(sizes), sizes)
    words["form"] = forms = list(map(sys.intern, joined(each.forms for each in sentences)))
    words["key"] = word_keys(forms)
    words["tag"] = numbered(each.tags for each in sentences)
    words["confidence"] = joined(each.confidences or [1.0] * len(each) for each in sentences)
    for member, name in enumerate(members):
        words["votes"][:, member] = numbered(
            (each.votes or {name: each.tags}).get(name) or [None] * len(each) for each in sentences
        )
    words["same"] = words["backers"] = words["votes"] != NONE
    inside = words["sentence"][1:] == words["sentence"][:-1]
    for column, around, edge in (("tag", "tags_around", NONE), ("key", "keys_around", 0)):
        words[around] = edge
        words[around][1:, 0][inside] = words[column][:-1][inside]
        words[around][:-1, 1][inside] = words[column][1:][inside]
    return words


def _splits(dispute: Dispute) -> list[Candidate]:
    """The candidates that differ in more than spelling, with the combined one first."""
    by_cut: dict[tuple[str, ...], Candidate] = {}
    for each in sorted(dispute.candidates, key=lambda c: (0 not in c.proposers, -len(c.proposers))):
        known = by_cut.get(each.cut, each)
        by_cut[each.cut] = known._replace(proposers=known.proposers | each.proposers)
    return list(by_cut.values())


class _Word(NamedTuple):
    split: int
    #: Its token's offsets, and its index in the token.
    place: tuple[int, int, int]
    form: str
    #: The index of its first twin in the slot.
    original: int
    votes: list[str | None]
    same: list[bool]
    backers: list[bool]


def word_spans(text: str, tokens: Sequence[TokenSplit]) -> list[tuple[int, int]]:
    return [
        (start + left, start + right)
        for start, end, forms in tokens
        for left, right in segment_spans(text[start:end], forms)
    ]


def counterpart(
    span: tuple[int, int], key: str, spans: Sequence[tuple[int, int]], keys: Sequence[str]
) -> tuple[int, bool]:
    """The word of another split that is this one, or else overlaps it most; and which it is."""
    overlaps = [min(span[1], right) - max(span[0], left) for left, right in spans]
    for at, (left, right) in enumerate(spans):
        restored = left == right or span[0] == span[1]
        if keys[at] == key and overlaps[at] + restored > 0:
            return at, True
    return overlaps.index(max(overlaps)), False


def _slot_words(dispute: Dispute, splits: Sequence[Candidate]) -> Iterator[_Word]:
    versions = dispute.versions
    spans = [word_spans(versions[0].text, split.tokens) for split in splits]
    members = range(1, len(versions))
    originals: list[int] = []
    for split, own_spans in zip(splits, spans, strict=True):
        backers = [member in split.proposers for member in members]
        places = [
            (start, end, part) for start, end, forms in split.tokens for part in range(len(forms))
        ]
        own_first = len(originals)
        for index, (place, key, span) in enumerate(zip(places, split.cut, own_spans, strict=True)):
            votes: list[str | None] = [None] * len(versions)
            same = [False] * len(versions)
            original, before = len(originals), 0
            for other, other_spans in zip(splits, spans, strict=True):
                at, equal = counterpart(span, key, other_spans, other.cut)
                at = index if other is split else at
                # A split that repeats a form must not claim one twin twice.
                if (
                    equal
                    and before < own_first
                    and originals[before + at] not in originals[own_first:]
                ):
                    original = min(original, originals[before + at])
                before += len(other_spans)
                for member, first in other.proposers.items():
                    votes[member], same[member] = versions[member].tags[first + at], equal
            originals.append(original)
            form = split.forms[index]
            yield _Word(splits.index(split), place, form, original, votes[1:], same[1:], backers)
