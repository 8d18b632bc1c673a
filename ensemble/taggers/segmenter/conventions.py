"""Tokenises as a corpus does: which marks, numbers and abbreviations it keeps together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import regex
from numpy.typing import NDArray

from ensemble.learning.keys import code_points, lengths_of
from ensemble.learning.weights import Floats
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column, Tokens
from ensemble.text.spelling import plain
from ensemble.text.tokeniser import Atom, atoms, chunk_spans

_ONE_WORD = regex.compile(r"\p{Lo}+|\p{Lu}?\p{Ll}+")
_LAST_SPACE = 0x3000
_SPACE, _LETTER, _OTHER = range(3)
_AROUND_WORD = regex.compile(r"(\p{P}*)(\p{Lo}[\p{Lo}\p{Lm}\p{Mn}]*)(\p{P}*)")
_ANY_WORD = "\U00010000"
_LONGEST_REMEMBERED = 64
#: A rule must be right this many times more than the rules before it.
_LEAST_GAIN = 2


def with_segments(
    batch: Batch, tokens: Tokens, splits: Column, chances: Floats | None = None
) -> Batch:
    """An untagged batch: raw sentences with each token's segments, and the others as given."""
    segmented = batch.segmented(tokens, splits, chances)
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


class Conventions:
    """A tokeniser that follows the rules of `learn_conventions`."""

    def __init__(self, rules: Mapping[str, bool]) -> None:
        self._rules = rules
        self._named = {part[1:] for rule in rules for part in rule.split(" ") if part[:1] == "="}
        self._remembered = lru_cache(1 << 15)(self._spaced)
        self._template = lru_cache(1 << 12)(self._spaced_by_rules)

    def __reduce__(self) -> tuple[type["Conventions"], tuple[Mapping[str, bool]]]:
        return type(self), (self._rules,)

    def tokens(self, texts: Sequence[str]) -> Tokens:
        joined = " ".join(texts)
        chunks = Column.of(joined.split())
        surfaces, _ = Column(self._split(chunks.values), chunks.ids).flattened()
        # Tokens cover all that is not white space, so their lengths give their offsets.
        visible = np.flatnonzero(_character_classes().take(code_points(joined), mode="clip"))
        lengths = lengths_of(surfaces.values).take(surfaces.ids)
        starts = visible.take(np.cumsum(lengths) - lengths)
        bounds = np.concatenate([[0], np.cumsum(lengths_of(texts) + 1)])
        counts = np.diff(np.searchsorted(starts, bounds))
        starts -= bounds[:-1].repeat(counts)
        return Tokens(surfaces, starts, starts + lengths, counts)

    def _split(self, chunks: Sequence[str]) -> list[Sequence[str]]:
        """The tokens of each chunk. Most are letters of a script without case, and so one token."""
        tokens: list[Sequence[str]] = list(zip(chunks))
        classes = _character_classes().take(code_points("".join(chunks)), mode="clip")
        ends = np.cumsum(lengths_of(chunks))
        odd = np.searchsorted(ends, np.flatnonzero(classes == _OTHER), side="right")
        for at in odd[np.diff(odd, prepend=-1) > 0].tolist():
            chunk = chunks[at]
            short = len(chunk) <= _LONGEST_REMEMBERED
            tokens[at] = (self._remembered if short else self._spaced_by_rules)(chunk).split()
        return tokens

    def _spaced(self, chunk: str) -> str:
        """The chunk with spaces between its tokens. Most words split as any other would."""
        found = _AROUND_WORD.fullmatch(chunk)
        if found and plain(found[2]) not in self._named:
            return self._template(found[1] + _ANY_WORD + found[3]).replace(_ANY_WORD, found[2])
        return chunk if _ONE_WORD.fullmatch(chunk) else self._spaced_by_rules(chunk)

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
