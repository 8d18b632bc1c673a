"""`ensemble evaluate`: outputs or a model against gold."""

import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import AllowExternal, Json, Model, with_option_groups
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.tweets import TweetOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from ensemble.evaluation import Evaluation
    from ensemble.text import Sentence

logger = logging.getLogger(__name__)

#: For each way of grouping words, each system's table.
Groupings = Mapping[str, Mapping[str, "DataFrame"]]

_GROUPING_TITLES = {"seen": "Seen and unseen words", "groups": "Groups"}
# A wider confusion matrix cannot be read in a terminal.
_MOST_MATRIX_COLUMNS = 25
_LISTED_CONFUSIONS = 30


@with_option_groups
def command(
    gold: Annotated[Path, typer.Argument(metavar="GOLD", help="Correctly tagged sentences.")],
    reading: Reading,
    tweeting: TweetOptions,
    outputs: Annotated[
        list[Path] | None, typer.Argument(metavar="[OUTPUT]...", help="Taggers' outputs.")
    ] = None,
    model: Model = None,
    segmented: Annotated[
        bool, typer.Option("--segmented", help="Give the model the gold's segments, not its text.")
    ] = False,
    train: Annotated[
        list[Path] | None,
        typer.Option(metavar="GOLD", help="Training data, to tell unseen words. Repeatable."),
    ] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="[OUTPUT=]TAGSET",
            help="The outputs' tagset, a map file, `none` or `auto` (the default). "
            "Give one for all outputs, or one for each, in order or by name.",
        ),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="The gold covers only some of the outputs' text.")
    ] = False,
    any_text: Annotated[
        bool, typer.Option("--any-text", help="Score an output with hardly a word of the gold.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Also show tags, confusions and mistagged forms.")
    ] = False,
    json: Json = False,
    allow_external: AllowExternal = False,
) -> None:
    """Score taggers' outputs, or a model, against gold.

    With neither, the embedded Arabic model is scored. So is each further layer that the gold has.
    Outputs may split, spell and tag the text in their own way. Several are also compared.
    With --tweets, Arabic words, Twitter's items and non-Arabic tokens are also scored apart.

    \b
    Examples:
      ensemble evaluate gold.conllu stanza.conllu stanford.txt
      ensemble evaluate test.conllu -m news.ensemble --train train.conllu --details
    """
    paths = outputs or []
    _check_usage(gold, paths, model, segmented)
    names = common.output_names(paths) if paths else [model.stem if model else "embedded"]
    tag_maps = _maps_by_name(maps or [], names)
    if tweeting.adjusts and paths:
        raise typer.BadParameter("the options for tweets are for a model (-m)")
    from ensemble.core.progress import track
    from ensemble.evaluation import evaluate

    sentences = _read_gold(gold, reading)
    training = [one for path in train or () for one in reading.read_gold(path)]
    systems: dict[str, Iterable[Sentence]]
    if not paths:
        systems = {names[0]: _tagged_by(model, sentences, segmented, tweeting, allow_external)}
    else:
        systems = {
            name: reading.read(path, "tagged") for name, path in zip(names, paths, strict=True)
        }
    results = {
        name: evaluate(
            sentences, output, name=name, tag_map=tag_maps[name], partial=partial, any_text=any_text
        )
        for name, output in track(systems.items(), "scoring", len(systems))
    }
    groupings = {}
    if train:
        groupings["seen"] = {name: one.by_seen(training) for name, one in results.items()}
    if tweeting.tweets:
        from ensemble.arabic.tweets import group_of

        groupings["groups"] = {name: one.by_group(group_of) for name, one in results.items()}
    if json:
        _print_json(gold, results, groupings)
    else:
        _print_tables(results, groupings, details, reading.tags)


def _check_usage(gold: Path, paths: Sequence[Path], model: Path | None, segmented: bool) -> None:
    if paths and model:
        raise typer.BadParameter("give either output files or a model (-m)")
    if segmented and paths:
        raise typer.BadParameter("--segmented is for a model (-m)")
    common.check_stdin(gold, *paths)


def _maps_by_name(maps: Sequence[str], names: Sequence[str]) -> dict[str, str | None]:
    from ensemble.errors import unknown_name

    if len(maps) > 1 and not any("=" in option for option in maps):
        if len(maps) != len(names):
            raise typer.BadParameter("give --map once, or once for each output")
        chosen = dict(zip(names, maps, strict=True))
    else:
        chosen = dict.fromkeys(names, "auto") | common.member_maps(maps, names)
    for name in chosen:
        if name not in names:
            raise typer.BadParameter(unknown_name("output", name, names))
    return {name: None if choice == "none" else choice for name, choice in chosen.items()}


def _read_gold(path: Path, reading: Reading) -> Sequence["Sentence"]:
    from ensemble.evaluation.scoring import segmented

    gold = segmented(reading.read_gold(path), str(path))
    if not any(any(sentence.tags) for sentence in gold):
        logger.warning("%s has no %s tags: only segmentation is scored", path, reading.tags)
    return gold


def _tagged_by(
    path: Path | None,
    gold: Sequence["Sentence"],
    segmented: bool,
    tweeting: TweetOptions,
    allow_external: bool,
) -> Iterator["Sentence"]:
    from ensemble.core.progress import track

    tagger = tweeting.wrap(common.opened_model(path, allow_external), allow_external)
    inputs = (sentence.untagged() if segmented else sentence.raw() for sentence in gold)
    try:
        yield from track(tagger.tag_all(inputs), "tagging", len(gold))
    finally:
        tagger.close()


def _print_json(gold: Path, results: Mapping[str, "Evaluation"], groupings: Groupings) -> None:
    from ensemble.cli.tables import print_json
    from ensemble.evaluation.report import comparison_report, system_report

    first = next(iter(results.values()))
    systems = [
        {"name": name}
        | system_report(result)
        | {key: groupings[key][name] if key in groupings else None for key in _GROUPING_TITLES}
        for name, result in results.items()
    ]
    sizes = {"sentences": len(first.gold), "tokens": first.tokens.gold, "words": first.words.gold}
    print_json(
        {
            "gold": {"file": str(gold), **sizes, "tagged": first.tags.gold},
            "systems": systems,
            "comparison": comparison_report(results) if len(results) > 1 else None,
        }
    )


def _print_tables(
    results: Mapping[str, "Evaluation"], groupings: Groupings, details: bool, tags: str
) -> None:
    import pandas as pd

    from ensemble import evaluation
    from ensemble.cli.tables import print_table

    first = next(iter(results.values()))
    untagged = first.words.gold - first.tags.gold
    print_table(
        evaluation.summary(results).dropna(axis="columns", how="all"),
        f"Gold: {len(first.gold):,} sentences, {first.tokens.gold:,} tokens, "
        f"{first.words.gold:,} words{f' ({untagged:,} untagged)' if untagged else ''}.\n"
        "Scores are in percent; low and high bound the 95% interval of tag F1.\n",
    )
    if not (layers := evaluation.layer_summary(results)).empty:
        # The layer "xpos" is the tag column that --tags does not name.
        layers = layers if tags == "upos" else layers.rename(columns={"XPOS": "UPOS"})
        print_table(layers, "F1 of the further layers")
    if not first.tags.gold:
        return
    for key, tables in groupings.items():
        print_table(pd.concat(tables, names=["system"]), _GROUPING_TITLES[key])
    if len(results) > 1:
        print_table(evaluation.significance(results), "Tag F1 against the best, with a paired test")
        print_table(evaluation.k_of_n_agreement(results), "Where at least k agree")
        sys.stdout.write(f"Oracle accuracy (any is right): {evaluation.oracle(results):.2f}\n\n")
        if details:
            print_table(evaluation.pairwise_agreement(results), "Where two agree")
            title = "Complementarity: the share of the row's errors that the column has right"
            print_table(evaluation.complementarity(results), title)
    for name, result in results.items() if details else ():
        for title, table in _details(result):
            if len(table):
                print_table(table, f"{name}: {title}")


def _details(result: "Evaluation") -> Iterator[tuple[str, "DataFrame"]]:
    yield "tags", result.per_tag()
    matrix = result.confusion()
    if len(matrix.columns) <= _MOST_MATRIX_COLUMNS:
        yield "confusion matrix (gold in rows, output in columns)", matrix
    else:
        cells = matrix.melt(ignore_index=False, value_name="count")
        errors = cells[(cells.index != cells["output"]) & (cells["count"] > 0)]
        yield "commonest confusions", errors.nlargest(_LISTED_CONFUSIONS, "count")
    yield "most mistagged forms", result.mistagged()
    yield "chunks", result.per_chunk_type()
    yield "precision against coverage", result.precision_by_coverage()
