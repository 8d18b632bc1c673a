"""What the members that cut tokens between letters share: all but the cutting."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Self

from ensemble.errors import InputError
from ensemble.members.base import Tagger
from ensemble.taggers.papers.normaliser import SegmentNormaliser
from ensemble.taggers.segmenter.conventions import Conventions, learn_conventions, with_segments
from ensemble.taggers.segmenter.patterns import Forms
from ensemble.taggers.segmenter.written import as_written, learn_spellings
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column, Tokens
from ensemble.text.clitics import join_clitics
from ensemble.text.spelling import SpellingAware, plain_words


class CuttingTagger(Tagger, SpellingAware):
    """Tokenises as its corpus does, lets the subclass cut the tokens, and restores letters."""

    takes_text = True
    keeps_offsets = True
    trainable = True
    learns_from_partial = True
    normalise: bool

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        gold = [join_clitics(s) for s in sentences if s.weight > 0 and not s.is_raw]
        if not gold:
            raise InputError("the training data has no segments to learn from")
        spelling = self.settle_spelling(gold)
        self._learn(gold)
        self.conventions_ = learn_conventions(gold)
        self.spellings_ = learn_spellings(gold, spelling) if self.normalise else {}
        self.normaliser_ = SegmentNormaliser().fit(gold, spelling) if self.normalise else None
        return self

    @abstractmethod
    def _learn(self, gold: Sequence[Sentence]) -> None: ...

    def _tokenise(self, sentences: Sequence[Sentence]) -> tuple[Tokens, list[list[str]]]:
        """The tokens of the raw sentences, and those of each sentence in plain spelling."""
        self.require_fitted("conventions_")
        tokens = Conventions(self.conventions_).tokens([s.text * s.is_raw for s in sentences])
        words = iter(plain_words(tokens.surfaces.decoded(), self.spelling_))
        return tokens, [list(islice(words, count)) for count in tokens.counts.tolist()]

    def _assemble(
        self, sentences: Sequence[Sentence], tokens: Tokens, pieces: list[list[Forms]]
    ) -> list[Sentence]:
        """Untagged sentences: the raw ones split into these pieces, and the others as given."""
        restored = self.normaliser_.restored(pieces) if self.normaliser_ else pieces
        segments = map(self._spell, tokens.surfaces.decoded(), chain.from_iterable(restored))
        return list(with_segments(Batch.of(sentences), tokens, *Column.of(segments).flattened()))

    def _spell(self, surface: str, forms: Forms) -> Forms:
        if len(forms) == 1:
            return (surface,)
        written = as_written(surface, forms, self.spelling_)
        return tuple(self.spellings_.get(form, form) for form in written)


class CuttingSegmenter(CuttingTagger):
    """One that gives no tags."""

    gives_tags = False

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        tokens, words = self._tokenise(sentences)
        return self._assemble(sentences, tokens, self._cut(words))

    @abstractmethod
    def _cut(self, sentences: list[list[str]]) -> list[list[Forms]]:
        """The pieces of each word."""
