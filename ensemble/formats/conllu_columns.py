"""Writes a whole batch as CoNLL-U from its columns, to the same bytes as `conllu_writer`."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress, count
from operator import not_
from typing import NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.formats import misc
from ensemble.formats.conllu_writer import NO_TAGS, comment_lines, form_cell, middle_cells
from ensemble.text.batch import Batch, Column, Index, SharedValues, distinct, lengths_of, runs

_STEPS = 10_000


def can_render(batch: object) -> TypeGuard[Batch]:
    """Whether the batch was segmented as columns, and has no more than tags and chunks."""
    if not isinstance(batch, Batch) or not batch.is_columnar or batch.layer_confidences:
        return False
    if batch.segments.sentences is not None or batch.explanations:
        return False
    chances = batch.confidences
    return (
        chances is not None
        and bool(((chances >= 0) & (chances <= 1)).all() and batch.segments.sizes.all())
        and batch.layers.keys() <= {"tag", "xpos", "chunk"}
        and all(each.rows is None for each in batch.sources)
    )


class _Texts(NamedTuple):
    """Pieces of the output. Piece n is `data[bounds[n]:bounds[n + 1]]`."""

    data: NDArray[np.uint8]
    bounds: Index

    @classmethod
    def of(cls, texts: Iterable[str]) -> "_Texts":
        pieces = [text.encode("utf-8", "backslashreplace") for text in texts]
        bounds = np.append(0, np.cumsum(lengths_of(pieces)))
        return cls(np.frombuffer(b"".join(pieces), np.uint8), bounds)

    @classmethod
    def of_lines(cls, texts: Sequence[str]) -> "_Texts":
        """The same, and quicker, for texts that hold no line feed."""
        lines = "\n".join([*texts, ""]).encode("utf-8", "backslashreplace")
        ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
        data = np.frombuffer(lines.replace(b"\n", b""), np.uint8)
        return cls(data, np.append(0, ends - np.arange(len(ends))))

    def extended(self, more: "_Texts") -> "_Texts":
        bounds = np.append(self.bounds, more.bounds[1:] + len(self.data))
        return _Texts(np.append(self.data, more.data), bounds)


class _Cells(NamedTuple):
    """A piece for each of some words."""

    words: Index | slice
    texts: _Texts
    ids: Index


def _joined(columns: Sequence[_Cells], count: int) -> bytes:
    """Each of so many words' pieces in turn, and an empty line."""
    sizes = [texts.bounds[1:].take(ids) - texts.bounds.take(ids) for _, texts, ids in columns]
    widths = np.zeros(count, np.intp)
    for cells, own in zip(columns, sizes, strict=True):
        widths[cells.words] += own
    places = np.cumsum(widths) - widths
    output = np.full(widths.sum() + 1, ord("\n"), np.uint8)
    for (words, (data, bounds), ids), own in zip(columns, sizes, strict=True):
        if native.is_ready(int(own.sum())):
            starts = np.ascontiguousarray(places[words])
            native.run(kernels.copy_pieces, data, bounds, ids, len(ids), starts, output)
        else:
            output[runs(places[words], own)] = data.take(runs(bounds.take(ids), own))
        places[words] += own
    return output.tobytes()


def render(batch: Batch, tags: str, first: int) -> bytes:
    """`first` is the `sent_id` of the first sentence."""
    assert batch.confidences is not None
    (surfaces, starts, ends, counts), sizes = batch.segments.tokens, batch.segments.sizes
    written = np.flatnonzero(batch.lengths)
    if not written.size:
        return b""
    lengths = batch.lengths[written]
    openers, firsts = np.cumsum(lengths) - lengths, np.cumsum(sizes) - sizes
    numbers = np.arange(batch.size) - openers.repeat(lengths)
    joined = np.append(ends[:-1] == starts[1:], False)
    joined[np.cumsum(counts[written]) - 1] = False
    split = np.flatnonzero(sizes > 1)
    ranges = firsts[split]

    headers = [comment_lines(batch.sources[each], first + each) for each in written.tolist()]
    headers[1:] = [f"\n{header}" for header in headers[1:]]
    longest = int(sizes.max()) + 1
    spans, ids = np.unique(numbers[ranges] * longest + sizes[split], return_inverse=True)
    pairs = (divmod(span, longest) for span in spans.tolist())
    endings = _Texts.of(f"{NO_TAGS}{cell}\n" for cell in ("_", misc.NO_SPACE))
    steps = 2 * np.floor(batch.confidences * _STEPS + 0.5).astype(np.intp)
    steps[firsts[joined & (sizes == 1)]] += 1
    every = slice(None)
    # Before a word may come its sentence's comments, and the row of its multiword token.
    columns = [
        _Cells(openers, _Texts.of(headers), np.arange(len(headers))),
        _Cells(ranges, _Texts.of(f"{n + 1}-{n + size}\t" for n, size in pairs), ids),
        _Cells(ranges, _form_cells(surfaces.values), surfaces.ids[split]),
        _Cells(ranges, endings, joined[split].astype(np.intp)),
        _Cells(every, _word_numbers(int(lengths.max()).bit_length()), numbers),
        _Cells(
            every, _form_cells(batch.forms.values), np.ascontiguousarray(batch.forms.ids, np.intp)
        ),
        _Cells(every, *_middles(batch, tags)),
        _Cells(every, _confidence_cells(), steps),
    ]
    return _joined(columns, batch.size)


def _form_cells(forms: Sequence[str]) -> _Texts:
    """Values that batches share are encoded once."""
    kept = forms.derived if isinstance(forms, SharedValues) else {}
    known: _Texts = kept.get("conllu") or _Texts.of(())
    new = list(forms[len(known.bounds) - 1 :])
    for at in compress(count(), map(not_, map(str.isalpha, new))):
        new[at] = form_cell(new[at])
    kept["conllu"] = known = known.extended(_Texts.of_lines(new))
    return known


@cache
def _word_numbers(bits: int) -> _Texts:
    return _Texts.of(f"{number}\t" for number in range(1, 1 << bits))


@cache
def _confidence_cells() -> _Texts:
    """For each step, the end of a row: before a space, and before none."""
    cells = (f"Confidence={step / _STEPS:.4f}" for step in range(_STEPS + 1))
    return _Texts.of(cell + end for cell in cells for end in ("\n", f"|{misc.NO_SPACE}\n"))


def _middles(batch: Batch, tags: str) -> tuple[_Texts, Index]:
    """All that stands between each word's form and its confidence."""
    names = {"upos": ("tag", "xpos", "chunk"), "xpos": ("xpos", "tag", "chunk")}
    blank = Column([None], np.zeros(batch.size, np.intp))
    columns = [batch.layers.get(name, blank) for name in names.get(tags, ("", "xpos", "tag"))]
    shape = [len(column.values) for column in columns]
    cells = np.ravel_multi_index([column.ids for column in columns], shape)
    if np.prod(shape) <= len(cells):
        used, ids = distinct(cells, int(np.prod(shape)))
    else:
        used, ids = np.unique(cells, return_inverse=True)
    upos, xpos, chunks = (
        Column(column.values, own).decoded()
        for column, own in zip(columns, np.unravel_index(used, shape), strict=True)
    )
    attributes = (cell and f"{cell}|" for cell in misc.attributes("Chunk", chunks))
    return _Texts.of(map(str.__add__, map(middle_cells, upos, xpos), attributes)), ids
