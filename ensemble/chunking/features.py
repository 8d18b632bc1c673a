"""The chunker's features: words and tags two to each side, and conjunctions of them."""

from collections.abc import Sequence

import numpy as np

from ensemble.learning.keys import Index, Keys, Layout, Letters, feature, side_by_side, string_keys
from ensemble.learning.word_features import shape
from ensemble.text.batch import Batch
from ensemble.text.spelling import Spelling, plain_words

WINDOW = (-2, -1, 0, 1, 2)
_TAG_GROUPS = (
    *((-2, -1), (-1, 0), (0, 1), (1, 2), (-1, 1)),
    *((-2, -1, 0), (-1, 0, 1), (0, 1, 2)),
)
# Each is the offset of a word and that of a tag.
_WORD_TAG_PAIRS = ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1))


def word_parts(forms: Sequence[str], spelling: Spelling) -> Keys:
    """For each word: itself, its start, two endings and its shape."""
    spelt = plain_words(forms, spelling)
    letters = Letters([f"\2{word.lower()}\3" for word in spelt])
    identity, start = letters.whole(), letters.part(0, np.minimum(letters.lengths, 3))
    shapes = string_keys(list(map(shape, spelt)))
    return np.column_stack([identity, start, letters.suffix(3), letters.suffix(4), shapes])


def word_keys(parts: Keys) -> list[Keys]:
    """What each word says at each offset of `WINDOW`."""
    return [
        feature(f"at {offset}", parts[:, : 1 if abs(offset) > 1 else None]) for offset in WINDOW
    ]


def context_keys(batch: Batch, parts: Keys, rows: Index, layout: Layout) -> tuple[Keys, Keys]:
    """The features of each position, and those to conjoin with the last label.

    `rows` are the segments' rows of `parts`, whose row 0 stands for the edge of a sentence.
    """
    near = {offset: layout.shift(rows, offset, 0) for offset in (-1, 0, 1)}
    identity, start = parts[:, 0], parts[:, 1]
    own_tags = string_keys([tag or "" for tag in batch.tags.values])[batch.tags.ids]
    tags = {offset: layout.shift(own_tags, offset) for offset in WINDOW}
    words = {offset: identity[near[offset]] for offset in (-1, 0, 1)}
    keys = [feature(f"tag {offset}", tags[offset]) for offset in WINDOW]
    keys += [feature(f"tags {group}", *(tags[at] for at in group)) for group in _TAG_GROUPS]
    keys += [feature(f"word {at} tag {to}", words[at], tags[to]) for at, to in _WORD_TAG_PAIRS]
    keys += [feature(f"words {at}", words[at], words[at + 1]) for at in (-1, 0)]
    # Word beginnings show agreement in definiteness, which holds a Semitic noun phrase together.
    keys.append(feature("agreement", start[near[-1]], start[rows], tags[-1], tags[0]))
    anchors = np.column_stack([tags[0], feature("pair", tags[-1], tags[0]), words[0]])
    return side_by_side(keys), anchors
