"""How often the gold gave each tag to a form, or each segmentation to a token."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Self

from ensemble.core.component import Component
from ensemble.text import Sentence
from ensemble.text.spelling import Spelling, plain


@lru_cache(maxsize=1 << 17)
def spelled(form: str, spelling: Spelling) -> str:
    """The spelling under which combiners know a form."""
    return plain(form, spelling)


def split_key(forms: Sequence[str], spelling: Spelling) -> str:
    """A token's segments as a lexicon has them, which is "" for a whole token."""
    return " ".join(spelled(form, spelling) for form in forms) if len(forms) > 1 else ""


def tag_pairs(sentences: Iterable[Sentence], spelling: Spelling) -> Iterator[tuple[str, str]]:
    for sentence in sentences:
        for form, tag in zip(sentence.forms, sentence.tags, strict=True):
            if tag is not None:
                yield spelled(form, spelling), tag


def split_pairs(sentences: Iterable[Sentence], spelling: Spelling) -> Iterator[tuple[str, str]]:
    for sentence in sentences:
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
            yield spelled(surface, spelling), split_key(sentence.forms[first:last], spelling)


class Lexicon(Component):
    kind = "combiner.lexicon"

    counts_: dict[str, dict[str, int]]

    def __init__(self, spelling: Spelling = "arabic") -> None:
        self.spelling = spelling

    def fit(self, pairs: Iterable[tuple[str, str]]) -> Self:
        self.counts_ = {}
        for (key, value), count in sorted(Counter(pairs).items()):
            self.counts_.setdefault(key, {})[value] = count
        return self

    def without(self, pairs: Iterable[tuple[str, str]]) -> "Lexicon":
        """The lexicon as it would be had these pairs not been counted."""
        changed: dict[str, dict[str, int]] = {}
        for (key, value), count in Counter(pairs).items():
            row = changed.setdefault(key, dict(self.counts_[key]))
            row[value] -= count
            if not row[value]:
                del row[value]
        rest = Lexicon(self.spelling)
        rest.counts_ = self.counts_ | changed
        return rest

    def __getitem__(self, form: str) -> Mapping[str, int]:
        return self.counts_.get(spelled(form, self.spelling)) or {}
