"""Trees over words: finding what is not one, and the best one among scored arcs."""

from collections.abc import Mapping, Sequence

import numpy as np

from ensemble.learning.arrays import Flags, Ints

#: For each word, the score of each head that it may take. Words count from 1, and 0 is the root.
Arcs = Sequence[Mapping[int, float]]

#: Far less than any arc scores. Every word may be a root at this price, so some tree exists.
_LAST_RESORT = -1e9


def in_cycles(heads: Ints, longest: int) -> Flags:
    """Which words never reach a root. `heads` are indices, or negative where the way ends."""
    size = len(heads)
    above = np.append(np.where(heads < 0, size, heads), size)
    for _ in range(longest.bit_length()):
        above = above[above]
    return np.asarray(above[:-1] != size)


def best_tree(arcs: Arcs) -> list[int]:
    """Each word's head in a tree with one root.

    The root is the word that has the most to gain by being one. Under it, the tree is the best
    there is. Words that no arc connects with it hang from it directly.
    """

    def gain(word: int) -> tuple[bool, float]:
        own = arcs[word - 1]
        others = [score for head, score in own.items() if head]
        floor = max(others, default=min(own.values(), default=0.0) - 1)
        return 0 in own, own.get(0, 0.0) - floor

    root = max(range(1, len(arcs) + 1), key=gain)
    incoming = {
        word: {**own, 0: _LAST_RESORT + own.get(0, -1e3)} for word, own in enumerate(arcs, 1)
    }
    incoming[root] = {0: 0.0}
    heads = _arborescence(incoming)
    return [0 if word == root else heads[word] or root for word in range(1, len(arcs) + 1)]


def _arborescence(incoming: dict[int, dict[int, float]]) -> dict[int, int]:
    """Chu and Liu (1965) and Edmonds (1967), contracting all the cycles of a round at once."""
    # An arc keeps its original ends, whatever they are merged into.
    graph = {
        word: {head: (score, head, word) for head, score in own.items() if head != word}
        for word, own in incoming.items()
    }
    merged_into: dict[int, int] = {}
    rounds: list[dict[int, dict[int, tuple[float, int, int]]]] = []
    fresh = len(graph)
    while True:
        best = {node: max(own, key=lambda head: own[head][0]) for node, own in graph.items()}
        cycles = _cycles(best)
        if not cycles:
            break
        rounds.append({})
        for cycle in cycles:
            fresh += 1
            rounds[-1][fresh] = {node: graph[node][best[node]] for node in cycle}
            merged_into.update(dict.fromkeys(cycle, fresh))
        smaller: dict[int, dict[int, tuple[float, int, int]]] = {}
        for node, own in graph.items():
            target = merged_into.get(node, node)
            given_up = own[best[node]][0] if target != node else 0.0
            kept = smaller.setdefault(target, {})
            for head, (score, *ends) in own.items():
                source = merged_into.get(head, head)
                if source != target and (source not in kept or score - given_up > kept[source][0]):
                    kept[source] = score - given_up, ends[0], ends[1]
        graph = smaller
    chosen = {node: graph[node][head] for node, head in best.items()}
    for contracted in reversed(rounds):
        for node, inside in contracted.items():
            arc = chosen.pop(node)
            entered = arc[2]
            while entered not in inside:
                entered = merged_into[entered]
            chosen |= inside | {entered: arc}
    return {word: head for _, head, word in chosen.values()}


def _cycles(heads: Mapping[int, int]) -> list[list[int]]:
    cycles, reached_from = [], {0: 0}
    for start in heads:
        node = start
        while node not in reached_from:
            reached_from[node], node = start, heads[node]
        if reached_from[node] == start:
            cycle = [node]
            while heads[cycle[-1]] != node:
                cycle.append(heads[cycle[-1]])
            cycles.append(cycle)
    return cycles
