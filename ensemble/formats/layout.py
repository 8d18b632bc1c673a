"""How tokens lie in their text: what the readers and writers share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain, repeat
from operator import add, eq
from typing import TypeVar
from unicodedata import category

from ensemble.core import limits
from ensemble.errors import LimitError
from ensemble.text import Origin, Sentence

T = TypeVar("T")
Offsets = tuple[tuple[int, ...], tuple[int, ...]]

#: A stretch between plain spaces. A no-break space belongs to its token.
ITEM = re.compile(r"[^ \t\r\n]+")
_TEXT_COMMENT = re.compile(r"#\s*text\s*=")


def check_length(segments: int, origin: Origin) -> None:
    if segments > limits.MAX_SENTENCE_SEGMENTS:
        raise LimitError(
            f"the sentence is longer than the limit of {limits.MAX_SENTENCE_SEGMENTS:,} segments",
            *origin,
        )


def text_in(comment: str) -> str | None:
    """The text of a `# text = ...` comment."""
    match = "text" in comment and _TEXT_COMMENT.match(comment)
    return comment[match.end() :].strip() if match else None


def lay_out(
    surfaces: Sequence[str], joined: Sequence[bool], comments: Sequence[str]
) -> tuple[str, Offsets]:
    """The stated text if it fits the tokens; else one with a space after all but `joined` ones."""
    for comment in comments:
        if (text := text_in(comment)) and (offsets := locate(surfaces, text)):
            return text, offsets
    if not any(joined):
        lengths = list(map(len, surfaces))
        starts = tuple(accumulate([length + 1 for length in lengths[:-1]], initial=0))
        return " ".join(surfaces), (starts, tuple(map(add, starts, lengths)))
    pieces = [word if tight else word + " " for word, tight in zip(surfaces, joined, strict=True)]
    starts = tuple(accumulate(map(len, pieces[:-1]), initial=0))
    ends = tuple(map(add, starts, map(len, surfaces)))
    return "".join(pieces)[: ends[-1]], (starts, ends)


def locate(surfaces: Sequence[str], text: str) -> Offsets | None:
    """Where the tokens start and end, if the text has nothing visible between them."""
    starts, find, position = [], text.find, 0
    for surface in surfaces:
        start = find(surface, position)
        if start != position and (
            start < 0 or ((gap := text[position:start]) != " " and not _is_invisible(gap))
        ):
            return None
        starts.append(start)
        position = start + len(surface)
    if not _is_invisible(text[position:]):
        return None
    return tuple(starts), tuple(map(add, starts, map(len, surfaces)))


def _is_invisible(gap: str) -> bool:
    return all(character.isspace() or category(character) == "Cf" for character in gap)


def split_at_spaces(sentence: Sentence) -> Sentence:
    """Make each stretch between spaces an untagged token of one segment."""
    text = sentence.text
    if sentence.origin and len(text) > limits.MAX_SENTENCE_SEGMENTS:
        check_length(len(ITEM.findall(text)), sentence.origin)
    spans = [match.span() for match in ITEM.finditer(text) if not match[0].isspace()]
    return replace(
        sentence,
        starts=tuple(start for start, _ in spans),
        ends=tuple(end for _, end in spans),
        sizes=(1,) * len(spans),
        forms=tuple(text[start:end] for start, end in spans),
        tags=(None,) * len(spans),
    )


def joined_tokens(sentence: Sentence) -> list[bool]:
    """For each token, whether the next follows with no space."""
    return [*map(eq, sentence.ends, sentence.starts[1:]), False]


def one_line(text: str) -> str:
    """A space for each line break, which keeps offsets true."""
    return text.replace("\n", " ").replace("\r", " ")


def comment_line(comment: str) -> str:
    return one_line(comment if comment.startswith("#") else f"# {comment}")


def fully_segmented(sentence: Sentence) -> Sentence:
    """What a format of tokens needs. Raw text and tokens without segments become untagged words."""
    if not sentence.sizes:
        return split_at_spaces(sentence)
    if all(sentence.sizes):
        return sentence
    ranges = sentence.segment_ranges

    def filled(column: Sequence[T], gaps: Iterable[T]) -> tuple[T, ...]:
        pieces = (column[a:b] or (gap,) for (a, b), gap in zip(ranges, gaps, strict=False))
        return tuple(chain.from_iterable(pieces))

    forms = filled(sentence.forms, sentence.surfaces)
    sizes = tuple(size or 1 for size in sentence.sizes)
    shape = replace(sentence, sizes=sizes, forms=forms, tags=(None,) * len(forms))
    sources = [(sentence, index) for index in range(len(sentence.forms))]
    return replace(
        shape.annotated_from(filled(sources, repeat(None))),
        votes={name: filled(cast, repeat(None)) for name, cast in (sentence.votes or {}).items()},
        explanations=sentence.explanations and filled(sentence.explanations, repeat("")),
    )
