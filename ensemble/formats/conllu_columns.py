"""Writes a whole batch as CoNLL-U from its columns, to the same bytes as `conllu_writer`."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from ensemble.formats import misc
from ensemble.formats.conllu_writer import NO_TAGS, comment_lines, form_cell, middle_cells
from ensemble.text.batch import Batch, Column, Index, objects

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


class _Pieces:
    """The output as numbers of distinct pieces of text, which are joined once."""

    def __init__(self, count: int) -> None:
        self._numbers = np.empty(count, np.intp)
        self._tables: list[NDArray[np.object_]] = []

    def put(self, places: Index, table: NDArray[np.object_], ids: Index) -> None:
        self._numbers[places] = ids + sum(map(len, self._tables))
        self._tables.append(table)

    def joined(self) -> bytes:
        return b"".join(np.concatenate(self._tables).take(self._numbers).tolist())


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

    # A word has four pieces. Before it may come three of its token, and one of its sentence.
    widths = np.full(batch.size, 4)
    widths[ranges] += 3
    widths[openers] += 1
    stops = np.cumsum(widths)
    pieces, at = _Pieces(stops[-1]), stops - 4
    headers = [comment_lines(batch.sources[each], first + each) for each in written.tolist()]
    headers[1:] = [f"\n{header}" for header in headers[1:]]
    pieces.put((stops - widths)[openers], _encoded(headers), np.arange(len(headers)))

    longest = int(sizes.max()) + 1
    spans, ids = np.unique(numbers[ranges] * longest + sizes[split], return_inverse=True)
    pairs = (divmod(span, longest) for span in spans.tolist())
    pieces.put(at[ranges] - 3, _encoded(f"{n + 1}-{n + size}\t" for n, size in pairs), ids)
    whole = Column(surfaces.values, surfaces.ids[split]).compact()
    pieces.put(at[ranges] - 2, _form_cells(whole.values), whole.ids)
    endings = _encoded(f"{NO_TAGS}{cell}\n" for cell in ("_", misc.NO_SPACE))
    pieces.put(at[ranges] - 1, endings, joined[split].astype(np.intp))

    pieces.put(at, _word_numbers(int(lengths.max()).bit_length()), numbers)
    pieces.put(at + 1, _form_cells(batch.forms.values), batch.forms.ids)
    pieces.put(at + 2, *_middles(batch, tags))
    steps = 2 * np.floor(batch.confidences * _STEPS + 0.5).astype(np.intp)
    steps[firsts[joined & (sizes == 1)]] += 1
    pieces.put(at + 3, _confidence_cells(), steps)
    return pieces.joined() + b"\n"


def _encoded(texts: Iterable[str]) -> NDArray[np.object_]:
    return objects([text.encode("utf-8", "backslashreplace") for text in texts])


def _form_cells(forms: Sequence[str]) -> NDArray[np.object_]:
    letters = "".join(forms)
    if " " in letters or not (letters.isprintable() and all(forms)):
        forms = list(map(form_cell, forms))
    return objects("\n".join(forms).encode("utf-8", "backslashreplace").split(b"\n"))


@cache
def _word_numbers(bits: int) -> NDArray[np.object_]:
    return objects([b"%d\t" % number for number in range(1, 1 << bits)])


@cache
def _confidence_cells() -> NDArray[np.object_]:
    """For each step, the end of a row: before a space, and before none."""
    endings = (b"\n", f"|{misc.NO_SPACE}\n".encode())
    cells = (b"Confidence=%d.%04d" % divmod(step, _STEPS) for step in range(_STEPS + 1))
    return objects([cell + ending for cell in cells for ending in endings])


def _middles(batch: Batch, tags: str) -> tuple[NDArray[np.object_], Index]:
    """All that stands between each word's form and its confidence."""
    names = {"upos": ("tag", "xpos", "chunk"), "xpos": ("xpos", "tag", "chunk")}
    blank = Column([None], np.zeros(batch.size, np.intp))
    columns = [batch.layers.get(name, blank) for name in names.get(tags, ("", "xpos", "tag"))]
    shape = [len(column.values) for column in columns]
    cells = np.ravel_multi_index([column.ids for column in columns], shape)
    if np.prod(shape) <= len(cells):
        present = np.bincount(cells) > 0
        distinct, ids = np.flatnonzero(present), (np.cumsum(present) - 1).take(cells)
    else:
        distinct, ids = np.unique(cells, return_inverse=True)
    upos, xpos, chunks = (
        Column(column.values, own).decoded()
        for column, own in zip(columns, np.unravel_index(distinct, shape), strict=True)
    )
    attributes = (cell and f"{cell}|" for cell in misc.attributes("Chunk", chunks))
    return _encoded(map(str.__add__, map(middle_cells, upos, xpos), attributes)), ids
