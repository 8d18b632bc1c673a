"""Gives matched tokens their offsets and forms, and builds sentences from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import regex

from ensemble.alignment.matching import Fit, MemberToken, Piece
from ensemble.alignment.skeleton import fold, fold_segment, letters, unescape
from ensemble.text import Sentence
from ensemble.text.spelling import from_buckwalter, is_arabic, plain

_MOST_CLITICS = 6
_JOINS_CLITICS = regex.compile(r"[\p{Arabic}\p{Hebrew}\p{Syriac}\p{Ethiopic}]")


class Placed(NamedTuple):
    """A member's token at its place in the source."""

    start: int
    end: int
    forms: tuple[str, ...]
    #: For each segment, the member's sentence and the index there.
    sources: tuple[tuple[Sentence, int], ...]
    #: True when the token as a whole stands for other letters.
    unlike: bool = False

    @property
    def ends_sentence(self) -> bool:
        sentence, index = self.sources[-1]
        own = sentence.sentence_ends
        return index == len(sentence.forms) - 1 and (own is None or sentence.ends[-1] in own)

    def shifted(self, by: int) -> "Placed":
        return self._replace(start=self.start + by, end=self.end + by)


def place(
    text: str, pieces: Sequence[Piece], words: Sequence[MemberToken], fit: Fit, transliterated: bool
) -> Iterator[Placed]:
    """The tokens that some words make in the stretch of `text` that the pieces cover."""
    start, end = pieces[0].start, pieces[-1].end
    if len(words) == 1 or fit in (Fit.CLOSE, Fit.UNLIKE) or _are_clitics(pieces, words):
        yield _token(text, start, end, words, fit, transliterated)
        return
    if fit is Fit.VERBATIM:
        owners = [at for piece in pieces for at in range(piece.start, piece.end)]
    else:
        owners = [at + start for at in _owners(text[start:end], transliterated)]
    cuts = list(accumulate((len(word.spellings[fit.value]) for word in words), initial=0))
    if cuts[-1] != len(owners) or any(owners[cut] == owners[cut - 1] for cut in cuts[1:-1]):
        yield _token(text, start, end, words, fit, transliterated)  # Cut inside one character.
        return
    bounds = [start, *(owners[cut] for cut in cuts[1:-1]), end]
    for word, (left, right) in zip(words, pairwise(bounds), strict=True):
        yield _token(text, left, left + len(text[left:right].rstrip()), [word], fit, transliterated)


def _are_clitics(pieces: Sequence[Piece], words: Sequence[MemberToken]) -> bool:
    """Whether the member set apart what is one word in the source, having no way to join it."""
    if len(pieces) > 1 or len(words) > _MOST_CLITICS or not pieces[0].spellings[1].isalpha():
        return False
    # CoNLL-U has a way, and in other scripts such words are tokens of their own.
    if words[0].sentence.rows is not None or not _JOINS_CLITICS.match(pieces[0].spellings[1]):
        return False
    return all(
        left.sentence is right.sentence
        and left.sentence.ends[left.token] < right.sentence.starts[right.token]
        and left.spellings[2].isalpha()
        and right.spellings[2].isalpha()
        for left, right in pairwise(words)
    )


def _owners(surface: str, transliterated: bool) -> list[int]:
    """For each letter of the skeleton, the character that it comes from."""
    return [at for at, char in enumerate(surface) for _ in letters(char, transliterated)]


def _token(
    text: str, start: int, end: int, words: Sequence[MemberToken], fit: Fit, transliterated: bool
) -> Placed:
    sources = tuple((word.sentence, index) for word in words for index in word.segments)
    surface = text[start:end]
    if len(sources) == 1:
        return Placed(start, end, (surface,), sources, fit in (Fit.CLOSE, Fit.UNLIKE))
    forms = tuple(sentence.forms[index] for sentence, index in sources)
    if fit is not Fit.VERBATIM:
        forms = _respelled(surface, forms, transliterated)
    return Placed(start, end, forms, sources, fit is Fit.UNLIKE)


@lru_cache(maxsize=1 << 15)
def _respelled(surface: str, forms: tuple[str, ...], transliterated: bool) -> tuple[str, ...]:
    """The segments in the source's spelling, or tidied where they restore letters."""
    skeletons = [fold_segment(form, transliterated) for form in forms]
    owners = _owners(surface, transliterated)
    if "".join(skeletons) == letters(surface, transliterated):
        cuts = list(accumulate(map(len, skeletons[:-1])))
        if cuts[-1] < len(owners) and all(owners[cut] > owners[cut - 1] for cut in cuts):
            bounds = [0, *(owners[cut] for cut in cuts), len(surface)]
            return tuple(surface[left:right] for left, right in pairwise(bounds))
    tidy = [unescape(form).strip("+#") or form for form in forms]
    if transliterated and is_arabic(surface):
        tidy = [plain(from_buckwalter(form)) for form in tidy]
    return tuple(tidy)


@lru_cache(maxsize=1 << 16)
def invented(surface: str, forms: tuple[str, ...]) -> tuple[int, ...]:
    """The segments of a token that have other letters than its surface.

    Restoring a segment may add letters and change its last one. Any other change is invention.
    """
    source = fold(surface)
    skeletons = [fold_segment(form) for form in forms]
    offered = iter(
        [(char, at == len(part) - 1) for part in skeletons for at, char in enumerate(part)]
    )
    wanted = [char for char in source if char.isalnum()]
    if all(any(last or char == letter for char, last in offered) for letter in wanted):
        return ()
    strange = tuple(index for index, part in enumerate(skeletons) if part not in source)
    return strange or tuple(range(len(forms)))


def flag_invented(sentence: Sentence) -> Sentence:
    """Mark the inexact segments of a sentence whose offsets are already right."""
    if len(sentence.forms) == len(sentence.sizes) and list(sentence.forms) == sentence.surfaces:
        return sentence
    flagged = {
        first + index
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True)
        if sentence.forms[first] != surface
        for index in invented(surface, sentence.forms[first:last])
    }
    return replace(sentence, inexact=sentence.inexact | flagged) if flagged else sentence


def assemble(reference: Sentence, tokens: Sequence[Placed]) -> Sentence:
    """A sentence of the reference's text with the member's tokens and all that it said of them."""
    sources = [source for token in tokens for source in token.sources]
    unlike = [token.unlike for token in tokens for _ in token.sources]
    return flag_invented(
        Sentence(
            reference.text,
            tuple(token.start for token in tokens),
            tuple(token.end for token in tokens),
            tuple(len(token.forms) for token in tokens),
            tuple(form for token in tokens for form in token.forms),
            (None,) * len(sources),
            inexact=frozenset(
                at
                for at, (sentence, index) in enumerate(sources)
                if unlike[at] or index in sentence.inexact
            ),
            comments=reference.comments,
            origin=sources[0][0].origin if sources else reference.origin,
            sentence_ends=tuple(token.end for token in tokens if token.ends_sentence),
        ).annotated_from(sources)
    )


def as_placed(sentence: Sentence) -> list[Placed]:
    """A sentence's tokens where they already stand."""
    return [
        Placed(
            start,
            end,
            sentence.forms[first:last],
            tuple((sentence, index) for index in range(first, last)),
        )
        for start, end, (first, last) in zip(
            sentence.starts, sentence.ends, sentence.segment_ranges, strict=True
        )
    ]
