"""A whole comparison, from gold and members to tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike

from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO, contenders, parse
from ensemble.combiners.tags import Outputs
from ensemble.comparison import tables
from ensemble.comparison.findings import of_picks, of_strategy, of_subsets
from ensemble.comparison.members import ComparedMembers, compared_ensemble, of_files, of_tagger
from ensemble.comparison.result import Comparison
from ensemble.comparison.subsets import evaluated, try_subsets
from ensemble.core.progress import track
from ensemble.errors import ConfigError
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.scoring import segmented as with_segments
from ensemble.evaluation.systems import layer_summary
from ensemble.fitting.combination import corrected_votes, mapped_votes, strategy_search
from ensemble.fitting.layer_habits import has_layers
from ensemble.fitting.layers import fit_layers
from ensemble.fitting.plan import Plan
from ensemble.fitting.tags import StrategySearch, hears_one
from ensemble.fitting.votes import HeldOutVotes
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import FilePath, Opener, openers_of, plan_for
from ensemble.pipeline.train import check_paths
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, SentenceLike, as_sentences

Source = Tagger | Mapping[str, Opener]


def compare(
    gold: Iterable[SentenceLike],
    members: Tagger | Sequence[FilePath] | Mapping[str, FilePath | Sequence[Sentence]],
    *,
    folds: int = 5,
    strategies: Sequence[str] = (),
    rules: bool = True,
    subsets: bool = True,
    segmented: bool = False,
    maps: Mapping[str, TagMap | str] | None = None,
    unlabelled: Sequence[str | PathLike[str]] = (),
    jobs: int = 1,
    dev: Iterable[SentenceLike] = (),
) -> Comparison:
    """Score members and strategies, with and without rules, by cross-validation on the gold.

    It runs the very fitting that `train` and `combine` run, so its figures are theirs.

    Parameters
    ----------
    gold
        Correctly tagged sentences.
    members
        An ensemble or any tagger, which is trained anew for each fold and left as it is. Or
        taggers' outputs, as `combine` takes them.
    folds
        The number of parts into which the gold is cut.
    strategies
        Try only these. The findings are about the first.
    rules
        Whether to measure with correction rules too.
    subsets
        Whether to measure what each member adds, and recommend which to keep.
    segmented
        Use the gold's segments, and compare only tagging.
    maps
        By member, a `TagMap`, a tagset's name or a map file. Other maps are learned.
    unlabelled
        Files of raw text for members that are trained.
    jobs
        The number of processes.
    dev
        More gold, which no member trains on. If a member is `dev_only`, every figure is from this,
        and from any gold that is set aside to judge an encoder.

    Examples
    --------
    >>> gold = [[("Dogs", "NOUN"), ("bark", "VERB")], [("Cats", "NOUN"), ("purr", "VERB")]]
    >>> nouns = [[(word, "NOUN") for word, _ in sentence] for sentence in gold]
    >>> found = compare(gold, {"right": gold, "nouns": nouns}, folds=2, rules=False)
    >>> found.members.tag_f1[False].to_dict()
    {'right': 100.0, 'nouns': 50.0}
    """
    if isinstance(strategies, str):
        raise TypeError("expected several strategies; put the name in a list")
    if folds < 2:
        raise ConfigError(f"folds must be at least 2, not {folds}")
    check_paths(unlabelled)
    source = members if isinstance(members, Tagger) else openers_of(members)
    plan = plan_of(source, strategies, rules, maps or {})
    sentences = with_segments(as_sentences(gold, "the gold"), "the gold")
    held = list(as_sentences(dev, "the dev data"))
    compared = gather(sentences, held, source, plan, folds, segmented, unlabelled, jobs)
    return cross_validate(compared, strategies, subsets, jobs)


def plan_of(
    source: Source,
    strategies: Sequence[str],
    rules: bool,
    maps: Mapping[str, TagMap | str],
) -> Plan:
    """Check the options before anything is read or trained."""
    if isinstance(source, Tagger):
        ensemble = compared_ensemble(source)
        ensemble.check_options()
        plan = ensemble.with_options(maps={**(ensemble.maps or {}), **maps}).plan()
    else:
        plan = plan_for(list(source), AUTO, Correction(), maps, None)
    for name in strategies:
        if name != AUTO:
            parse(name, plan.voters)
    chosen = strategies[0] if strategies else plan.strategy
    return replace(plan, strategy=chosen, rules=plan.rules if rules else {})


def gather(
    gold: Sequence[Sentence],
    dev: Sequence[Sentence],
    source: Source,
    plan: Plan,
    folds: int,
    segmented: bool,
    unlabelled: Sequence[str | PathLike[str]],
    jobs: int,
) -> ComparedMembers:
    if isinstance(source, Tagger):
        return of_tagger(source, plan, gold, dev, folds, segmented, unlabelled, jobs)
    if dev:
        raise ConfigError("dev data is for members that are trained, not for output files")
    if unlabelled:
        raise ConfigError("unlabelled text is for members that are trained, not for output files")
    return of_files(source, plan, gold, folds, segmented)


def cross_validate(
    compared: ComparedMembers, strategies: Sequence[str], subsets: bool, jobs: int
) -> Comparison:
    """The tables. The plan's strategy is the one that the findings are about."""
    votes, plan = compared.votes, compared.votes.plan
    usual = [name for name in contenders(plan.voters) if not hears_one(name)]
    names = list(dict.fromkeys(strategies or [*usual, plan.strategy, AUTO]))
    # `auto` often returns another strategy's very output. Holding each keeps its id its own.
    known: dict[int, tuple[Sequence[Sentence], Evaluation]] = {}

    def scored(output: Sequence[Sentence]) -> Evaluation:
        if id(output) not in known:
            known[id(output)] = output, evaluated(votes.held, output)
        return known[id(output)][1]

    # Without rules, and then with them if any are wanted.
    stages = {False: mapped_votes(votes)}
    if plan.rules:
        stages[True] = corrected_votes(votes, stages[False], jobs)
    members: tables.Results = {}
    combined: tables.Results = {}
    for rules, stage in stages.items():
        members[rules] = {name: scored(own) for name, own in stage.outputs.items()}
        search = strategy_search(votes, stage)
        title = f"strategies {'with' if rules else 'without'} rules"
        combined[rules] = {
            name: scored(search.run(name).sentences) for name in track(names, title, len(names))
        }
    # From here on, `rules` and `search` are the last stage's.
    combined[rules] |= {name: scored(own) for name, own in compared.wrapped.items()}
    headline = next(iter(compared.wrapped), plan.strategy)
    result = combined[rules][headline]
    best = tables.best_member(members, rules)
    findings = [of_strategy(headline, result, best)]
    if headline in (AUTO, "best"):
        picks, segments = search.run(headline).picks, votes.segmentations.of
        chosen = segments(headline).sentences
        apart = any(segments(pick).sentences is not chosen for pick in picks if not hears_one(pick))
        findings.append(of_picks(headline, picks, apart))
    found = None
    if subsets and len(votes.members) > 1:
        found = try_subsets(votes, search, best.name, jobs)
        findings += of_subsets(found, compared.speeds)
    return Comparison(
        folds=votes.held.folds[-1] + 1,
        strategy=headline,
        findings=tuple(findings),
        recommended=found.recommended if found else None,
        members=tables.scores(members, members, "member"),
        strategies=tables.scores(combined, members, "strategy"),
        pairwise=tables.pairwise(members),
        k_of_n=tables.k_of_n(members),
        oracle=tables.oracles(members),
        complementarity=tables.complementarities(members),
        contributions=tables.contributions(compared, found),
        disagreements=tables.disagreements(members[rules], result),
        combined=result,
        layers=layer_summary(members[False] | _with_layers(votes, stages[False].outputs, search)),
    )


def _with_layers(
    votes: HeldOutVotes, mapped: Outputs, search: StrategySearch
) -> dict[str, Evaluation]:
    """The combination with its further layers, if the members and the gold have any."""
    plan = votes.plan
    if not (has_layers(plan, mapped) and has_layers(plan, {"gold": votes.held.gold})):
        return {}
    fitted = fit_layers(plan, votes.held, search.run(plan.strategy).sentences, mapped)
    return {f"combined by {plan.strategy}": evaluated(votes.held, fitted.sentences)}
