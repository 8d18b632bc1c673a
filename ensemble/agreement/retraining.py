"""Between rounds, the teachers learn from the text that they have labelled."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import ensemble_in, with_ensemble
from ensemble.errors import ConfigError
from ensemble.fitting.folds import fitted, in_parallel, usable_by
from ensemble.members.base import Tagger
from ensemble.pipeline.ensemble import Ensemble
from ensemble.text import Sentence

#: A weight of 1 is the sign of gold, which may be held out to calibrate a model.
_HEAVIEST = 0.999


def as_training(agreed: Iterable[Sentence], weight: float) -> list[Sentence]:
    """Machine-labelled sentences as they are mixed with gold.

    One with no tag is left out, since a segmenter would take its splits for checked ones.
    """
    return [each.weighted(min(weight, _HEAVIEST)) for each in agreed if any(each.tags)]


def selected(
    judged: Iterable[Sequence[Sentence]], selection: Selection, by: str = ""
) -> list[Sentence]:
    choices = (choice for window in judged for choice in selection.choose(window))
    return [sentence for choice in choices if (sentence := selection.labelled(choice, by))]


def check_retrainable(teachers: Tagger, tri_training: bool) -> None:
    ensemble = ensemble_in(teachers)
    voters = ensemble.plan().voters
    if not any(ensemble.members[name].trainable for name in voters):
        raise ConfigError("more rounds need a teacher that can be trained, and there is none")
    if tri_training and len(voters) < 3:
        raise ConfigError(f"tri-training needs three members that give tags, not {len(voters)}")


def retrained(
    teachers: Tagger,
    gold: Sequence[Sentence],
    judged: Sequence[Sequence[Sentence]],
    selection: Selection,
    weight: float,
    tri_training: bool,
    jobs: int,
) -> Tagger:
    """A copy whose trainable members have learned from the gold and the agreed data.

    In tri-training (Zhou and Li 2005) each gets what all the others agree on. The rules and the
    combiner stay: members taught by each other no longer give honest held-out votes to fit them on.
    """
    common = as_training(selected(judged, selection), weight)

    def lessons(name: str, member: Tagger) -> list[Sentence]:
        if not (tri_training and member.gives_tags):
            return common
        others = ([_without_vote(each, name) for each in window] for window in judged)
        unanimity = replace(selection, min_agree=None, min_precision=None)
        return as_training(selected(others, unanimity), weight)

    def retrain(twin: Ensemble) -> None:
        members = getattr(twin, "members_", twin.members)
        tasks = {
            name: partial(
                fitted,
                name,
                copy.copy(member),
                usable_by(name, member, [*gold, *lessons(name, member)]),
            )
            for name, member in members.items()
            if member.trainable
        }
        trained = in_parallel(list(tasks.values()), jobs, "training the teachers again")
        twin.members_ = {**members, **dict(zip(tasks, trained, strict=True))}

    return with_ensemble(teachers, retrain)


def _without_vote(sentence: Sentence, member: str) -> Sentence:
    votes = {name: column for name, column in (sentence.votes or {}).items() if name != member}
    return replace(sentence, votes=votes)
