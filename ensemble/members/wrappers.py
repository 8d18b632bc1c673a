"""Taggers that stand round another tagger."""

import copy
from collections.abc import Sequence
from typing import Self, cast

from ensemble.errors import ConfigError
from ensemble.members.base import Tagger
from ensemble.text import Sentence
from ensemble.text.batch import Batch

_DECLARATIONS = (
    *("tagset", "scheme", "takes_text", "takes_segments", "gives_tags", "gives_scores"),
    *("keeps_offsets", "worth_caching", "exact_scores"),
)


class Wrapper(Tagger):
    """Adds steps to one tagger, which is its option `tagger`."""

    tagger: Tagger

    @property
    def is_trained(self) -> bool:
        return self.tagger.is_trained

    def missing(self) -> str | None:
        return self.tagger.missing()

    def explaining(self) -> Self:
        twin = copy.copy(self)
        twin.tagger = self.tagger.explaining()
        return twin

    def close(self) -> None:
        self.tagger.close()


def unwrapped(tagger: Tagger) -> Tagger:
    """The tagger inside any number of wrappers. A third party's need only have a `tagger`."""
    inner = getattr(tagger, "tagger", None)
    return unwrapped(inner) if isinstance(inner, Tagger) else tagger


def rewrapped(tagger: Tagger, inner: Tagger) -> Tagger:
    """Copies of a tagger's wrappers, with all that they have learned, round another."""
    if unwrapped(tagger) is tagger:
        return inner
    twin = cast(Wrapper, copy.copy(tagger))
    twin.tagger = rewrapped(twin.tagger, inner)
    return twin


class Frozen(Wrapper):
    """A trained tagger that stays as it is when the ensemble that it joins is fitted.

    If it was trained on the ensemble's gold, it will look better there than it is. Name it in
    the ensemble's `dev_only` then.

    Parameters
    ----------
    tagger
        Any tagger that is ready to tag, such as a loaded model.

    Examples
    --------
    >>> from ensemble import Ensemble
    >>> from ensemble.taggers.papers import MostFrequentTagger
    >>> old = MostFrequentTagger().fit([[("Dogs", "NOUN"), ("bark", "VERB")]])
    >>> model = Ensemble({"old": Frozen(old)}, "majority").fit([[("Dogs", "NOUN")]] * 4)
    >>> model.tag("Dogs bark")
    <Sentence Dogs/NOUN bark/VERB>
    """

    kind = "frozen"

    def __init__(self, tagger: Tagger) -> None:
        if not isinstance(tagger, Tagger):
            cause = f"Frozen takes a tagger, not a {type(tagger).__name__}"
            raise ConfigError(f"{cause}; ensemble.load() opens a saved one")
        self.tagger = tagger
        for name in _DECLARATIONS:
            setattr(self, name, getattr(tagger, name))

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return self.tagger.predict(sentences)

    def predict_batch(self, batch: Batch) -> Batch:
        if self.tagger.takes_batches:
            return self.tagger.predict_batch(batch)
        return super().predict_batch(batch)

    def fingerprint(self) -> str:
        return self.tagger.fingerprint()
