"""Lists of names."""

import logging
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from ensemble.errors import InputError
from ensemble.knowledge.base import Knowledge
from ensemble.knowledge.vocabulary import lookup_keys, pack, rows_of
from ensemble.members.base import TrainingContext
from ensemble.text import Sentence
from ensemble.text.spelling import (
    SpellingAware,
    SpellingOption,
    from_buckwalter,
    is_arabic,
    plain_words,
)

_log = logging.getLogger(__name__)

#: How a word occurs in a list. Each is one bit.
_ROLES = ("whole", "first", "later")
_SAMPLE = 200
_MOST_BROKEN = 0.01


class Gazetteer(Knowledge, SpellingAware):
    """Whether a word is a name in a list, or part of one. The model keeps the words.

    Parameters
    ----------
    files
        Files with one name a line.
    buckwalter
        Whether they are in that transliteration. By default, a file without Arabic letters is taken
        to be so if the training data is Arabic.
    spelling
        As for `LinearTagger`. With "auto" it follows the member that names it.

    Examples
    --------
    >>> _ = Path("places.txt").write_text("New York")
    >>> Gazetteer(["places.txt"]).describe(["York", "dog"])
    [('listed=part', 'list0=later'), ('listed=no',)]
    """

    kind = "gazetteer"
    path_options = ("files",)

    def __init__(
        self,
        files: Sequence[str],
        buckwalter: bool | None = None,
        spelling: SpellingOption = "auto",
    ) -> None:
        self.files = files
        self.buckwalter = buckwalter
        self.spelling = spelling

    def prepare(self, context: TrainingContext) -> None:
        sample = context.gold[:_SAMPLE]
        for_arabic = 2 * sum(is_arabic(sentence.text) for sentence in sample) > len(sample)
        files = [self.files] if isinstance(self.files, str) else self.files
        names = [self._read(path, for_arabic) for path in files]
        self.settle_spelling(context.gold or map(Sentence, chain.from_iterable(names)))
        lists = list(map(self._roles, names))
        words = sorted({word for roles in lists for word in roles})
        self.words_ = pack(words)
        self.roles_ = np.array(
            [[roles.get(word, 0) for roles in lists] for word in words], np.uint8
        )

    def _read(self, path: str, for_arabic: bool) -> list[str]:
        names = names_in(path)
        guess = for_arabic and not any(map(is_arabic, names))
        if guess if self.buckwalter is None else self.buckwalter:
            names = list(map(from_buckwalter, names))
        return names

    def _roles(self, names: Sequence[str]) -> dict[str, int]:
        roles: dict[str, int] = {}
        for name in lookup_keys(plain_words(names, self.spelling_), self.spelling_):
            words = name.split()
            for place, word in enumerate(words):
                role = "later" if place else "first" if len(words) > 1 else "whole"
                roles[word] = roles.get(word, 0) | 1 << _ROLES.index(role)
        return roles

    def describe(self, forms: Sequence[str]) -> list[tuple[str, ...]]:
        if not hasattr(self, "words_"):
            self.prepare(TrainingContext())
        return [
            ("listed=no",) if row < 0 else _features(self.roles_[row].tolist())
            for row in rows_of(self.words_, forms, self.spelling_).tolist()
        ]

    def describe_tokens(self, surfaces: Sequence[str]) -> list[tuple[str, ...]]:
        return self.describe(surfaces)


def names_in(path: str) -> list[str]:
    """A file's lines. A few broken ones, as lists from the web often have, are left out."""
    from ensemble.formats import read

    try:
        return [sentence.text for sentence in read(path, "text")]
    except InputError:
        lines = Path(path).read_text("utf-8-sig", "replace").split("\n")
        broken = [number for number, line in enumerate(lines, 1) if "\ufffd" in line]
        if not 0 < len(broken) <= _MOST_BROKEN * len(lines):
            raise
    note = "%s: left out %d line(s) that are not UTF-8, the first at line %d"
    _log.warning(note, path, len(broken), broken[0])
    return [line for line in lines if "\ufffd" not in line]


def _features(lists: list[int]) -> tuple[str, ...]:
    found = [
        f"list{number}={role}"
        for number, bits in enumerate(lists)
        for bit, role in enumerate(_ROLES)
        if bits >> bit & 1
    ]
    return ("listed=whole" if any(bits & 1 for bits in lists) else "listed=part", *found)
