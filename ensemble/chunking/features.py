"""The chunker's features: words and tags two to each side, and conjunctions of them."""

from typing import NamedTuple

import numpy as np

from ensemble.learning.keys import Keys, Layout, Letters, feature, string_keys
from ensemble.learning.weights import Block
from ensemble.learning.word_features import shape
from ensemble.text.batch import Batch
from ensemble.text.spelling import Spelling, plain_words

_WINDOW = (-2, -1, 0, 1, 2)
_TAG_GROUPS = (
    *((-2, -1), (-1, 0), (0, 1), (1, 2), (-1, 1)),
    *((-2, -1, 0), (-1, 0, 1), (0, 1, 2)),
)
# Each is the offset of a word and that of a tag.
_WORD_TAG_PAIRS = ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1))


class Features(NamedTuple):
    blocks: list[Block]
    layout: Layout
    #: To be conjoined with the last label.
    anchors: Keys


def chunk_features(batch: Batch, spelling: Spelling) -> Features:
    layout = Layout(batch.lengths)
    # Row 0 stands for the edge of a sentence.
    forms, rows = batch.forms.compact()
    spelt, rows = ["", *plain_words(forms, spelling)], rows + 1
    letters = Letters([f"\2{word.lower()}\3" for word in spelt])
    identity, start = letters.whole(), letters.part(0, np.minimum(letters.lengths, 3))
    shapes = string_keys(list(map(shape, spelt)))
    parts = np.column_stack([identity, start, letters.suffix(3), letters.suffix(4), shapes])

    near = {offset: layout.shift(rows, offset, 0) for offset in _WINDOW}
    blocks = [
        Block(feature(f"at {offset}", parts[:, : 1 if abs(offset) > 1 else None]), near[offset])
        for offset in _WINDOW
    ]
    own_tags = string_keys([tag or "" for tag in batch.tags.values])[batch.tags.ids]
    tags = {offset: layout.shift(own_tags, offset) for offset in _WINDOW}
    words = {offset: identity[near[offset]] for offset in (-1, 0, 1)}
    keys = [feature(f"tag {offset}", tags[offset]) for offset in _WINDOW]
    keys += [feature(f"tags {group}", *(tags[at] for at in group)) for group in _TAG_GROUPS]
    keys += [feature(f"word {at} tag {to}", words[at], tags[to]) for at, to in _WORD_TAG_PAIRS]
    keys += [feature(f"words {at}", words[at], words[at + 1]) for at in (-1, 0)]
    # Word beginnings show agreement in definiteness, which holds a Semitic noun phrase together.
    keys.append(feature("agreement", start[near[-1]], start[rows], tags[-1], tags[0]))
    anchors = np.column_stack([tags[0], feature("pair", tags[-1], tags[0]), words[0]])
    return Features([*blocks, Block(np.column_stack(keys))], layout, anchors)
