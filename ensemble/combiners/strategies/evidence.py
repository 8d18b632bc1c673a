"""What the stacking strategy sees of each segment."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ensemble.combiners.ballots import NONE, Ballots
from ensemble.combiners.strategies.base import fitted_votes
from ensemble.core import kernels, native
from ensemble.learning.arrays import Floats, Ints, row_sums
from ensemble.learning.word_cache import WordCache
from ensemble.text.spelling import Spelling, plain_words

Keys = NDArray[np.uint64]

#: A probability below this says nothing, which keeps the evidence sparse.
_SCORE_FLOOR = 0.001
#: The key of a feature that a row does not have.
_ABSENT = np.uint64(0)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_TRAITS = {spelling: WordCache() for spelling in get_args(Spelling)}


class Support(NamedTuple):
    """A measure of support for some labels of some rows. Its weight is the same for all labels."""

    rows: Ints
    labels: Ints
    values: Floats


def supports(ballots: Ballots, size: int) -> Iterator[Support]:
    """Votes, scores and the gold's counts, each apart for forms that the gold has and lacks."""
    assert ballots.counts is not None
    counts = ballots.counts[:, :size]
    totals = row_sums(counts)
    is_unseen = totals == 0
    votes = fitted_votes(ballots, size)

    def cells(matrix: Floats, measure: Callable[[Floats], Floats], floor: float = 0) -> Support:
        places = np.flatnonzero(matrix > floor)
        rows = places // max(matrix.shape[1], 1)
        values = measure(matrix.take(places)).astype(np.float32)
        return Support(rows, places - rows * matrix.shape[1], values)

    def also_if_unseen(support: Support) -> Iterator[Support]:
        yield support
        unseen = np.flatnonzero(is_unseen.take(support.rows))
        yield Support(support.rows[unseen], support.labels[unseen], support.values[unseen])

    # All the members as one, so that a member's own weight is only its departure from the rest.
    members = range(len(ballots.members))
    pooled = sum((ballots.beliefs(member)[:, :size] for member in members), np.float32(0))
    mean = cells(np.asarray(pooled) / len(members), lambda shares: shares, _SCORE_FLOOR)
    yield mean._replace(values=mean.values * 10)
    yield mean._replace(values=np.log(mean.values / _SCORE_FLOOR))
    for member, scores in enumerate(ballots.scores):
        voted = votes[:, member] != NONE
        for wanted in (voted, voted & ~ballots.same[:, member]):
            rows = np.flatnonzero(wanted)
            ones = np.ones(len(rows), np.float32)
            yield from also_if_unseen(Support(rows, votes[rows, member], ones))
        known = np.zeros((0, size)) if scores is None else scores[:, :size]
        likely = cells(known, lambda shares: shares, _SCORE_FLOOR)
        yield from also_if_unseen(likely)
        yield from also_if_unseen(likely._replace(values=np.log(likely.values / _SCORE_FLOOR) / 4))
    seen = cells(counts, lambda count: count)
    total = totals[seen.rows]
    yield seen._replace(values=np.log1p(seen.values))
    yield seen._replace(values=seen.values / (total + 1))
    yield seen._replace(values=np.log1p(total))
    yield seen._replace(values=np.ones(len(total), np.float32))


@lru_cache(maxsize=1 << 16)
def _hash(text: str | None) -> int:
    return 0 if text is None else zlib.crc32(text.encode("utf-8", "surrogatepass")) + 1


def _traits(word: str) -> tuple[int, ...]:
    lower = word.lower()
    shape = f"{word[:1].isupper()}{word.isupper()}{word.isalpha()}{word.isdigit()}{word.isascii()}"
    texts = lower, lower[:2], lower[-1:], lower[-3:], shape
    return tuple(zlib.crc32(text.encode("utf-8", "surrogatepass")) for text in texts)


def _all_traits(spelling: Spelling, forms: Sequence[str]) -> list[Ints]:
    return [np.array(list(map(_traits, plain_words(forms, spelling))), np.uint32)]


def _mix(template: int, *columns: Ints) -> Keys:
    """One 64-bit key for each row's values."""
    keys = np.full(len(columns[0]), template + 1, np.uint64)
    for column in columns:
        if native.is_ready(len(keys)):
            values = np.ascontiguousarray(column, np.int64)
            native.run(kernels.mix_context, values, len(keys), np.array([_ODD]), keys)
            continue
        keys *= _ODD
        keys ^= keys >> np.uint64(29)
        keys += column.astype(np.int64, copy=False).view(np.uint64)
    return keys * _ODD


def contexts(ballots: Ballots, size: int, plurality: Ints) -> Keys:
    """For each segment, a row of the features that have a weight for each label."""
    assert ballots.counts is not None
    votes = fitted_votes(ballots, size)
    tag = np.minimum(plurality, size)
    spelling = ballots.spelling
    rows, (traits,) = _TRAITS[spelling].look_up(ballots.batch.forms, partial(_all_traits, spelling))
    word, prefix, last, suffix, shape = traits.take(rows, axis=0).T.astype(np.int64, order="C")
    place, left = _positions(ballots.batch.lengths)
    inside, after = _positions(ballots.batch.segments.sizes)

    def at(column: Ints, offset: int) -> Ints:
        shifted = np.roll(column, -offset)
        shifted[place < -offset if offset < 0 else left < offset] = -2
        return shifted

    familiarity = np.digitize(row_sums(ballots.counts), (1, 3, 10))
    unanimous = np.all([own == tag for own in votes.T], axis=0).astype(np.int64)
    members = range(votes.shape[1])
    templates: list[Sequence[Ints]] = [
        [np.zeros(len(ballots), np.int64)],
        *([votes[:, member]] for member in members),
        [tag, unanimous],
        [tag, familiarity],
        [tag, np.minimum(inside, 2), np.minimum(after, 2)],
        [word],
        [word, tag],
        [word, at(tag, 1)],
        [word, at(tag, -1)],
        [tag, prefix],
        [tag, last],
        [tag, suffix],
        [tag, shape, np.minimum(place, 1)],
        [tag, at(tag, -1)],
        [tag, at(tag, 1)],
        [tag, at(tag, -1), at(tag, 1)],
        [tag, at(tag, -1), at(tag, -2)],
        [tag, at(tag, 1), at(tag, 2)],
        [tag, at(word, -1)],
        [tag, at(word, 1)],
    ]
    columns = [_mix(number, *template) for number, template in enumerate(templates)]
    for member in members:
        if native := ballots.cells(member, "native_tags"):
            own = native.numbered(_hash)
            keys = _mix(len(templates) + member, votes[:, member], own)
            columns.append(np.where(own == 0, _ABSENT, keys))
    return np.array(columns).T


def _positions(sizes: Ints) -> tuple[Ints, Ints]:
    """For each item of some groups, how many of its group come before it and after it."""
    before = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return before, np.repeat(sizes, sizes) - before - 1
