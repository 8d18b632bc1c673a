"""The text model: a sentence stored by columns, and the small objects that users see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, islice, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from ensemble.errors import ConfigError, InputError, unknown_name

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: The layers of annotation, each with the field of `Sentence` that holds it. To add a layer, add
#: a field and name it here: selecting, joining, caching and aligning all go by this table.
LAYERS = {
    "tag": "tags",
    "xpos": "own_tags",
    "features": "features",
    "lemma": "lemmas",
    "head": "heads",
    "relation": "relations",
    "chunk": "chunks",
}

#: All the fields that have a value for each segment, and go wherever the segment goes.
CARRIED = (*LAYERS.values(), "misc", "token_misc")
_ABOUT_DECISIONS = ("votes", "explanations", "uncorrected_tags", "layer_confidences", "layer_votes")

Column = tuple[Any, ...]
#: A segment, as its sentence and its index there. None stands for a segment with no annotation.
Source = tuple["Sentence", int] | None


class Origin(NamedTuple):
    """Where a sentence starts in its file."""

    source: str
    line: int


class Scores(NamedTuple):
    """A member's probabilities: one row for each segment, one column for each label.

    Parameters
    ----------
    labels
        The tags, in the order of the columns.
    matrix
        The probabilities. A row of zeros says nothing.

    Examples
    --------
    >>> import numpy as np
    >>> scores = Scores(("NOUN", "VERB"), np.array([[0.25, 0.75]], np.float32))
    >>> scores.labels[scores.matrix[0].argmax()]
    'VERB'
    """

    labels: tuple[str, ...]
    matrix: NDArray[np.float32]


class _SegmentFields(NamedTuple):
    form: str
    tag: str | None
    own_tag: str | None
    chunk: str | None
    confidence: float | None
    votes: Mapping[str, str | None]
    explanation: str | None


class Segment(_SegmentFields):
    """A tagged part of a token, which Universal Dependencies calls a word.

    It unpacks into the seven parameters. Its further layers are attributes only: `features`,
    `lemma`, `head` and `relation`. Whatever nobody gave is None.

    Parameters
    ----------
    form
        Its spelling, which may restore letters that the token hides.
    tag, own_tag, chunk
        See `Sentence`.
    confidence
        The probability that the segment and its tag are right.
    votes
        The tag that each member gave.
    explanation
        Why it got its tag, if that was asked for.

    Examples
    --------
    >>> Sentence.from_segments(["Dogs"], ["NOUN"]).with_layers(lemma=["dog"]).segments[0]
    Segment('Dogs', tag='NOUN', lemma='dog')
    """

    features: str | None = None
    lemma: str | None = None
    head: int | None = None
    relation: str | None = None

    def __repr__(self) -> str:
        given = (self._asdict() | vars(self)).items()
        shown = (
            f"{name}={value!r}"
            for name, value in given
            if value is not None and name not in ("form", "votes")
        )
        return f"Segment({', '.join([repr(self.form), *shown])})"


_FURTHER_LAYERS = [name for name in LAYERS if name in Segment.__annotations__]


class Token(NamedTuple):
    """A stretch of the source: `sentence.text[start:end] == text`.

    Parameters
    ----------
    text
        The token as the user wrote it.
    start, end
        Its offsets in the sentence's text.
    segments
        Its tagged parts, of which there is mostly one.

    Examples
    --------
    >>> token = Sentence.from_tokens([("al", ["a", "el"])], ["ADP", "DET"]).tokens[0]
    >>> token.text, [segment.form for segment in token.segments]
    ('al', ['a', 'el'])
    """

    text: str
    start: int
    end: int
    segments: tuple[Segment, ...]


@dataclass(frozen=True, repr=False)
class Sentence:
    """A text with its tokens and their segments. `Sentence(text)` alone is raw text.

    It is stored by columns, and iterating over it gives its segments. Two sentences are equal if
    their text, segments, tags, own tags, chunks, confidences and weight are; compare their
    `layers` for the rest.

    Parameters
    ----------
    text
        The sentence as the user wrote it.
    starts, ends, sizes
        For each token, its offsets in `text` and its number of segments.
    forms, tags
        For each segment, its spelling and its tag. A tag is None where nobody gave one.
    own_tags
        The layer "xpos": a second tag in the tagger's or the corpus's own tagset. CoNLL-U has it
        in the tag column that `tags` does not take.
    chunks, features, lemmas, relations
        Further layers, with a string or None for each segment. Features are spelt as in CoNLL-U.
    heads
        For each segment, the number of its head, counting from 1. The root has 0.
    confidences, votes, explanations, scores
        What a tagger says about its tags.
    layer_confidences, layer_votes
        By layer, what an ensemble says about its further layers. A relation's confidence is that
        of head and relation together.
    misc, token_misc
        The attributes of CoNLL-U's MISC that nothing else here holds: each segment's, and at the
        first segment of a multiword token, that token's.
    weight
        How much the sentence counts in training.

    Examples
    --------
    >>> sentence = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])
    >>> sentence
    <Sentence Dogs/NOUN bark/VERB>
    >>> [segment.tag for segment in sentence]
    ['NOUN', 'VERB']
    >>> sentence.with_layers(head=[2, 0]).layers
    {'tag': ('NOUN', 'VERB'), 'head': (2, 0)}
    """

    text: str
    starts: tuple[int, ...] = ()
    ends: tuple[int, ...] = ()
    sizes: tuple[int, ...] = ()
    forms: tuple[str, ...] = ()
    tags: tuple[str | None, ...] = ()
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
    weight: float = 1.0
    features: tuple[str | None, ...] | None = field(default=None, compare=False)
    lemmas: tuple[str | None, ...] | None = field(default=None, compare=False)
    heads: tuple[int | None, ...] | None = field(default=None, compare=False)
    relations: tuple[str | None, ...] | None = field(default=None, compare=False)
    #: Inside an ensemble, a member's tags before its rules.
    uncorrected_tags: tuple[str | None, ...] | None = field(default=None, compare=False)
    misc: tuple[str | None, ...] | None = field(default=None, compare=False)
    token_misc: tuple[str | None, ...] | None = field(default=None, compare=False)
    layer_confidences: Mapping[str, Sequence[float]] | None = field(default=None, compare=False)
    #: For each layer and each member that gives it, the member's values.
    layer_votes: Mapping[str, Mapping[str, Column]] | None = field(default=None, compare=False)
    #: After alignment, the offsets at which the member ended its own sentences. None if it is one.
    sentence_ends: tuple[int, ...] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise TypeError("expected raw text; use Sentence.from_segments() for a list")
        if len(self.forms) != len(self.tags):
            raise self.error(f"{len(self.forms)} segments but {len(self.tags)} tags")
        if sum(self.sizes) != len(self.forms):
            counts = f"{sum(self.sizes)} segments in all, but {len(self.forms)} forms"
            raise self.error(f"tokens of {counts}")

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def __len__(self) -> int:
        return len(self.forms)

    def __bool__(self) -> bool:
        """True for raw text too, though that has no segments."""
        return True

    def __repr__(self) -> str:
        pairs = islice(zip(self.forms, self.tags, strict=True), 30)
        shown = " ".join(f"{form}/{tag or '_'}" for form, tag in pairs) or repr(self.text[:80])
        return f"<Sentence {shown if len(shown) <= 70 else shown[:67] + '...'}>"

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

    def changed(self, **fields: Any) -> Sentence:
        """`dataclasses.replace` without its checks, and ten times as fast."""
        return unchecked(self.__dict__ | fields)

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
        segments = tuple(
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
        for name in _FURTHER_LAYERS:
            for segment, value in zip(segments, self.layer(name) or (), strict=False):
                setattr(segment, name, value)
        return segments

    @property
    def tokens(self) -> tuple[Token, ...]:
        segments = self.segments
        return tuple(
            Token(self.text[start:end], start, end, segments[first:last])
            for start, end, (first, last) in zip(
                self.starts, self.ends, self.segment_ranges, strict=True
            )
        )

    def layer(self, name: str) -> Column | None:
        """One value of a layer for each segment, or None if the sentence lacks that layer."""
        return self.column(_field_of(name))

    def column(self, attribute: str) -> Column | None:
        """As `layer`, by the name of the field."""
        column: Column | None = getattr(self, attribute)
        return column if column and len(column) == len(self.forms) else None

    @property
    def layers(self) -> dict[str, Column]:
        """The layers that it has, by name."""
        return {name: column for name in LAYERS if (column := self.layer(name))}

    def with_layers(self, **layers: Iterable[Any] | None) -> Sentence:
        """The same sentence with some layers set by name, or removed by None."""
        changes: dict[str, Any] = {}
        for name, values in layers.items():
            column = None if values is None else tuple(values)
            if column is not None and len(column) != len(self.forms):
                raise self.error(f"{len(self.forms)} segments but {len(column)} values of {name}")
            changes[_field_of(name)] = column
        if changes.get("tags", ()) is None:
            changes["tags"] = (None,) * len(self.forms)
        return self.changed(**changes)

    def annotated_from(self, sources: Sequence[Source]) -> Sentence:
        """These segments, each with all the layers, confidences and scores of its source.

        This is the one way to select, reorder, split and join annotation. Heads are renumbered,
        and one that points to no source is lost.
        """
        if len(sources) != len(self.forms):
            raise self.error(f"{len(self.forms)} segments but {len(sources)} sources")
        owners = {id(source[0]): source[0] for source in sources if source}
        changes: dict[str, Any] = dict.fromkeys((*CARRIED, *_ABOUT_DECISIONS))
        changes["tags"] = (None,) * len(sources)
        for attribute in CARRIED:
            columns = {key: owner.column(attribute) for key, owner in owners.items()}
            if any(columns.values()):
                values = _gathered(sources, columns, None)
                if attribute == "heads":
                    values = _renumbered(values, sources)
                if values.count(None) < len(values):
                    changes[attribute] = values
        confidences = {key: owner.confidences for key, owner in owners.items()}
        complete = bool(owners) and all(confidences.values())
        changes["confidences"] = _gathered(sources, confidences, 0.0) if complete else None
        changes["scores"] = _gathered_scores(sources, owners.values())
        return self.changed(**changes)

    @property
    def native_tags(self) -> tuple[str | None, ...] | None:
        """What rules and stacking see beside a member's tags: its own, or those before rules."""
        return self.own_tags or self.uncorrected_tags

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

    def blinded(self) -> Sentence:
        """The segmentation with no trace of any annotation, not even the rows of its file."""
        return Sentence(
            self.text,
            self.starts,
            self.ends,
            self.sizes,
            self.forms,
            (None,) * len(self.forms),
            comments=self.comments,
            origin=self.origin,
            weight=self.weight,
        )

    def raw(self) -> Sentence:
        """The text alone."""
        return Sentence(self.text, comments=self.comments, origin=self.origin)

    def weighted(self, weight: float) -> Sentence:
        """The same sentence, counting `weight` times in training."""
        return self.changed(weight=weight)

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


#: What `changed` builds on where sentences are made by the million. The class has the defaults.
BLANK = object.__new__(Sentence)
vars(BLANK)["text"] = ""


def unchecked(fields: dict[str, Any]) -> Sentence:
    """A sentence that owns this dict of fields, with defaults for the rest."""
    sentence = object.__new__(Sentence)
    object.__setattr__(sentence, "__dict__", fields)
    return sentence


def _field_of(layer: str) -> str:
    if layer not in LAYERS:
        raise ConfigError(unknown_name("layer", layer, LAYERS))
    return LAYERS[layer]


def _gathered(sources: Sequence[Source], columns: Mapping[int, Column | None], gap: Any) -> Column:
    return tuple(
        column[source[1]] if source and (column := columns[id(source[0])]) else gap
        for source in sources
    )


def _renumbered(heads: Column, sources: Sequence[Source]) -> Column:
    numbers: dict[tuple[int, int], int] = {}
    for number, source in enumerate(sources, 1):
        if source:
            numbers.setdefault((id(source[0]), source[1] + 1), number)
    return tuple(
        numbers.get((id(source[0]), head)) if source and head else head
        for head, source in zip(heads, sources, strict=True)
    )


def _gathered_scores(sources: Sequence[Source], owners: Iterable[Sentence]) -> Scores | None:
    """In the labels of the first source that has scores. Other sources get rows of zeros."""
    labels = next((owner.scores.labels for owner in owners if owner.scores), None)
    if labels is None:
        return None
    import numpy as np

    matrix = np.zeros((len(sources), len(labels)), np.float32)
    for row, source in enumerate(sources):
        if source and (scores := source[0].scores) and scores.labels == labels:
            matrix[row] = scores.matrix[source[1]]
    return Scores(labels, matrix)
