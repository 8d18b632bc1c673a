"""The ways in which a corpus splits tokens: clitics around a stem whose ends may be respelt."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from ensemble.learning.keys import Edges, Index, Letters, lengths_of, runs, string_keys
from ensemble.text.batch import Column, objects

Forms = tuple[str, ...]
#: A split as the number of its head, its stem and the number of its tail.
Option = tuple[int, str, int]
#: A head or tail as its number, its length in the token, what it restores, and if it has clitics.
_Match = tuple[int, int, str, bool]

#: Longer tokens are not words, and stay whole.
LONGEST_WORD = 60
_LONGEST_RESPELLING = 3
#: A pattern that is right for fewer of the tokens that it fits is taken for noise.
_LEAST_SHARE = 0.005


class Side(NamedTuple):
    """One end of a token: its letters as written, its clitics, and what they add to the stem."""

    written: str
    clitics: Forms
    restored: str


_BARE = Side("", (), "")


class Split(NamedTuple):
    head: Side
    stem: str
    tail: Side


class Candidates(NamedTuple):
    """The possible splits of some tokens. Each token's first is the token left whole."""

    tokens: Index
    heads: Index
    stems: list[str]
    tails: Index

    def extended(self, more: Sequence[tuple[int, Option]]) -> "Candidates":
        """With further options of some tokens, after those that each has."""
        if not more:
            return self
        rows = np.array([(token, head, tail) for token, (head, _, tail) in more], np.intp).T
        tokens, heads, tails = map(np.append, (self.tokens, self.heads, self.tails), rows)
        order = np.argsort(tokens, kind="stable")
        stems = Column(self.stems + [stem for _, (_, stem, _) in more], order).decoded()
        return Candidates(tokens[order], heads[order], stems, tails[order])

    def of_doubtful(self) -> tuple[Index, "Candidates"]:
        """The tokens that can be split, and their candidates, numbered anew."""
        sizes = np.bincount(self.tokens)
        tokens, kept = np.flatnonzero(sizes > 1), np.flatnonzero(sizes[self.tokens] > 1)
        owners, stems = np.arange(len(tokens)).repeat(sizes[tokens]), Column(self.stems, kept)
        return tokens, Candidates(owners, self.heads[kept], stems.decoded(), self.tails[kept])


def explain(token: str, forms: Forms, as_clitic: Mapping[str, int]) -> Split:
    """Describe a segmentation. The stem is the segment that is least often part of a token."""
    place = min(range(len(forms)), key=lambda at: (as_clitic.get(forms[at], 0), -len(forms[at])))
    before, stem, after = forms[:place], forms[place], forms[place + 1 :]
    prefix, suffix = "".join(before), "".join(after)
    low = len(prefix) if token.startswith(prefix) else 0
    high = len(token) - len(suffix) if token[low:].endswith(suffix) else len(token)
    if token[low:high] == stem:
        start, first, size = low, 0, len(stem)
    else:
        matcher = SequenceMatcher(None, token, stem, autojunk=False)
        start, first, size = matcher.find_longest_match(low, high)
    # A letter that is only inserted is tied to its neighbour, or it could go anywhere.
    if first and start == low and size > 1:
        start, first, size = start + 1, first + 1, size - 1
    if first + size < len(stem) and start + size == high and size > 1:
        size -= 1
    head = Side(token[:start], before, stem[:first])
    return Split(head, stem, Side(token[start + size :], after, stem[first + size :]))


def learn_patterns(segmentations: Iterable[tuple[str, Forms]]) -> dict[str, Any]:
    """The data of `Patterns`, from the distinct tokens and their segments."""
    everything = sorted(segmentations)
    pairs = [(token, forms) for token, forms in everything if len(forms) > 1]
    as_clitic = Counter(chain.from_iterable(forms for _, forms in pairs))
    splits = [explain(token, forms, as_clitic) for token, forms in pairs]
    heads = _productive([split.head for split in splits], [token for token, _ in everything], 1)
    tails = _productive([split.tail for split in splits], [token for token, _ in everything], -1)
    regular = Patterns(heads, tails, [])
    irregular = [
        (token, split.head.clitics, split.stem, split.tail.clitics)
        for (token, forms), split in zip(pairs, splits, strict=True)
        if forms not in regular.segmentations(token)
    ]
    return {"heads": heads, "tails": tails, "irregular": irregular}


def _productive(sides: Sequence[Side], tokens: Sequence[str], step: int) -> list[Side]:
    """The heads (step 1) or tails (step -1) that are worth trying on new tokens."""
    sizes = {len(side.written) for side in sides}
    fitting = Counter(
        token[::step][:size] for token in tokens for size in sizes if size < len(token)
    )
    return sorted(
        side
        for side, count in Counter(sides).items()
        if side.written
        and len(side.restored) <= _LONGEST_RESPELLING
        and (count > 1 or side.written == "".join(side.clitics))
        and count >= _LEAST_SHARE * fitting[side.written[::step]]
    )


class _Sides:
    """The numbered heads or tails, and their keys."""

    def __init__(self, sides: Iterable[Sequence[Any]], at_end: bool) -> None:
        self.all = [_BARE, *(Side(*side) for side in sides)]
        self.longest = max(1, *(len(side.written) for side in self.all))
        self._at_end = at_end
        self._by_letters: dict[str, list[_Match]] = {}
        for number, side in enumerate(self.all):
            match = (number, len(side.written), side.restored, bool(side.clitics))
            self._by_letters.setdefault(side.written, []).append(match)
        # Each also lists the shorter ones within it, so one hit finds all that match.
        own = self._by_letters
        self._edges, self._counts = Edges(list(own), at_end), lengths_of(list(own.values()))
        self._firsts = np.cumsum(self._counts) - self._counts
        self._numbers = np.array([match[0] for matches in own.values() for match in matches])
        self._by_letters = {
            letters: [
                m
                for size in range(len(letters) + 1)
                for m in own.get(self._edge(letters, size), ())
            ]
            for letters in own
        }

    def _edge(self, letters: str, size: int) -> str:
        return letters[len(letters) - size :] if self._at_end else letters[:size]

    def matching(self, letters: str) -> list[_Match]:
        """Those that fit a token with these letters at its edge."""
        by_letters = self._by_letters
        while letters not in by_letters:
            letters = letters[1:] if self._at_end else letters[:-1]
        return by_letters[letters]

    def all_matching(self, letters: Letters) -> tuple[Index, Index]:
        """As `matching` for many tokens: the token and the number of each match."""
        found = self._edges.find(letters)
        tokens, sizes = np.nonzero(found >= 0)
        spellings = found[tokens, sizes]
        counts = self._counts[spellings]
        return tokens.repeat(counts), self._numbers[runs(self._firsts[spellings], counts)]

    def add_irregular(self, clitics: Forms, stem: str = "") -> int:
        """Add one that matches no letters. The stem tells a token's irregular splits apart."""
        self.all.append(Side(f"\0{stem}", clitics, ""))
        return len(self.all) - 1

    def finish(self) -> None:
        self.keys = string_keys(["\t".join((s.written, s.restored, *s.clitics)) for s in self.all])
        self.clitic_keys = string_keys(["\t".join(side.clitics) for side in self.all])
        self.clitics = [side.clitics for side in self.all]
        self.has_clitics = lengths_of(self.clitics) > 0
        self.lengths = lengths_of([side.written for side in self.all])
        self.restored = objects([side.restored for side in self.all])
        #: How many letters each adds to the stem that are not in the token.
        self.inserted = [
            max(0, len("".join(side.clitics) + side.restored) - len(side.written))
            for side in self.all
        ]


def _is_word(token: str) -> bool:
    return (
        len(token) <= LONGEST_WORD and token[:1].isalnum() and "@" not in token and "/" not in token
    )


class Patterns:
    """Lists the ways to split a token: any head with any tail, and the irregular ones learned."""

    def __init__(
        self,
        heads: Iterable[Sequence[Any]],
        tails: Iterable[Sequence[Any]],
        irregular: Iterable[tuple[str, Forms, str, Forms]],
    ) -> None:
        self.heads, self.tails = _Sides(heads, at_end=False), _Sides(tails, at_end=True)
        self._irregular: dict[str, list[Option]] = {}
        for token, before, stem, after in irregular:
            option = (self.heads.add_irregular(before, stem), stem, self.tails.add_irregular(after))
            self._irregular.setdefault(token, []).append(option)
        self.heads.finish()
        self.tails.finish()

    def forms(self, head: int, stem: str, tail: int) -> Forms:
        return (*self.heads.clitics[head], stem, *self.tails.clitics[tail])

    def segmentations(self, token: str) -> list[Forms]:
        return [self.forms(*option) for option in self.options(token)]

    def options(self, token: str) -> list[Option]:
        """The token left whole, then its splits."""
        options, length = [(0, token, 0)], len(token)
        if _is_word(token):
            tails = self.tails.matching(token[-self.tails.longest :])
            for head, start, opening, has_proclitic in self.heads.matching(
                token[: self.heads.longest]
            ):
                for tail, cut, closing, has_enclitic in tails:
                    if (has_proclitic or has_enclitic) and start + cut < length:
                        options.append(
                            (head, opening + token[start : length - cut] + closing, tail)
                        )
        return options + self._irregular[token] if token in self._irregular else options

    def candidates(self, tokens: Sequence[str]) -> Candidates:
        """The `options` of many tokens at once."""
        letters = Letters(tokens)
        owners, heads = self.heads.all_matching(letters)
        with_tails, tails = self.tails.all_matching(letters)
        counts = np.bincount(with_tails, minlength=len(tokens))
        firsts, counts = (np.cumsum(counts) - counts)[owners], counts[owners]
        owners, heads, tails = (
            owners.repeat(counts),
            heads.repeat(counts),
            tails[runs(firsts, counts)],
        )
        starts, stops = (
            self.heads.lengths[heads],
            letters.lengths[owners] - self.tails.lengths[tails],
        )
        is_split = (self.heads.has_clitics[heads] | self.tails.has_clitics[tails]) & (
            starts < stops
        )
        is_split &= np.fromiter(map(_is_word, tokens), np.bool_, len(tokens))[owners]
        kept = is_split | ((heads == 0) & (tails == 0))
        owners, heads, tails = owners[kept], heads[kept], tails[kept]
        parts = (owners.tolist(), starts[kept].tolist(), stops[kept].tolist())
        ends = (self.heads.restored[heads].tolist(), self.tails.restored[tails].tolist())
        stems = [
            opening + tokens[owner][start:stop] + closing
            for owner, start, stop, opening, closing in zip(*parts, *ends, strict=True)
        ]
        irregular = compress(enumerate(tokens), map(self._irregular.__contains__, tokens))
        more = [(at, option) for at, token in irregular for option in self._irregular[token]]
        return Candidates(owners, heads, stems, tails).extended(more)

    def with_respelt(self, found: Candidates, spellings: Mapping[int, Sequence[str]]) -> Candidates:
        """Add the splits of other spellings of some tokens. Heads already respell their start."""
        firsts = [*np.flatnonzero(np.diff(found.tokens, prepend=-1)).tolist(), len(found.tokens)]
        more: list[tuple[int, Option]] = []
        for token, others in spellings.items():
            stems = found.stems[firsts[token] : firsts[token + 1]]
            for other in others:
                if other[2:] != stems[0][2:]:
                    new = [option for option in self.options(other)[1:] if option[1] not in stems]
                    more += [(token, option) for option in new]
                    stems += [stem for _, stem, _ in new]
        return found.extended(more)
