"""The text model: a sentence stored by columns, and the small objects that users see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, islice, pairwise
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

from ensemble.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Origin(NamedTuple):
    """Where a sentence starts in its file."""

    source: str
    line: int


class Scores(NamedTuple):
    """A member's probabilities: one row for each segment, one column for each label."""

    labels: tuple[str, ...]
    matrix: NDArray[np.float32]


class Segment(NamedTuple):
    """A tagged part of a token. `tag` is None where nobody gave one."""

    form: str
    tag: str | None
    own_tag: str | None
    chunk: str | None
    confidence: float | None
    votes: Mapping[str, str | None]
    explanation: str | None


class Token(NamedTuple):
    """A stretch of the source: `sentence.text[start:end] == text`."""

    text: str
    start: int
    end: int
    segments: tuple[Segment, ...]


@dataclass(frozen=True, slots=True)
class Sentence:
    """A text with its tokens and their segments. `Sentence(text)` alone is raw text.

    `starts`, `ends` and `sizes` (segments in the token) have one item for each token. `forms`,
    `tags` and the optional columns after them have one for each segment.
    """

    text: str
    starts: tuple[int, ...] = ()
    ends: tuple[int, ...] = ()
    sizes: tuple[int, ...] = ()
    forms: tuple[str, ...] = ()
    tags: tuple[str | None, ...] = ()
    #: The tagger's native or finer tags; XPOS in CoNLL-U when `tags` is UPOS.
    own_tags: tuple[str | None, ...] | None = None
    chunks: tuple[str | None, ...] | None = None
    confidences: tuple[float, ...] | None = None
    #: For each member, the tag that it gave to each segment.
    votes: Mapping[str, Sequence[str | None]] | None = field(default=None, compare=False)
    explanations: tuple[str, ...] | None = field(default=None, compare=False)
    scores: Scores | None = field(default=None, compare=False, repr=False)
    #: Segments whose letters are not those of the text. They never count as agreement.
    inexact: frozenset[int] = frozenset()
    #: CoNLL-U comment lines, each with its `#`.
    comments: tuple[str, ...] = field(default=(), compare=False)
    #: The CoNLL-U lines after the comments, as read, so that writing loses nothing.
    rows: tuple[str, ...] | None = field(default=None, compare=False, repr=False)
    origin: Origin | None = field(default=None, compare=False)
    #: How much the sentence counts in training.
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise TypeError("expected raw text; use Sentence.from_segments() for a list")
        if len(self.forms) != len(self.tags):
            raise self.error(f"{len(self.forms)} segments but {len(self.tags)} tags")
        if sum(self.sizes) != len(self.forms):
            counts = f"{sum(self.sizes)} segments in all, but {len(self.forms)} forms"
            raise self.error(f"tokens of {counts}")

    @classmethod
    def from_segments(
        cls, forms: Iterable[str], tags: Iterable[str | None] | None = None
    ) -> Sentence:
        """A sentence in which each segment is a token, with spaces between them."""
        if isinstance(forms, str):
            raise TypeError("expected a list of segments, got a string; use tag() for raw text")
        return cls.from_tokens([(form, (form,)) for form in forms], tags)

    @classmethod
    def from_tokens(
        cls, tokens: Iterable[tuple[str, Sequence[str]]], tags: Iterable[str | None] | None = None
    ) -> Sentence:
        """A sentence from (surface, segment forms) pairs, with one tag for each segment."""
        pairs = list(tokens)
        bounds = tuple(accumulate((len(surface) + 1 for surface, _ in pairs), initial=0))
        forms = tuple(chain.from_iterable(parts for _, parts in pairs))
        return cls(
            " ".join(surface for surface, _ in pairs),
            bounds[:-1],
            tuple(bound - 1 for bound in bounds[1:]),
            tuple(len(parts) for _, parts in pairs),
            forms,
            (None,) * len(forms) if tags is None else tuple(tags),
        )

    @property
    def is_raw(self) -> bool:
        """Whether the text has not been split yet."""
        return not self.forms

    @property
    def surfaces(self) -> list[str]:
        """Each token as the user wrote it."""
        text = self.text
        return [text[start:end] for start, end in zip(self.starts, self.ends, strict=True)]

    @property
    def segment_ranges(self) -> list[tuple[int, int]]:
        """For each token, the indices of its first segment and of the one after its last."""
        return list(pairwise(accumulate(self.sizes, initial=0)))

    @property
    def segments(self) -> tuple[Segment, ...]:
        votes = self.votes or {}
        return tuple(
            Segment(
                form,
                self.tags[index],
                self.own_tags[index] if self.own_tags else None,
                self.chunks[index] if self.chunks else None,
                self.confidences[index] if self.confidences else None,
                {name: column[index] for name, column in votes.items()},
                self.explanations[index] if self.explanations else None,
            )
            for index, form in enumerate(self.forms)
        )

    @property
    def tokens(self) -> tuple[Token, ...]:
        segments = self.segments
        return tuple(
            Token(self.text[start:end], start, end, segments[first:last])
            for start, end, (first, last) in zip(
                self.starts, self.ends, self.segment_ranges, strict=True
            )
        )

    def with_tags(
        self,
        tags: Iterable[str | None],
        *,
        own_tags: tuple[str | None, ...] | None = None,
        scores: Scores | None = None,
    ) -> Sentence:
        """The same segments with new tags. Whatever described the old tags is dropped."""
        return Sentence(
            self.text,
            self.starts,
            self.ends,
            self.sizes,
            self.forms,
            tuple(tags),
            own_tags,
            scores=scores,
            comments=self.comments,
            rows=self.rows,
            origin=self.origin,
            weight=self.weight,
        )

    def untagged(self) -> Sentence:
        """The segmentation alone."""
        return self.with_tags((None,) * len(self.forms))

    def raw(self) -> Sentence:
        """The text alone."""
        return Sentence(self.text, comments=self.comments, origin=self.origin)

    def weighted(self, weight: float) -> Sentence:
        """The same sentence, counting `weight` times in training."""
        return replace(self, weight=weight)

    def error(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        """An error that names this sentence's file and line, or else quotes its start."""
        if self.origin:
            return kind(cause, *self.origin)
        return kind(f"{cause}, in {self.place}")

    @property
    def place(self) -> str:
        """The sentence as a message names it."""
        quote = f"the sentence {self.text[:40]!r}"
        return f"{quote} ({self.origin.source}, line {self.origin.line})" if self.origin else quote


def refuse_path(sentences: object, name: str) -> None:
    """A file's name where its sentences are due would be gone through letter by letter."""
    if isinstance(sentences, str | PathLike):
        raise TypeError(f"expected sentences as {name}; use ensemble.read() for a file")


def batches(sentences: Iterable[Sentence], characters: int = 200_000) -> Iterator[list[Sentence]]:
    """Group a stream into lists of about so many characters, which bounds memory."""
    batch: list[Sentence] = []
    size = 0
    for sentence in sentences:
        batch.append(sentence)
        size += len(sentence.text) + 1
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
