"""The ways in which a corpus splits tokens: clitics around a stem whose ends may be respelt."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ensemble.taggers.engine.keys import Index, string_keys

Forms = tuple[str, ...]

#: Longer tokens are not words, and stay whole.
LONGEST_WORD = 60
_LONGEST_RESPELLING = 3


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
    """The data of `Patterns`, from the distinct tokens that were split."""
    pairs = sorted(segmentations)
    as_clitic = Counter(chain.from_iterable(forms for _, forms in pairs))
    splits = [explain(token, forms, as_clitic) for token, forms in pairs]

    def productive(sides: Iterable[Side]) -> list[Side]:
        return sorted(
            side
            for side, count in Counter(sides).items()
            if side != _BARE
            and side.written
            and len(side.restored) <= _LONGEST_RESPELLING
            and (count > 1 or side.written == "".join(side.clitics))
        )

    heads = productive(split.head for split in splits)
    tails = productive(split.tail for split in splits)
    regular = Patterns(heads, tails, [])
    irregular = [
        (token, split.head.clitics, split.stem, split.tail.clitics)
        for (token, forms), split in zip(pairs, splits, strict=True)
        if forms not in regular.segmentations(token)
    ]
    return {"heads": heads, "tails": tails, "irregular": irregular}


class _Sides:
    """The numbered heads or tails, and their keys."""

    def __init__(self, sides: Iterable[Sequence[Any]]) -> None:
        self.all = [_BARE, *(Side(*side) for side in sides)]
        self.by_letters: dict[str, list[tuple[int, int, str, bool]]] = {}
        for number, side in enumerate(self.all[1:], 1):
            option = (number, len(side.written), side.restored, bool(side.clitics))
            self.by_letters.setdefault(side.written, []).append(option)
        self.longest = max(map(len, self.by_letters), default=0)

    def add_irregular(self, clitics: Forms) -> int:
        self.all.append(Side("\0", clitics, ""))
        return len(self.all) - 1

    def finish(self) -> None:
        self.keys = string_keys(["\t".join((s.written, s.restored, *s.clitics)) for s in self.all])
        self.clitic_keys = string_keys(["\t".join(side.clitics) for side in self.all])
        self.clitics = [side.clitics for side in self.all]
        #: How many letters each adds to the stem that are not in the token.
        self.inserted = [
            max(0, len("".join(side.clitics) + side.restored) - len(side.written))
            for side in self.all
        ]


class Patterns:
    """Lists the ways to split a token: any head with any tail, and the irregular ones learned."""

    def __init__(
        self,
        heads: Iterable[Sequence[Any]],
        tails: Iterable[Sequence[Any]],
        irregular: Iterable[tuple[str, Forms, str, Forms]],
    ) -> None:
        self.heads, self.tails = _Sides(heads), _Sides(tails)
        self._irregular: dict[str, list[tuple[int, str, int]]] = {}
        for token, before, stem, after in irregular:
            option = (self.heads.add_irregular(before), stem, self.tails.add_irregular(after))
            self._irregular.setdefault(token, []).append(option)
        self.heads.finish()
        self.tails.finish()

    def forms(self, head: int, stem: str, tail: int) -> Forms:
        return (*self.heads.clitics[head], stem, *self.tails.clitics[tail])

    def segmentations(self, token: str) -> list[Forms]:
        return [self.forms(*option) for option in self._options(token)]

    def candidates(self, tokens: Sequence[str], spellings: Mapping[int, list[str]]) -> Candidates:
        """`spellings` has other ways to write some tokens, whose stems are candidates too."""
        options = list(map(self._options, tokens))
        for token, others in spellings.items():
            own = options[token]
            stems = {stem for _, stem, _ in own}
            for other in others if len(own) > 1 else ():
                if other[2:] != tokens[token][2:]:
                    own += [option for option in self._options(other)[1:] if option[1] not in stems]
        heads, stems, tails = zip(*chain.from_iterable(options), strict=True)
        owners = np.arange(len(tokens)).repeat(list(map(len, options)))
        return Candidates(owners, np.array(heads), list(stems), np.array(tails))

    def _options(self, token: str) -> list[tuple[int, str, int]]:
        options, length = [(0, token, 0)], len(token)
        if length > LONGEST_WORD or not token[:1].isalnum() or "@" in token or "/" in token:
            return options + self._irregular.get(token, [])
        heads, tails = [(0, 0, "", False)], [(0, 0, "", False)]
        for size in range(1, min(length, self.heads.longest + 1)):
            heads += self.heads.by_letters.get(token[:size], ())
        for size in range(1, min(length, self.tails.longest + 1)):
            tails += self.tails.by_letters.get(token[-size:], ())
        for head, start, opening, has_proclitic in heads:
            for tail, cut, closing, has_enclitic in tails:
                if (has_proclitic or has_enclitic) and start + cut < length:
                    options.append((head, opening + token[start : length - cut] + closing, tail))
        return options + self._irregular.get(token, [])
