"""The members' votes on a batch of segments, as arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar, cast

import numpy as np

from ensemble.alignment.slots import link, same_segments
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.word_cache import Vocabulary
from ensemble.text import Sentence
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
    def distinct_forms(self) -> tuple[list[str], Ints]:
        """The forms, each once, and each row's place among them."""
        forms = Vocabulary()
        rows = forms.number(chain.from_iterable(each.forms for each in self.sentences))
        return list(forms), rows

    def tally(self, weights: Floats | None = None) -> Floats:
        """For each segment and label, the votes or their weights."""
        tally = np.zeros((len(self), len(self.labels) + 1))
        rows = np.arange(len(self))
        for member, votes in enumerate(self.votes.T):
            tally[rows, votes] += 1 if weights is None else weights[..., member]
        return tally[:, :-1]

    def column(self, member: int, name: str) -> list[Any]:
        """What a member's sentences hold under `name`, for each row."""
        cells = [
            *chain.from_iterable(
                getattr(sentence, name) or [None] * len(sentence.forms)
                for sentence in self.outputs[self.members[member]]
            ),
            None,
        ]
        return [cells[index] for index in self.partners[:, member].tolist()]

    @cached_property
    def scores(self) -> list[Floats | None]:
        """For each member that gives them, its probabilities in the order of `labels`."""
        return [self._scores(member) for member in range(len(self.outputs))]

    def _scores(self, member: int) -> Floats | None:
        sentences = self.outputs[self.members[member]]
        own = next((sentence.scores.labels for sentence in sentences if sentence.scores), None)
        if own is None:
            return None
        index = {label: at for at, label in enumerate(self.labels)}

        def in_order(labels: tuple[str, ...], matrix: Floats) -> Floats:
            kept = [at for at, label in enumerate(labels) if label in index]
            ordered = np.zeros((len(matrix), len(index)), np.float32)
            ordered[:, [index[labels[at]] for at in kept]] = matrix[:, kept]
            return ordered

        runs: list[tuple[tuple[str, ...], list[Floats]]] = []
        for sentence in sentences:
            labels, matrix = sentence.scores or (own, np.zeros((len(sentence.forms), len(own))))
            if not runs or runs[-1][0] != labels:
                runs.append((labels, []))
            runs[-1][1].append(matrix)
        parts = [in_order(labels, np.concatenate(matrices)) for labels, matrices in runs]
        silent = np.zeros((1, len(index)), np.float32)
        return np.concatenate([*parts, silent])[self.partners[:, member]]

    def beliefs(self, member: int) -> Floats:
        """A member's probabilities, or all of its belief on its vote where it gives none."""
        given = self.scores[member]
        beliefs = np.zeros((len(self), len(self.labels)), np.float32) if given is None else given
        votes = self.votes[:, member]
        bare = np.flatnonzero((votes != NONE) & ~beliefs.any(axis=1))
        if len(bare):
            beliefs = beliefs.copy()
            beliefs[bare, votes[bare]] = 1
        return beliefs


def collect(
    sentences: Sequence[Sentence], outputs: Mapping[str, Sequence[Sentence]], labels: Sequence[str]
) -> Ballots:
    """Gather what each member says of the segments of `sentences`."""
    tags = {
        name: list(chain.from_iterable(sentence.tags for sentence in output))
        for name, output in outputs.items()
    }
    seen = {tag for column in tags.values() for tag in set(column) if tag is not None}
    labels = (*labels, *sorted(seen.difference(labels)))
    index: dict[str | None, int] = {None: NONE, **{label: at for at, label in enumerate(labels)}}
    shape = sum(len(sentence.forms) for sentence in sentences), len(outputs)
    votes, partners = np.empty(shape, np.int64), np.empty(shape, np.int64)
    same = np.empty(shape, np.bool_)
    for member, (name, output) in enumerate(outputs.items()):
        partners[:, member], same[:, member] = partners_in(sentences, output)
        own = np.array([*map(index.__getitem__, tags[name]), NONE], np.int64)
        votes[:, member] = own[partners[:, member]]
    return Ballots(sentences, outputs, labels, votes, partners, same)


def partners_in(sentences: Sequence[Sentence], output: Sequence[Sentence]) -> tuple[Ints, Flags]:
    """For each segment, its partner among all the output's segments, and whether they are equal."""
    if all(map(same_segments, sentences, output)):
        count = sum(len(sentence.forms) for sentence in sentences)
        partners, same = np.arange(count), np.ones(count, np.bool_)
    else:
        found: list[int] = []
        equal: list[bool] = []
        first = 0
        for sentence, own in zip(sentences, output, strict=True):
            indices, flags = link(sentence, own)
            found += [NONE if index is None else first + index for index in indices]
            equal += flags
            first += len(own.forms)
        partners, same = np.array(found, np.int64), np.array(equal, np.bool_)
    return partners, same
