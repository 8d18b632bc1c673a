"""The unlabelled text of a training run, and all that is learned from it, each thing once."""

from __future__ import annotations

import hashlib
import json
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble.core.progress import track
from ensemble.core.registry import build
from ensemble.errors import ConfigError
from ensemble.knowledge import embedding
from ensemble.knowledge.corpus import Corpus
from ensemble.knowledge.store import Arrays, stored
from ensemble.knowledge.vocabulary import pack, unpack
from ensemble.members.base import Tagger, TrainingContext
from ensemble.text import Sentence
from ensemble.text.spelling import Spelling, SpellingAware, plain

_log = logging.getLogger(__name__)

_EMBEDDERS = {"svd": embedding.svd, "word2vec": embedding.word2vec}
_CLUSTERED_DIMENSIONS = 64


class Unlabelled:
    """Raw text, segmented as the gold is. Get it with `of`, which shares it within a run."""

    def __init__(
        self, paths: Sequence[str | PathLike[str]], gold: Sequence[Sentence], spelling: Spelling
    ) -> None:
        self._spelling: Spelling = spelling
        #: What the keys of the cache say of the spelling.
        self._variant = [] if spelling == "arabic" else [spelling]
        self._paths = paths
        self._gold = gold
        self._made: dict[str, Arrays] = {}
        self._packed: dict[int, bytes] = {}

    @classmethod
    def of(cls, context: TrainingContext, source: SpellingAware) -> Unlabelled:
        """The text in a source's spelling, which this settles: by the gold, or else by the text."""
        from ensemble.formats import read

        text = (sentence for path in context.unlabelled for sentence in read(path, "text"))
        spelling = source.settle_spelling(context.gold or text)
        return context.shared(
            f"unlabelled {spelling}", lambda: cls(context.unlabelled, context.gold, spelling)
        )

    @cached_property
    def token_counts(self) -> dict[str, int]:
        """How often each whole token occurs, in plain spelling, commonest first."""

        def count() -> Arrays:
            from ensemble.text.tokeniser import tokenise

            written: Counter[str] = Counter()
            for sentence in self._read("Counting words"):
                written.update(tokenise(sentence).surfaces)
            counts: Counter[str] = Counter()
            for surface, times in written.items():
                counts[plain(surface, self._spelling)] += times
            words = sorted(counts, key=counts.__getitem__, reverse=True)
            return {
                "words": _to_array(words),
                "counts": np.array([counts[w] for w in words], np.int64),
            }

        if not self._paths:
            return {}
        arrays = stored(["tokens", self._text_digests, *self._variant], count)
        return dict(zip(_to_words(arrays["words"]), arrays["counts"].tolist(), strict=True))

    @cached_property
    def corpus(self) -> Corpus:
        def segment() -> Arrays:
            corpus = Corpus.of((sentence.forms for sentence in self._segmented()), self._spelling)
            return {"words": _to_array(corpus.words), "text": corpus.text}

        if not self._paths:
            return Corpus.of([])
        arrays = self._once(["corpus"], segment)
        return Corpus(_to_words(arrays["words"]), arrays["text"])

    def words(self, limit: int) -> bytes:
        """The commonest segments, packed. Parts that ask for as many share one copy."""
        words = self.corpus.words[:limit]
        return self._packed.setdefault(len(words), pack(words))

    def vectors(self, method: str, dimensions: int) -> NDArray[np.float32]:
        """A vector of length one for each word of the corpus."""
        return self._learned([method, dimensions], _EMBEDDERS[method], dimensions)

    def classes(self, method: str, size: int) -> NDArray[np.int64]:
        """One of `size` classes for each word of the corpus."""
        if size >= len(self.corpus.words):
            return np.arange(len(self.corpus.words))
        if method == "brown":
            return self._learned(["classes", method, size], _brown, size)
        vectors = self.vectors(method, _CLUSTERED_DIMENSIONS)
        return self._learned(["classes", method, size], lambda _, k: _k_means(vectors, k), size)

    def _learned(
        self, key: list[Any], learn: Callable[[Corpus, int], NDArray[Any]], size: int
    ) -> NDArray[Any]:
        def make() -> Arrays:
            from threadpoolctl import threadpool_limits

            _log.info("Learning from the unlabelled text: %s.", " ".join(map(str, key)))
            _load_threaded_libraries()
            with threadpool_limits(1):  # Threads would change the order of sums.
                return {"values": learn(self.corpus, size)}

        words = hashlib.sha256(pack(self.corpus.words)).hexdigest()
        return self._once([*key, words], make)["values"]

    def _once(self, key: list[Any], make: Callable[[], Arrays]) -> Arrays:
        name = json.dumps(key)
        if name not in self._made:
            sources = [self._text_digests, self._gold_digest, *self._variant]
            self._made[name] = stored([key, *sources], make)
        return self._made[name]

    @cached_property
    def _text_digests(self) -> list[str]:
        return [_file_digest(Path(path)) for path in self._paths]

    @cached_property
    def _gold_digest(self) -> str:
        """Only the segmentation counts, so that other tags for the same text reuse the cache."""
        digest = hashlib.sha256()
        for sentence in self._gold:
            layout = (sentence.text, sentence.starts, sentence.ends, sentence.sizes, sentence.forms)
            digest.update(json.dumps(layout).encode())
        return digest.hexdigest()

    def _read(self, task: str) -> Iterator[Sentence]:
        from ensemble.formats import read

        return track((sentence for path in self._paths for sentence in read(path, "text")), task)

    def _segmented(self) -> Iterator[Sentence]:
        from ensemble.text.clitics import join_clitics
        from ensemble.text.tokeniser import tokenise

        text = self._read("Segmenting the unlabelled text")
        if not any(size > 1 for sentence in self._gold for size in join_clitics(sentence).sizes):
            return map(tokenise, text)
        segmenter = build({"kind": "segmenter", "spelling": self._spelling})
        assert isinstance(segmenter, Tagger)
        segmenter.prepare(TrainingContext(self._gold))
        return segmenter.fit(self._gold).tag_all(text)


def _file_digest(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise ConfigError(f"{path}: unlabelled text is read twice, so it must be a regular file")
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _load_threaded_libraries() -> None:
    """A limit on threads reaches only the libraries that are loaded when it is set."""
    import sklearn.cluster  # noqa: F401


def _brown(corpus: Corpus, size: int) -> NDArray[np.int64]:
    from ensemble.knowledge.brown import brown_classes

    return brown_classes(corpus, size)


def _k_means(vectors: NDArray[np.float32], size: int) -> NDArray[np.int64]:
    from sklearn.cluster import KMeans

    # The commonest words are the starting centres, which spreads classes over the text.
    means = KMeans(size, init=vectors[:size], n_init=1, max_iter=30, random_state=0)
    return np.asarray(means.fit_predict(vectors), np.int64)


def _to_array(words: Sequence[str]) -> NDArray[np.uint8]:
    return np.frombuffer(pack(words), np.uint8)


def _to_words(array: NDArray[np.uint8]) -> list[str]:
    return unpack(array.tobytes())
