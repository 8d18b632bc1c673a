"""Tokenises as a corpus does: which marks, numbers and abbreviations it keeps together."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import regex
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.learning.keys import Index, code_points, lengths_of
from ensemble.learning.weights import Floats
from ensemble.learning.word_cache import PartsCache, Vocabulary, with_room
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column, Tokens
from ensemble.text.spelling import plain
from ensemble.text.tokeniser import Atom, atoms, chunk_spans

_ONE_WORD = regex.compile(r"\p{Lo}+|\p{Lu}?\p{Ll}+")
_LAST_SPACE = 0x3000
_SPACE, _LETTER, _OTHER = range(3)
#: A number, or a word of a script without case. All split alike, but for those that a rule names.
_RUN = regex.compile(r"(\d+|\p{Lo}[\p{Lo}\p{Lm}\p{Mn}]*)")
_ANY_WORD, _ANY_NUMBER = "\U00010000", "\U0001d7d6"
_PATTERN = regex.compile(rf"[\p{{P}}{_ANY_WORD}{_ANY_NUMBER}]+")
#: In a longer chunk the tokeniser's limits on repeats could matter.
_LONGEST_BY_PATTERN = 60
#: When more chunks or letters than this are remembered, all are forgotten.
_MOST_CHUNKS, _MOST_LETTERS = 200_000, 4_000_000
#: A letter of raw text foretells work on so many items of arrays.
_TOKENISING_COST = 20
#: A rule must be right this many times more than the rules before it.
_LEAST_GAIN = 2


def with_segments(
    batch: Batch, tokens: Tokens, forms: Column, sizes: Index, chances: Floats | None = None
) -> Batch:
    """An untagged batch: raw sentences with each token's segments, and the others as given."""
    segmented = batch.segmented(tokens, forms, sizes, chances)
    if not batch.size:
        return segmented
    pairs = zip(batch, segmented, strict=True)
    return Batch(new if given.is_raw else given.untagged() for given, new in pairs)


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


class _Chunks:
    """Numbers the stretches between white space, and remembers their tokens."""

    def __init__(self) -> None:
        self.tokens = PartsCache()
        self._lengths: Index = np.zeros(0, np.intp)
        self._numbers = Vocabulary()
        self._count = self._letter_count = 0

    @property
    def is_full(self) -> bool:
        return self._count > _MOST_CHUNKS or self._letter_count > _MOST_LETTERS

    def token_lengths(self) -> Index:
        new = self.tokens.vocabulary.words[len(self._lengths) :]
        self._lengths = np.append(self._lengths, lengths_of(new))
        return self._lengths

    def number(self, text: str, codes: NDArray[np.uint32], starts: Index, ends: Index) -> Index:
        numbers = self._numbers.number(text.split())
        self._letter_count += sum(map(len, self._numbers.words[self._count :]))
        self._count = len(self._numbers)
        return numbers


class _NativeChunks(_Chunks):
    """The same by machine code, which makes no string of a chunk that it has met before."""

    def __init__(self) -> None:
        super().__init__()
        self._slots = np.zeros(0, np.int32)
        self._letters, self._bounds = np.zeros(0, np.uint32), np.zeros(1, np.int64)

    def number(self, text: str, codes: NDArray[np.uint32], starts: Index, ends: Index) -> Index:
        most = self._count + len(starts)
        self._letters = with_room(self._letters, self._letter_count + len(codes))
        self._bounds = with_room(self._bounds, most + 1)
        if 2 * most >= len(self._slots):
            known, self._count = self._bounds[: self._count + 1].copy(), 0
            self._slots = np.zeros(4 << most.bit_length(), np.int32)
            self._add(self._letters, known[:-1], known[1:])
        return self._add(codes, starts, ends)

    def _add(self, codes: NDArray[np.uint32], starts: Index, ends: Index) -> Index:
        numbers = np.empty(len(starts), np.int64)
        self._count = native.run(
            kernels.number_stretches,
            *(codes, starts, ends, len(starts), self._slots, len(self._slots) - 1),
            *(self._letters, self._bounds, self._count, numbers),
        )
        self._letter_count = int(self._bounds[self._count])
        return numbers


class Conventions(threading.local):
    """A tokeniser that follows the rules of `learn_conventions`. Each thread has its own memory."""

    def __init__(self, rules: Mapping[str, bool]) -> None:
        self._rules = rules
        named = [part for rule in rules for part in rule.split(" ") if part[:1] == "="]
        self._named = set(_RUN.findall(" ".join(named)))
        self._chunks = _Chunks()
        self._template = lru_cache(1 << 12)(self._spaced_pattern)

    def __reduce__(self) -> tuple[type["Conventions"], tuple[Mapping[str, bool]]]:
        return type(self), (self._rules,)

    def tokens(self, texts: Sequence[str]) -> Tokens:
        joined = " ".join(["", *texts, ""])
        codes = code_points(joined)
        is_space = _character_classes().take(codes, mode="clip") == _SPACE
        edges = np.flatnonzero(is_space[1:] != is_space[:-1]) + 1
        firsts, lasts = edges[::2].copy(), edges[1::2].copy()

        def split(places: Index) -> list[Sequence[str]]:
            spans = zip(firsts[places].tolist(), lasts[places].tolist(), strict=True)
            return self._split([joined[first:last] for first, last in spans])

        kind = _NativeChunks if native.is_ready(_TOKENISING_COST * len(codes)) else _Chunks
        if self._chunks.is_full or type(self._chunks) is not kind:
            self._chunks = kind()
        chunks = self._chunks
        surfaces, sizes = chunks.tokens.look_up(chunks.number(joined, codes, firsts, lasts), split)
        # A chunk's tokens cover it, so their lengths give their offsets.
        lengths = chunks.token_lengths().take(surfaces.ids)
        ends = np.cumsum(lengths) + (lasts - np.cumsum(lasts - firsts)).repeat(sizes)
        bounds = np.cumsum(np.append(1, lengths_of(texts) + 1))
        counts = np.diff(np.searchsorted(ends, bounds))
        ends -= bounds[:-1].repeat(counts)
        return Tokens(surfaces, ends - lengths, ends, counts)

    def _split(self, chunks: Sequence[str]) -> list[Sequence[str]]:
        """The tokens of each chunk. Most are letters of a script without case, and so one token."""
        tokens: list[Sequence[str]] = list(zip(chunks))
        classes = _character_classes().take(code_points("".join(chunks)), mode="clip")
        ends = np.cumsum(lengths_of(chunks))
        odd = np.searchsorted(ends, np.flatnonzero(classes == _OTHER), side="right")
        for at in odd[np.diff(odd, prepend=-1) > 0].tolist():
            tokens[at] = self._spaced(chunks[at]).split()
        return tokens

    def _spaced(self, chunk: str) -> str:
        """The chunk with spaces between its tokens."""
        parts = _RUN.split(chunk)
        runs = tuple(parts[1::2])
        is_named = self._named and not self._named.isdisjoint(map(plain, runs))
        if len(chunk) <= _LONGEST_BY_PATTERN and not is_named:
            parts[1::2] = [_ANY_NUMBER if run.isdecimal() else _ANY_WORD for run in runs]
            if template := self._template("".join(parts)):
                return template % runs
        return chunk if _ONE_WORD.fullmatch(chunk) else self._spaced_by_rules(chunk)

    def _spaced_pattern(self, pattern: str) -> str | None:
        """A format string for all chunks of words, numbers and punctuation in this order."""
        if not _PATTERN.fullmatch(pattern):
            return None
        spaced = self._spaced_by_rules(pattern).replace("%", "%%")
        return spaced.replace(_ANY_WORD, "%s").replace(_ANY_NUMBER, "%s")

    def _spaced_by_rules(self, chunk: str) -> str:
        pieces = atoms(chunk)
        splits = [atom.starts_token for atom in pieces]
        for at, contexts in _gaps(pieces):
            splits[at] = _decide(self._rules, contexts, splits[at])
        cuts = [atom.end for atom, split in zip(pieces, splits[1:], strict=False) if split]
        return " ".join([chunk[start:end] for start, end in pairwise((0, *cuts, len(chunk)))])


@cache
def _character_classes() -> NDArray[np.uint8]:
    """The class of each character up to the last kind of space, then one for all the rest."""
    characters = "".join(map(chr, range(_LAST_SPACE + 1)))
    classes = np.full(len(characters) + 1, _OTHER, np.uint8)
    for run in regex.finditer(r"\p{Lo}+", characters):
        classes[run.start() : run.end()] = _LETTER
    classes[[code for code, character in enumerate(characters) if character.isspace()]] = _SPACE
    return classes
