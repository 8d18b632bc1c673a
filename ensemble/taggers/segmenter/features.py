"""What the segmenter weighs: a split's letters, what is known of its stem, and its neighbours."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.learning.keys import (
    Index,
    Keys,
    Letters,
    feature,
    lengths_of,
    name_key,
    number_keys,
    padded,
    side_by_side,
    string_keys,
)
from ensemble.learning.word_cache import Vocabulary
from ensemble.taggers.segmenter.patterns import Candidates, Forms, Patterns
from ensemble.text.batch import Column

FeatureSet = Literal["letters", "lexicon", "context"]

#: The columns of `Splits.conjuncts`.
CONJUNCTS = 3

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


class _Description:
    """A source's features of tokens, sorted by what they say, with a row for each token.

    Three kinds are understood. `split=S` allows the clitics S, written around `_`; `reading=S/POS`
    says what the stem then is; `spelt=W` is a proper spelling of the token.
    """

    def __init__(self, features: Sequence[Sequence[str]]) -> None:
        names, sizes = Vocabulary(), lengths_of(features)
        flat = names.number(chain([""], chain.from_iterable(features)))[1:]
        spelt = np.array([name.startswith(_SPELT) for name in names.words])[flat]
        owners = np.arange(len(sizes)).repeat(sizes)
        self.spellings = [
            (token, names.words[name].removeprefix(_SPELT))
            for token, name in zip(owners[spelt].tolist(), flat[spelt].tolist(), strict=True)
        ]
        numbers = padded(flat[~spelt], np.bincount(owners[~spelt], minlength=len(sizes)))
        fields = [_ABOUT_SPLIT.fullmatch(name) for name in names.words]
        columns = (
            [found[1] if found else "" for found in fields],
            [found[2] or "" if found else "" for found in fields],
            ["" if found else name for name, found in zip(names.words, fields, strict=True)],
        )
        splits, readings, others = (
            (string_keys(c) * (lengths_of(c) > 0))[numbers] for c in columns
        )
        self.splits, self.readings, self.others = splits, readings, _packed(others)


class Splits:
    """The possible splits of some tokens in plain spelling, and their features."""

    def __init__(
        self, found: Candidates, patterns: Patterns, knowledge: Sequence[Knowledge]
    ) -> None:
        tokens = Column(found.stems, np.flatnonzero(np.diff(found.tokens, prepend=-1))).decoded()
        self._patterns = patterns
        self._counters = [source for source in knowledge if isinstance(source, _CountsWords)]
        self._descriptions = [
            _Description(source.describe_tokens(tokens))
            for source in knowledge
            if not isinstance(source, _CountsWords)
        ]
        self._spellings: dict[int, list[str]] = {}
        for description in self._descriptions:
            for token, spelling in description.spellings:
                self._spellings.setdefault(token, []).append(spelling)
        self.candidates = candidates = patterns.with_respelt(found, self._spellings)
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
            columns.append(feature(f"source {number}", side_by_side(source)))
        columns += [feature("spelt", self._well_spelt(), end) for end in (keys.outline, keys.head)]
        return side_by_side(columns)

    def forms(self, places: Index) -> Iterator[Forms]:
        """The segments of some candidates."""
        _, heads, stems, tails = self.candidates
        chosen = map(stems.__getitem__, places.tolist())
        return map(self._patterns.forms, heads[places].tolist(), chosen, tails[places].tolist())

    def _described(self, description: _Description) -> list[Keys]:
        keys, owners = self.keys, self.candidates.tokens
        splits, readings = description.splits[owners], description.readings[owners]
        matches = splits == self._split_names()[:, None]
        listed, read = number_keys(matches.any(axis=1)), _packed(readings * matches)
        unsplit = description.splits == name_key("_")
        general, rivals = (
            description.others[owners],
            _packed(description.readings * unsplit)[owners],
        )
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
        places = np.flatnonzero(np.isin(owners, list(self._spellings)))
        inserted, grades = self._patterns.heads.inserted, []
        rows = zip(places.tolist(), owners[places].tolist(), heads[places].tolist(), strict=True)
        for at, owner, head in rows:
            spellings, stem = self._spellings[owner], stems[at]
            core = stem[inserted[head] : max(len(stem) - 1, 2)]
            found = sum([core in spelling for spelling in spellings])
            grades.append(1 + (found > 0) + (found == len(spellings)))
        shares[places] = grades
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

    def conjuncts(self) -> Keys:
        """What `context_features` needs of each candidate."""
        keys = self.keys
        return side_by_side([keys.head, keys.tail, feature("split", keys.token, keys.pattern)])


def _packed(keys: Keys) -> Keys:
    """The same rows of keys, with as few absent ones as can be."""
    return padded(keys[keys != 0], np.count_nonzero(keys, axis=1))


def token_conjuncts(tokens: Sequence[str]) -> Keys:
    """What `context_features` needs of each neighbour."""
    letters = Letters([f" {token} " for token in tokens])
    ending = letters.suffix(2)
    return side_by_side([letters.whole(), letters.part(0, np.minimum(3, letters.lengths)), ending])


def context_features(
    conjuncts: Keys, neighbours: Keys, before: Index, after: Index, earlier: Index
) -> Keys:
    """Conjunctions of candidates with the tokens around them, which are rows of `neighbours`."""
    columns = []
    for name, rows in (("before", before), ("after", after)):
        for part in neighbours.take(rows, axis=0).T:
            columns.append(feature(name, conjuncts, part[:, None]))
    columns.append(feature("earlier", conjuncts, neighbours[earlier, :1]))
    return side_by_side(columns)
