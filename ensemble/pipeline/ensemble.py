"""The ensemble: several members behind the interface of one."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Self

from ensemble.chunking import Chunker
from ensemble.combiners.correction import Correction
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.strategies.names import AUTO, parse
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.errors import ConfigError, unknown_name
from ensemble.fitting.combination import Combination, Plan, fit_without_gold
from ensemble.members.base import Tagger, TrainingContext
from ensemble.members.runner import OnError, Runner, cache_entry
from ensemble.pipeline.voting import consult
from ensemble.tagsets import TagMap
from ensemble.text import Sentence


class Ensemble(Tagger):
    """Combines named members. It is itself a member, so ensembles nest.

    Members that take text vote on the segmentation, and the others tag the winner. See
    docs/configuration.md for the options.
    """

    kind = "ensemble"
    takes_text = True
    keeps_offsets = True
    trainable = True
    learns_from_partial = True

    #: The members as trained. Those that were given are never changed.
    members_: dict[str, Tagger]
    segmentation_: SegmentationChoice
    tags_: TagChoice
    chunker_: Chunker | None

    def __init__(
        self,
        members: Mapping[str, Tagger],
        strategy: str = AUTO,
        *,
        rules: bool | Correction | Mapping[str, bool | Correction] = True,
        maps: Mapping[str, TagMap | str] | None = None,
        tagset: str | None = None,
        on_error: OnError | Mapping[str, OnError] = "stop",
        folds: int = 5,
        held_out: int = 250_000,
        chunker: Chunker | None = None,
        cache: bool = True,
    ) -> None:
        self.members = members
        self.strategy = strategy
        self.rules = rules
        self.maps = maps
        self.tagset = tagset
        self.on_error = on_error
        self.folds = folds
        self.held_out = held_out
        self.chunker = chunker
        self.cache = cache
        self._runners: dict[str, Runner] | None = None
        self._explain = False
        self._check()

    def _check(self) -> None:
        if not isinstance(self.members, Mapping):
            raise TypeError('members are named: Ensemble({"name": tagger, ...})')
        for name, member in self.members.items():
            if not isinstance(member, Tagger):
                raise ConfigError(f"member {name!r} is a {type(member).__name__}, not a tagger")
        voters = [name for name, member in self.members.items() if member.gives_tags]
        if not voters:
            raise ConfigError("an ensemble needs a member that gives tags")
        if self.strategy != AUTO:
            parse(self.strategy, voters)
        for option in (self.rules, self.maps, self.on_error):
            for name in option if isinstance(option, Mapping) else ():
                if name not in self.members:
                    raise ConfigError(unknown_name("member", name, self.members))
        for policy in (
            self.on_error.values() if isinstance(self.on_error, Mapping) else [self.on_error]
        ):
            if policy not in ("stop", "abstain"):
                raise ConfigError(unknown_name("on_error", policy, ("stop", "abstain")))
        if self.folds == 1 or self.folds < 0:
            raise ConfigError("folds must be at least 2, or 0 to learn from dev alone")

    def plan(self) -> Plan:
        """The options that concern combining."""
        voters = [name for name, member in self.members.items() if member.gives_tags]
        rules = {}
        for name in voters:
            wanted = self.rules.get(name, True) if isinstance(self.rules, Mapping) else self.rules
            if wanted:
                rules[name] = Correction() if wanted is True else copy.copy(wanted)
                rules[name].member = rules[name].member or name
        declared = {name: self.members[name].tagset for name in voters}
        propose = not any(each.trainable and each.takes_text for each in self.members.values())
        return Plan(voters, self.strategy, rules, self.maps or {}, declared, self.tagset, propose)

    def runners(self, members: Mapping[str, Tagger]) -> dict[str, Runner]:
        """A runner for each member, with its failure policy and its place in the cache."""
        policies = self.on_error
        return {
            name: Runner(
                name,
                member,
                policies.get(name, "stop") if isinstance(policies, Mapping) else policies,
                cache_entry(member) if self.cache else None,
            )
            for name, member in members.items()
        }

    def prepare(self, context: TrainingContext) -> None:
        from ensemble.pipeline.train import prepared

        self._prepared = prepared(self.members, context)

    def fit(
        self,
        sentences: Iterable[Sentence],
        *,
        dev: Iterable[Sentence] = (),
        unlabelled: Sequence[str | PathLike[str]] = (),
        jobs: int = 1,
    ) -> Self:
        """Train the members, and learn rules and a strategy from their held-out output.

        Members never train on `dev`. Untagged sentences alone teach who agrees with whom.
        """
        from ensemble.pipeline.train import fit_ensemble

        self.members_, combination, self.chunker_ = fit_ensemble(
            self, list(sentences), list(dev), unlabelled, jobs, getattr(self, "_prepared", None)
        )
        self.segmentation_, self.tags_ = combination
        self._runners = None
        return self

    @property
    def corrections_(self) -> dict[str, Correction]:
        """The rules of each member that has any."""
        self.require_fitted("tags_")
        return self.tags_.corrections_

    @property
    def strategy_(self) -> str:
        """The strategy in use, which `auto` may have chosen."""
        self.require_fitted("tags_")
        return self.tags_.strategy_.name

    @property
    def failures(self) -> dict[str, int]:
        """For each member, the number of sentences on which it has failed and abstained."""
        return {name: runner.failures for name, runner in (self._runners or {}).items()}

    def explaining(self) -> Self:
        twin = copy.copy(self)
        twin._explain = True
        return twin

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        if self._runners is None:
            self._runners = self.runners(getattr(self, "members_", self.members))
        combination = self._combination()
        segmented, outputs = consult(
            self._runners, sentences, combination.segmentation, self._explain
        )
        voters = {name: outputs[name] for name in self.members if self.members[name].gives_tags}
        tagged = combination.tags.choose(segmented, voters, self._explain)
        chunker = getattr(self, "chunker_", None)
        return chunker.chunk(tagged) if chunker else tagged

    def _combination(self) -> Combination:
        if hasattr(self, "tags_"):
            return Combination(self.segmentation_, self.tags_)
        if not hasattr(self, "_unlearned"):
            silent: Outputs = {name: [] for name in self.members}
            splitters = {name: silent[name] for name in silent if self.members[name].takes_text}
            self._unlearned = fit_without_gold(self.plan(), splitters, lambda _: ([], silent))
        return self._unlearned

    def options(self) -> dict[str, Any]:
        options = super().options()
        if hasattr(self, "tags_"):  # Saved once, as trained.
            options["members"] = {name: self.members_[name] for name in self.members}
        return options

    def missing(self) -> str | None:
        steps = ((name, member.missing()) for name, member in self.members.items())
        return next((f"member {name!r}: {step}" for name, step in steps if step), None)

    def close(self) -> None:
        for member in getattr(self, "members_", self.members).values():
            member.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_runners": None}
