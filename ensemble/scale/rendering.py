"""Turns batches into the bytes of the output, so that the main process only copies them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from ensemble.formats import conllu_columns, render
from ensemble.members.base import Tagger
from ensemble.text import Sentence

Batch = TypeVar("Batch")


class Part(NamedTuple):
    """One batch's output, and what else it found, as data that JSON can hold."""

    data: bytes
    findings: Any = None


@dataclass(frozen=True)
class Rendering:
    format: str
    tags: str
    #: The output's name, whose suffix may ask for compression.
    name: str = ""

    def __call__(self, numbered: Iterable[tuple[int, Sentence]]) -> bytes:
        texts = [render(each, self.format, tags=self.tags, number=at) for at, each in numbered]
        return self._compressed("".join(texts).encode("utf-8", "backslashreplace"))

    def in_order(self, sentences: Iterable[Sentence], first: int) -> bytes:
        """The same for sentences that are numbered from `first`, by columns if they have them."""
        if self.format == "conllu" and conllu_columns.can_render(sentences):
            return self._compressed(conllu_columns.render(sentences, self.tags, first))
        return self(enumerate(sentences, first))

    def _compressed(self, data: bytes) -> bytes:
        # Compressed streams can stand end to end, so a run can resume after any batch.
        if self.name.lower().endswith(".gz"):
            import gzip

            return gzip.compress(data, 6, mtime=0)
        if self.name.lower().endswith(".xz"):
            import lzma

            return lzma.compress(data, preset=3)
        return data


def numbered(batches: Iterable[Batch], size: Callable[[Batch], int]) -> Iterator[tuple[int, Batch]]:
    """Each batch with the number of its first sentence."""
    first = 1
    for batch in batches:
        yield first, batch
        first += size(batch)


@dataclass(frozen=True)
class Rendered(Generic[Batch]):
    """The work of making sentences of a numbered batch, and rendering them."""

    make: Callable[[Batch], Iterable[Sentence]]
    rendering: Rendering
    #: The tagger that `make` uses, if any, to be closed at the end.
    tagger: Tagger | None = None

    def __call__(self, item: tuple[int, Batch], /) -> Part:
        first, batch = item
        return Part(self.rendering.in_order(self.make(batch), first))

    def close(self) -> None:
        if self.tagger:
            self.tagger.close()
