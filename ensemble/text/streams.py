"""Streams of sentences: made from whatever a user gives, and cut into batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from operator import attrgetter
from os import PathLike
from typing import Any, TypeVar

from ensemble.text.sentence import Sentence

T = TypeVar("T")

BATCH_CHARACTERS = 200_000

#: What is taken wherever a sentence is: also raw text, a list of words, or (word, tag) pairs.
SentenceLike = Sentence | str | Sequence[str] | Sequence[tuple[str, str | None]]


def as_sentence(item: SentenceLike, name: str = "the input") -> Sentence:
    if isinstance(item, Sentence):
        return item
    if isinstance(item, str):
        return Sentence(item)
    if isinstance(item, Sequence) and not isinstance(item, bytes):
        parts: list[Any] = list(item)
        if all(isinstance(part, str) for part in parts):
            return Sentence.from_segments(parts)
        if all(map(_is_pair, parts)):
            return Sentence.from_segments([word for word, _ in parts], [tag for _, tag in parts])
    raise TypeError(
        f"{name} has the {type(item).__name__} {repr(item)[:60]} where a sentence is due: "
        "give a Sentence, a string of raw text, or a list of words or of (word, tag) pairs"
    )


def _is_pair(part: object) -> bool:
    return (
        isinstance(part, tuple | list)
        and len(part) == 2
        and isinstance(part[0], str)
        and isinstance(part[1], str | None)
    )


def as_sentences(items: Iterable[SentenceLike], name: str = "the input") -> Iterator[Sentence]:
    """A stream of sentences from whatever a user may give for one. `name` is for messages."""
    refuse_path(items, name)
    if isinstance(items, Sentence):
        raise TypeError(f"expected several sentences as {name}; put the sentence in a list")
    if not isinstance(items, Iterable):
        raise TypeError(f"expected sentences as {name}, got {type(items).__name__}")
    return (as_sentence(item, name) for item in items)


def refuse_path(sentences: object, name: str) -> None:
    """A file's name where its sentences are due would be gone through letter by letter."""
    if isinstance(sentences, str | PathLike):
        raise TypeError(f"expected sentences as {name}; use ensemble.read() for a file")


def batches(
    sentences: Iterable[Sentence], characters: int = BATCH_CHARACTERS
) -> Iterator[list[Sentence]]:
    """Group a stream into lists of about so many characters, which bounds memory."""
    return batches_of(sentences, characters, attrgetter("text"))


def batches_of(items: Iterable[T], characters: int, text: Callable[[T], str]) -> Iterator[list[T]]:
    """As `batches`, for any items that have a text."""
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += len(text(item)) + 1
        if size >= characters:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def split_like(
    values: Iterable[str | None], sentences: Iterable[Sentence]
) -> list[tuple[str | None, ...]]:
    """Cut one value for each segment of a batch into one tuple for each sentence."""
    stream = iter(values)
    return [tuple(islice(stream, len(sentence.forms))) for sentence in sentences]
