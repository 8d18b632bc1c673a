"""The soft constraint of Aldarmaki and Diab (2015): prefer the tags that an analyser allows.

Sources name each part of speech that they allow as a feature `pos=NAME`. Which of the corpus's
tags a name stands for is learned, so that any tagset will do.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

#: For each source, the features of each word.
Descriptions = Sequence[Sequence[Sequence[str]]]

_LEAST_SHARE = 0.05


def _parts_of_speech(descriptions: Descriptions, word: int) -> list[str]:
    return [name for source in descriptions for name in source[word] if name.startswith("pos=")]


def learn_licences(
    descriptions: Descriptions, uses: Iterable[tuple[int, str | None]], labels: Sequence[str]
) -> dict[str, list[int]]:
    """The columns of the labels that each part of speech allows, from (word, label) pairs."""
    columns = {label: column for column, label in enumerate(labels)}
    unambiguous: defaultdict[str, Counter[int]] = defaultdict(Counter)
    by_label: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for word, label in dict.fromkeys(uses):
        if label is not None and (names := _parts_of_speech(descriptions, word)):
            by_label[columns[label]].update(names)
            if len(names) == 1:
                unambiguous[names[0]][columns[label]] += 1
    licences: defaultdict[str, set[int]] = defaultdict(set)
    for name, counts in unambiguous.items():
        least = _LEAST_SHARE * counts.total()
        licences[name] = {column for column, count in counts.items() if count >= least}
    for column, commonest in by_label.items():
        licences[commonest.most_common(1)[0][0]].add(column)
    return {name: sorted(allowed) for name, allowed in sorted(licences.items())}


def penalties(
    descriptions: Descriptions, licences: Mapping[str, Sequence[int]], shape: tuple[int, ...]
) -> NDArray[np.bool_]:
    """For each word and label, whether the word has analyses and none allows the label."""
    penalised = np.zeros(shape, np.bool_)
    for word, row in enumerate(penalised):
        names = _parts_of_speech(descriptions, word)
        if allowed := [column for name in names for column in licences.get(name, ())]:
            row[:] = True
            row[allowed] = False
    return penalised
