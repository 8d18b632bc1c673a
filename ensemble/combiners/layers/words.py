"""The settled words of a batch, with the way to each member's annotation of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ensemble.combiners.ballots import NONE, Ballots, partners_in
from ensemble.learning.arrays import Flags, Ints
from ensemble.learning.keys import Keys, string_keys
from ensemble.text import LAYERS, Sentence
from ensemble.text.batch import Batch, Column


@dataclass
class Words:
    """One row for each segment of `batch`, and one column for each member."""

    batch: Batch
    #: Each member's own sentences, with tags mapped but not corrected.
    outputs: Mapping[str, Batch]
    #: As in `Ballots`.
    partners: Ints
    same: Flags
    _given: dict[tuple[str, str], Column | None] = field(default_factory=dict)

    @classmethod
    def of(
        cls, sentences: Sequence[Sentence], outputs: Mapping[str, Sequence[Sentence]]
    ) -> "Words":
        """From tagged sentences, and each member's version of them."""
        batch, own = Batch.of(sentences), {name: Batch.of(each) for name, each in outputs.items()}
        partners, same = zip(*(partners_in(batch, each) for each in own.values()), strict=True)
        return cls(batch, own, np.column_stack(partners), np.column_stack(same))

    @classmethod
    def on(
        cls, tagged: Batch, ballots: Ballots, mapped: Mapping[str, Sequence[Sentence]]
    ) -> "Words":
        """The same, where the ballots that gave the tags have related the segments already."""
        corrected = zip(ballots.outputs.items(), ballots.output_batches, strict=True)
        outputs = {
            name: batch if own is mapped[name] else Batch.of(mapped[name])
            for (name, own), batch in corrected
        }
        return cls(tagged, outputs, ballots.partners, ballots.same)

    def __len__(self) -> int:
        return len(self.partners)

    @cached_property
    def sentence_of(self) -> Ints:
        return np.repeat(np.arange(len(self.batch)), self.batch.lengths)

    @cached_property
    def firsts(self) -> Ints:
        """For each row, the first row of its sentence."""
        lengths = self.batch.lengths
        return np.repeat(np.cumsum(lengths) - lengths, lengths)

    @cached_property
    def stops(self) -> Ints:
        """For each row, the row after the last of its sentence."""
        return np.repeat(np.cumsum(self.batch.lengths), self.batch.lengths)

    @cached_property
    def member_firsts(self) -> Ints:
        """For each sentence and member, the index of the member's first segment there."""
        lengths = np.column_stack([output.lengths for output in self.outputs.values()])
        return np.asarray(np.cumsum(lengths, axis=0) - lengths)

    def given(self, member: str, layer: str) -> Column | None:
        """A member's own values of a layer, if it has any."""
        if (member, layer) not in self._given:
            self._given[member, layer] = self.outputs[member].field(LAYERS[layer])
        return self._given[member, layer]

    def of_member(self, member: int, own: Ints, missing: int = NONE) -> Ints:
        """For each row, its partner's item, given one for each of the member's own segments."""
        return np.asarray(np.append(own, missing)[self.partners[:, member]])

    @cached_property
    def agrees(self) -> Flags:
        """Whether the member's tag is the chosen one, or either has none."""
        tags = self.batch.tags
        numbers = {tag: at for at, tag in enumerate(tags.values)}
        chosen = tags.numbered(lambda tag: NONE if tag is None else numbers[tag])
        columns = []
        for member, output in enumerate(self.outputs.values()):
            own = output.tags.numbered(lambda tag: NONE if tag is None else numbers.get(tag, -2))
            said = self.of_member(member, own)
            columns.append((said == chosen) | (said == NONE) | (chosen == NONE))
        return np.column_stack(columns)

    @cached_property
    def tag_keys(self) -> Keys:
        return keys_of(self.batch.tags, str)

    @cached_property
    def word_keys(self) -> Keys:
        return keys_of(self.batch.forms, str.lower)

    @cached_property
    def ending_keys(self) -> Keys:
        return keys_of(self.batch.forms, lambda form: form[-2:].lower())

    def have_tag(self, tag: str) -> Flags:
        return self.batch.tags.numbered(lambda own: own == tag) > 0

    def near(self, keys: Keys, offset: int) -> Keys:
        """Each row's neighbour's key, with one of its own beyond the sentence."""
        places = np.arange(len(self)) + offset
        inside = (places >= self.firsts) & (places < self.stops)
        return np.where(inside, keys[np.where(inside, places, 0)], np.uint64(1))


def keys_of(column: Column, spelling: Callable[[str], str]) -> Keys:
    """A feature key for each row, which is the same in every batch."""
    return string_keys([f"={spelling(value)}" for value in column.values])[column.ids]


def paired(one: Column, other: Column) -> Column:
    """A column of pairs."""
    width = len(other.values)
    distinct, ids = np.unique(one.ids * width + other.ids, return_inverse=True)
    pairs = [(one.values[at // width], other.values[at % width]) for at in distinct.tolist()]
    return Column(pairs, ids)
