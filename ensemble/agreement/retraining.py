"""Between rounds, the teachers learn from the text that they have labelled."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import required_ensemble
from ensemble.errors import ConfigError
from ensemble.fitting.folds import fit_members
from ensemble.members.base import Tagger
from ensemble.members.wrappers import rewrapped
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
    ensemble = required_ensemble(teachers)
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

    def agreed_for(name: str, member: Tagger) -> list[Sentence]:
        if not (tri_training and member.gives_tags):
            return common
        others = ([_without_vote(each, name) for each in window] for window in judged)
        unanimity = replace(selection, min_agree=None, min_precision=None)
        return as_training(selected(others, unanimity), weight)

    ensemble = copy.copy(required_ensemble(teachers))
    members = getattr(ensemble, "members_", ensemble.members)
    ensemble.members_ = fit_members(
        members, lambda name: [*gold, *agreed_for(name, members[name])], jobs
    )
    return rewrapped(teachers, ensemble)


def _without_vote(sentence: Sentence, member: str) -> Sentence:
    votes = {name: column for name, column in (sentence.votes or {}).items() if name != member}
    return replace(sentence, votes=votes)
