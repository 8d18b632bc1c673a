"""Aligns a stream of a member's sentences with a stream of source sentences."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from ensemble.alignment.matching import (
    Fit,
    Link,
    Matcher,
    MemberToken,
    PartingError,
    Piece,
    StreamBuffer,
    count_words,
)
from ensemble.alignment.offsets import Placed, as_placed, assemble, flag_invented, place
from ensemble.alignment.skeleton import PIECE, differ_in_script, fold, fold_segment
from ensemble.errors import AlignmentError, InputError
from ensemble.text import Sentence

logger = logging.getLogger(__name__)

_SAMPLE_SENTENCES = 20
#: An output that goes on for so many tokens after the source has ended is of another text.
_MOST_LEFT_OVER = 2000


@dataclass
class Unit:
    """A source sentence with what one member made of it."""

    reference: Sentence
    tokens: list[Placed] = field(default_factory=list)
    #: The member's tokens that the source lacks, each with the offset where it would stand.
    strays: list[tuple[int, MemberToken]] = field(default_factory=list)
    #: Stretches of the source that the member left out.
    dropped: int = 0
    #: The member's own sentence, when that has the very same text.
    same: Sentence | None = None

    @property
    def placed(self) -> list[Placed]:
        return as_placed(self.same) if self.same else self.tokens

    @property
    def sentence(self) -> Sentence:
        return flag_invented(self.same) if self.same else assemble(self.reference, self.tokens)


@dataclass
class Losses:
    """What alignment could not match for one member, kept for a single report."""

    name: str
    dropped: int = 0
    strays: int = 0
    first_place: str = ""

    def add(self, unit: Unit) -> None:
        if (unit.dropped or unit.strays) and not self.first_place:
            self.first_place = unit.reference.place
        self.dropped += unit.dropped
        self.strays += len(unit.strays)

    def report(self) -> None:
        problems = []
        if self.dropped:
            problems.append(f"leaves out {self.dropped:,} token(s), where it abstains")
        if self.strays:
            problems.append(f"has {self.strays:,} token(s) that are not in the text")
        if problems:
            logger.warning(
                "%s %s; first in %s", self.name, " and ".join(problems), self.first_place
            )


def align(
    reference: Iterable[Sentence], output: Iterable[Sentence], name: str = "the output"
) -> Iterator[Sentence]:
    """Yield, for each reference sentence, its text with the output's tokens and tags.

    The output may split sentences and words otherwise, respell them, or drop some.

    Parameters
    ----------
    reference
        The sentences of the text, which may be raw.
    output
        What a tagger made of that text.
    name
        What messages call the output.

    Examples
    --------
    >>> output = Sentence.from_segments(["-LRB-", "yes", "-RRB-"], ["PUNCT", "INTJ", "PUNCT"])
    >>> next(align([Sentence("(Yes)")], [output]))
    <Sentence (/PUNCT Yes/INTJ )/PUNCT>
    """
    losses = Losses(name)
    for unit in align_units(reference, output, name):
        losses.add(unit)
        yield unit.sentence
    losses.report()


def align_units(
    reference: Iterable[Sentence], output: Iterable[Sentence], name: str
) -> Iterator[Unit]:
    sources, outputs = iter(reference), (sentence for sentence in output if sentence.forms)
    # The last equal pair is held back, to take whatever the output has after the source ends.
    held: tuple[Sentence, Sentence] | None = None
    for source in sources:
        given = next(outputs, None)
        if given is None or given.text != source.text or not _covers_text(given):
            sources = chain([source], sources)
            break
        if held:
            yield Unit(held[0], same=held[1])
        held = source, given
    else:
        given = next(outputs, None)
        if given is None:
            yield from [Unit(held[0], same=held[1])] if held else []
            return
    outputs_left = chain([given] if given else [], outputs)
    if held:
        sources, outputs_left = chain([held[0]], sources), chain([held[1]], outputs_left)
    yield from _Aligner(sources, outputs_left, name).units()


def _covers_text(sentence: Sentence) -> bool:
    return "".join("".join(sentence.surfaces).split()) == "".join(sentence.text.split())


def words_of(sentence: Sentence, transliterated: bool) -> list[MemberToken]:
    words = []
    for token, (surface, (first, last)) in enumerate(
        zip(sentence.surfaces, sentence.segment_ranges, strict=True)
    ):
        if written := "".join(surface.split()):
            spellings = (
                written,
                fold(written, transliterated),
                fold_segment(written, transliterated),
            )
            words.append(MemberToken(spellings, sentence, token, range(first, last)))
    return words


def sample_words(sentences: Sequence[Sentence]) -> list[str]:
    return [word for item in sentences[:_SAMPLE_SENTENCES] for word in item.text[:2000].split()]


class _Aligner:
    def __init__(self, sources: Iterator[Sentence], outputs: Iterator[Sentence], name: str) -> None:
        heads = [list(islice(stream, _SAMPLE_SENTENCES)) for stream in (sources, outputs)]
        self.transliterated = differ_in_script(*map(sample_words, heads))
        self.name = name
        #: The source sentences that were read and not yet given back, and the first one's number.
        self.open: deque[Unit] = deque()
        self.first_open = 0
        self.pieces = StreamBuffer(self._read_pieces(chain(heads[0], sources)))
        self.words = StreamBuffer(
            words_of(sentence, self.transliterated) for sentence in chain(heads[1], outputs)
        )
        self.matched = self.unlike_pieces = self.unlike_words = self.left_over = 0
        self.first_difference: InputError | None = None

    def _read_pieces(self, sources: Iterator[Sentence]) -> Iterator[list[Piece]]:
        for number, sentence in enumerate(sources):
            self.open.append(Unit(sentence))
            yield [
                Piece((found[0], folded, folded), number, *found.span())
                for found in PIECE.finditer(sentence.text)
                for folded in [fold(found[0], self.transliterated)]
            ]

    def units(self) -> Iterator[Unit]:
        try:
            for link in Matcher(self.pieces, self.words).links():
                current = self._record(link)
                while self.first_open < current:
                    self.first_open += 1
                    self.pieces.forget_before(link.pieces.start)
                    self.words.forget_before(link.words.start)
                    yield self.open.popleft()
        except PartingError as parting:
            raise self._error(parting.piece, parting.word) from None
        unlike = min(self.unlike_pieces, self.unlike_words)
        if self.first_difference and unlike >= 2 and unlike > self.matched:
            raise self.first_difference
        yield from self.open

    def _record(self, link: Link) -> int:
        """Note a link in its source sentence, and return that sentence's number."""
        pieces, words = self.pieces.take(link.pieces), self.words.take(link.words)
        if link.fit is Fit.UNLIKE:
            self.unlike_pieces += count_words(pieces)
            self.unlike_words += count_words(words)
            if self.first_difference is None:
                self.first_difference = self._error(link.pieces.start, link.words.start)
        else:
            self.matched += words[0].spellings[2].isalpha()
        if not pieces:
            return self._record_stray(link, words[0])
        number = pieces[0].unit
        unit = self.open[number - self.first_open]
        if not words:
            unit.dropped += 1
        elif pieces[-1].unit == number:
            unit.tokens += place(unit.reference.text, pieces, words, link.fit, self.transliterated)
        else:  # A token runs over the end of the sentence, and is cut there.
            inside = [piece for piece in pieces if piece.unit == number]
            unit.tokens += place(unit.reference.text, inside, words, Fit.CLOSE, self.transliterated)
        return number

    def _record_stray(self, link: Link, word: MemberToken) -> int:
        following = self.pieces.get(link.pieces.start)
        if following is None:
            self.left_over += 1
            if not self.open or self.left_over > _MOST_LEFT_OVER:
                raise self._error(link.pieces.start, link.words.start)
        current = self.open[0]
        last = current.tokens[-1].sources[-1][0] if current.tokens else None
        if following is None or (following.unit > self.first_open and word.sentence is last):
            current.strays.append((len(current.reference.text), word))
            return self.first_open
        self.open[following.unit - self.first_open].strays.append((following.start, word))
        return following.unit

    def _error(self, piece_index: int, word_index: int) -> InputError:
        piece = self.pieces.get(piece_index)
        words = self.words.take(range(word_index, word_index + 8))
        given = repr(" ".join(word.spellings[0] for word in words)[:60]) if words else "ended"
        expected = "the text has ended"
        if piece:
            source = self.open[piece.unit - self.first_open].reference
            where = f"{source.origin.source}, line {source.origin.line}," if source.origin else ""
            expected = f"{where or 'the text'} has {source.text[piece.start : piece.start + 50]!r}"
        cause = f"{self.name} is of a different text: it has {given} where {expected}"
        origin = words[0].sentence.origin if words else None
        return AlignmentError(cause, *origin) if origin else AlignmentError(cause)
