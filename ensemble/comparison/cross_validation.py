"""A whole comparison, from gold and members to tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike

from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO, contenders, parse
from ensemble.comparison import tables
from ensemble.comparison.correcting import conditions
from ensemble.comparison.findings import of_picks, of_strategy, of_subsets
from ensemble.comparison.panel import Panel, ensemble_in, of_files, of_tagger
from ensemble.comparison.result import Comparison
from ensemble.comparison.subsets import strategy_for_subsets, study_subsets
from ensemble.comparison.trials import Trials, alone, evaluated
from ensemble.core.progress import track
from ensemble.errors import ConfigError
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.scoring import segmented as with_segments
from ensemble.fitting.combination import Plan
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import FilePath, Opener, openers_of, plan_for
from ensemble.tagsets import TagMap
from ensemble.text import Sentence

Source = Tagger | Mapping[str, Opener]


def compare(
    gold: Iterable[Sentence],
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
) -> Comparison:
    """Score members and strategies, with and without rules, by cross-validation on the gold.

    `members` is an ensemble or any tagger, which is trained anew for each fold and left as it
    is, or outputs as `combine` takes them. See docs/evaluate.md.
    """
    if isinstance(strategies, str):
        raise TypeError("expected several strategies; put the name in a list")
    if folds < 2:
        raise ConfigError(f"folds must be at least 2, not {folds}")
    sentences = with_segments(gold, "the gold")
    source = members if isinstance(members, Tagger) else openers_of(members)
    plan = plan_of(source, strategies, rules, maps or {})
    panel = gather(sentences, source, plan, folds, segmented, unlabelled, jobs)
    return study(panel, strategies, subsets, jobs)


def plan_of(
    source: Source,
    strategies: Sequence[str],
    rules: bool,
    maps: Mapping[str, TagMap | str],
) -> Plan:
    """Check the options before anything is read or trained."""
    if isinstance(source, Tagger):
        ensemble = ensemble_in(source)[0]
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
    source: Source,
    plan: Plan,
    folds: int,
    segmented: bool,
    unlabelled: Sequence[str | PathLike[str]],
    jobs: int,
) -> Panel:
    if isinstance(source, Tagger):
        return of_tagger(source, plan, gold, folds, segmented, unlabelled, jobs)
    if unlabelled:
        raise ConfigError("unlabelled text is for members that are trained, not for output files")
    return of_files(source, plan, gold, folds, segmented)


def study(panel: Panel, strategies: Sequence[str], subsets: bool, jobs: int) -> Comparison:
    """The tables of a panel. Its plan's strategy is the one that the findings are about."""
    plan = panel.plan
    usual = [name for name in contenders(plan.voters) if not alone(name)]
    names = list(dict.fromkeys(strategies or [*usual, plan.strategy, AUTO]))
    # `auto` often returns another strategy's very output. Holding each keeps its id its own.
    known: dict[int, tuple[Sequence[Sentence], Evaluation]] = {}

    def scored(output: Sequence[Sentence]) -> Evaluation:
        if id(output) not in known:
            known[id(output)] = output, evaluated(panel.held, output)
        return known[id(output)][1]

    members: tables.Results = {}
    combined: tables.Results = {}
    for condition in conditions(panel, jobs):
        members[condition.rules] = {name: scored(own) for name, own in condition.outputs.items()}
        trials = Trials(panel.segmentations, condition.votes, condition.choice)
        title = f"strategies {'with' if condition.rules else 'without'} rules"
        combined[condition.rules] = {
            name: scored(trials.run(name).sentences) for name in track(names, title, len(names))
        }
    # From here on, `condition` and `trials` are the last: with rules, if there are any.
    combined[condition.rules] |= {name: scored(own) for name, own in panel.wrapped.items()}
    headline = next(iter(panel.wrapped), plan.strategy)
    result = combined[condition.rules][headline]
    best = tables.best_member(members, condition.rules)
    findings = [of_strategy(headline, result, best)]
    if picks := trials.picks.get(headline):
        segments = panel.segmentations.of
        apart = any(segments(pick) is not segments(AUTO) for pick in picks if not alone(pick))
        findings.append(of_picks(headline, picks, apart))
    found = None
    if subsets and len(panel.members) > 1:
        strategy = strategy_for_subsets(trials, plan.strategy)
        found = study_subsets(panel, condition, strategy, best.name, jobs)
        findings += of_subsets(found, panel.speeds)
    return Comparison(
        folds=panel.held.folds[-1] + 1,
        strategy=headline,
        findings=tuple(findings),
        recommended=found.recommended if found else None,
        members=tables.scores(members, members, "member"),
        strategies=tables.scores(combined, members, "strategy"),
        pairwise=tables.pairwise(members),
        k_of_n=tables.k_of_n(members),
        oracle=tables.oracles(members),
        complementarity=tables.complementarities(members),
        contributions=tables.contributions(panel, found),
        disagreements=tables.disagreements(members[condition.rules], result),
        combined=result,
    )
