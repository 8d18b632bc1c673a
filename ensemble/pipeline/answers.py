"""A tagged text as answers see it, whether it comes from taggers' files or from a model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ensemble.fitting.answers.lattice import Judged
from ensemble.fitting.plan import Combination
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import decide
from ensemble.pipeline.ensemble import ensemble_in
from ensemble.text import Sentence, batches

Revise = Callable[[Judged], list[Sentence]]


@dataclass(frozen=True)
class Corpus:
    members: Sequence[str]
    #: Whether gold has vouched for the confidences.
    calibrated: bool
    #: The tags that the gold has.
    tags: Sequence[str]
    batches: Iterable[Any]
    judge: Callable[[Any], Judged]
    #: Makes a batch's final sentences, given a way to revise their splits and tags.
    finish: Callable[[Any, Revise], list[Sentence]]


def of_outputs(members: Sequence[str], combination: Combination, outputs: Iterable[Any]) -> Corpus:
    def judge(batch: Any) -> Judged:
        return Judged(decide(combination, batch), combination.tags.mapped(batch))

    choice = combination.tags
    calibrated = hasattr(choice.calibration_, "strengths_")
    return Corpus(members, calibrated, choice.labels_, outputs, judge, lambda b, r: r(judge(b)))


def of_model(model: Tagger, text: Iterable[Sentence]) -> Corpus:
    """The batches are already tagged, so the model runs only once."""
    ensemble = ensemble_in(model)
    members = list(ensemble.plan().voters) if ensemble else [model.kind or "model"]
    tags = getattr(getattr(ensemble, "tags_", None), "labels_", ())
    tagged = (list(model.tag_all(batch)) for batch in batches(text))
    judge = partial(Judged, outputs={})
    return Corpus(members, True, tags, tagged, judge, lambda batch, revise: revise(judge(batch)))
