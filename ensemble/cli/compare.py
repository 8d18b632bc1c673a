"""`ensemble compare`: members and strategies by cross-validation."""

import logging
import sys
import textwrap
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import (
    Config,
    Encoder,
    Jobs,
    Json,
    NoCache,
    Preset,
    Unlabelled,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading
from ensemble.cli.train import configured

if TYPE_CHECKING:
    from pandas import DataFrame

    from ensemble.comparison import Comparison

logger = logging.getLogger(__name__)

_HEADINGS = {
    "no_rules_tag_f1": "no rules",
    "no_rules_precision": "no rules: P",
    "no_rules_recall": "R",
    "no_rules_f1": "F1",
    "gain_low": "low",
    "gain_high": "high",
    "words_per_second": "words/s",
}


@with_option_groups
def command(
    gold: Annotated[Path, typer.Argument(metavar="GOLD", help="Correctly tagged sentences.")],
    reading: Reading,
    outputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[OUTPUT]...", help="Taggers' outputs, which may have more text."),
    ] = None,
    preset: Preset = None,
    config: Config = None,
    dev: Annotated[
        list[Path] | None,
        typer.Option(metavar="GOLD", help="More gold, which no member trains on. Repeatable."),
    ] = None,
    folds: Annotated[int, typer.Option(min=2, metavar="K", help="The number of folds.")] = 5,
    strategies: Annotated[
        list[str] | None,
        typer.Option(
            "--strategy",
            metavar="NAME",
            help="Try only these; the findings are about the first. Repeatable.",
        ),
    ] = None,
    no_rules: Annotated[
        bool, typer.Option("--no-rules", help="Learn no correction rules.")
    ] = False,
    no_subsets: Annotated[
        bool, typer.Option("--no-subsets", help="Do not measure what each member adds.")
    ] = False,
    segmented: Annotated[
        bool, typer.Option("--segmented", help="Use the gold's segments, and compare only tagging.")
    ] = False,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="[MEMBER=]TAGSET",
            help="A member's tagset, by name or as a map file. Default: learned. Repeatable.",
        ),
    ] = None,
    unlabelled: Unlabelled = None,
    encoder: Encoder = None,
    json: Json = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a self-contained page.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write each table as CSV here.")
    ] = None,
    jobs: Jobs = 1,
    no_cache: NoCache = False,
) -> None:
    """Compare members and strategies by cross-validation, and say which members to keep.

    \b
    Examples:
      ensemble compare gold.conllu systems/*.conllu --html report.html
      ensemble compare train.conllu -c members.toml --folds 10 --jobs 2
    """
    paths = outputs or []
    if [bool(paths), preset is not None, config is not None].count(True) != 1:
        raise typer.BadParameter("give one of: output files, --preset NAME, -c CONFIG.toml")
    for flag, value in {"--unlabelled": unlabelled, "--dev": dev, "--encoder": encoder}.items():
        if paths and value:
            raise typer.BadParameter(f"{flag} is for --preset or -c")
    if [gold, *paths, *(dev or ())].count(Path("-")) > 1:
        raise typer.BadParameter("only one file can come from stdin")
    if html == Path("-"):
        raise typer.BadParameter("--html needs a file, since the tables go to stdout")
    common.check_writable(html)
    if csv:
        common.check_writable(csv / "members.csv" if csv.exists() else csv)
    for path in unlabelled or ():
        path.stat()
    common.turn_cache_off(no_cache)
    from ensemble.comparison.cross_validation import Source, cross_validate, gather, plan_of
    from ensemble.comparison.members import compared_ensemble

    with ExitStack() as stack:
        source: Source
        if paths:
            source = stack.enter_context(common.output_openers(paths, reading))
            names = list(source)
            # --from and --columns describe the outputs; the gold is known by its content.
            reading = reading.by_content()
        else:
            source = configured(preset, config, encoder)
            stack.callback(source.close)
            names = list(compared_ensemble(source).plan().voters)
        with common.as_bad_usage():
            plan = plan_of(source, strategies or (), not no_rules, common.member_maps(maps, names))
        sentences = common.read_gold([gold], reading)
        held = common.read_gold(dev or (), reading)
        compared = gather(sentences, held, source, plan, folds, segmented, unlabelled or (), jobs)
    comparison = cross_validate(compared, strategies or (), not no_subsets, jobs)
    if html:
        comparison.write_html(html)
        logger.info("wrote %s", html)
    if csv:
        comparison.write_csv(csv)
        logger.info("wrote the tables in %s", csv)
    if json:
        from ensemble.cli.tables import print_json

        print_json(comparison.to_dict())
    else:
        _print_tables(comparison)


def _print_tables(comparison: "Comparison") -> None:
    from ensemble.cli.tables import print_table
    from ensemble.comparison.report import views

    def show(table: "DataFrame", title: str) -> None:
        if len(table):
            print_table(table.rename(columns=_HEADINGS), title)

    rules = views.has_rules(comparison)
    condition = ", with rules" if rules else ""
    for finding in comparison.findings:
        lines = textwrap.wrap(_printable(finding), 100, break_on_hyphens=False)
        sys.stdout.write("\n  ".join(lines) + "\n")
    sys.stdout.write(
        f"\nGold: {views.scope(comparison)}.\n"
        "Scores are in percent. Word F1 counts words split as in the gold, and tag F1 those also\n"
        "tagged right. Low and high bound the 95% interval of the figure before them, and a\n"
        "difference with p under 0.05 is unlikely to be chance. P is precision, and R recall.\n"
        f"Gains are over the best member, {_printable(views.baseline(comparison))}.\n\n"
    )
    for title, table in ("Members", comparison.members), ("Strategies", comparison.strategies):
        scores = views.beside_no_rules(comparison, table, "tag_f1")
        show(scores.drop(columns="baseline"), title + condition)
    if len(comparison.layers.columns):
        show(comparison.layers, "Further layers: F1 of each, as CoNLL 2018 scored it")
    for title, table in ("two", comparison.pairwise), ("at least k", comparison.k_of_n):
        rates = views.beside_no_rules(comparison, table, "precision", "recall", "f1")
        show(rates.drop(columns=["agreed", "correct"]), f"Where {title} agree{condition}")
    if len(comparison.pairwise):
        oracle = comparison.oracle.rename(index={False: "no", True: "yes"})
        show(oracle, "Oracle: any member is right")
        print_table(
            views.member_matrix(comparison, comparison.complementarity, "corrected"),
            f"Complementarity{condition}: the share of the row's errors that the column has right",
        )
    added = comparison.contributions.dropna(axis="columns", how="all")
    if "words_per_second" in added:
        speeds = added["words_per_second"].round().astype("Int64").astype(object)
        added["words_per_second"] = speeds.where(speeds.notna(), None)
    if len(added.columns):
        show(added, "What each member adds to all the others" if "adds" in added else "Speed")


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)
