"""Brings corpora that mark clitics in different ways to one form."""

from dataclasses import replace

import regex

from ensemble.text import Sentence

__all__ = ["join_clitics"]

_INSIDE_WORD = regex.compile(r"(?<=\p{L}[\p{M}\p{Cf}]{0,8})[\p{M}\p{Cf}]{0,8}\p{L}")
# These scripts put no space between words, so words that touch are not clitics.
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=Complex_Context}]")


def join_clitics(sentence: Sentence) -> Sentence:
    """Make one token of tokens whose letters touch, as `SpaceAfter=No` clitics do.

    The segments and all their columns stay as they are.
    """
    text, starts, ends = sentence.text, sentence.starts, sentence.ends
    joined = {
        index
        for index, (end, start) in enumerate(zip(ends, starts[1:], strict=False), 1)
        if end == start and _INSIDE_WORD.match(text, start) and not _UNSPACED.match(text, start)
    }
    if not joined:
        return sentence
    sizes: list[int] = []
    for index, size in enumerate(sentence.sizes):
        if index in joined:
            sizes[-1] += size
        else:
            sizes.append(size)
    return replace(
        sentence,
        starts=tuple(start for index, start in enumerate(starts) if index not in joined),
        ends=tuple(end for index, end in enumerate(ends, 1) if index not in joined),
        sizes=tuple(sizes),
    )
