"""`ensemble bootstrap`: from teachers and unlabelled text to a fast student."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ensemble.cli import common
from ensemble.cli.combine import by_content
from ensemble.cli.options import (
    AllowExternal,
    Config,
    Encoder,
    Jobs,
    Json,
    Model,
    NoCache,
    Preset,
    Unlabelled,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.selecting import Selecting, SplitSentences
from ensemble.cli.options.tweets import TweetOptions
from ensemble.cli.tables import print_json, print_table
from ensemble.cli.tag import split_lines
from ensemble.cli.train import configured

logger = logging.getLogger(__name__)


@with_option_groups
def command(
    source: Annotated[
        Path, typer.Option("--input", metavar="TEXT", help="Text for the teachers to label.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL", help="Where to save the student.")
    ],
    selecting: Selecting,
    reading: Reading,
    tweeting: TweetOptions,
    gold: Annotated[
        list[Path] | None, typer.Argument(metavar="[GOLD...]", help="Tagged sentences.")
    ] = None,
    model: Model = None,
    preset: Preset = None,
    config: Config = None,
    encoder: Encoder = None,
    student: Annotated[
        str, typer.Option(metavar="PRESET|FILE", help="The student's preset or TOML file.")
    ] = "fast",
    dev: Annotated[
        list[Path] | None,
        typer.Option(metavar="GOLD", help="Gold for the learning curve. Nobody learns from it."),
    ] = None,
    unlabelled: Unlabelled = None,
    agreed_weight: Annotated[
        float,
        typer.Option(min=0.001, max=1, help="What an agreed segment counts beside gold."),
    ] = 0.3,
    agreed_only: Annotated[
        bool, typer.Option("--agreed-only", help="Keep the gold from the student.")
    ] = False,
    words: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many words of the text to label.")
    ] = 1_000_000,
    steps: Annotated[
        int,
        typer.Option(min=1, max=20, help="Students on the curve, each with twice the agreed data."),
    ] = 3,
    rounds: Annotated[
        int, typer.Option(min=1, help="Between rounds, the teachers learn from the agreed data.")
    ] = 1,
    tri_training: Annotated[
        bool,
        typer.Option("--tri-training", help="Each teacher learns what the others agree on."),
    ] = False,
    save_agreed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the last round's agreed data.")
    ] = None,
    split_sentences: SplitSentences = False,
    jobs: Jobs = 1,
    json: Json = False,
    allow_external: AllowExternal = False,
    no_cache: NoCache = False,
) -> None:
    """Label text where teachers agree, and train a fast student on it.

    The teachers are the members of -m MODEL, of the embedded model, or of a --preset or -c CONFIG
    that is first trained on GOLD.

    \b
    Examples:
      ensemble bootstrap train.conllu -m arabic.ensemble --input news.txt -o student.ensemble
      ensemble bootstrap train.conllu -c teachers.toml --input news.txt --dev dev.conllu \\
          --tri-training -o student.ensemble
    """
    if model and (preset or config):
        raise typer.BadParameter("the teachers are -m MODEL, --preset NAME or -c CONFIG, not two")
    if encoder is not None and not (preset or config):
        raise typer.BadParameter(
            "--encoder joins teachers that are trained here: add --preset or -c"
        )
    selecting.selection()
    from ensemble.agreement.bootstrap import bootstrap
    from ensemble.formats import write

    for target in (output, save_agreed):
        common.check_writable(target)
    for path in unlabelled or ():
        path.stat()
    common.turn_cache_off(no_cache)
    is_file = student.endswith(".toml") or Path(student).is_file()
    pupil = common.configured(None, Path(student)) if is_file else common.configured(student, None)
    if preset or config:
        teachers = configured(preset, config, encoder)
    else:
        teachers = common.opened_model(model, allow_external)
    teachers, pupil = (tweeting.wrap(each, allow_external) for each in (teachers, pupil))
    text = reading.read(source, "text")
    with common.as_bad_usage():
        result = bootstrap(
            teachers,
            split_lines(text) if split_sentences else text,
            gold=common.read_gold(gold or (), by_content(reading)),
            student=pupil,
            dev=common.read_gold(dev or (), by_content(reading)),
            unlabelled=unlabelled or (),
            agreed_weight=agreed_weight,
            agreed_only=agreed_only,
            words=words,
            steps=steps,
            rounds=rounds,
            tri_training=tri_training,
            jobs=jobs,
            **asdict(selecting),
        )
    result.student.save(output)
    logger.info("saved %s (%.1f MB)", output, output.stat().st_size / 1e6)
    if save_agreed:
        write(result.agreed, save_agreed, tags=reading.tags)
    if json:
        print_json({"curve": result.curve})
    elif dev:
        table = result.curve.rename(columns={"agreed_segments": "agreed segments"})
        print_table(table, "On dev: accuracy on its segments, F1 from raw text")
