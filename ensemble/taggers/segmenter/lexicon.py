"""Counts of the tokens, splits and stems of the training data, as features of candidates."""

import numpy as np

from ensemble.learning.keys import Index, Keys, feature, number_keys, side_by_side
from ensemble.learning.table import Table, shorten
from ensemble.taggers.segmenter.features import SplitKeys

_BINS = np.array([1, 2, 3, 5, 10, 30, 100])


def _entries(keys: SplitKeys) -> Keys:
    return side_by_side(
        [
            feature("token", keys.token),
            feature("split", keys.token, keys.pattern),
            feature("stem", keys.stem),
            feature("stem outline", keys.stem, keys.outline),
            feature("opening", keys.opening),
            feature("closing", keys.closing),
        ]
    )


def _count(keys: Keys) -> Table:
    distinct, counts = np.unique(shorten(keys), return_counts=True)
    return Table().fill(distinct, counts[:, None])


def learn_lexicon(right: SplitKeys, parts: Index, tags: Index) -> tuple[Table, Table, Table]:
    """From the right split of each token: counts, counts by part of the corpus, and stems' tags."""
    entries = _entries(right)
    by_part = feature("part", entries, number_keys(parts)[:, None])
    pairs = shorten(right.stem).astype(np.int64) << 20 | tags
    distinct, counts = np.unique(pairs, return_counts=True)
    distinct = distinct[np.argsort(-counts, kind="stable")]
    stems, commonest = np.unique(distinct >> 20, return_index=True)
    tag_table = Table().fill(stems.astype(np.uint32), distinct[commonest, None] & 0xFFFFF)
    return _count(entries), _count(by_part), tag_table


def lexicon_features(
    keys: SplitKeys, counts: Table, tags: Table, held_out: tuple[Table, Index] | None = None
) -> Keys:
    """In training, `held_out` takes away each token's own part of the corpus.

    The weights then learn how far counts can be trusted on new text.
    """
    entries = _entries(keys)
    found = counts.get(entries)[:, :, 0]
    if held_out:
        by_part, parts = held_out
        found -= by_part.get(feature("part", entries, number_keys(parts)[:, None]))[:, :, 0]
    token, split, stem, outlined, opening, closing = number_keys(np.digitize(found, _BINS)).T
    share = number_keys(np.where(found[:, 1] > 0, 1 + 8 * found[:, 1] // found[:, 0].clip(1), 0))
    tag = number_keys(tags.get(keys.stem)[:, 0] * (found[:, 2] > 0))
    return side_by_side(
        [
            feature("seen", token, share),
            feature("seen split", split, keys.outline),
            feature("seen stem", stem, keys.outline),
            feature("seen stem head", stem, keys.head),
            feature("seen stem tail", stem, keys.tail),
            feature("seen outline", outlined, keys.outline),
            feature("seen opening", opening, keys.head),
            feature("seen closing", closing, keys.tail),
            feature("seen ends", opening, closing),
            feature("tag head", tag, keys.head),
            feature("tag tail", tag, keys.tail),
        ]
    )
