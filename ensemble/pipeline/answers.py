"""A tagged text as answers see it, whether it comes from taggers' files or from a model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.revising import Revise, Reviser
from ensemble.fitting.plan import Combination
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import decide, is_calibrated, judged
from ensemble.pipeline.ensemble import ensemble_in
from ensemble.text import Sentence, batches
from ensemble.text.layers import with_given_layers


@dataclass(frozen=True)
class Corpus:
    members: Sequence[str]
    #: Whether gold has vouched for the confidences.
    calibrated: bool
    #: The tags that the gold has.
    tags: Sequence[str]
    batches: Iterable[Any]
    judge: Callable[[Any], CombinedBatch]
    #: Makes a batch's final sentences, given a way to revise their splits and tags.
    finish: Callable[[Any, Revise], Sequence[Sentence]]

    def revised(self, reviser: Reviser, batches: Iterable[Any]) -> Iterator[Sentence]:
        """The final sentences, from a second pass over the batches."""
        first = 0
        for batch in batches:
            sentences = self.finish(batch, partial(reviser.revise_from, first))
            first += len(sentences)
            yield from sentences


def of_outputs(members: Sequence[str], combination: Combination, outputs: Iterable[Any]) -> Corpus:
    def finish(batch: Any, revise: Revise) -> list[Sentence]:
        return decide(combination, batch, revise=revise)

    choice, judge = combination.tags, partial(judged, combination)
    return Corpus(members, is_calibrated(choice), choice.labels_, outputs, judge, finish)


def of_model(model: Tagger, text: Iterable[Sentence]) -> Corpus:
    """The batches are already tagged, so the model runs only once."""
    ensemble = ensemble_in(model)
    members = list(ensemble.plan().voters) if ensemble else [model.kind or "model"]
    tags = getattr(getattr(ensemble, "tags_", None), "labels_", ())
    tagged = ([*map(with_given_layers, own, model.tag_all(own))] for own in batches(text))
    judge = partial(CombinedBatch, outputs={})
    return Corpus(members, True, tags, tagged, judge, lambda batch, revise: revise(judge(batch)))
