"""Pairs runs of source pieces with runs of a member's tokens, in time linear in the text."""

import heapq
from collections.abc import Iterator
from enum import Enum
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from rapidfuzz.distance import Levenshtein

from ensemble.text import Sentence

T = TypeVar("T")

_SEARCH_STATES = 400
_LOOKAHEAD = 50_000
_ANCHOR_LETTERS = 20
#: So many words that differ on both sides at one place make two different texts.
_DIFFERENT_WORDS = 5


class Piece(NamedTuple):
    """A stretch of the source. `spellings` are as written, folded, and folded again."""

    spellings: tuple[str, str, str]
    unit: int
    start: int
    end: int


class MemberToken(NamedTuple):
    """A member's token. `spellings` are as written, folded, and folded without clitic marks."""

    spellings: tuple[str, str, str]
    sentence: Sentence
    token: int
    segments: range


class Fit(Enum):
    VERBATIM = 0
    FOLDED = 1
    UNMARKED = 2
    CLOSE = 3
    UNLIKE = 4


class Link(NamedTuple):
    """Pieces and words that stand for each other. One side is empty where the other is skipped."""

    pieces: range
    words: range
    fit: Fit


class PartingError(Exception):
    """The two sides are different texts from this piece and word on."""

    def __init__(self, piece: int, word: int) -> None:
        self.piece, self.word = piece, word


class StreamBuffer(Generic[T]):
    """A stream that is indexed from its start, and holds only the part in use."""

    def __init__(self, chunks: Iterator[list[T]]) -> None:
        self._chunks = chunks
        self._items: list[T] = []
        self._first = 0

    def get(self, index: int) -> T | None:
        while index - self._first >= len(self._items):
            chunk = next(self._chunks, None)
            if chunk is None:
                return None
            self._items += chunk
        return self._items[index - self._first]

    def take(self, indices: range) -> list[T]:
        if not indices:
            return []
        self.get(indices.stop - 1)
        return self._items[indices.start - self._first : indices.stop - self._first]

    def forget_before(self, index: int) -> None:
        if index - self._first > len(self._items) // 2:
            del self._items[: index - self._first]
            self._first = index


_EXACT_FITS = tuple(enumerate((Fit.VERBATIM, Fit.FOLDED, Fit.UNMARKED)))


class Matcher:
    """Follows both sides while they are equal, and searches for the cheapest repair elsewhere."""

    def __init__(self, pieces: StreamBuffer[Piece], words: StreamBuffer[MemberToken]) -> None:
        self.pieces, self.words = pieces, words

    def links(self) -> Iterator[Link]:
        i = j = 0
        # The last link is held back: a repair may give it a word more, as in علي = على + ي.
        held: Link | None = None
        while self.pieces.get(i) or self.words.get(j):
            if link := self._exact(i, j):
                if held:
                    yield held
                held = link
            else:
                path = self._cheapest_path(held.pieces.start, held.words.start) if held else None
                if not path or (path[-1].pieces.stop <= i and path[-1].words.stop <= j):
                    path = [*([held] if held else []), *self._repair(i, j)]
                self._refuse_if_different(path)
                yield from path
                held, link = None, path[-1]
            i, j = link.pieces.stop, link.words.stop
        if held:
            yield held

    def _exact(self, i: int, j: int) -> Link | None:
        """The shortest runs from here that have the same letters."""
        piece, word = self.pieces.get(i), self.words.get(j)
        if piece is None or word is None:
            return None
        for view, fit in _EXACT_FITS:
            source, given = piece.spellings[view], word.spellings[view]
            next_i, next_j, at_source, at_given = i + 1, j + 1, 0, 0
            while True:
                size = min(len(source) - at_source, len(given) - at_given)
                if not source.startswith(given[at_given : at_given + size], at_source):
                    break
                at_source, at_given = at_source + size, at_given + size
                if at_source == len(source) and at_given == len(given):
                    return Link(range(i, next_i), range(j, next_j), fit)
                more = self.pieces.get(next_i) if at_given < len(given) else self.words.get(next_j)
                if more is None:
                    break
                if at_given < len(given):
                    source, at_source, next_i = more.spellings[view], 0, next_i + 1
                else:
                    given, at_given, next_j = more.spellings[view], 0, next_j + 1
        return None

    def _in_step(self, i: int, j: int) -> bool:
        """Whether the sides are equal for long enough from here to be trusted."""
        size = 0
        for steps in count():
            if size >= 10 and steps >= 2:
                break
            link = self._exact(i, j)
            if link is None:
                return self.pieces.get(i) is None and self.words.get(j) is None
            size += self._size(link)
            i, j = link.pieces.stop, link.words.stop
        return True

    def _size(self, link: Link) -> int:
        return sum(len(piece.spellings[1]) for piece in self.pieces.take(link.pieces))

    def _repair(self, i: int, j: int) -> list[Link]:
        if self.pieces.get(i) is None:
            return [Link(range(i, i), range(j, j + 1), Fit.UNLIKE)]
        if self.words.get(j) is None:
            return [Link(range(i, i + 1), range(j, j), Fit.UNLIKE)]
        return self._cheapest_path(i, j) or self._jump(i, j)

    def _refuse_if_different(self, path: list[Link]) -> None:
        unlike = [link for link in path if link.fit is Fit.UNLIKE]
        pieces = [piece for link in unlike for piece in self.pieces.take(link.pieces)]
        words = [word for link in unlike for word in self.words.take(link.words)]
        if min(count_words(pieces), count_words(words)) >= _DIFFERENT_WORDS:
            raise PartingError(unlike[0].pieces.start, unlike[0].words.start)

    def _cheapest_path(self, start_i: int, start_j: int) -> list[Link] | None:
        """Dijkstra's search for the next place where the sides are in step."""
        order = count()
        frontier: list[tuple[float, int, int, int, int, tuple[Link, ...]]]
        frontier = [(0.0, next(order), start_i, start_j, 0, ())]
        done: set[tuple[int, int]] = set()
        while frontier and len(done) < _SEARCH_STATES:
            cost, _, i, j, matched, path = heapq.heappop(frontier)
            if (i, j) in done:
                continue
            done.add((i, j))
            if path and (matched >= 40 or self._in_step(i, j)):
                return list(path)
            for price, link in self._moves(i, j):
                gained = 0 if link.fit is Fit.UNLIKE else self._size(link)
                state = (link.pieces.stop, link.words.stop, matched + gained, (*path, link))
                heapq.heappush(frontier, (cost + price, next(order), *state))
        return None

    def _moves(self, i: int, j: int) -> Iterator[tuple[float, Link]]:
        if link := self._exact(i, j):
            yield 0.0, link
        pieces, words = self.pieces.take(range(i, i + 4)), self.words.take(range(j, j + 5))
        skip_piece = skip_word = 0.0
        if pieces:
            skip_piece = 0.5 + 0.4 * min(len(pieces[0].spellings[1]), 8)
            yield skip_piece, Link(range(i, i + 1), range(j, j), Fit.UNLIKE)
        if words:
            given = words[0].spellings[2]
            # A lone letter is more often a restored clitic than a word that the source lacks.
            skip_word = (1.2 if given.isalpha() else 0.5) + 0.4 * min(len(given), 8)
            yield skip_word, Link(range(i, i), range(j, j + 1), Fit.UNLIKE)
        if pieces and words:
            yield 0.8 * (skip_piece + skip_word), Link(range(i, i + 1), range(j, j + 1), Fit.UNLIKE)
        source = ""
        for a, piece in enumerate(pieces, 1):
            if a > 1 and (piece.unit, piece.start) != (pieces[a - 2].unit, pieces[a - 2].end):
                break
            source += piece.spellings[1]
            given = ""
            for b, word in enumerate(words, 1):
                given += word.spellings[2]
                allowed = min(max(len(source), len(given)) // 2, 12)
                distance = Levenshtein.distance(source, given, score_cutoff=allowed)
                if distance <= allowed:
                    link = Link(range(i, i + a), range(j, j + b), Fit.CLOSE)
                    yield distance + 0.1 * (a + b - 1), link

    def _jump(self, i: int, j: int) -> list[Link]:
        """Skip to the nearest long stretch that both sides have, looking ever further."""
        reach = 64
        while True:
            pieces = self.pieces.take(range(i, i + reach))
            words = self.words.take(range(j, j + reach))
            places: dict[str, int] = {}
            for a, anchor in _anchors([piece.spellings[1] for piece in pieces]):
                places.setdefault(anchor, a)
            meetings = [
                (places[anchor] + b, places[anchor], b)
                for b, anchor in _anchors([word.spellings[2] for word in words])
                if anchor in places and places[anchor] + b
            ]
            if meetings:
                _, a, b = min(meetings)
                break
            if max(len(pieces), len(words)) < reach or reach >= _LOOKAHEAD:
                a, b = len(pieces), len(words)
                break
            reach *= 4
        return [
            *(Link(range(i, i), range(j + k, j + k + 1), Fit.UNLIKE) for k in range(b)),
            *(Link(range(i + k, i + k + 1), range(j + b, j + b), Fit.UNLIKE) for k in range(a)),
        ]


def count_words(items: list[Piece] | list[MemberToken]) -> int:
    """How many of the items are words, as opposed to numbers and symbols."""
    return sum(item.spellings[2].isalpha() for item in items)


def _anchors(spellings: list[str]) -> Iterator[tuple[int, str]]:
    joined, at = "".join(spellings), 0
    for index, spelling in enumerate(spellings):
        yield index, joined[at : at + _ANCHOR_LETTERS]
        at += len(spelling)
