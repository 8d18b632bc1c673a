"""From a word as it was tweeted to the words that a tagger of standard Arabic knows."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

import regex

from ensemble.arabic.tweets.dictionary import Dictionary
from ensemble.arabic.tweets.word_lists import key
from ensemble.text.spelling import plain

_RUN = regex.compile(r"(\p{L})\1+")
_NEVER_DOUBLE = regex.compile(r"(\p{L})\1\1|[اآىة]{2}")
#: A prefix before a stem that starts with the same letter.
_DOUBLE_PREFIX = regex.compile(r"[وف]?(?:[بكل]?ال|[بسحهل])?(\p{L})\1")
_TRIPLE = regex.compile(r"(\p{L})\1\1")
_MOST_RUNS = 4
_PREFIXED = regex.compile(r"[بهحك]([يتن](\p{L}{2,12}))")
_NEGATED = regex.compile(r"ما?(\p{L}{3,12})ش")
_AFTER_TA_MARBUTA = regex.compile(r"(?<=\p{L}{2}ة\p{M}{0,2})(?=[^ة\p{M}ـ]\p{M}{0,2}\p{L})")
#: After these letters a missing space does not show, so that is where writers drop it.
_UNJOINED = frozenset("اأإآدذرزوؤىةء")
_SHORT_WORDS = frozenset({"يا", "ما", "وما", "لا", "ولا", "لو", "او", "ان", "في", "من", "عن", "كل"})
#: The paper leaves words of up to five letters whole.
_LONGEST_WHOLE = 5
_LONGEST_WORD = 15
_LONGEST_RUN_OF_WORDS = 60


class Standard(NamedTuple):
    """A stretch of a token, what the tagger is shown in its place, and the steps that did it."""

    written: str
    shown: str
    steps: tuple[str, ...] = ()


class Normaliser:
    def __init__(
        self, steps: Collection[str], lists: Mapping[str, Mapping[str, str]], words: Dictionary
    ) -> None:
        self._steps = steps
        self._words = words
        self._short = lists["short-forms"] if "short-forms" in steps else {}
        self._slang = {plain(word): form for word, form in lists["slang"].items()}
        self._names = {key(word) for name in lists["names"] for word in name.split()}

    def token(self, written: str, abbreviation: bool = False) -> tuple[Standard, ...]:
        """One item for each word in the token. An `abbreviation` is not a short form."""
        parts = [written]
        if "split" in self._steps and plain(written) not in self._slang:
            parts = [part for run in _AFTER_TA_MARBUTA.split(written) for part in self._split(run)]
        if len(parts) == 1:
            return (self._word(written, abbreviation),)
        found = (self._word(part, False) for part in parts)
        return tuple(each._replace(steps=("split", *each.steps)) for each in found)

    def segment(self, written: str) -> Standard:
        """A part of a token, which may look like slang or a short form without being one."""
        if "elongation" in self._steps and _NEVER_DOUBLE.search(word := plain(written)):
            return Standard(written, self._shortened(word), ("elongation",))
        return Standard(written, written)

    def _word(self, written: str, abbreviation: bool) -> Standard:
        word, steps = plain(written), []
        if "elongation" in self._steps and (short := self._shortened(word)) != word:
            word, steps = short, ["elongation"]
        if word in self._short and not abbreviation and not (steps and len(word) == 1):
            word, steps = self._short[word], [*steps, "short-forms"]
        elif "slang" in self._steps and (standard := self._standard(word)):
            word, steps = standard, [*steps, "slang"]
        return Standard(written, word if steps else written, tuple(steps))

    def _standard(self, word: str) -> str | None:
        if word in self._slang:
            return self._slang[word]
        magnitude = self._words.magnitude
        if word[:1] == "و" != word[1:2] and (rest := self._standard(word[1:])):
            return None if magnitude(word) > magnitude(word[1:]) else "و" + rest
        return self._standard_verb(word)

    def _standard_verb(self, word: str) -> str | None:
        """A verb without the dialects' prefix of aspect, and with their negation as a word."""
        words = self._words
        if (negated := _NEGATED.fullmatch(word)) and not words.magnitude(word):
            verb = self._standard_verb(negated[1]) or negated[1]
            return f"ما {verb}" if words.knows(verb) else None
        prefixed = _PREFIXED.fullmatch(word)
        if not prefixed or words.knows(word, prefixes=False, above=words.rare):
            return None
        # Only a verb's stem also occurs after the prefix of the third person.
        return prefixed[1] if words.knows("ي" + prefixed[2], prefixes=False) else None

    def _shortened(self, word: str) -> str:
        """The commonest spelling with one or two letters for each run, unless the word is real."""
        runs = list(_RUN.finditer(word))
        if not runs:
            return word
        certain = _NEVER_DOUBLE.search(word) is not None
        if not certain:
            only_prefix = len(runs) == 1 and _DOUBLE_PREFIX.match(word)
            if only_prefix or word in self._slang or self._words.knows(word):
                return word
        shortest = _RUN.sub(r"\1", word)
        if len(runs) > _MOST_RUNS:
            return shortest
        options = []
        for sizes in product(*((1,) if run[1] in "اآىة" else (1, 2) for run in runs)):
            pieces, done = [], 0
            for run, size in zip(runs, sizes, strict=True):
                pieces.append(word[done : run.start()] + run[1] * size)
                done = run.end()
            options.append("".join(pieces) + word[done:])
        best = max(options, key=self._rank)
        if self._words.magnitude(word) >= max(self._words.magnitude(best), 1):
            return word
        return best if certain or any(self._rank(best)) else word

    def _rank(self, word: str) -> tuple[int, bool, bool]:
        return self._words.magnitude(word), word in self._slang, self._words.knows(word)

    def _split(self, word: str) -> list[str]:
        """The fewest and commonest listed words that spell an unknown one, or else that word."""
        size = len(word)
        if not _LONGEST_WHOLE < size <= _LONGEST_RUN_OF_WORDS or plain(word) != word:
            return [word]
        if self._words.knows(word) or key(word) in self._names or _TRIPLE.search(word):
            return [word]
        best: dict[int, tuple[int, int, list[str]]] = {0: (0, 0, [])}
        for end in range(2, size + 1):
            options = [
                (best[start][0] - 1, best[start][1] + worth, [*best[start][2], word[start:end]])
                for start in range(max(end - _LONGEST_WORD, 0), end - 1)
                if start in best and (worth := self._worth(word, start, end))
            ]
            if options:
                best[end] = max(options)
        parts = best[size][2] if size in best else [word]
        # Short words are so many that any name or dialect word can be spelt with them.
        if sum(len(part) + 2 * (key(part) in _SHORT_WORDS) for part in parts) < 4 * len(parts):
            return [word]
        return parts

    def _worth(self, word: str, start: int, end: int) -> int:
        """How common a part is, or 0 if it is too short to be believed at such a cut."""
        part = word[start:end]
        hidden = all(word[cut - 1] in _UNJOINED for cut in (start, end) if 0 < cut < len(word))
        if hidden and key(part) in _SHORT_WORDS:
            return self._words.magnitude(part)
        if len(part) < (3 if hidden else 5) + 2 * part.startswith("ال"):
            return 0
        inflected = hidden and len(part) > _LONGEST_WHOLE and not start and self._words.knows(part)
        return self._words.magnitude(part) or int(inflected)
