"""The training loops, compiled by Numba. Import this module only to train.

An example is a row of `bags`; bag b holds the features `ids[bounds[b]:bounds[b + 1]]`. Words that
recur share their bags, which keeps millions of examples small. A target of -1 is unlabelled.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Examples = tuple[Array, Array, Array]
F = TypeVar("F", bound=Callable[..., Any])

#: Smaller gradients are skipped, which is quicker and keeps the weights sparse.
_NEGLIGIBLE = 0.002
#: A transition's weight counts up to this, so that its exponential neither overflows nor vanishes.
_LONGEST_LINK = 40.0


def compiled(function: F) -> F:
    """Compile on first use, and keep the code on disk where that is possible."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # There is no folder in which the compiled code can be kept.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


@compiled
def _gather(examples: Examples, example: int, dropout: float, salt: int, found: Array) -> int:
    """List an example's features, less a share that the salt picks, and count them."""
    bags, bounds, ids = examples
    count, state, threshold = 0, (example * 40503 + salt) * 2654435761, int(dropout * 65536)
    for column in range(bags.shape[1]):
        bag = bags[example, column]
        for place in range(bounds[bag], bounds[bag + 1]):
            state = ((state & 0x7FFFFFFF) * 1103515245 + 12345) & 0x7FFFFFFF
            found[count] = ids[place]
            count += (state >> 15) >= threshold
    return count


@compiled
def _score(weights: Array, found: Array, count: int, scores: Array) -> None:
    """Sum the rows of the features. Taking four at a time lets their loads from memory overlap."""
    for label in range(len(scores)):
        scores[label] = 0
    for place in range(0, count - 3, 4):
        a, b, c, d = found[place], found[place + 1], found[place + 2], found[place + 3]
        for at in range(len(scores)):
            scores[at] += (weights[a, at] + weights[b, at]) + (weights[c, at] + weights[d, at])
    for place in range(count - count % 4, count):
        for at in range(len(scores)):
            scores[at] += weights[found[place], at]


@compiled
def _exponentiate(scores: Array) -> None:
    """Turn scores into probabilities, in place."""
    best, total = scores[0], 0.0
    for score in scores:
        best = max(best, score)
    for label in range(len(scores)):
        scores[label] = np.exp(max(scores[label] - best, -40.0))
        total += scores[label]
    for label in range(len(scores)):
        scores[label] /= total


@compiled
def _adagrad(
    weights: Array, squares: Array, found: Array, count: int, gradient: Array, rate: float
) -> None:
    for label in range(len(gradient)):
        partial = gradient[label]
        if abs(partial) > _NEGLIGIBLE:
            for place in range(count):
                row = found[place]
                squares[row, label] += partial * partial
                weights[row, label] -= rate * partial / np.sqrt(squares[row, label])


@compiled
def squared_norms(examples: Examples, features: int, found: Array) -> Array:
    """Each example's squared length. A feature that it has n times counts n squared."""
    norms, times = np.zeros(len(examples[0]), np.float32), np.zeros(features, np.int32)
    for example in range(len(norms)):
        count, total = _gather(examples, example, 0.0, 0, found), 0
        for place in range(count):
            total += 2 * times[found[place]] + 1
            times[found[place]] += 1
        for place in range(count):
            times[found[place]] = 0
        norms[example] = total
    return norms


@compiled
def svm_epoch(
    examples: Examples,
    order: Array,
    targets: Array,
    costs: Array,
    norms: Array,
    weights: Array,
    duals: Array,
    slack: Array,
    found: Array,
) -> None:
    """Dual coordinate descent for one-against-all SVMs with squared hinge (Hsieh et al. 2008).

    `slack` receives how far each example is from mattering.
    """
    scores = np.zeros(weights.shape[1], np.float32)
    for example in order:
        count = _gather(examples, example, 0.0, 0, found)
        _score(weights, found, count, scores)
        ridge, nearest = 0.5 / costs[example], 1e9
        for label in range(len(scores)):
            sign = 1.0 if label == targets[example] else -1.0
            dual, margin = duals[example, label], sign * scores[label] - 1
            nearest = min(nearest, margin if dual == 0 else 0.0)
            step = max(-dual, -(margin + ridge * dual) / (norms[example] + ridge))
            if step != 0:
                duals[example, label] = dual + step
                for place in range(count):
                    weights[found[place], label] += sign * step
        slack[example] = nearest


@compiled
def maxent_epoch(
    examples: Examples,
    order: Array,
    targets: Array,
    importance: Array,
    weights: Array,
    squares: Array,
    found: Array,
    settings: tuple[float, float, float, int],
) -> None:
    """AdaGrad on the log loss, with features dropped at random."""
    rate, dropout, margin, salt = settings
    scores = np.zeros(weights.shape[1], np.float32)
    for example in order:
        count = _gather(examples, example, dropout, salt, found)
        _score(weights, found, count, scores)
        scores[targets[example]] -= margin
        _exponentiate(scores)
        scores[targets[example]] -= 1
        for label in range(len(scores)):
            scores[label] *= importance[example]
        _adagrad(weights, squares, found, count, scores, rate)


@compiled
def ranking_epoch(
    examples: Examples,
    groups: Array,
    importance: Array,
    weights: Array,
    squares: Array,
    found: Array,
    settings: tuple[float, float, float, int],
) -> None:
    """The same for choosing one of several examples. A group is (first, size, right one)."""
    rate, dropout, margin, salt = settings
    one = np.zeros(1, np.float32)
    for group in range(len(groups)):
        first, size, target = groups[group, 0], groups[group, 1], groups[group, 2]
        scores = np.zeros(size, np.float32)
        for rival in range(size):
            count = _gather(examples, first + rival, dropout, salt, found)
            _score(weights, found, count, one)
            scores[rival] = one[0]
        scores[target] -= margin
        _exponentiate(scores)
        scores[target] -= 1
        for rival in range(size):
            one[0] = scores[rival] * importance[group]
            if abs(one[0]) > _NEGLIGIBLE:
                count = _gather(examples, first + rival, dropout, salt, found)
                _adagrad(weights, squares, found, count, one, rate)


@compiled
def _marginals(potentials: Array, links: Array, sign: float, nodes: Array, edges: Array) -> None:
    """Add a chain's expected labels and transitions, times the sign (forward-backward)."""
    size, labels = potentials.shape
    forward, norms = np.zeros((size, labels)), np.zeros(size)
    for at in range(size):
        for before in range(labels if at else 1):
            mass, source = (forward[at - 1, before], before) if at else (1.0, labels)
            if mass > 1e-7:
                for label in range(labels):
                    forward[at, label] += mass * links[source, label]
        for label in range(labels):
            forward[at, label] *= potentials[at, label]
            norms[at] += forward[at, label]
        for label in range(labels):
            forward[at, label] /= norms[at]
    backward, ahead = np.ones(labels), np.zeros(labels)
    for at in range(size - 1, -1, -1):
        for label in range(labels):
            nodes[at, label] += sign * forward[at, label] * backward[label]
            ahead[label] = potentials[at, label] * backward[label] / norms[at]
        for before in range(labels if at else 1):
            mass, source = (forward[at - 1, before], before) if at else (1.0, labels)
            total = 0.0
            if mass > 1e-7:
                for label in range(labels):
                    flow = links[source, label] * ahead[label]
                    edges[source, label] += sign * mass * flow
                    total += flow
            backward[before] = total


@compiled
def crf_epoch(
    examples: Examples,
    chains: Array,
    targets: Array,
    importance: Array,
    weights: Array,
    squares: Array,
    found: Array,
    settings: tuple[float, float, float, int],
) -> None:
    """AdaGrad for a chain CRF, summing over the labels of unlabelled positions.

    A chain is (first, size). The last rows of `weights` are the transitions from each label and
    from the start.
    """
    rate, dropout, margin, salt = settings
    labels = weights.shape[1]
    base = len(weights) - labels - 1
    links, scores = np.ones((labels + 1, labels)), np.zeros(labels, np.float32)
    for chain in range(len(chains)):
        first, size = chains[chain, 0], chains[chain, 1]
        free, held = np.zeros((size, labels)), np.zeros((size, labels))
        for at in range(size):
            count, target = _gather(examples, first + at, dropout, salt, found), targets[first + at]
            _score(weights, found, count, scores)
            if target >= 0:
                scores[target] -= margin
            _exponentiate(scores)
            for label in range(labels):
                free[at, label] = scores[label]
                held[at, label] = scores[label] if target < 0 else label == target
        nodes, edges = np.zeros((size, labels), np.float32), np.zeros(links.shape, np.float32)
        _marginals(free, links, float(importance[first]), nodes, edges)
        _marginals(held, links, -float(importance[first]), nodes, edges)
        for at in range(size):
            count = _gather(examples, first + at, dropout, salt, found)
            _adagrad(weights, squares, found, count, nodes[at], rate)
        for before in range(labels + 1):
            found[0] = base + before
            _adagrad(weights, squares, found, min(size, 1), edges[before], rate)
            for label in range(labels):
                if abs(edges[before, label]) > _NEGLIGIBLE or chain == 0:
                    link = weights[base + before, label]
                    links[before, label] = np.exp(min(max(link, -_LONGEST_LINK), _LONGEST_LINK))
