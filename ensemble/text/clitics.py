"""Clitics: which they are, and one form for corpora that mark them in different ways."""

from dataclasses import replace

import regex

from ensemble.text.sentence import Sentence

#: Attached pronouns and the article. They can be longer than the stem, as in بهم.
NEVER_STEMS = frozenset(
    ["ه", "ها", "هما", "هم", "هن", "ك", "كما", "كم", "كن", "ي", "ني", "نا", "ال"]
)


_ASSIMILATED = {("م", "ما"): "من", ("م", "من"): "من", ("ع", "ما"): "عن", ("ع", "من"): "عن"}
_INSIDE_WORD = regex.compile(r"(?<=\p{L}[\p{M}\p{Cf}]{0,8})[\p{M}\p{Cf}]{0,8}\p{L}")
# These scripts put no space between words, so words that touch are not clitics.
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=Complex_Context}]")


def touches_within_word(text: str, at: int) -> bool:
    """Whether two tokens that meet at this offset are parts of one word."""
    return bool(_INSIDE_WORD.match(text, at)) and not _UNSPACED.match(text, at)


def join_clitics(sentence: Sentence) -> Sentence:
    """Make one token of tokens whose letters touch, as `SpaceAfter=No` clitics do.

    The segments and all their columns stay as they are.

    Parameters
    ----------
    sentence
        A segmented sentence.

    Examples
    --------
    >>> apart = Sentence("dello", (0, 3), (3, 5), (1, 1), ("del", "lo"), ("ADP", "DET"))
    >>> join_clitics(apart).surfaces
    ['dello']
    """
    text, starts, ends = sentence.text, sentence.starts, sentence.ends
    joined = {
        index
        for index, (end, start) in enumerate(zip(ends, starts[1:], strict=False), 1)
        if end == start and touches_within_word(text, start)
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


def restore_fixed(pieces: tuple[str, ...]) -> tuple[str, ...]:
    """Give back the alif of the article after li, and the nun that min and an lose."""
    restored = list(pieces)
    for at in range(1, len(pieces)):
        before, piece = pieces[at - 1], pieces[at]
        if before == "ل" and piece.startswith("ل") and len(piece) > 2:
            restored[at] = "ا" + piece
        elif (before, piece) in _ASSIMILATED:
            restored[at - 1] = _ASSIMILATED[before, piece]
    return tuple(restored)
