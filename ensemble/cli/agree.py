"""`ensemble agree`: a training set from what taggers agree on."""

import logging
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.combine import Answers, Combining, by_content
from ensemble.cli.options import (
    AllowExternal,
    Input,
    Json,
    Model,
    NoCache,
    Output,
    Outputs,
    Segmented,
    To,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.scaling import Scaling
from ensemble.cli.options.selecting import Selecting, SplitSentences
from ensemble.cli.options.tweets import TweetOptions
from ensemble.cli.tables import format_rows, print_json, print_table
from ensemble.cli.tag import split_lines

if TYPE_CHECKING:
    from ensemble.agreement.report import Report

logger = logging.getLogger(__name__)


@with_option_groups
def command(
    context: typer.Context,
    selecting: Selecting,
    scaling: Scaling,
    combining: Combining,
    reading: Reading,
    tweeting: TweetOptions,
    outputs: Outputs = None,
    model: Model = None,
    source: Input = None,
    output: Output = None,
    to: To = None,
    gold: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Correct tags, to measure precision. Repeatable."),
    ] = None,
    answers: Answers = None,
    drop_duplicates: Annotated[
        bool, typer.Option("--drop-duplicates", help="Keep only the first of equal sentences.")
    ] = False,
    disagreements: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Export the doubtful segments: .csv, .tsv or .conllu."),
    ] = None,
    max_disagreements: Annotated[
        int, typer.Option(min=1, metavar="N", help="Export only the most doubtful N.")
    ] = 10_000,
    segmented: Segmented = False,
    split_sentences: SplitSentences = False,
    json: Json = False,
    allow_external: AllowExternal = False,
    no_cache: NoCache = False,
) -> None:
    """Keep the tags that taggers agree on, and leave the other segments as `_`.

    \b
    Examples:
      ensemble agree --input news.txt --min-precision 0.99 -o agreed.conllu
      ensemble agree a.conllu b.conllu c.txt --min-agree 2 --gold sample.conllu -o agreed.conllu
    """
    if bool(outputs) == bool(source):
        raise typer.BadParameter("give either taggers' output files or --input TEXT")
    if outputs and (model or tweeting != TweetOptions() or segmented or split_sentences):
        raise typer.BadParameter("-m, --tweets, --segmented and --split-sentences need --input")
    if source and combining != Combining(layers=combining.layers):
        raise typer.BadParameter("a model has its own strategy, maps and rules; and takes --input")
    if disagreements and (disagreements.resolve() == (output or Path("-")).resolve()):
        raise typer.BadParameter("the disagreements need a file of their own")
    selection = selecting.selection()
    from ensemble.agreement.disagreements import Export
    from ensemble.agreement.sources import from_model, from_outputs
    from ensemble.agreement.stream import Collector, Labelling, RenderedLabelling
    from ensemble.agreement.windows import Windows

    run = scaling.run(context, outputs or [source], output, to, reading.tags)
    common.check_writable(disagreements)
    common.turn_cache_off(no_cache)
    if run.rendering.format in ("slash", "text"):
        logger.warning("this format has no comments to say that the tags are machine-labelled")
    known = common.read_gold(gold or (), by_content(reading))
    with ExitStack() as stack:
        if outputs:
            openers = stack.enter_context(common.output_openers(outputs, reading))
            plan, text = combining.plan(list(openers), reading), combining.read_text(reading)
            with common.as_bad_usage():
                found = from_outputs(
                    openers, plan, text, selection, known, selecting.any_split, answers
                )
        else:
            tagger = tweeting.wrap(common.opened_model(model, allow_external), allow_external)
            text = reading.read(source, "text", segmented)
            text = split_lines(text) if split_sentences else text
            title = (
                model.name if model else "the embedded model"
            ) + " for tweets" * tweeting.tweets
            with common.as_bad_usage():
                found = from_model(
                    tagger,
                    text,
                    selection,
                    known,
                    selecting.any_split,
                    title,
                    combining.layers,
                    answers,
                )
        teachers, export = found.teachers, None
        if disagreements:
            export = Export(
                str(disagreements), max_disagreements, teachers.members, teachers.name, reading.tags
            )
        windows, collector = Windows(found.items, drop_duplicates), Collector(found.report, export)
        run.write(
            RenderedLabelling(Labelling(teachers, found.selection, export), run.rendering),
            windows,
            "labelling",
            collector.add,
            lambda: collector.finish(windows.duplicates),
        )
    with redirect_stdout(sys.stdout if run.output and str(disagreements) != "-" else sys.stderr):
        if json:
            print_json(found.report.as_dict())
        else:
            _print(found.report)


def _print(report: "Report") -> None:
    rows: list[tuple[str, int, float | None]] = [
        ("sentences", report.sentences, None),
        ("  with every tag kept", report.complete_sentences, None),
        ("segments", report.segments, None),
        ("  kept", report.kept_segments, report.coverage),
    ]
    if report.non_arabic_segments:
        rows.append(("  dropped as non-Arabic", report.non_arabic_segments, None))
    if report.duplicate_sentences:
        rows.insert(0, ("duplicate sentences dropped", report.duplicate_sentences, None))
    if gold := report.gold:
        rows += [
            ("gold words" + ", cross-validated" * gold.cross_validated, gold.words, None),
            ("  kept (coverage)", gold.covered, gold.coverage),
            ("segments kept in the gold's text", gold.kept, None),
            ("  right (precision)", gold.right, gold.precision),
        ]
    sys.stdout.write(f"Machine-labelled by {report.labelled_by}\n")
    sys.stdout.write(format_rows(("", "count", "%"), rows) + "\n\n")
    if report.layers:
        header = ["layer", "kept", "% of segments", *["precision on the gold"] * bool(gold)]
        layers = [
            (layer, kept, 100 * kept / report.segments, gold and gold.layers.get(layer))
            for layer, kept in report.layers.items()
        ]
        sys.stdout.write(f"Further layers\n{format_rows(header, layers)}\n\n")
        if empty := [layer for layer, kept in report.layers.items() if not kept]:
            logger.warning(
                "no %s is kept: too few members give it or agree on it. --min-agree 1 keeps what "
                "a lone member gives",
                " or ".join(empty),
            )
    if not (tags := report.tags()).empty:
        names = {name: name.replace("share_of_", "% of ") for name in tags.columns}
        print_table(tags.rename(columns=names), "Tags")
