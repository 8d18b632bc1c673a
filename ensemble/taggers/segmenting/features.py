"""What the segmenter weighs: a split's letters, what is known of its stem, and its neighbours."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.taggers.engine.keys import (
    Index,
    Keys,
    Letters,
    feature,
    lengths_of,
    name_key,
    number_keys,
    string_keys,
)
from ensemble.taggers.engine.memory import Vocabulary
from ensemble.taggers.segmenting.patterns import Forms, Patterns

FeatureSet = Literal["letters", "lexicon", "context"]

_SPELT = "spelt="
_ABOUT_SPLIT = re.compile(r"(?:split|reading)=([^/]*)(?:/(.*))?")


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
    """The possible splits of some tokens in plain spelling, and their features.

    Of a source's token features, three are understood. `split=S` allows the clitics S, written
    around `_`; `reading=S/POS` says what the stem then is; `spelt=W` is the token's proper spelling.
    """

    def __init__(
        self, tokens: Sequence[str], patterns: Patterns, knowledge: Sequence[Knowledge]
    ) -> None:
        self._patterns = patterns
        self._counters = [source for source in knowledge if isinstance(source, _CountsWords)]
        self._descriptions = [
            source.describe_tokens(tokens)
            for source in knowledge
            if not isinstance(source, _CountsWords)
        ]
        self._spellings: dict[int, list[str]] = {}
        for description in self._descriptions:
            for token, names in enumerate(description):
                if found := [name[len(_SPELT) :] for name in names if name.startswith(_SPELT)]:
                    self._spellings.setdefault(token, []).extend(found)
        self.candidates = candidates = patterns.candidates(tokens, self._spellings)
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

    def features(self, sets: Collection[FeatureSet]) -> Keys:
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
        known = [*map(self._described, self._descriptions), *map(self._counted, self._counters)]
        for number, source in enumerate(known):
            columns.append(feature(f"source {number}", np.column_stack(source)))
        columns += [feature("spelt", self._well_spelt(), end) for end in (keys.outline, keys.head)]
        return np.column_stack(columns)

    def forms(self, places: Index) -> Iterator[Forms]:
        """The segments of some candidates."""
        _, heads, stems, tails = self.candidates
        chosen = map(stems.__getitem__, places.tolist())
        return map(self._patterns.forms, heads[places].tolist(), chosen, tails[places].tolist())

    def _described(self, description: Sequence[Sequence[str]]) -> list[Keys]:
        keys, owners = self.keys, self.candidates.tokens
        names = Vocabulary()
        sizes = lengths_of(description)
        numbers = np.zeros((len(sizes), sizes.max(initial=1)), np.intp)
        names[""]
        numbers[np.arange(numbers.shape[1]) < sizes[:, None]] = names.number(
            chain.from_iterable(description)
        )
        splits, readings, others = _parse(names.words)
        numbers = numbers[owners]
        matches = splits[numbers] == self._split_names()[:, None]
        listed = number_keys(matches.any(axis=1))
        read, general = _packed(readings[numbers] * matches), _packed(others[numbers])
        rivals = _packed(readings[numbers] * (splits[numbers] == name_key("_")))
        columns = [feature("listed", listed, end) for end in (keys.outline, keys.head, keys.tail)]
        for name, end in (("head", keys.head), ("tail", keys.tail)):
            columns += [
                feature(name, general, end[:, None]),
                feature(f"read {name}", read, end[:, None]),
                feature(f"rival {name}", rivals, end[:, None]),
            ]
        return columns

    def _split_names(self) -> Keys:
        """Each candidate as a source would list it."""
        heads, tails = self._patterns.heads.clitics, self._patterns.tails.clitics
        pairs = self.candidates.heads * len(tails) + self.candidates.tails
        distinct, inverse = np.unique(pairs, return_inverse=True)
        parts = (divmod(pair, len(tails)) for pair in distinct.tolist())
        return string_keys(["+".join((*heads[a], "_", *tails[b])) for a, b in parts])[inverse]

    def _well_spelt(self) -> Keys:
        """How many of its token's proper spellings have each stem, whose ends may be restored."""
        owners, heads, stems, _ = self.candidates
        shares = np.zeros(len(stems), np.intp)
        for at in np.flatnonzero(np.isin(owners, list(self._spellings))).tolist():
            spellings, stem = self._spellings[owners[at]], stems[at]
            core = stem[self._patterns.heads.inserted[heads[at]] : max(len(stem) - 1, 2)]
            found = sum([core in spelling for spelling in spellings])
            shares[at] = 1 + (found > 0) + (found == len(spellings))
        return number_keys(shares)

    def _counted(self, source: _CountsWords) -> list[Keys]:
        keys, owners = self.keys, self.candidates.tokens
        stem = np.array(source.magnitudes(self.candidates.stems))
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


def _parse(names: Sequence[str]) -> tuple[Keys, Keys, Keys]:
    """For each of a source's features: the split it allows, the stem's reading, or else itself."""
    fields = [_ABOUT_SPLIT.fullmatch(name) for name in names]
    columns = (
        [found[1] if found else "" for found in fields],
        [found[2] or "" if found else "" for found in fields],
        ["" if f or n.startswith(_SPELT) else n for n, f in zip(names, fields, strict=True)],
    )
    splits, readings, others = (string_keys(c) * (lengths_of(c) > 0) for c in columns)
    return splits, readings, others


def _packed(keys: Keys) -> Keys:
    """The same rows of keys, with as few absent ones as can be."""
    present = keys != 0
    sizes = present.sum(axis=1)
    packed = np.zeros((len(keys), sizes.max(initial=1)), np.uint64)
    packed[np.arange(packed.shape[1]) < sizes[:, None]] = keys[present]
    return packed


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
