"""Tokens cut into pieces. A piece is the letters that a segment covers, before any are restored."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ensemble.taggers.segmenter.patterns import LONGEST_WORD, Forms
from ensemble.text import Sentence
from ensemble.text.spelling import Spelling, plain, plain_words


class Cut(NamedTuple):
    """A segmented token in plain spelling."""

    word: str
    forms: Forms
    #: None if the segments cannot be laid over the word.
    pieces: Forms | None
    tags: tuple[str | None, ...]


def cuts_of(sentence: Sentence, spelling: Spelling) -> list[Cut]:
    return [
        Cut(*_cut(surface, sentence.forms[first:last], spelling), sentence.tags[first:last])
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True)
    ]


def vouched(cuts: list[Cut]) -> list[Forms | None]:
    """The pieces to learn from. In a partly tagged sentence, only those of tagged tokens."""
    has_tags = any(any(cut.tags) for cut in cuts)
    return [None if has_tags and None in cut.tags else cut.pieces for cut in cuts]


def cut_before(word: str, opens: Iterable[bool]) -> Forms:
    """The pieces of a word, given whether each letter starts one."""
    starts = [at for at, is_start in enumerate(opens) if is_start and at]
    return tuple(word[a:b] for a, b in zip([0, *starts], [*starts, len(word)], strict=True))


@lru_cache(1 << 16)
def _cut(surface: str, written: Forms, spelling: Spelling) -> tuple[str, Forms, Forms | None]:
    word = plain(surface, spelling)
    if len(written) == 1:
        return word, (word,), (word,) if word else None
    forms = tuple(plain_words(written, spelling))
    fits = 0 < len(forms) <= len(word) <= LONGEST_WORD
    if fits and all(forms) and "".join(forms) == word:
        return word, forms, forms
    return word, forms, _nearest_pieces(word, forms) if fits else None


def _nearest_pieces(word: str, forms: Forms) -> Forms:
    """The cuts that leave the fewest letters to change."""
    best: dict[int, tuple[int, Forms]] = {0: (0, ())}
    for done, form in enumerate(forms, 1):
        best = {
            end: min(
                (cost + Levenshtein.distance(word[start:end], form), (*pieces, word[start:end]))
                for start, (cost, pieces) in best.items()
                if start < end
            )
            for end in range(done, len(word) + 1)
        }
    return best[len(word)][1]
