"""Many sentences as arrays, which is how they move from the tokeniser to the writer."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, count, groupby, pairwise
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import ConfigError, InputError, unknown_name
from ensemble.text.sentence import BLANK, LAYERS, Scores, Sentence

Index = NDArray[np.intp]


class Column(NamedTuple):
    """A value for each row, as `values[ids]`, so that work on a value is done once.

    There may be many values that no row has: see `compact`.
    """

    values: Sequence[Any]
    ids: Index

    @classmethod
    def of(cls, items: Iterable[Any]) -> Column:
        """Number the items in the order in which they first occur."""
        numbers: dict[Any, int] = defaultdict(count().__next__)
        listed = list(items)
        found = itemgetter(*listed)(numbers) if len(listed) > 1 else [numbers[x] for x in listed]
        # Small numbers become an array several times as fast by way of bytes.
        small = len(numbers) <= 256
        ids = np.array(np.frombuffer(bytes(found), np.uint8) if small else found, np.intp)
        return cls(list(numbers), ids)

    def decoded(self) -> list[Any]:
        """The value of each row."""
        if len(self.ids) < 2 * len(self.values):
            return list(map(self.values.__getitem__, self.ids.tolist()))
        items: list[Any] = objects(self.values).take(self.ids).tolist()
        return items

    def compact(self) -> Column:
        """The same rows, without the values that none has."""
        used, ids = distinct(self.ids, len(self.values))
        return Column(Column(self.values, used).decoded(), ids)

    def flattened(self) -> tuple[Column, Index]:
        """For a column of sequences: all their items as rows, and how many each row had."""
        items, sizes = Column.of(chain.from_iterable(self.values)), lengths_of(self.values)
        starts, sizes = (np.cumsum(sizes) - sizes).take(self.ids), sizes.take(self.ids)
        return Column(items.values, items.ids.take(runs(starts, sizes))), sizes

    def numbered(self, number: Callable[[Any], int]) -> Index:
        """A whole number for each row, worked out once for each value."""
        values, ids = self.compact()
        return np.fromiter(map(number, values), np.intp, len(values)).take(ids)


class SharedValues(list[str]):
    """The values of a column in many batches. They only grow, so an id keeps its meaning."""

    def __init__(self) -> None:
        #: What later steps have worked out for the values so far, each under a key of its own.
        self.derived: dict[str, Any] = {}


class Tokens(NamedTuple):
    """Each token's spelling and its offsets in its own text, and each text's number of tokens."""

    surfaces: Column
    starts: Index
    ends: Index
    counts: Index


class Segments:
    """The tokens and segments of a batch. Batches that differ only in annotation share them."""

    def __init__(self, sentences: Sequence[Sentence] | None) -> None:
        #: The sentences whose segments these are, or None if they were made as arrays.
        self.sentences = sentences

    @classmethod
    def made(cls, tokens: Tokens, sizes: Index, forms: Column) -> Segments:
        segments = cls(None)
        segments.tokens, segments.sizes, segments.forms = tokens, sizes, forms
        bounds = np.append(0, np.cumsum(sizes))[np.append(0, np.cumsum(tokens.counts))]
        segments.lengths = np.diff(bounds)
        return segments

    def _all(self, name: str) -> Iterator[Any]:
        return chain.from_iterable(getattr(each, name) for each in self.sentences or ())

    @cached_property
    def tokens(self) -> Tokens:
        starts, ends = (np.fromiter(self._all(name), np.intp) for name in ("starts", "ends"))
        counts = lengths_of([each.sizes for each in self.sentences or ()])
        return Tokens(Column.of(self._all("surfaces")), starts, ends, counts)

    @cached_property
    def sizes(self) -> Index:
        """How many segments each token has."""
        return np.fromiter(self._all("sizes"), np.intp)

    @cached_property
    def lengths(self) -> Index:
        """How many segments each sentence has."""
        return lengths_of([each.forms for each in self.sentences or ()])

    @cached_property
    def forms(self) -> Column:
        return Column.of(self._all("forms"))

    def fields(self) -> list[dict[str, Any]]:
        """Each sentence's share, by the names of the fields of `Sentence`."""
        names = ("starts", "ends", "sizes", "forms", "inexact")
        if self.sentences is not None:
            return [{name: getattr(each, name) for name in names} for each in self.sentences]
        by_token = (self.tokens.starts, self.tokens.ends, self.sizes)
        shares = [cut_up(tuple(array.tolist()), self.tokens.counts) for array in by_token]
        shares.append(cut_up(tuple(self.forms.decoded()), self.lengths))
        return [dict(zip(names, own, strict=False)) for own in zip(*shares, strict=True)]


class Batch(Sequence[Sentence]):
    """Sentences as columns, with a row for each segment.

    It is also a sequence of `Sentence` objects. Whichever of the two forms it lacks is made when
    first asked for, so steps that work on columns follow each other without making any object.
    """

    def __init__(self, sentences: Iterable[Sentence]) -> None:
        self._sentences = list(sentences)
        #: They give each sentence its text, comments, rows, origin and weight.
        self.sources: Sequence[Sentence] = self._sentences
        self.segments = Segments(self._sentences)
        #: Whether the columns came first, and so hold all that the sentences would.
        self.is_columnar = False
        self.votes: Mapping[str, Column] | None = None
        self.explanations: Sequence[str] | None = None
        self.layer_confidences: Mapping[str, NDArray[Any]] | None = None
        self.layer_votes: Mapping[str, Mapping[str, Column]] | None = None
        self._given_scores: Scores | Callable[[], Scores | None] | None = None
        self._is_blind = False

    @classmethod
    def of(cls, sentences: Iterable[Sentence]) -> Batch:
        return sentences if isinstance(sentences, Batch) else cls(sentences)

    def __len__(self) -> int:
        return len(self.sources)

    @overload
    def __getitem__(self, at: int) -> Sentence: ...
    @overload
    def __getitem__(self, at: slice) -> list[Sentence]: ...
    def __getitem__(self, at: int | slice) -> Sentence | list[Sentence]:
        return self._sentences[at]

    def __iter__(self) -> Iterator[Sentence]:
        return iter(self._sentences)

    def __repr__(self) -> str:
        return f"<Batch of {len(self)} sentences and {self.size} segments>"

    @property
    def texts(self) -> list[str]:
        return [source.text for source in self.sources]

    @property
    def lengths(self) -> Index:
        """How many segments each sentence has. Raw text has none."""
        return self.segments.lengths

    @property
    def size(self) -> int:
        """The number of rows."""
        return int(self.lengths.sum())

    @property
    def forms(self) -> Column:
        return self.segments.forms

    @cached_property
    def layers(self) -> Mapping[str, Column]:
        """The layers that any sentence has, by their names in `LAYERS`."""
        columns = {name: self.field(field) for name, field in LAYERS.items() if name != "tag"}
        return {"tag": self.tags} | {name: column for name, column in columns.items() if column}

    @cached_property
    def tags(self) -> Column:
        return self.field("tags") or self._blank()

    def _blank(self) -> Column:
        return Column([None], np.zeros(self.size, np.intp))

    def field(self, name: str) -> Column | None:
        """A field of `Sentence` with a value for each segment, or None if no sentence has it."""
        if self.is_columnar and name != "explanations":
            name = "own_tags" if name == "native_tags" else name
            return next((self.layers.get(key) for key in LAYERS if LAYERS[key] == name), None)
        own = list(map(attrgetter(name), self))
        if not any(own):
            return None
        if not all(own):
            own = [cells or [None] * len(each.forms) for cells, each in zip(own, self, strict=True)]
        return Column.of(chain.from_iterable(own))

    @cached_property
    def confidences(self) -> NDArray[Any] | None:
        """None if no sentence has any. Otherwise those that have none count as sure."""
        if not any(sentence.confidences for sentence in self):
            return None
        own = (sentence.confidences or [1.0] * len(sentence.forms) for sentence in self)
        return np.fromiter(chain.from_iterable(own), np.float64)

    @cached_property
    def scores(self) -> Scores | None:
        """Over the labels of all the sentences. One that has no scores has rows of zeros."""
        if self.is_columnar:
            return self._given_scores() if callable(self._given_scores) else self._given_scores
        sets = dict.fromkeys(sentence.scores.labels for sentence in self if sentence.scores)
        if not sets:
            return None
        columns = {label: at for at, label in enumerate(dict.fromkeys(chain(*sets)))}
        matrix, first = np.zeros((self.size, len(columns)), np.float32), 0
        for labels, alike in groupby(self, lambda each: each.scores and each.scores.labels):
            run = list(alike)
            rows = slice(first, first := first + sum(map(len, run)))
            if labels:
                given = np.concatenate([each.scores.matrix for each in run if each.scores])
                matrix[rows, [columns[label] for label in labels]] = given
        return Scores(tuple(columns), matrix)

    @property
    def lazy_scores(self) -> Scores | Callable[[], Scores | None] | None:
        """The scores, to be passed to `annotated` without being made."""
        return self._given_scores if self.is_columnar else self.scores

    def annotated(
        self,
        layers: Mapping[str, Column],
        *,
        confidences: NDArray[Any] | None = None,
        scores: Scores | Callable[[], Scores | None] | None = None,
        votes: Mapping[str, Column] | None = None,
        explanations: Sequence[str] | None = None,
        layer_confidences: Mapping[str, NDArray[Any]] | None = None,
        layer_votes: Mapping[str, Mapping[str, Column]] | None = None,
    ) -> Batch:
        """The same segments with this annotation, and none of their old.

        Scores may be a function, which is called if they are ever needed.
        """
        for name, column in layers.items():
            if name not in LAYERS:
                raise ConfigError(unknown_name("layer", name, LAYERS))
            if len(column.ids) != self.size:
                raise InputError(f"{self.size} segments but {len(column.ids)} values of {name}")
        batch = self._unmade()
        batch.tags = layers.get("tag") or self._blank()
        batch.layers = {**layers, "tag": batch.tags}
        vars(batch).pop("scores", None)
        batch.confidences, batch._given_scores = confidences, scores
        batch.votes, batch.explanations, batch.is_columnar = votes, explanations, True
        batch.layer_confidences, batch.layer_votes = layer_confidences, layer_votes
        return batch

    def with_layers(self, **layers: Column) -> Batch:
        """The same batch with some layers set."""
        if not self.is_columnar:
            shares = {
                name: cut_up(column.decoded(), self.lengths) for name, column in layers.items()
            }
            return Batch(
                sentence.with_layers(**{name: own[at] for name, own in shares.items()})
                for at, sentence in enumerate(self)
            )
        return self.annotated(
            {**self.layers, **layers},
            confidences=self.confidences,
            scores=self._given_scores,
            votes=self.votes,
            explanations=self.explanations,
            layer_confidences=self.layer_confidences,
            layer_votes=self.layer_votes,
        )

    def segmented(
        self, tokens: Tokens, forms: Column, sizes: Index, confidences: NDArray[Any] | None = None
    ) -> Batch:
        """The same texts, untagged, with these segments. `sizes` and `confidences` are by token."""
        batch = self._unmade()
        batch.segments = Segments.made(tokens, sizes, forms)
        if confidences is not None:
            confidences = confidences.astype(np.float64).repeat(sizes)
        return batch.annotated({}, confidences=confidences)

    def blinded(self) -> Batch:
        """The segments, or the text where there are none, with no trace of any annotation."""
        if self._is_blind:
            return self.annotated({})
        batch = Batch(each.raw() if each.is_raw else each.blinded() for each in self)
        batch._is_blind = True
        return batch

    def with_sources(self, sources: Sequence[Sentence]) -> Batch:
        """A columnar batch with the rows of the files that `blinded` took from its sentences."""
        batch = self._unmade()
        batch.sources, batch._is_blind = sources, False
        return batch

    def _unmade(self) -> Batch:
        twin = copy.copy(self)
        vars(twin).pop("_sentences", None)
        return twin

    @cached_property
    def _sentences(self) -> list[Sentence]:
        lengths = self.lengths
        shares: dict[str, list[Any]] = {
            LAYERS[name]: cut_up(tuple(column.decoded()), lengths)
            for name, column in self.layers.items()
        }
        if self.confidences is not None:
            own = cut_up(tuple(self.confidences.tolist()), lengths)
            shares["confidences"] = [each or None for each in own]
        if self.explanations is not None:
            shares["explanations"] = cut_up(tuple(self.explanations), lengths)
        if self.scores:
            labels, matrix = self.scores
            shares["scores"] = [Scores(labels, rows) for rows in cut_up(matrix, lengths)]
        if self.votes:
            shares["votes"] = _vote_shares(self.votes, lengths)
        if self.layer_confidences:
            chances = self.layer_confidences.items()
            own_chances = {name: cut_up(tuple(each.tolist()), lengths) for name, each in chances}
            shares["layer_confidences"] = _by_name(own_chances)
        if self.layer_votes:
            cast = {name: _vote_shares(each, lengths) for name, each in self.layer_votes.items()}
            shares["layer_votes"] = _by_name(cast)
        rows = zip(self.sources, self.segments.fields(), *shares.values(), strict=True)
        return [
            BLANK.changed(
                text=source.text,
                comments=source.comments,
                rows=source.rows,
                origin=source.origin,
                weight=source.weight,
                **fields,
                **dict(zip(shares, own, strict=True)),
            )
            for source, fields, *own in rows
        ]


def cut_up(items: Any, sizes: Index) -> list[Any]:
    """Consecutive slices of these sizes."""
    return [items[start:stop] for start, stop in pairwise([0, *np.cumsum(sizes).tolist()])]


def _vote_shares(votes: Mapping[str, Column], sizes: Index) -> list[dict[str, Any]]:
    return _by_name({name: cut_up(column.decoded(), sizes) for name, column in votes.items()})


def _by_name(shares: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(shares, own, strict=True)) for own in zip(*shares.values(), strict=True)]


def distinct(ids: Index, limit: int) -> tuple[Index, Index]:
    """As `np.unique` with the inverse, but without sorting, for numbers from 0 to below a limit."""
    used = np.zeros(limit, np.bool_)
    used[ids] = True
    found, ranks = np.flatnonzero(used), np.empty(limit, np.intp)
    ranks[found] = np.arange(len(found))
    return found, ranks.take(ids)


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    """An array of the items themselves, even if they are sequences."""
    return np.fromiter(items, object, len(items))


def lengths_of(items: Sequence[Sequence[Any]]) -> Index:
    return np.fromiter(map(len, items), np.intp, len(items))


def runs(starts: Index, sizes: Index) -> Index:
    """The ranges from each start, of each size, one after another."""
    shifts: Index = starts - (np.cumsum(sizes) - sizes)
    return shifts.repeat(sizes) + np.arange(int(sizes.sum()))
