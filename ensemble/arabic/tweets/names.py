"""Finds the names of gazetteers among tagged segments."""

from collections.abc import Iterable

from ensemble.arabic.tweets.labels import Scheme
from ensemble.arabic.tweets.word_lists import keys
from ensemble.text import Sentence

_MOST_WORDS = 6
_OPEN = frozenset({"NOUN", "PROPN", "X", "ADJ", "VERB", None})
#: Many names are also common words. Above this the tagger's verb or adjective stands.
_SURE = 0.9


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self._names = {tuple(name.split()) for name in keys(list(names))}
        self._firsts = {name[0] for name in self._names if name}

    def find(self, sentence: Sentence, scheme: Scheme) -> set[int]:
        """The segments of the longest matches, but for function words."""
        words, found, at = keys(sentence.forms), set(), 0
        while at < len(words):
            sizes = (
                range(min(_MOST_WORDS, len(words) - at), 0, -1) if words[at] in self._firsts else ()
            )
            size = next((n for n in sizes if tuple(words[at : at + n]) in self._names), 0)
            for index in range(at, at + size):
                tag = scheme.upos(sentence.tags[index])
                sure = sentence.confidences and sentence.confidences[index] > _SURE
                if tag in _OPEN and not (size == 1 and sure and tag in ("VERB", "ADJ")):
                    found.add(index)
            at += size or 1
        return found
