"""What the segmenter weighs: a split's letters, what is known of its stem, and its neighbours."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.taggers.engine.keys import (
    Index,
    Keys,
    Letters,
    bag_keys,
    feature,
    number_keys,
    string_keys,
)
from ensemble.taggers.segmenting.patterns import Candidates, Patterns

FeatureSet = Literal["letters", "lexicon", "context"]


@runtime_checkable
class _CountsWords(Protocol):
    def magnitudes(self, words: Sequence[str]) -> list[int]: ...


class SplitKeys(NamedTuple):
    """Keys with one item for each candidate."""

    token: Keys
    stem: Keys
    #: Its ends with their respellings, the clitics at each, and both ends together.
    head: Keys
    tail: Keys
    proclitics: Keys
    enclitics: Keys
    pattern: Keys
    #: Which ends have clitics.
    outline: Keys
    #: The first and the last letters of the stem.
    opening: Keys
    closing: Keys


class Splits:
    """The candidates of some tokens in plain spelling, and their features."""

    def __init__(self, tokens: Sequence[str], candidates: Candidates, patterns: Patterns) -> None:
        self._tokens, self._candidates, self._patterns = tokens, candidates, patterns
        self._stems = stems = Letters(candidates.stems)
        heads, tails = patterns.heads, patterns.tails
        head, tail = heads.keys[candidates.heads], tails.keys[candidates.tails]
        proclitics = heads.clitic_keys[candidates.heads]
        enclitics = tails.clitic_keys[candidates.tails]
        outline = 2 * (proclitics != heads.clitic_keys[0]) + (enclitics != tails.clitic_keys[0])
        self.keys = SplitKeys(
            string_keys(tokens)[candidates.tokens],
            stems.whole(),
            head,
            tail,
            proclitics,
            enclitics,
            feature("pattern", head, tail),
            number_keys(outline),
            self._prefix(4),
            self._suffix(4),
        )

    def _prefix(self, size: int) -> Keys:
        return self._stems.part(0, np.minimum(size, self._stems.lengths))

    def _suffix(self, size: int) -> Keys:
        lengths = self._stems.lengths
        return self._stems.part(np.maximum(lengths - size, 0), lengths)

    def features(self, sets: Collection[FeatureSet], knowledge: Sequence[Knowledge]) -> Keys:
        """All that depends on neither the lexicon nor the context."""
        keys, length = self.keys, number_keys(np.minimum(self._stems.lengths, 8))
        columns = [
            keys.pattern,
            feature("head", keys.head, length),
            feature("tail", keys.tail, length),
            feature("proclitics", keys.proclitics),
            feature("enclitics", keys.enclitics),
            feature("outline", keys.outline, length),
        ]
        if "letters" in sets:
            for size in (1, 2, 3, 4):
                prefix, suffix = self._stems.prefix(size), self._stems.suffix(size)
                columns += [feature("opens", keys.head, prefix), feature("ends", keys.tail, suffix)]
                if size < 3:
                    columns += [
                        feature("opens far", keys.tail, prefix),
                        feature("ends far", keys.head, suffix),
                        feature("opens long", keys.head, prefix, length),
                        feature("ends long", keys.tail, suffix, length),
                    ]
            columns += [
                feature("stem", keys.stem),
                feature("token", keys.token, keys.pattern),
                feature("frame", self._prefix(1), self._suffix(1), length, keys.outline),
                feature("wide frame", self._prefix(2), self._suffix(2), length),
            ]
        for number, source in enumerate(knowledge):
            columns += [feature(f"source {number}", keys) for keys in self._known(source)]
        return np.column_stack(columns)

    def _known(self, source: Knowledge) -> list[Keys]:
        keys, owners = self.keys, self._candidates.tokens
        if isinstance(source, _CountsWords):
            return self._counted(source)
        described = bag_keys(source.describe_tokens(self._tokens))[owners]
        listed = number_keys((described == self._split_names()[:, None]).any(axis=1))
        return [
            feature("head", described, keys.head[:, None]),
            feature("tail", described, keys.tail[:, None]),
            feature("listed", listed, keys.outline),
            feature("listed head", listed, keys.head),
            feature("listed tail", listed, keys.tail),
        ]

    def _split_names(self) -> Keys:
        """Each candidate as a source would list it: `split=` and its clitics around `_`."""
        heads, tails = self._patterns.heads.clitics, self._patterns.tails.clitics
        pairs = self._candidates.heads * len(tails) + self._candidates.tails
        distinct, inverse = np.unique(pairs, return_inverse=True)
        parts = (divmod(pair, len(tails)) for pair in distinct.tolist())
        names = [f"split={'+'.join((*heads[head], '_', *tails[tail]))}" for head, tail in parts]
        return string_keys(names)[inverse]

    def _counted(self, source: _CountsWords) -> list[Keys]:
        keys, owners = self.keys, self._candidates.tokens
        stem = np.array(source.magnitudes(self._candidates.stems))
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        gain = number_keys(np.where(stem > 0, np.clip(stem - stem[firsts][owners], -5, 5), -9))
        behind = number_keys(np.minimum(np.maximum.reduceat(stem, firsts)[owners] - stem, 6))
        return [
            feature("count", number_keys(stem), keys.outline),
            feature("gain", gain, keys.outline),
            feature("gain head", gain, keys.head),
            feature("gain tail", gain, keys.tail),
            feature("behind", behind, keys.outline),
            feature("behind head", behind, keys.head),
        ]

    def marks(self) -> Keys:
        """What `context_features` needs of each candidate."""
        keys = self.keys
        return np.column_stack([keys.head, keys.tail, feature("split", keys.token, keys.pattern)])


def token_marks(tokens: Sequence[str]) -> Keys:
    """What `context_features` needs of each neighbour."""
    letters = Letters([f" {token} " for token in tokens])
    ending = letters.suffix(2)
    return np.column_stack(
        [letters.whole(), letters.part(0, np.minimum(3, letters.lengths)), ending]
    )


def context_features(
    marks: Keys, neighbours: Keys, before: Index, after: Index, earlier: Index
) -> Keys:
    """Conjunctions of candidates with the tokens around them, which are rows of `neighbours`."""
    columns = []
    for name, rows in (("before", before), ("after", after)):
        for part in neighbours.take(rows, axis=0).T:
            columns.append(feature(name, marks, part[:, None]))
    columns.append(feature("earlier", marks, neighbours[earlier, :1]))
    return np.column_stack(columns)
