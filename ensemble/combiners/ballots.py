"""The members' votes on a batch of segments, as arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from ensemble.alignment.slots import link, same_segments
from ensemble.learning.arrays import Flags, Floats, Ints, any_in_row
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.spelling import Spelling

T = TypeVar("T")

#: The vote of a member that abstains, and the gold of a segment whose tag is not known.
NONE = -1


@dataclass
class Ballots:
    """One row for each segment of `sentences`, and one column for each member."""

    sentences: Sequence[Sentence]
    #: Each member's own sentences, with tags mapped and corrected.
    outputs: Mapping[str, Sequence[Sentence]]
    #: The labels known at fitting, and then any new ones of this batch.
    labels: tuple[str, ...]
    votes: Ints
    #: The index of the member's segment among all of its own.
    partners: Ints
    #: Whether the member has this very segment, and does not merely overlap it.
    same: Flags
    #: How often the gold has the form with each label, where a strategy asks for it.
    counts: Floats | None = None
    #: That of the lexicon which gave the counts.
    spelling: Spelling = "arabic"
    _memo: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def members(self) -> list[str]:
        return list(self.outputs)

    def __len__(self) -> int:
        return len(self.votes)

    def memo(self, key: str, make: Callable[[], T]) -> T:
        """Compute once what every fold of a cross-validation needs."""
        if key not in self._memo:
            self._memo[key] = make()
        return cast(T, self._memo[key])

    @cached_property
    def batch(self) -> Batch:
        """`sentences` as columns."""
        return Batch.of(self.sentences)

    @cached_property
    def output_batches(self) -> list[Batch]:
        return list(map(Batch.of, self.outputs.values()))

    @cached_property
    def distinct_forms(self) -> Column:
        """The forms, each once, and each row's place among them."""
        return self.batch.forms.compact()

    def tally(self, weights: Floats | None = None) -> Floats:
        """For each segment and label, the votes or their weights."""
        tally = np.zeros((len(self), len(self.labels) + 1))
        rows = np.arange(len(self))
        for member, votes in enumerate(self.votes.T):
            tally[rows, votes] += 1 if weights is None else weights[..., member]
        return tally[:, :-1]

    def cells(self, member: int, name: str) -> Column | None:
        """What a member's sentences hold under `name`, for each row, if any holds anything."""
        own = self.output_batches[member].field(name)
        if own is None:
            return None
        ids = np.append(own.ids, len(own.values))[self.partners[:, member]]
        return Column([*own.values, None], ids)

    def column(self, member: int, name: str) -> list[Any]:
        """The same as a list."""
        cells = self.cells(member, name)
        return cells.decoded() if cells else [None] * len(self)

    @cached_property
    def scores(self) -> list[Floats | None]:
        """For each member that gives them, its probabilities in the order of `labels`."""
        return [self._scores(member) for member in range(len(self.outputs))]

    def _scores(self, member: int) -> Floats | None:
        own = self.output_batches[member].scores
        if own is None:
            return None
        matrix, columns = own.matrix, {label: at for at, label in enumerate(own.labels)}
        order = np.array([columns.get(label, NONE) for label in self.labels], np.intp)
        partners = self.partners[:, member]
        if not matrix.size:
            return np.zeros((len(self), len(order)), np.float32)
        if len(matrix) != len(self) or not self.same[:, member].all():
            matrix = matrix.take(partners, axis=0)
        ordered = matrix.take(order, axis=1).astype(np.float32, copy=False)
        ordered[:, order == NONE] = 0
        ordered[partners == NONE] = 0
        return ordered

    def beliefs(self, member: int) -> Floats:
        """A member's probabilities, or all of its belief on its vote where it gives none."""
        given = self.scores[member]
        beliefs = np.zeros((len(self), len(self.labels)), np.float32) if given is None else given
        votes = self.votes[:, member]
        bare = np.flatnonzero((votes != NONE) & ~any_in_row(beliefs))
        if len(bare):
            beliefs = beliefs.copy()
            beliefs[bare, votes[bare]] = 1
        return beliefs


def collect(
    sentences: Sequence[Sentence], outputs: Mapping[str, Sequence[Sentence]], labels: Sequence[str]
) -> Ballots:
    """Gather what each member says of the segments of `sentences`."""
    tags = {name: Batch.of(output).tags.compact() for name, output in outputs.items()}
    seen = {tag for column in tags.values() for tag in column.values if tag is not None}
    labels = (*labels, *sorted(seen.difference(labels)))
    index: dict[str | None, int] = {None: NONE, **{label: at for at, label in enumerate(labels)}}
    shape = Batch.of(sentences).size, len(outputs)
    votes, partners = np.empty(shape, np.int64), np.empty(shape, np.int64)
    same = np.empty(shape, np.bool_)
    for member, (name, output) in enumerate(outputs.items()):
        partners[:, member], same[:, member] = partners_in(sentences, output)
        own = np.append(tags[name].numbered(index.__getitem__), NONE)
        votes[:, member] = own[partners[:, member]]
    return Ballots(sentences, outputs, labels, votes, partners, same)


def partners_in(sentences: Sequence[Sentence], output: Sequence[Sentence]) -> tuple[Ints, Flags]:
    """For each segment, its partner among all the output's segments, and whether they are equal."""
    batch = Batch.of(sentences)
    own = Batch.of(output)
    partners, same = np.arange(batch.size), np.ones(batch.size, np.bool_)
    if batch.segments is own.segments:
        return partners, same
    firsts, own_firsts = (np.cumsum(each.lengths) - each.lengths for each in (batch, own))
    partners += np.repeat(own_firsts - firsts, batch.lengths)
    alike = np.fromiter(map(same_segments, sentences, output), np.bool_, len(batch))
    for at in np.flatnonzero(~alike).tolist():
        indices, flags = link(sentences[at], output[at])
        rows, first = slice(firsts[at], firsts[at] + len(flags)), int(own_firsts[at])
        partners[rows] = [NONE if index is None else first + index for index in indices]
        same[rows] = flags
    return partners, same
