"""The ensemble: several members behind the interface of one."""

from __future__ import annotations

import copy
import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from typing import Any, Self

from ensemble.alignment.projection import fill_gaps
from ensemble.chunking import Chunker, has_chunks
from ensemble.combiners.correction import Correction
from ensemble.combiners.layers.choice import LayerChoice
from ensemble.combiners.rescoring import Rescoring
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.combiners.strategies.names import AUTO, parse
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.errors import ConfigError, InputError, unknown_name
from ensemble.fitting.combination import fit_with_gold, fit_without_gold, strategy_without_gold
from ensemble.fitting.folds import Folds, fit_members, folds_for, with_all_gold
from ensemble.fitting.held_out import FOLDS
from ensemble.fitting.plan import Combination, Plan
from ensemble.fitting.votes import votes_of_members
from ensemble.members.base import BatchTagger, Tagger, TrainingContext
from ensemble.members.runner import OnError, Runner, cache_entry
from ensemble.members.wrappers import Frozen, unwrapped
from ensemble.pipeline.columnar import run_on_columns
from ensemble.pipeline.deciding import Faults, report_new_faults, tagged_words, with_layers
from ensemble.pipeline.train import check_paths, prepare_members
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, SentenceLike, as_sentences
from ensemble.text.batch import Batch
from ensemble.text.clitics import join_clitics
from ensemble.text.layers import further_layers
from ensemble.text.spelling import SpellingOption
from ensemble.text.tokeniser import tokenise

logger = logging.getLogger(__name__)


class Ensemble(BatchTagger):
    """Combines named members. It is itself a member, so ensembles nest.

    Members that take text vote on the segmentation, and the others tag the winner.

    Parameters
    ----------
    members
        Taggers by name. They are never changed: `fit` trains copies, from nothing. Wrap a trained
        one in `Frozen` to keep what it knows.
    strategy
        How votes become a tag, such as "majority" or "stacking". "auto" tries each on the gold.
    rules
        Whether to learn rules that correct the members, or a `Correction` with its options: for
        all, or by member. Rules are kept only where they help.
    maps
        By member, a `TagMap`, a tagset's name or a map file. Other maps are learned from the gold.
    tagset
        The tagset wanted when there is no gold. With None, members that share one keep it.
    on_error
        "stop" or "abstain" when a member fails on a sentence: for all, or by member.
    folds
        Each member tags this many parts of the gold in turn, trained on the rest, and the
        combiner learns from that. With 0 it learns from dev data alone.
    held_out
        No more folds are run once they hold this many segments.
    chunker
        Trained too, if the gold has chunks or trees.
    cache
        Whether slow members' output is kept on disk.
    dev_only
        The members that are judged on dev data only: those that were trained on this gold
        elsewhere, or are too slow to train for each fold.
    spelling
        How the combiner and the rules spell words. See `Correction`.
    layers
        What to combine besides the tag, of "xpos", "features", "lemma", "head" and "relation".
        With None, all that the members give.

    Examples
    --------
    >>> from ensemble.taggers.papers import MostFrequentTagger, MxlTagger
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]] * 3
    >>> model = Ensemble({"count": MostFrequentTagger(), "mxl": MxlTagger()}, "majority")
    >>> model.fit(gold).tag("Cats bark").segments[1].votes
    {'count': 'VERB', 'mxl': 'VERB'}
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
    #: None in a model from before ensembles had further layers.
    layers_: LayerChoice | None = None
    rescoring_: Rescoring | None = None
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
        dev_only: Sequence[str] = (),
        spelling: SpellingOption = "auto",
        layers: Sequence[str] | None = None,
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
        self.dev_only = dev_only
        self.spelling = spelling
        self.layers = layers
        self._reported: set[str] = set()
        self._runners: dict[str, Runner] | None = None
        self._explain = False
        self._check()
        self.cross_fit = not self._dev_only()

    def __repr__(self) -> str:
        strategy = f"fitted, {self.strategy_}" if hasattr(self, "tags_") else self.strategy
        return f"<Ensemble of {', '.join(self.members)}: {strategy}>"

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
        further_layers(self.layers)
        if isinstance(self.dev_only, str):
            raise ConfigError(f"`dev_only` is a list of members: [{self.dev_only!r}]")
        for name in self.dev_only:
            if name not in self.members:
                raise ConfigError(unknown_name("member", name, self.members))
        if not isinstance(self.folds, Integral) or self.folds == 1 or self.folds < 0:
            raise ConfigError("folds must be at least 2, or 0 to learn from dev alone")

    def _dev_only(self) -> list[str]:
        members = self.members.items()
        return [name for name, member in members if name in self.dev_only or not member.cross_fit]

    def folds_of(
        self,
        gold: Sequence[Sentence],
        dev: Sequence[Sentence],
        jobs: int = 1,
        folds: int | None = None,
    ) -> Folds:
        """The gold that is held out: as the options say, or all of it in so many `folds`."""
        count, most = (self.folds, self.held_out) if folds is None else (folds, None)
        return folds_for(
            self.members, self._dev_only(), gold, dev, count, most, jobs, folds or FOLDS
        )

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
        pretrained = [name for name in voters if not self.members[name].trainable]
        return Plan(
            voters,
            self.strategy,
            rules,
            self.maps or {},
            declared,
            self.tagset,
            propose,
            pretrained,
            self.spelling,
            further_layers(self.layers),
        )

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
        self._prepared = prepare_members(self.members, context)

    def fit(
        self,
        sentences: Iterable[SentenceLike],
        *,
        dev: Iterable[SentenceLike] = (),
        unlabelled: Sequence[str | PathLike[str]] = (),
        jobs: int = 1,
    ) -> Self:
        """Train the members, and learn rules and a strategy from their held-out output.

        Members never train on `dev`. Untagged sentences alone teach who agrees with whom.
        """
        check_paths(unlabelled)
        gold, held = list(as_sentences(sentences)), list(as_sentences(dev, "the dev data"))
        if any(any(sentence.tags) for sentence in gold):
            gold = [sentence for sentence in gold if sentence.forms]
            members, combination, rescoring = self._fit_with_gold(gold, held, unlabelled, jobs)
            chunker = self._fit_chunker(gold)
        elif not gold or any(member.trainable for member in self.members.values()):
            raise InputError("the training data has no tagged sentence")
        else:
            members, chunker, rescoring = dict(self.members), None, None
            combination = self._fit_by_agreement(gold, members)
        self.members_, self.chunker_, self._runners = members, chunker, None
        self.segmentation_, self.tags_, self.layers_, *_ = combination
        self.rescoring_ = rescoring
        return self

    def _fit_with_gold(
        self,
        gold: Sequence[Sentence],
        dev: Sequence[Sentence],
        unlabelled: Sequence[str | PathLike[str]],
        jobs: int,
    ) -> tuple[dict[str, Tagger], Combination, Rescoring | None]:
        plan, folds = self.plan(), self.folds_of(gold, dev, jobs)
        if not folds.held.gold:
            strategy_without_gold(plan)  # Refuse now what would fail after all the training.
            logger.warning("no gold can be held out, so the combination is not learned from it")
        self.warn_of_trained_members(folds)
        members = getattr(self, "_prepared", None) or prepare_members(
            self.members, TrainingContext(list(map(join_clitics, gold)), unlabelled, jobs)
        )
        final = fit_members(members, lambda _: folds.training, jobs)
        if not folds.held.gold:
            return final, self._fit_by_agreement(gold, final), None
        votes = votes_of_members(plan, folds, self.runners(members), self.runners(final))
        if folds.aside:
            final = with_all_gold(members, final, self._dev_only(), folds, gold)
        return final, fit_with_gold(votes, jobs), votes.rescoring

    def warn_of_trained_members(self, folds: Folds) -> None:
        for name, member in self.members.items():
            if member.trainable and member.is_trained:
                logger.warning(
                    "%s is already trained, and will be trained again from nothing. To keep what "
                    "it knows, wrap it in ensemble.Frozen",
                    name,
                )
            elif isinstance(member, Frozen) and not folds.dev:
                logger.info(
                    "%s is taken not to have seen this gold. If it has, scores and confidences "
                    "will be too high: give dev data, and mark it `dev_only`",
                    name,
                )

    def _fit_by_agreement(
        self, sentences: Sequence[Sentence], members: Mapping[str, Tagger]
    ) -> Combination:
        runners, raw = self.runners(members), [sentence.raw() for sentence in sentences]
        splitters = {name: one.run(raw) for name, one in runners.items() if one.tagger.takes_text}
        others = {name: one for name, one in runners.items() if name not in splitters}

        def tag_segments(choice: SegmentationChoice) -> tuple[Sequence[Sentence], Outputs]:
            return run_members(others, choice.choose(splitters) if splitters else sentences, choice)

        return fit_without_gold(self.plan(), splitters, tag_segments)

    def _fit_chunker(self, gold: Sequence[Sentence]) -> Chunker | None:
        if self.chunker is None:
            return None
        if not has_chunks(gold):
            logger.info("the gold has neither chunks nor trees, so the model will not chunk")
            return None
        return copy.copy(self.chunker).fit(gold)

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

    def predict_batch(self, batch: Batch) -> Batch:
        if self._runners is None:
            runners = self.runners(getattr(self, "members_", self.members))
            self._runners = self.rescoring_.applied_to(runners) if self.rescoring_ else runners
        combination = self._combination()
        choice = combination.segmentation
        quick = None if self._explain else run_on_columns(self._runners, batch, choice)
        segmented, outputs = quick or run_members(self._runners, batch, choice, self._explain)
        voters = {name: outputs[name] for name in self.members if self.members[name].gives_tags}
        faults: Faults = Counter()
        words = tagged_words(combination, segmented, voters, self._explain, scores=True)
        tagged = with_layers(combination, words, faults)
        report_new_faults(faults, self._reported)
        chunker = getattr(self, "chunker_", None)
        return chunker.chunk_batch(tagged) if chunker else tagged

    def _combination(self) -> Combination:
        if hasattr(self, "tags_"):
            return Combination(self.segmentation_, self.tags_, self.layers_)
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


def ensemble_in(tagger: Tagger) -> Ensemble | None:
    """The tagger itself, or the ensemble that it wraps."""
    inner = unwrapped(tagger)
    return inner if isinstance(inner, Ensemble) else None


def run_members(
    runners: Mapping[str, Runner],
    sentences: Sequence[Sentence],
    choice: SegmentationChoice,
    explain: bool = False,
) -> tuple[list[Sentence], dict[str, list[Sentence]]]:
    """The segmentation of each sentence, given or chosen, and each tagging member's output.

    The members that split text go first, and the others tag the winning segments.
    """
    raw = [sentence for sentence in sentences if sentence.is_raw]
    splits = {name: runner.run(raw) for name, runner in runners.items() if runner.tagger.takes_text}
    chosen = choice.choose(splits, explain) if splits else list(map(tokenise, raw))
    gapless = all(runners[name].tagger.keeps_offsets for name in splits)
    chosen = [each if gapless and each.forms else fill_gaps(each) for each in chosen]
    given = [_segments_only(sentence) for sentence in sentences if not sentence.is_raw]

    def merged(of_raw: Sequence[Sentence], of_given: Sequence[Sentence]) -> list[Sentence]:
        streams = {True: iter(of_raw), False: iter(of_given)}
        return [next(streams[sentence.is_raw]) for sentence in sentences]

    segmented = merged(chosen, given)
    return segmented, {
        name: merged(splits[name], runner.run(given)) if name in splits else runner.run(segmented)
        for name, runner in runners.items()
        if runner.tagger.gives_tags
    }


def _segments_only(sentence: Sentence) -> Sentence:
    described = any(sentence.tags) or sentence.confidences or sentence.explanations
    return sentence.untagged() if described else sentence
