"""Votes on heads, which must make one tree for each sentence, and then on their relations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.poll import Candidates, Evidence, Habits, Memory, Poll
from ensemble.combiners.layers.spanning import best_tree, in_cycles
from ensemble.combiners.layers.values import ValuePoll
from ensemble.combiners.layers.words import Words, keys_of, paired
from ensemble.learning.arrays import Flags, Floats, Ints
from ensemble.learning.keys import Keys, feature, number_keys
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column
from ensemble.text.layers import OUTSIDE, ROOT, absolute_heads

#: In a lexicon of heads, the context under which the tags of all heads are counted.
_HEADS = "heads"
#: The nearest words with so many of the tags that most often head others are tried as heads.
_HEADING_TAGS = 3
#: A head that lies in a word which lost the vote on segmentation is followed so many steps up.
_CLIMBS = 3
#: In `Habits.fitting` of relations, the places of the roots' labels and of the others'.
OF_ROOTS, OF_OTHERS = "root", "other"


def _heads_of(
    output: Batch, column: Column | None, pieces: Mapping[int, int]
) -> tuple[Ints, Flags] | None:
    """A member's heads as `absolute_heads` has them, and which of its sentences are broken."""
    if column is None:
        return None
    lengths = output.lengths
    numbers = column.numbered(lambda head: NONE if head is None else min(abs(head), 1 << 30))
    sentence_of = np.repeat(np.arange(len(output)), lengths)
    beyond = numbers > lengths[sentence_of]
    heads = numbers + (np.cumsum(lengths) - lengths - 1)[sentence_of]
    heads = np.where(numbers == 0, ROOT, np.where(beyond | (numbers < 0), OUTSIDE, heads))
    faults = beyond | in_cycles(heads, int(lengths.max(initial=1)))
    # Each of the member's own sentences that lies here, whole or in part, may have a root.
    allowed = np.ones(len(output), np.int64)
    allowed[list(pieces)] = list(pieces.values())
    roots = np.bincount(sentence_of, heads == ROOT, len(output))
    return heads, (np.bincount(sentence_of, faults, len(output)) > 0) | (roots > allowed)


def _pieces(output: Batch) -> dict[int, int]:
    """For each sentence that was cut or joined, how many of the member's own it has words of."""
    return {
        at: len(ends) + (each.ends[-1:] != ends[-1:])
        for at, each in enumerate(() if output.is_columnar else output)
        if (ends := each.sentence_ends) is not None and each.forms
    }


class HeadPoll(Poll):
    """A value is the head's number in its sentence, as in CoNLL-U."""

    def __init__(self, layer: str, words: Words, habits: Habits) -> None:
        super().__init__(layer, words, habits)
        self.votes = np.full(words.partners.shape, NONE)
        sound = np.zeros((len(words.batch), len(words.outputs)), np.bool_)
        #: Whether a member has a tree in each sentence, and it is broken.
        self.lost = np.zeros_like(sound)
        self._parsed = np.zeros(len(sound), np.bool_)
        for member, (name, output) in enumerate(words.outputs.items()):
            pieces = _pieces(output)
            if found := _heads_of(output, words.given(name, "head"), pieces):
                self.votes[:, member] = votes = self._projected(member, found[0])
                self.broken[name], self.lost[:, member] = np.flatnonzero(found[1]), found[1]
                voted = np.bincount(words.sentence_of, votes != NONE, len(sound)) > 0
                sound[:, member] = voted & ~found[1]
                self._parsed |= voted
            if name in habits.givers:  # All its heads may lie beyond where the sentence is cut.
                self._parsed[list(pieces)] = True
        # Broken trees are better than none.
        self.lost &= sound.any(axis=1, keepdims=True)
        self.votes[self.lost[words.sentence_of]] = NONE

    def _projected(self, member: int, heads: Ints) -> Ints:
        words = self.words
        partners = words.partners[:, member]
        # The two last places are those of OUTSIDE and ROOT.
        rows = np.append(np.full(len(heads), NONE), [NONE, NONE])
        rows[partners[partners != NONE]] = np.flatnonzero(partners != NONE)
        steps = np.append(heads, [OUTSIDE, ROOT])
        found = words.of_member(member, heads, OUTSIDE)
        for _ in range(_CLIMBS):
            found = np.where(rows[found] == NONE, steps[found], found)
        own = rows[found]
        usable = (own != NONE) & (own != np.arange(len(words)))
        return np.where(found == ROOT, 0, np.where(usable, own - words.firsts + 1, NONE))

    def rows_of(self, rows: Ints, codes: Ints) -> Ints:
        """The heads' rows, with NONE for the root."""
        return np.where(codes > 0, self.words.firsts[rows] + codes - 1, NONE)

    def decide(self, candidates: Candidates, scores: Floats) -> tuple[Ints, Ints]:
        words = self.words
        codes, chosen = super().decide(candidates, scores)
        lengths, count = words.batch.lengths, len(words.batch)
        parsed = self._parsed & (lengths > 0)
        heads = self.rows_of(np.arange(len(words)), codes)
        faults = in_cycles(heads, int(lengths.max(initial=1))) | (codes == NONE)
        unsound = np.bincount(words.sentence_of, faults, count) > 0
        unsound |= np.bincount(words.sentence_of, codes == 0, count) != 1
        bounds = np.append(0, np.cumsum(candidates.sizes))
        for first, size in zip(
            *(own[unsound & parsed].tolist() for own in (np.cumsum(lengths) - lengths, lengths)),
            strict=True,
        ):
            span = slice(bounds[first], bounds[first + size])
            arcs: list[dict[int, float]] = [{} for _ in range(size)]
            offered = (candidates.rows[span] - first, candidates.codes[span], scores[span])
            for word, head, score in zip(*(each.tolist() for each in offered), strict=True):
                arcs[word][head] = score
            codes[first : first + size] = best_tree(arcs)
        codes[~parsed[words.sentence_of]] = NONE
        taken = np.flatnonzero(candidates.codes == codes[candidates.rows])
        chosen[:] = NONE
        chosen[candidates.rows[taken]] = taken
        return codes, chosen

    def column(self, codes: Ints) -> Column:
        values = [*range(int(codes.max(initial=0)) + 1), None]
        return Column(values, codes % len(values))

    def truth(self, gold: Sequence[Sentence], partners: Ints) -> tuple[Ints, Flags]:
        heads = absolute_heads(gold)
        rows = np.append(np.full(len(heads), NONE), [NONE, NONE])
        rows[partners[partners != NONE]] = np.flatnonzero(partners != NONE)
        wanted = np.append(heads, OUTSIDE)[partners]
        own = np.where(rows[wanted] == NONE, NONE, rows[wanted] - self.words.firsts + 1)
        codes = np.where(wanted == ROOT, 0, own)
        return codes, codes != NONE

    @classmethod
    def remembered(cls, layer: str, sentence: Sentence) -> list[tuple[str, Any]]:
        heads = (head for head in sentence.heads or () if head and head <= len(sentence.tags))
        return [(_HEADS, tag) for head in heads if (tag := sentence.tags[head - 1])]

    def guesses(self, memory: Memory, weights: Floats) -> list[Ints]:
        words, rows = self.words, np.arange(len(self.words))
        places = [rows + offset for offset in (-2, -1, 1, 2)]
        for tag in _heading_tags(memory):
            having = np.flatnonzero(words.have_tag(tag))
            having = np.concatenate([[NONE], having, [len(words)]])
            places += [having[np.searchsorted(having, rows) - 1]]
            places += [having[np.searchsorted(having, rows, "right")]]
        columns = [
            np.where((at >= words.firsts) & (at < words.stops), at - words.firsts + 1, NONE)
            for at in places
        ]
        return [*columns, np.zeros(len(words), np.int64)]

    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        words, rows = self.words, candidates.rows
        heads = self.rows_of(rows, candidates.codes)
        shares = weights / weights.sum()
        agreed = np.vstack([words.agrees, np.ones(len(shares), np.bool_)])[heads]
        votes = np.vstack([self.votes, np.full(len(shares), NONE)])
        own = rows - words.firsts[rows] + 1
        measures: list[Floats | Flags] = [
            4 * (candidates.backed & agreed) @ shares,
            # Members who link the two words the other way round, or by way of a third.
            4 * (votes[heads] == own[:, None]) @ shares,
            4 * (self._grandparents[rows] == candidates.codes[:, None]) @ shares,
            np.log1p(np.where(heads == NONE, 0, np.abs(heads - rows))),
        ]
        arcs = _ArcKeys(words, rows, heads)
        most_voted = Candidates(self.votes, len(weights))
        usual = super().decide(most_voted, self.support(most_voted, weights))[0]
        usual = self.rows_of(np.arange(len(words)), usual)
        measures.append(_crosses(usual, rows, heads))
        first_of_its_tag = number_keys(candidates.offered[:, len(shares) + 4 : -1].sum(axis=1) > 0)
        tag, above, side, reach = arcs.tag, arcs.head_tag, arcs.side, arcs.reach
        before, after = words.near(words.tag_keys, -1), words.near(words.tag_keys, 1)
        keys = [
            feature("reach", reach),
            feature("tag", tag, reach),
            feature("head", above, reach),
            feature("tags", tag, above, side),
            feature("tags, reach", tag, above, reach),
            feature("tags, nearest", tag, above, side, first_of_its_tag),
            feature("word", arcs.word, reach),
            feature("word, head", arcs.word, above, side),
            feature("head word", tag, arcs.of_head(words.word_keys), side),
            feature("before", tag, above, side, before[rows]),
            feature("after", tag, above, side, after[rows]),
            feature("before head", tag, above, side, arcs.of_head(before)),
            feature("after head", tag, above, side, arcs.of_head(after)),
            feature("word before", tag, above, side, words.near(words.word_keys, -1)[rows]),
        ]
        keys += [
            feature("marker", _markers(words, usual)[rows], tag, above, side),
            feature("ending", words.ending_keys[rows], above, side),
            feature("head's ending", arcs.of_head(words.ending_keys), tag, side),
        ]
        for number, marked in enumerate([*_heading_tags(memory)[:2], "PUNCT"]):
            seen = np.cumsum(words.have_tag(marked))
            between = seen[np.maximum(rows, heads) - 1] - seen[np.minimum(rows, heads)]
            count = number_keys(np.where(heads == NONE, 0, np.minimum(between, 2)))
            keys.append(feature(f"between {number}", count, above))
        return Evidence(measures, keys)

    @cached_property
    def _grandparents(self) -> Ints:
        firsts = self.words.firsts[:, None]
        parents = np.where(self.votes > 0, firsts + self.votes - 1, 0)
        return np.where(self.votes > 0, np.take_along_axis(self.votes, parents, axis=0), NONE)


def _heading_tags(memory: Memory) -> list[str]:
    commonest = Counter(memory.lexicons[0].counts_.get(_HEADS, {})).most_common()
    return [*(tag for tag, _ in commonest), *[""] * _HEADING_TAGS][:_HEADING_TAGS]


def _markers(words: Words, heads: Ints) -> Keys:
    """The tag of each word's first dependent, which is often a preposition or a conjunction."""
    first = np.full(len(words) + 1, len(words))
    np.minimum.at(first, heads, np.arange(len(words)))
    return np.asarray(np.append(words.tag_keys, np.uint64(3))[first[:-1]])


def _crosses(usual: Ints, rows: Ints, heads: Ints) -> Flags:
    """Whether a word under each arc has its `usual` head outside it, so that the two arcs cross."""
    low, high = np.minimum(rows, heads), np.maximum(rows, heads)
    spanning = np.flatnonzero((heads != NONE) & (high - low > 1))
    low, high = low[spanning], high[spanning]
    crosses = np.zeros(len(rows), np.bool_)
    # The least and greatest head in each stretch of 1, 2, 4... words. Two such cover any arc.
    least, greatest, width = usual, usual, 1
    while len(spanning):
        now = high - low - 1 < 2 * width
        left, right = low[now] + 1, high[now] - width
        crosses[spanning[now]] = (np.minimum(least[left], least[right]) < low[now]) | (
            np.maximum(greatest[left], greatest[right]) > high[now]
        )
        spanning, low, high = spanning[~now], low[~now], high[~now]
        least = np.minimum(least[:-width], least[width:])
        greatest = np.maximum(greatest[:-width], greatest[width:])
        width *= 2
    return crosses


class _ArcKeys:
    """Keys of what lies at the two ends of some arcs."""

    def __init__(self, words: Words, rows: Ints, heads: Ints) -> None:
        self._heads = heads
        self.tag, self.word = words.tag_keys[rows], words.word_keys[rows]
        self.head_tag = self.of_head(words.tag_keys)
        distance = np.where(heads == NONE, 0, heads - rows)
        self.side = number_keys(np.sign(distance))
        self.reach = number_keys(np.sign(distance) * np.digitize(abs(distance), (1, 2, 3, 5, 9)))

    def of_head(self, keys: Keys) -> Keys:
        return np.asarray(np.append(keys, np.uint64(3))[self._heads])


class RelationPoll(ValuePoll):
    """Relations to heads that are chosen already. Only a root has the label of a root."""

    def __init__(self, words: Words, habits: Habits, trees: HeadPoll, heads: Ints) -> None:
        super().__init__("relation", words, habits)
        self.heads = heads
        self._head_rows = trees.rows_of(np.arange(len(words)), heads)
        self._same_head = trees.votes == heads[:, None]
        self._labelled = np.bincount(words.sentence_of, (self.votes != NONE).any(axis=1)) > 0
        self._was_root = (trees.votes == 0).any(axis=1)
        self.votes[trees.lost[words.sentence_of]] = NONE
        is_root = (heads == 0)[:, None]
        self.votes[(is_root != (trees.votes == 0)) & (is_root | (trees.votes != NONE))] = NONE

    @cached_property
    def force(self) -> Floats:
        return np.asarray(super().force * np.where(self._same_head, 1, 0.1))

    def agreeing_votes(self) -> Ints:
        return np.where(self._same_head, self.votes, NONE)

    def decide(self, candidates: Candidates, scores: Floats) -> tuple[Ints, Ints]:
        codes, chosen = super().decide(candidates, scores)
        labelled = self._labelled[self.words.sentence_of]
        missing = (codes == NONE) & (self.heads != NONE) & labelled
        known = self.habits.fitting
        joined = "parataxis" if "parataxis" in known.get(OF_OTHERS, ()) else "dep"
        codes[missing] = np.where(self._was_root[missing], self.code(joined), self.code("dep"))
        codes[missing & (self.heads == 0)] = self.code(next(iter(known.get(OF_ROOTS, ())), "root"))
        return np.where(labelled, codes, NONE), np.where(labelled, chosen, NONE)

    @staticmethod
    def _contexts(form: str, tag: str | None, above: str | None, side: int) -> tuple[str, ...]:
        return f"w {form.lower()} {tag} {side}", f"h {tag} {above} {side}", f"t {tag} {side}"

    @classmethod
    def remembered(cls, layer: str, sentence: Sentence) -> list[tuple[str, Any]]:
        tags, found = sentence.tags, []
        arcs = zip(sentence.heads or (), sentence.relations or (), strict=False)
        for at, (head, relation) in enumerate(arcs):
            if relation and head is not None and head <= len(tags):
                above, side = (tags[head - 1], 1 if head > at else -1) if head else (None, 0)
                contexts = cls._contexts(sentence.forms[at], tags[at], above, side)
                found += [(context, relation) for context in contexts]
        return found

    def _kinds(self) -> Column:
        batch, rows = self.words.batch, self._head_rows
        above = Column(
            [*batch.tags.values, None], np.append(batch.tags.ids, len(batch.tags.values))[rows]
        )
        sides = np.where(rows == NONE, 1, np.where(rows > np.arange(len(rows)), 2, 0))
        kinds = paired(paired(batch.forms, batch.tags), paired(above, Column((-1, 0, 1), sides)))
        found = [(word[0], self._contexts(*word, *arc)) for word, arc in kinds.values]
        return Column(found, kinds.ids)

    def guesses(self, memory: Memory, weights: Floats) -> list[Ints]:
        columns = super().guesses(memory, weights)
        return [np.where(self.heads == NONE, NONE, column) for column in columns]

    def evidence(self, candidates: Candidates, memory: Memory, weights: Floats) -> Evidence:
        measures, keys = super().evidence(candidates, memory, weights)
        rows, shares = candidates.rows, weights / weights.sum()
        on_this_arc = self._same_head[rows]
        alike = self.scored_alike(self.votes[rows], candidates.codes[:, None])
        measures += [
            4 * (candidates.backed & ~on_this_arc) @ shares,
            4 * (alike & on_this_arc) @ shares,
        ]
        arcs = _ArcKeys(self.words, rows, self._head_rows[rows])
        value = keys_of(self._labels(candidates), str)
        keys += [
            feature("arc", value, arcs.tag, arcs.head_tag, arcs.side),
            feature("reach", value, arcs.tag, arcs.reach),
            feature("head word", value, arcs.of_head(self.words.word_keys), arcs.side),
            feature("marker", value, arcs.head_tag, _markers(self.words, self._head_rows)[rows]),
        ]
        return Evidence(measures, keys)
