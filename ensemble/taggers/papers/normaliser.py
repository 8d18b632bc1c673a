"""Segment normalisation (Aldarmaki and Diab 2015): restores the letters that clitics change."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import chain
from typing import Self

from ensemble.core.component import Component
from ensemble.learning.word_features import FeatureSet
from ensemble.taggers.linear import LinearTagger
from ensemble.taggers.papers.pieces import cuts_of, vouched
from ensemble.taggers.segmenter.patterns import Forms
from ensemble.text import Sentence
from ensemble.text.clitics import restore_fixed
from ensemble.text.spelling import Spelling

_FEATURES: tuple[FeatureSet, ...] = ("word", "affixes", "neighbours")
_KEEP = json.dumps([""] * 4)
#: An edit is learned as a class if so many distinct pieces take it. Rarer ones are listed.
_LEAST_PIECES = 3

#: A token's pieces, and their forms if they are known.
_Example = tuple[Forms, Forms | None]


class SegmentNormaliser(Component):
    """Tags each piece of a split token with an edit to its ends, such as final t to p.

    The edits are those that the corpus makes, so a corpus that restores nothing teaches none.
    """

    kind = "normaliser"

    def fit(self, sentences: Sequence[Sentence], spelling: Spelling = "arabic") -> Self:
        corpus = [list(_examples(sentence, spelling)) for sentence in sentences]
        split = Counter((p, forms) for p, forms in chain(*corpus) if forms and len(forms) > 1)
        gains = (n * ((restore_fixed(p) == f) - (p == f)) for (p, f), n in split.items())
        #: Whether the corpus follows the fixed rules.
        self.fixed_ = sum(gains) > 0
        uses: defaultdict[str, Counter[str]] = defaultdict(Counter)
        takers: defaultdict[str, set[str]] = defaultdict(set)
        for (pieces, forms), count in split.items():
            fixed = self._fixed(pieces)
            for piece, marked, form in zip(fixed, _marked(fixed), forms, strict=True):
                uses[marked][form] += count
                takers[_edit(piece, form)].add(piece)
        classes = {edit for edit, pieces in takers.items() if len(pieces) >= _LEAST_PIECES}
        classes.add(_KEEP)
        usual = {marked: forms.most_common(1)[0][0] for marked, forms in sorted(uses.items())}
        self.irregular_ = {
            marked: form
            for marked, form in usual.items()
            if _edit(marked[1:-1], form) not in classes
        }
        self.tagger_ = None
        if len(classes) > 1:
            tagger = LinearTagger(features=_FEATURES, epochs=6, spelling=spelling)
            self.tagger_ = tagger.fit(
                self._labelled(tokens, classes).weighted(sentence.weight)
                for tokens, sentence in zip(corpus, sentences, strict=True)
            )
        return self

    def restored(self, sentences: Sequence[Sequence[Forms]]) -> list[list[Forms]]:
        """The forms of each token of each sentence, from its pieces."""
        fixed = [list(map(self._fixed, tokens)) for tokens in sentences]
        marked = [Sentence.from_segments(chain(*map(_marked, tokens))) for tokens in fixed]
        results = []
        for tokens, tagged in zip(
            fixed, self.tagger_.predict(marked) if self.tagger_ else marked, strict=True
        ):
            forms, first = [], 0
            for pieces in tokens:
                last = first + len(pieces)
                if len(pieces) > 1:
                    edited = map(self._form, tagged.forms[first:last], tagged.tags[first:last])
                    pieces = tuple(edited)
                forms.append(pieces)
                first = last
            results.append(forms)
        return results

    def _fixed(self, pieces: Forms) -> Forms:
        return restore_fixed(pieces) if self.fixed_ and len(pieces) > 1 else pieces

    def _form(self, marked: str, edit: str | None) -> str:
        return self.irregular_.get(marked) or _edited(marked[1:-1], edit or _KEEP)

    def _labelled(self, tokens: Sequence[_Example], classes: set[str]) -> Sentence:
        marked: list[str] = []
        edits: list[str | None] = []
        for pieces, forms in tokens:
            fixed = self._fixed(pieces)
            marked += _marked(fixed)
            edits += map(_edit, fixed, forms) if forms else [None] * len(pieces)
        return Sentence.from_segments(marked, [edit if edit in classes else None for edit in edits])


def _examples(sentence: Sentence, spelling: Spelling) -> Iterator[_Example]:
    cuts = cuts_of(sentence, spelling)
    for cut, pieces in zip(cuts, vouched(cuts), strict=True):
        yield (pieces, cut.forms) if pieces else ((cut.word,), None)


def _marked(pieces: Forms) -> list[str]:
    """Each piece between two signs: `+` where it touches another, and else `|`."""
    last = len(pieces) - 1
    return ["|+"[at > 0] + piece + "|+"[at < last] for at, piece in enumerate(pieces)]


@lru_cache(1 << 14)
def _edit(piece: str, form: str) -> str:
    """The old and new beginning and the old and new ending, as a label."""
    if piece == form:
        return _KEEP
    old, new, size = SequenceMatcher(None, piece, form, autojunk=False).find_longest_match()
    return json.dumps([piece[:old], form[:new], piece[old + size :], form[new + size :]])


def _edited(piece: str, edit: str) -> str:
    if edit == _KEEP:
        return piece
    old_start, new_start, old_end, new_end = map(str, json.loads(edit))
    kept = piece[len(old_start) : len(piece) - len(old_end)]
    return new_start + kept + new_end if kept and old_start + kept + old_end == piece else piece
