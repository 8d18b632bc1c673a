"""`ensemble train`: gold and a configuration to a saved model."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import (
    Config,
    Encoder,
    Jobs,
    NoCache,
    Preset,
    Unlabelled,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading

if TYPE_CHECKING:
    from ensemble.members.base import Tagger

logger = logging.getLogger(__name__)


def configured(preset: str | None, config: Path | None, encoder: str | None) -> "Tagger":
    """The untrained tagger of --preset or --config, with the member of --encoder."""
    tagger = common.configured(preset, config)
    if encoder is None:
        return tagger
    from ensemble.pipeline.configuration import with_encoder

    with common.as_bad_usage():
        return with_encoder(tagger, encoder)


@with_option_groups
def command(
    gold: Annotated[list[Path], typer.Argument(metavar="GOLD...", help="Tagged sentences.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL", help="Where to save the model.")
    ],
    reading: Reading,
    preset: Preset = None,
    config: Config = None,
    encoder: Encoder = None,
    dev: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="GOLD", help="More gold for the rules and the combiner, not for the members."
        ),
    ] = None,
    unlabelled: Unlabelled = None,
    agreed: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Machine-labelled data from `ensemble agree`."),
    ] = None,
    agreed_weight: Annotated[
        float,
        typer.Option(min=0.001, max=1, help="What an agreed segment counts beside one of gold."),
    ] = 0.3,
    answers: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Answers from `ensemble review`, about the gold or another text."
        ),
    ] = None,
    strategy: Annotated[
        str | None, typer.Option(metavar="NAME", help="Instead of the configuration's strategy.")
    ] = None,
    jobs: Jobs = 1,
    no_cache: NoCache = False,
) -> None:
    """Train members, rules and a combiner, and save them as one model.

    \b
    Examples:
      ensemble train train.conllu --preset fast -o news.ensemble
      ensemble train train.conllu -c members.toml --dev dev.conllu --jobs 2 -o news.ensemble
      ensemble train train.conllu --preset generic --encoder FacebookAI/xlm-roberta-base \\
          --dev dev.conllu -o best.ensemble
    """
    tagger = configured(preset, config, encoder)
    from ensemble.members.wrappers import rewrapped
    from ensemble.pipeline.ensemble import ensemble_in
    from ensemble.pipeline.train import train

    if strategy:
        if (inner := ensemble_in(tagger)) is None:
            raise typer.BadParameter("--strategy needs a configuration with members")
        with common.as_bad_usage():
            tagger = rewrapped(tagger, inner.with_options(strategy=strategy))
    if str(output) == "-":
        raise typer.BadParameter("a model goes to a file, not to stdout")
    common.check_stdin(*gold, *dev or (), *agreed or ())
    common.check_writable(output)
    common.turn_cache_off(no_cache)
    for path in unlabelled or ():
        path.stat()
    sentences = common.read_gold(gold, reading)
    if answers:
        from ensemble.fitting.answers.training import add_answers

        sentences = add_answers(sentences, answers)
    sentences += [each.weighted(agreed_weight) for each in common.read_gold(agreed or (), reading)]
    try:
        model = train(
            tagger, sentences, common.read_gold(dev or (), reading), unlabelled or (), jobs
        )
        model.save(output)
    finally:
        tagger.close()
    logger.info("saved %s (%.1f MB)", output, output.stat().st_size / 1e6)
