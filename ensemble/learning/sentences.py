"""What learners need to know of tagged sentences."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ensemble.errors import InputError
from ensemble.learning.weights import Floats
from ensemble.text import Sentence


def tags_by_frequency(tags: Iterable[str | None]) -> tuple[str, ...]:
    """Commonest first, so that ties go to the commoner tag."""
    counts = Counter(tag for tag in tags if tag is not None)
    if not counts:
        raise InputError("the training data has no tags to learn from")
    return tuple(sorted(counts, key=lambda tag: (-counts[tag], tag)))


def segment_weights(sentences: Sequence[Sentence]) -> Floats:
    weights = np.array([sentence.weight for sentence in sentences], np.float32)
    return weights.repeat([len(sentence.forms) for sentence in sentences])
