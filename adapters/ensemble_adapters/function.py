"""Any Python callable as a member."""

import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from os import fspath
from typing import Any

from ensemble.errors import ConfigError, MemberError, ModelError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, require_positive
from ensemble_adapters.batching import MAX_WORDS, Split, Word, splits, tag_text, tag_words
from ensemble_adapters.spellings import Spelling, speller


class FunctionTagger(Adapter):
    """A callable, or its name as "module:function", called once for each sentence.

    It gets a list of words, and returns a tag or a (word, tag) pair for each. With `takes_text`
    it gets a string, and returns for each token a pair, or a list of pairs for its segments.
    `folder` is searched for the module first, and `files` are what else the cache must watch.
    """

    kind = "function"
    path_options = ("folder", "files")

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
    ) -> None:
        if not (callable(function) or _is_name(function)):
            raise ConfigError(f"option 'function' is {function!r}, but must be 'module:function'")
        require_positive(max_words=max_words)
        self.function, self.takes_text, self.takes_segments = function, takes_text, not takes_text
        self.tagset, self.scheme, self.spelling, self.max_words = (
            tagset,
            scheme,
            spelling,
            max_words,
        )
        self.folder, self.files = folder, list(files)
        self._spell = speller(spelling)
        self._name = function if isinstance(function, str) else _importable_name(function)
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

    def _source(self) -> str | None:
        module = str(self._name).partition(":")[0]
        with _searching(self.folder):
            try:
                spec = find_spec(module)
            except (ImportError, ValueError):
                return None
        return (spec.origin or "") if spec else None

    def missing(self) -> str | None:
        if not isinstance(self.function, str) or self._source() is not None:
            return None
        return f"the module of {self._name} was not found: install it, or give its `folder`"

    def model_files(self) -> Iterable[FilePath]:
        return [*self.files, *filter(None, [self._source()])]

    def _load(self) -> tuple[Callable[[Any], Any]]:
        """In a tuple, so that `close` leaves the user's object alone."""
        if not isinstance(self.function, str):
            return (self.function,)
        module, _, name = self.function.partition(":")
        with _searching(self.folder):
            found: Any = reduce(getattr, name.split("."), import_module(module))
        if not callable(found):
            raise ConfigError(f"{self.function} is not callable")
        return (found,)

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        (call,) = self._live("function", self._load)
        spell, size = self._spell, self.max_words
        if self.takes_text:
            return tag_text(sentences, lambda texts: (_tokens(call(t)) for t in texts), spell, size)
        return tag_words(
            sentences, lambda rows: (_words(r, call(list(r))) for r in rows), spell, size
        )


def _is_name(value: object) -> bool:
    parts = value.split(":") if isinstance(value, str) else []
    return len(parts) == 2 and all(name.isidentifier() for name in ".".join(parts).split("."))


def _importable_name(function: Callable[[Any], Any]) -> str | None:
    module, name = getattr(function, "__module__", ""), getattr(function, "__qualname__", "")
    found = getattr(sys.modules.get(module), name, None)
    return f"{module}:{name}" if found is function and module != "__main__" else None


@contextmanager
def _searching(folder: FilePath | None) -> Iterator[None]:
    before = sys.path[:]
    if folder:
        sys.path.insert(0, fspath(folder))
    try:
        yield
    finally:
        sys.path[:] = before


def _items(result: Any) -> list[Any]:
    if isinstance(result, str) or not isinstance(result, Iterable):
        raise MemberError(f"the function returned {result!r:.60}, where a list was due")
    return list(result)


def _word(pair: Any) -> Word:
    match pair:
        case (str(form), str() | None as tag) if form:
            return Word(str(form), str(tag) if tag else None)
    raise MemberError(f"the function returned {pair!r:.60}, where a (word, tag) pair was due")


def _words(forms: Sequence[str], result: Any) -> list[Word]:
    items = _items(result)
    if not all(isinstance(item, str | None) for item in items):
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
