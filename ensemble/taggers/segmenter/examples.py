"""Picks the segmenter's training examples from a corpus."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ensemble.learning.keys import Index, Layout
from ensemble.learning.weights import Floats
from ensemble.learning.word_cache import Vocabulary
from ensemble.taggers.segmenter.patterns import LONGEST_WORD, Forms
from ensemble.text import Sentence
from ensemble.text.spelling import Spelling, plain, plain_words

_PARTS = 10
#: How many uses of a token are kept in each part of the corpus, if it has one split or several.
_USES_OF_CERTAIN, _USES_OF_AMBIGUOUS = 1, 200


class Examples(NamedTuple):
    """A corpus as arrays. All but the first three fields have an item for each token."""

    #: The distinct tokens in plain spelling, the empty one first.
    words: list[str]
    #: Each distinct segmentation, as its word's number and its plain forms.
    answers: list[tuple[int, Forms]]
    layout: Layout
    rows: Index
    #: The number of the token's answer, or -1 if it is only context.
    right: Index
    #: The place in `tags` of its first segment.
    firsts: Index
    tags: Index
    importance: Floats

    @property
    def parts(self) -> Index:
        """Which stretch of the corpus each token is in."""
        return np.arange(len(self.rows)) * _PARTS // len(self.rows)

    def sample(self) -> Index:
        """The tokens to train on. More uses of a word that always splits alike teach nothing."""
        labelled = np.flatnonzero(self.right >= 0)
        readings = np.bincount([word for word, _ in self.answers], minlength=len(self.words))
        groups = self.rows[labelled] * _PARTS + self.parts[labelled]
        order = np.lexsort((-self.importance[labelled], groups))
        ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
        tokens = labelled[order]
        limits = np.where(readings[self.rows[tokens]] > 1, _USES_OF_AMBIGUOUS, _USES_OF_CERTAIN)
        return np.sort(tokens[ranks < limits])


def gather(sentences: Sequence[Sentence], spelling: Spelling) -> Examples:
    """In a sentence that has tags, a token with an untagged segment is only context.

    Nobody vouched for its split. A sentence with no tags at all is taken as segmentation gold.
    """
    written: dict[tuple[str, Forms | None], int] = {}
    uses = []
    for sentence in sentences:
        forms, tags = sentence.forms, sentence.tags
        partial = None in tags and any(tags)
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
            doubted = partial and None in tags[first:last]
            key = (surface, None if doubted else forms[first:last])
            uses.append(written.setdefault(key, len(written)))
    words = Vocabulary()
    rows = words.number(["", *(plain(surface, spelling) for surface, _ in written)])[1:]
    answers: dict[tuple[int, Forms], int] = {}
    right = []
    for (surface, parts), row in zip(written, rows.tolist(), strict=True):
        if not parts or len(surface) > LONGEST_WORD:
            right.append(-1)
        else:
            bare = tuple(plain_words(parts, spelling)) if len(parts) > 1 else (words.words[row],)
            right.append(answers.setdefault((row, bare), len(answers)))
    counts = [len(sentence.sizes) for sentence in sentences]
    sizes = np.fromiter(chain.from_iterable(sentence.sizes for sentence in sentences), np.intp)
    return Examples(
        words.words,
        list(answers),
        Layout(counts),
        rows[uses],
        np.array(right, np.intp)[uses],
        np.cumsum(sizes) - sizes,
        Vocabulary().number(chain([""], (tag or "" for s in sentences for tag in s.tags)))[1:],
        np.array([sentence.weight for sentence in sentences], np.float32).repeat(counts),
    )
