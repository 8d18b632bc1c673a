"""Finds the best labels of many sequences at once, in time linear in their length.

Each decoder returns a label for each position and the scores that it was chosen from. The label
one past the last stands for the edge of a sequence. Ties go to the first label.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ensemble.learning.keys import Index, Integers, Layout, runs
from ensemble.learning.scores import FORBIDDEN, exact_log_softmax

#: Scores of the labels at some positions, given the labels before each, nearest first.
Scorer = Callable[[Index, Index], Integers]

_MOST_PASSES = 8
_CELLS_AT_ONCE = 1 << 21


def _steps(starts: Index, lengths: Index) -> Iterator[Index]:
    """The first position of every sequence, then the second, and so on; longest sequence first."""
    order = np.argsort(-lengths, kind="stable")
    starts, lengths = starts[order], lengths[order]
    alive = np.searchsorted(-lengths, -np.arange(lengths.max(initial=0)))
    return (starts[:count] + step for step, count in enumerate(alive.tolist()))


def histories(labels: Index, positions: Index, layout: Layout, depth: int, edge: int) -> Index:
    """The labels before each position, nearest first."""
    back = np.arange(1, depth + 1)
    found = labels.take(positions[:, None] - back, mode="clip")
    found[layout.before[positions][:, None] < back] = edge
    return found


def greedy(score: Scorer, guess: Integers, layout: Layout, depth: int) -> tuple[Index, Integers]:
    """The result of taking the best label at each position in turn.

    It starts from a guess at every position, and scores again only what follows a change, so a
    few rounds reach that result however long the sequences are.
    """
    labels, scores, edge = guess.argmax(axis=1), np.empty_like(guess), guess.shape[1]

    def decide(positions: Index) -> None:
        scores[positions] = found = score(
            positions, histories(labels, positions, layout, depth, edge)
        )
        labels[positions] = found.argmax(axis=1)

    stale, budget = np.arange(layout.size), _MOST_PASSES * layout.size
    while budget > 0:
        old = labels[stale]
        decide(stale)
        budget -= len(stale)
        changed = stale[labels[stale] != old]
        stale = np.unique(runs(changed + 1, np.minimum(layout.after[changed], depth)))
        if not stale.size:
            return labels, scores
    # Labels that depend on each other in a long chain settle no faster than one by one.
    firsts = stale[np.unique(stale - layout.before[stale], return_index=True)[1]]
    for positions in _steps(firsts, layout.after[firsts] + 1):
        decide(positions)
    return labels, scores


def beam(
    score: Scorer, layout: Layout, depth: int, edge: int, width: int
) -> tuple[Index, Integers]:
    """The likeliest sequence among the `width` best prefixes kept at each position."""
    count = len(layout.lengths)
    chosen = np.zeros((layout.size, width), np.intp)
    past = np.full((count, width, max(depth, 1)), edge)
    totals = np.full((count, width), FORBIDDEN * 16, np.int64)
    totals[:, 0] = 0
    rank, rows = np.arange(width * edge), np.arange(count)[:, None]
    steps = list(_steps(layout.starts, layout.lengths))
    for positions in steps:
        alive = len(positions)
        local = score(positions.repeat(width), past[:alive].reshape(alive * width, -1))
        # A prefix with no allowed label must not be normalised back into the running.
        local = np.where(local < FORBIDDEN // 2, FORBIDDEN, exact_log_softmax(local))
        extended = (totals[:alive, :, None] + local.reshape(alive, width, edge)).reshape(alive, -1)
        ordered = rank - extended * len(rank)
        best = np.sort(np.partition(ordered, width - 1, axis=1)[:, :width], axis=1) % len(rank)
        chosen[positions] = best
        totals = extended[rows[:alive], best]
        past = np.dstack([best % edge, past[rows[:alive], best // edge, :-1]])
    labels, slots = np.zeros(layout.size, np.intp), np.zeros(count, np.intp)
    for positions in reversed(steps):
        alive = len(positions)
        slots[:alive], labels[positions] = np.divmod(chosen[positions, slots[:alive]], edge)
    everywhere = np.arange(layout.size)
    return labels, score(everywhere, histories(labels, everywhere, layout, depth, edge))


def viterbi(emissions: Integers, transitions: Integers, layout: Layout) -> tuple[Index, Integers]:
    """The best whole sequence. A label's score is that of the best sequence through it.

    `transitions[a, b]` scores b after a, and its last row the start.
    """
    links, backlinks = transitions[:-1], np.ascontiguousarray(transitions[:-1].T)
    forward, backward = emissions.copy(), np.zeros_like(emissions)
    forward[layout.starts] += transitions[-1]
    labels = np.zeros(layout.size, np.intp)
    group = max(1, _CELLS_AT_ONCE // links.size)
    for first in range(0, len(layout.starts), group):
        starts, lengths = (
            layout.starts[first : first + group],
            layout.lengths[first : first + group],
        )
        steps = list(_steps(starts + 1, lengths - 1))
        for at in steps:
            forward[at] += _best_through(forward[at - 1], links)
        lasts = starts + lengths - 1
        labels[lasts] = forward[lasts].argmax(axis=1)
        for at in reversed(steps):
            backward[at - 1] = _best_through(emissions[at] + backward[at], backlinks)
            labels[at - 1] = (forward[at - 1] + backlinks[labels[at]]).argmax(axis=1)
    return labels, forward + backward


def _best_through(scores: Integers, links: Integers) -> Integers:
    # Measuring from the best keeps sums small on a sequence of any length.
    relative = scores - scores.max(axis=1, keepdims=True)
    best: Integers = (relative.T[:, :, None] + links[:, None, :]).max(axis=0)
    return best
