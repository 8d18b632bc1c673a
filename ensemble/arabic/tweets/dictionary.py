"""Which words are real, and how common they are."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import regex

from ensemble.arabic.tweets.word_lists import File, key
from ensemble.core.component import Component
from ensemble.knowledge.counts import Counts
from ensemble.knowledge.vocabulary import lookup_keys, unpack
from ensemble.members.base import TrainingContext

logger = logging.getLogger(__name__)

#: A word list must not lose its end, as the rare words of a text may.
_MOST_WORDS = 2_000_000
_PREFIX = regex.compile(r"[وف]?(?:[بكلع]?ال|هال|لل|[بكلسحه]|)")
_SUFFIX = regex.compile(r"(?:ت|ي|و|وا|نا|ون|ين|ات)?(?:هما|كما|هم|هن|كم|ها|نا|ني|ه|ك|ي|)ش?")
_SHORTEST_STEM = 3
_RARE_BELOW_COMMONEST = 14


class Dictionary:
    """Looks words up whatever their hamza, final ya or ta marbuta."""

    def __init__(self, counts: Counts) -> None:
        words = lookup_keys(unpack(getattr(counts, "words_", b"")))
        # Reversed, so that the commonest spelling of a word is the one that stays.
        self._magnitudes = dict(zip(words[::-1], counts.magnitudes_[::-1], strict=True))
        #: Words up to this magnitude may be noise in a large text. In a word list none is.
        self.rare = max(max(counts.magnitudes_, default=0) - _RARE_BELOW_COMMONEST, 0)

    def magnitude(self, word: str) -> int:
        """The number of binary digits in the word's count; 0 if it is not listed."""
        return self._magnitudes.get(key(word), 0)

    def knows(self, word: str, prefixes: bool = True, above: int = 0) -> bool:
        """Whether the word, as it is or without its clitics and endings, is above a magnitude."""
        word = key(word)
        stems = chain([word], _stems(word, prefixes))
        return any(self._magnitudes.get(stem, 0) > above for stem in stems)


def _stems(word: str, prefixes: bool) -> Iterator[str]:
    starts = [at for at in range(5 if prefixes else 1) if _PREFIX.fullmatch(word, 0, at)]
    ends = [at for at in range(len(word), 0, -1)[:7] if _SUFFIX.fullmatch(word, at)]
    for start in starts:
        for end in ends:
            if end - start >= _SHORTEST_STEM:
                stem = word[start:end]
                yield from (stem, f"ال{stem}") if prefixes else (stem,)
                if word[end : end + 1] == "ت":
                    yield f"{stem}ه"


def counted(files: Sequence[File], whole: bool) -> Counts:
    """The words of texts or word lists: all of them, or the usual number of the commonest."""
    counts = Counts(_MOST_WORDS) if whole else Counts()
    counts.prepare(TrainingContext(unlabelled=files))
    return counts


def carried_by(model: Component) -> Counts:
    """The word counts that a model has learned, or else those of the embedded model."""
    from ensemble.arabic import embedded

    found = _find(model)
    if found is None and embedded.PATH.exists():
        found = _find(embedded.default_model())
    if found is None:
        logger.warning("there is no dictionary to check words against; give one with --dictionary")
    return found or counted((), whole=False)


def _find(part: object) -> Counts | None:
    if isinstance(part, Counts):
        return part if getattr(part, "words_", b"") else None
    if isinstance(part, Component):
        part = part.options()
    if isinstance(part, Mapping):
        part = list(part.values())
    return next(filter(None, map(_find, part)), None) if isinstance(part, list | tuple) else None
