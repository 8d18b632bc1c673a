"""How common whole tokens are in unlabelled text."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import VOCABULARY_RANGE, index_of, pack
from ensemble.members.base import TrainingContext
from ensemble.text.spelling import SpellingAware, SpellingOption

_LONGEST_CLITIC = 3


class Counts(Knowledge, SpellingAware):
    """Frequencies of the `vocabulary` commonest tokens. Silent without unlabelled text.

    They tell a segmenter where to cut: what is left of a token without a clitic tends to be
    commoner than the token, and what is left without part of its stem tends not to be a word.

    Parameters
    ----------
    vocabulary
        The model keeps so many of the commonest words.
    spelling
        As for `LinearTagger`. With "auto" it follows the member that names it.

    Examples
    --------
    >>> source = Counts()
    >>> source.prepare(TrainingContext(unlabelled=["examples/text.txt"]))
    >>> common, unseen = source.magnitudes(["في", "unseen"])
    >>> common > unseen == 0
    True
    """

    kind = "counts"
    option_ranges = VOCABULARY_RANGE

    def __init__(self, vocabulary: int = 200_000, spelling: SpellingOption = "auto") -> None:
        self.vocabulary = vocabulary
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.knowledge.unlabelled import Unlabelled

        self.check_options()
        text = Unlabelled.of(context, self)

        def keep() -> tuple[bytes, bytes]:
            counts = text.token_counts
            words = list(counts)[: self.vocabulary]
            return pack(words), bytes(counts[word].bit_length() for word in words)

        key = f"counts {self.vocabulary} {self.spelling_}"
        self.words_, self.magnitudes_ = context.shared(key, keep)

    def magnitudes(self, words: Sequence[str]) -> list[int]:
        """The number of binary digits in each word's count: 0 for unseen, 1 for once, and so on."""
        if not getattr(self, "words_", b""):
            return [0] * len(words)
        rows = map(index_of(self.words_).get, words, repeat(-1))
        return list(map((self.magnitudes_ + b"\0").__getitem__, rows))

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        if not getattr(self, "words_", b""):
            return [()] * len(forms)
        return [(f"count={magnitude // 2}",) for magnitude in self.magnitudes(forms)]

    def describe_tokens(self, surfaces: Sequence[str]) -> list[tuple[str, ...]]:
        if not getattr(self, "words_", b""):
            return [()] * len(surfaces)
        whole = np.array(self.magnitudes(surfaces))
        features = [list(summary) for summary in self.describe(surfaces)]
        for size in range(1, _LONGEST_CLITIC + 1):
            for side, cut, kept in (
                ("start", slice(size), slice(size, None)),
                ("end", slice(-size, None), slice(-size)),
            ):
                rest = np.array(self.magnitudes([surface[kept] for surface in surfaces]))
                gains = np.clip((rest - whole) // 2, -2, 2).tolist()
                for row in np.flatnonzero(rest).tolist():
                    features[row].append(f"{side}={surfaces[row][cut]}{gains[row]:+}")
        return list(map(tuple, features))
