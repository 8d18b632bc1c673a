"""Between sentences and the engine's columns, which have one item for each segment of a batch."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ensemble.errors import InputError
from ensemble.learning.weights import Floats
from ensemble.text import Scores, Sentence


def tags_by_frequency(tags: Iterable[str | None]) -> tuple[str, ...]:
    """Commonest first, so that ties go to the commoner tag."""
    counts = Counter(tag for tag in tags if tag is not None)
    if not counts:
        raise InputError("the training data has no tags to learn from")
    return tuple(sorted(counts, key=lambda tag: (-counts[tag], tag)))


def segment_weights(sentences: Sequence[Sentence]) -> Floats:
    weights = np.array([sentence.weight for sentence in sentences], np.float32)
    return weights.repeat([len(sentence.forms) for sentence in sentences])


def tagged(
    sentences: Sequence[Sentence],
    tags: Sequence[str],
    scores: Scores,
    own_tags: Sequence[str | None] | None = None,
) -> list[Sentence]:
    """The sentences, each with its share of the columns."""
    results, stop = [], 0
    for sentence in sentences:
        part = slice(stop, stop := stop + len(sentence.forms))
        results.append(
            sentence.with_tags(
                tags[part],
                own_tags=None if own_tags is None else tuple(own_tags[part]),
                scores=Scores(scores.labels, scores.matrix[part]),
            )
        )
    return results
