"""Any Python callable as a member."""

import math
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ensemble.errors import ConfigError, MemberError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, path_list
from ensemble_adapters.batching import (
    MAX_WORDS,
    Split,
    Word,
    cut,
    splits,
    tag_text,
    tag_words,
    with_scores,
    words_of,
)
from ensemble_adapters.importing import absent_module, imported, is_name, name_of, source_file
from ensemble_adapters.spellings import Spelling, speller

# Probabilities that were rounded, or computed in half precision, may add up to a little over 1.
_MOST_MASS = 1.02


class FunctionTagger(Adapter):
    """A Python function as a member.

    It gets a list of words, and returns for each a tag, None, a table of tags with their
    probabilities, or the word paired with one of those. It may also return a `Sentence`, whose
    layers and scores are kept.

    Parameters
    ----------
    function
        A callable, or its name as "module:function". Only one with such a name can be saved.
    takes_text
        It gets a string, and returns for each token a pair, or a list of pairs for its segments.
    tagset, scheme
        The names of its tagset and of its way of splitting words.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    max_words
        A longer sentence is sent in pieces.
    folder, files
        Where the module is looked for first, and what else the cache must watch.
    batch_size
        If given, it gets a list of at most so many sentences, and returns a result for each.
    gives_scores
        Declare that it returns probabilities.

    Examples
    --------
    >>> FunctionTagger(lambda words: ["NUM" if w.isdigit() else None for w in words]).tag("7 cats")
    <Sentence 7/NUM cats/_>
    >>> def unsure(batch):
    ...     return [[{"NOUN": 0.75, "VERB": 0.25} for word in words] for words in batch]
    >>> sentence = FunctionTagger(unsure, batch_size=32, gives_scores=True).tag("bark")
    >>> sentence.tags, sentence.scores.matrix.tolist()
    (('NOUN',), [[0.75, 0.25]])
    """

    kind = "function"
    path_options = ("folder", "files")
    user_supplies = "needs `function`: any Python function that tags"
    option_ranges = dict.fromkeys(("max_words", "batch_size"), (1, math.inf))

    def __init__(
        self,
        function: str | Callable[[Any], Any],
        *,
        takes_text: bool = False,
        tagset: str | None = None,
        scheme: str | None = None,
        spelling: Spelling = "plain",
        max_words: int = MAX_WORDS,
        folder: FilePath | None = None,
        files: Sequence[FilePath] = (),
        batch_size: int | None = None,
        gives_scores: bool = False,
    ) -> None:
        if not (callable(function) or is_name(function)):
            raise ConfigError(f"option 'function' is {function!r}, but must be 'module:function'")
        self.function, self.takes_text, self.takes_segments = function, takes_text, not takes_text
        self.tagset, self.scheme, self.spelling = tagset, scheme, spelling
        self.max_words, self.batch_size, self.gives_scores = max_words, batch_size, gives_scores
        self.folder, self.files = folder, path_list(files, "files")
        self.check_options()
        self._spell = speller(spelling)
        self._name = function if isinstance(function, str) else name_of(function)
        self._identity = secrets.token_hex()

    @property
    def external(self) -> str:
        return f"the Python function {self._name or self.function}"

    def options(self) -> dict[str, Any]:
        if self._name is None:
            raise ModelError(
                f"{self.function!r} has no importable name, so it cannot be saved: "
                "define it at the top level of a module"
            )
        return super().options() | {"function": self._name}

    def fingerprint(self) -> str:
        # What a lambda or a bound method depends on cannot be seen, so it shares no cache.
        return super().fingerprint() if self._name else self._identity

    def missing(self) -> str | None:
        return absent_module(self.function, self.folder) if isinstance(self.function, str) else None

    def model_files(self) -> Iterable[FilePath]:
        return [*self.files, *filter(None, [source_file(str(self._name), self.folder)])]

    def _load(self) -> tuple[Callable[[Any], Any]]:
        """In a tuple, so that `close` leaves the user's object alone."""
        if not isinstance(self.function, str):
            return (self.function,)
        if not callable(found := imported(self.function, self.folder)):
            raise ConfigError(f"{self.function} is not callable")
        return (found,)

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        if self.takes_text:
            outputs = tag_text(sentences, self._split, self._spell, self.max_words)
        else:
            outputs = tag_words(sentences, self._tag, self._spell, self.max_words)
        return list(map(with_scores, outputs)) if self.gives_scores else outputs

    def _split(self, texts: list[str]) -> Iterator[list[Split]]:
        return map(_tokens, self._results(texts))

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        return map(_words, pieces, self._results([list(piece) for piece in pieces]))

    def _results(self, inputs: Sequence[Any]) -> Iterator[Any]:
        (call,) = self._live("function", self._load)
        if self.batch_size is None:
            yield from map(call, inputs)
            return
        for batch in cut(inputs, self.batch_size):
            results = _items(call(batch))
            if len(results) != len(batch):
                counts = f"{len(results)} results for a batch of {len(batch)}"
                raise MemberError(f"the function returned {counts}")
            yield from results


def _items(result: Any) -> list[Any]:
    if isinstance(result, str | Mapping) or not isinstance(result, Iterable):
        raise MemberError(f"the function returned {result!r:.60}, where a list was due")
    return list(result)


def _word(pair: Any) -> Word:
    match pair:
        case (str(form), str() | None as tag) if form:
            return Word(str(form), str(tag) if tag else None)
        case (str(form), Mapping() as scores) if form:
            checked = _probabilities(scores)
            # Ties go by the tags' names, so that the order of the table does not matter.
            best = max(sorted(checked), key=checked.__getitem__, default=None)
            return Word(str(form), best if any(checked.values()) else None, scores=checked)
    raise MemberError(f"the function returned {pair!r:.60}, where a (word, tag) pair was due")


def _probabilities(scores: Mapping[Any, Any]) -> dict[str, float]:
    with suppress(TypeError, ValueError):
        checked = {str(tag): float(value) for tag, value in scores.items()}
        named = all(isinstance(tag, str) and tag for tag in scores)
        if named and min(checked.values(), default=0) >= 0 and sum(checked.values()) <= _MOST_MASS:
            return checked
    due = "tags with probabilities that add up to at most 1 were due"
    raise MemberError(f"the function returned {scores!r:.60}, where {due}")


def _words(forms: Sequence[str], result: Any) -> list[Word]:
    if isinstance(result, Sentence):
        return words_of(splits(result))
    items = _items(result)
    if not all(isinstance(item, str | Mapping | None) for item in items):
        return [_word(item) for item in items]
    if len(items) != len(forms):
        raise MemberError(f"the function returned {len(items)} tags for {len(forms)} segments")
    return [_word(pair) for pair in zip(forms, items, strict=True)]


def _tokens(result: Any) -> list[Split]:
    if isinstance(result, Sentence):
        return splits(result)
    groups = (_items(item) for item in _items(result))
    return [
        Split.of([_word(group)] if group and isinstance(group[0], str) else list(map(_word, group)))
        for group in groups
    ]
