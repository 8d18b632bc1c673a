"""Tokenises as a corpus does: which marks, numbers and abbreviations it keeps together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import regex

from ensemble.arabic.spelling import plain
from ensemble.taggers.engine.keys import Index, code_points, lengths_of
from ensemble.text import Sentence
from ensemble.tokeniser import Atom, atoms, chunk_spans

_ONE_WORD = regex.compile(r"\p{Lo}+|\p{Lu}?\p{Ll}+")
_LAST_SPACE = 0x3000
_IS_SPACE = np.array([chr(code).isspace() for code in range(_LAST_SPACE + 2)])
_LONGEST_REMEMBERED = 64
#: A rule must be right this many times more than the rules before it.
_LEAST_GAIN = 2


class Tokens(NamedTuple):
    """The tokens of a batch of texts, with offsets in their own text, and each text's count."""

    surfaces: list[str]
    starts: Index
    ends: Index
    counts: Index


def _shape(skeleton: str) -> str:
    first = skeleton[:1]
    if first.isalpha():
        return "A" if first.isupper() else "a" if first.islower() else "x"
    return "8" if first.isdigit() else first


def _gaps(pieces: Sequence[Atom]) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each atom that could be joined to the one before, with its contexts, most general first."""
    shapes = ["", *(_shape(atom.skeleton) for atom in pieces), ""]
    words = [*(plain(atom.skeleton).lower() for atom in pieces), ""]
    for at in range(1, len(pieces)):
        if not (pieces[at - 1].fixed or pieces[at].fixed):
            before, left, right, after = shapes[at - 1 : at + 3]
            usual = "|" if pieces[at].starts_token else "+"
            contexts = (
                f"{left} {usual} {right}",
                f"{before} {left} {usual} {right} {after}",
                f"={words[at - 1]} {usual} {right}",
                f"{left} {usual} ={words[at]}",
                f"{left} {usual} {right} ={words[at + 1]}",
            )
            yield at, contexts


def learn_conventions(sentences: Iterable[Sentence]) -> dict[str, bool]:
    """The contexts in which the corpus departs from `tokenise`, and whether it splits there."""
    chunks: Counter[tuple[str, tuple[int, ...]]] = Counter()
    for sentence in sentences:
        ends = set(sentence.ends)
        for start, stop in chunk_spans(sentence.text):
            if not _ONE_WORD.fullmatch(chunk := sentence.text[start:stop]):
                chunks[chunk, tuple(at - start for at in range(start + 1, stop) if at in ends)] += 1
    gaps = []
    for (chunk, cuts), count in chunks.items():
        pieces, cut = atoms(chunk), set(cuts)
        for at, contexts in _gaps(pieces):
            gaps.append((contexts, pieces[at].starts_token, pieces[at - 1].end in cut, count))
    rules: dict[str, bool] = {}
    for level in range(len(gaps[0][0]) if gaps else 0):
        gains: defaultdict[tuple[str, bool], int] = defaultdict(int)
        for contexts, usual, splits, count in gaps:
            guess = _decide(rules, contexts[:level], usual)
            gains[contexts[level], not guess] += count if guess != splits else -count
        rules.update(rule for rule, gain in gains.items() if gain >= _LEAST_GAIN)
    return rules


def _decide(rules: Mapping[str, bool], contexts: Sequence[str], splits: bool) -> bool:
    for context in contexts:
        splits = rules.get(context, splits)
    return splits


class Conventions:
    """A tokeniser that follows the rules of `learn_conventions`."""

    def __init__(self, rules: Mapping[str, bool]) -> None:
        self._rules = rules
        self._remembered = lru_cache(1 << 16)(self._split)

    def __reduce__(self) -> tuple[type["Conventions"], tuple[Mapping[str, bool]]]:
        return type(self), (self._rules,)

    def _split(self, chunk: str) -> tuple[str, ...]:
        if _ONE_WORD.fullmatch(chunk):
            return (chunk,)
        pieces = atoms(chunk)
        splits = [atom.starts_token for atom in pieces]
        for at, contexts in _gaps(pieces):
            splits[at] = _decide(self._rules, contexts, splits[at])
        cuts = [atom.end for atom, split in zip(pieces, splits[1:], strict=False) if split]
        return tuple(chunk[start:end] for start, end in pairwise((0, *cuts, len(chunk))))

    def tokens(self, texts: Sequence[str]) -> Tokens:
        joined = " ".join(texts)
        chunks = joined.split()
        short = max(map(len, chunks), default=0) <= _LONGEST_REMEMBERED
        pieces = map(self._remembered if short else self._split_any, chunks)
        surfaces = list(chain.from_iterable(pieces))
        # Tokens cover all that is not white space, so their lengths give their offsets.
        visible = np.flatnonzero(~_IS_SPACE.take(code_points(joined), mode="clip"))
        lengths = lengths_of(surfaces)
        starts = visible[np.cumsum(lengths) - lengths]
        bounds = np.concatenate([[0], np.cumsum(lengths_of(texts) + 1)])
        counts = np.diff(np.searchsorted(starts, bounds))
        starts -= bounds[:-1].repeat(counts)
        return Tokens(surfaces, starts, starts + lengths, counts)

    def _split_any(self, chunk: str) -> tuple[str, ...]:
        return self._remembered(chunk) if len(chunk) <= _LONGEST_REMEMBERED else self._split(chunk)
