"""The one interface that every tagger stands behind."""

from __future__ import annotations

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, cast

from ensemble.core.component import Component
from ensemble.errors import ModelError
from ensemble.text import Sentence, SentenceLike, as_sentences, batches

if TYPE_CHECKING:
    from ensemble.text.batch import Batch

T = TypeVar("T")


@dataclass
class TrainingContext:
    """What the members of one training run share."""

    #: All the gold. Use it only for what cannot leak tags across folds, such as a segmenter
    #: for the unlabelled text.
    gold: Sequence[Sentence] = ()
    #: Files of raw text.
    unlabelled: Sequence[str | PathLike[str]] = ()
    jobs: int = 1
    _shared: dict[str, Any] = field(default_factory=dict, repr=False)

    def shared(self, key: str, make: Callable[[], T]) -> T:
        """Make a resource once, however many members ask for it."""
        if key not in self._shared:
            self._shared[key] = make()
        return cast(T, self._shared[key])


def _with_checked_input(fit: Callable[..., Any]) -> Any:
    """Have every member's `fit` check its options first, and take (word, tag) pairs too."""

    @functools.wraps(fit)
    def checked(self: Tagger, *arguments: Any, **options: Any) -> Any:
        self.check_options()
        if arguments:
            arguments = (list(as_sentences(arguments[0], "the gold")), *arguments[1:])
        elif "sentences" in options:
            options["sentences"] = list(as_sentences(options["sentences"], "the gold"))
        return fit(self, *arguments, **options)

    return checked


class Tagger(Component, ABC):
    """A member of an ensemble. Subclasses declare what they do and write `predict`.

    The class attributes say what a member takes and gives. The constructor only stores its
    options, and `fit` keeps what it learns in attributes that end in `_`.

    Examples
    --------
    >>> class Capitals(Tagger):
    ...     def predict(self, sentences):
    ...         return [
    ...             each.with_tags("PROPN" if form.istitle() else None for form in each.forms)
    ...             for each in sentences
    ...         ]
    >>> Capitals().tag("in Cairo")
    <Sentence in/_ Cairo/PROPN>
    """

    #: The name of its tagset. None means that of its training data, or one to be recognised.
    tagset: str | None = None
    #: How it splits words, such as "unsplit", "atb" or "d3". None means as trained or as given.
    scheme: str | None = None
    #: Whether `predict` takes raw sentences, and whether it keeps a given segmentation.
    takes_text: bool = False
    takes_segments: bool = True
    #: False for a member that only segments.
    gives_tags: bool = True
    gives_scores: bool = False
    #: False for a member whose scores move a little with the batch, through rounding.
    exact_scores: bool = True
    #: Whether its output keeps each sentence's text with true offsets, and so needs no aligning.
    keeps_offsets: bool = False
    trainable: bool = False
    #: Whether `fit` takes sentences with untagged segments and with weights.
    learns_from_partial: bool = False
    #: False for a member that is too slow to train for each fold, or that has seen the gold
    #: elsewhere. An ensemble then learns how far to trust it from dev data alone.
    cross_fit: bool = True
    #: Whether such a member has `catch_up`.
    catches_up: ClassVar[bool] = False
    #: Whether such a member's scores tell a right split from a wrong one, so that it may be asked.
    judges_splits: ClassVar[bool] = False
    #: Whether `fit` also takes `dev`, `unlabelled` and `jobs`, and prepares its own parts.
    fits_with_dev: ClassVar[bool] = False
    #: Whether its output is cached. None means unless it keeps offsets, as quick members do.
    worth_caching: bool | None = None
    #: Whether `predict_batch` does its work. A class that overrides `predict` alone is asked that.
    takes_batches: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "predict" in vars(cls):
            cls.takes_batches = "predict_batch" in vars(cls)
        if inspect.isfunction(fit := vars(cls).get("fit")):
            cls.fits_with_dev = "unlabelled" in inspect.signature(fit).parameters
            cls.fit = _with_checked_input(fit)  # type: ignore[method-assign]

    @abstractmethod
    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Return one sentence for each given one, with None for a tag where it abstains.

        A member may split, respell or drop words: the framework aligns them to the source.
        """

    def predict_batch(self, batch: Batch) -> Batch:
        """`predict` on columns. A member that defines both, and keeps offsets, is asked this."""
        return batch.of(self.predict(list(batch)))

    def prepare(self, context: TrainingContext) -> None:
        """Build what does not depend on the fold, such as word clusters. Runs before `fit`."""

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        """Learn from tagged sentences.

        Each fold fits a shallow copy, so bind new objects here and change no shared ones.
        """
        return self

    def catch_up(self, new: Sequence[Sentence], seen: Sequence[Sentence]) -> Self:
        """After `fit` on `seen`, learn the gold that was set aside, for less than a new fit."""
        return self

    @classmethod
    def requirement(cls) -> str | None:
        """What this kind lacks on this machine, whatever its options, or None."""
        return None

    def missing(self) -> str | None:
        """The step that would make this member usable here, or None if it is."""
        return None

    def fingerprint(self) -> str:
        """A digest of the settings and the model, which keys the output cache."""
        from ensemble.storage import digest

        return digest(self)

    def explaining(self) -> Self:
        """The same tagger, whose segments also say why they got their tags, if it can tell."""
        return self

    def close(self) -> None:
        """Release processes and connections. The member can still be used afterwards."""

    def tag(self, text: str) -> Sentence:
        """Segment and tag one sentence of raw text."""
        if not isinstance(text, str):
            raise TypeError("expected raw text; use tag_segments() for a list of segments")
        return next(self.tag_all([text]))

    def tag_segments(self, segments: Iterable[str]) -> Sentence:
        """Tag one sentence that is already segmented."""
        return next(self.tag_all([Sentence.from_segments(segments)]))

    def tag_all(
        self, sentences: Iterable[SentenceLike], *, split_sentences: bool = False
    ) -> Iterator[Sentence]:
        """Tag a stream in bounded memory. Strings are raw text; given segments are kept.

        With `split_sentences`, raw text may hold several sentences, and each comes out alone.
        """
        from ensemble.text.tokeniser import split_lines

        if isinstance(sentences, str):
            raise TypeError("expected several sentences, got a string; use tag() for one")
        stream = split_lines(sentences) if split_sentences else as_sentences(sentences)
        return (tagged for batch in batches(stream) for tagged in self.tag_batch(batch))

    def tag_batch(self, sentences: Sequence[Sentence]) -> Batch:
        """Tag sentences all at once. The result has columns, and makes sentences on demand."""
        from ensemble.members.runner import run_alone

        return run_alone(self, sentences)

    def save(self, path: str | PathLike[str]) -> Self:
        """Write one file of data, which `ensemble.load` reads."""
        from ensemble.storage import save

        save(self, path)
        return self


class BatchTagger(Tagger):
    """A member that works on columns: subclasses write `predict_batch` in place of `predict`."""

    keeps_offsets = True

    @abstractmethod
    def predict_batch(self, batch: Batch) -> Batch:
        """The batch with its annotation, by `Batch.annotated` or `Batch.segmented`."""

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        from ensemble.text.batch import Batch

        return list(self.predict_batch(Batch.of(sentences)))


def load(path: str | PathLike[str], *, allow_external: bool = False) -> Tagger:
    """Open a saved model. One that names a command, a server or code needs `allow_external`.

    Parameters
    ----------
    path
        A file that `Tagger.save` or `ensemble train` wrote, in this release or an earlier one.
    allow_external
        Let the model use the commands, servers and code that it names.

    Examples
    --------
    >>> from ensemble.taggers.papers import MostFrequentTagger
    >>> _ = MostFrequentTagger().fit([[("Dogs", "NOUN"), ("bark", "VERB")]]).save("dogs.ensemble")
    >>> load("dogs.ensemble").tag("Dogs bark")
    <Sentence Dogs/NOUN bark/VERB>
    """
    from ensemble import storage

    model = storage.load(path, allow_external=allow_external)
    if not isinstance(model, Tagger):
        raise ModelError(f"{path}: holds a {model.kind}, which is not a tagger")
    return model
