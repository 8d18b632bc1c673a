"""`ensemble review`: a person's answers about a few words improve all of a corpus."""

import logging
import os
import sys
from contextlib import closing, suppress
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from ensemble.cli import common
from ensemble.cli.combine import Combining
from ensemble.cli.options import (
    AllowExternal,
    Config,
    Input,
    Jobs,
    Model,
    NoCache,
    Outputs,
    Preset,
    Segmented,
    To,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.selecting import SplitSentences
from ensemble.cli.options.tweets import TweetOptions
from ensemble.cli.tables import format_rows
from ensemble.cli.tag import split_lines

if TYPE_CHECKING:
    import socket

    from ensemble.review.session import Session

logger = logging.getLogger(__name__)


@with_option_groups
def command(
    answers: Annotated[
        Path, typer.Option(metavar="FILE", help="The CSV file that keeps the answers.")
    ],
    combining: Combining,
    reading: Reading,
    tweeting: TweetOptions,
    outputs: Outputs = None,
    model: Model = None,
    source: Input = None,
    audit: Annotated[
        Path | None, typer.Option(metavar="GOLD", help="Look for mistakes in this corpus.")
    ] = None,
    sheet: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Add the next N questions to the file, with no page."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the corrected corpus here."),
    ] = None,
    to: To = None,
    gold: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Correct tags for any part of the text. Repeatable."),
    ] = None,
    checks: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="SHARE", help="The share of questions drawn at random."),
    ] = 0.15,
    seed: Annotated[int, typer.Option(min=0, help="Decides which words are drawn.")] = 0,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The page's port. Default: any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    preset: Preset = None,
    config: Config = None,
    segmented: Segmented = False,
    split_sentences: SplitSentences = False,
    jobs: Jobs = 1,
    allow_external: AllowExternal = False,
    no_cache: NoCache = False,
) -> None:
    """Answer a few questions about single words, and improve the whole corpus.

    \b
    Examples:
      ensemble review systems/*.conllu --answers answers.csv -o reviewed.conllu
      ensemble review -m news.ensemble --input news.txt --answers answers.csv --sheet 50
      ensemble review --audit treebank.conllu --answers audit.csv -o corrected.conllu
    """
    if [bool(outputs), bool(source), bool(audit)].count(True) != 1:
        raise typer.BadParameter("give either taggers' output files, --input TEXT or --audit GOLD")
    if not source and (model or tweeting != TweetOptions() or segmented or split_sentences):
        raise typer.BadParameter("-m, --tweets, --segmented and --split-sentences need --input")
    if not outputs and (gold or combining != Combining()):
        raise typer.BadParameter("--gold, --text, strategies, maps and rules need output files")
    if not audit and (preset or config):
        raise typer.BadParameter("--preset and -c name the members of an --audit")
    if audit and (to or str(audit) == "-" or reading.tags == "chunk"):
        raise typer.BadParameter("--audit copies a file of upos or xpos tags, in its own format")
    from ensemble.formats import output_format, write
    from ensemble.pipeline.answers import of_outputs
    from ensemble.review import Audit, Review, server
    from ensemble.review.copying import CorpusFile
    from ensemble.review.session import check_answers_file

    with common.as_bad_usage():
        output_format(output, to)
        check_answers_file(answers)
    for path in (answers, output):
        common.check_writable(path)
    common.check_stdin(*outputs or (), *gold or (), combining.text)
    common.turn_cache_off(no_cache)
    if sheet is None:
        server.require_server()
    listener = server.listen(port) if sheet is None else None
    session: Session
    if audit:
        members = common.configured(preset, config) if preset or config else None
        corpus = CorpusFile(audit, lambda stream: reading.read(stream, "tagged"), reading.tags)
        session = Audit(corpus, members, answers=answers, tags=reading.tags, jobs=jobs)
    elif outputs:
        with common.output_openers(outputs, reading) as openers:
            combined = of_outputs(
                list(openers), *combining.fit(openers, gold, reading, warns=False)
            )
            session = Review(combined, answers=answers, checks=checks, seed=seed)
    else:
        tagger = tweeting.wrap(common.opened_model(model, allow_external), allow_external)
        text = reading.read(source, "text", segmented)
        text = split_lines(text) if split_sentences else text
        with closing(tagger):
            session = Review(tagger, text, answers=answers, checks=checks, seed=seed)
    if listener:
        _serve(session, listener, not no_browser, sys.stderr if str(output) == "-" else sys.stdout)
    # The summary comes first, so that the new rows do not yet count as skipped.
    summary = _summary(session)
    if isinstance(session, Audit):
        if output:
            session.write(output)
        elif session.mistakes:
            logger.info("to write the corrected copy, run this again with --sheet 0 -o FILE")
    elif output:
        write(session.sentences(), output, to, tags=reading.tags)
    if output and str(output) != "-":
        logger.info("wrote %s", output)
    if sheet:
        added = session.append_sheet(sheet)
        logger.info("added %d questions to %s: fill in the column `correction`", added, answers)
    (sys.stderr if str(output) == "-" else sys.stdout).write(summary)


def _serve(session: "Session", listener: "socket.socket", browser: bool, stream: TextIO) -> None:
    import webbrowser

    from ensemble.review.server import Server

    server = Server(session, listener)
    stream.write(
        f"Open {server.url}\nFinish on the page, or with Ctrl-C. Each answer is saved at once.\n"
    )
    stream.flush()
    # Without a display, Python would start a text browser in this terminal.
    if browser and (
        sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {*os.environ}
    ):
        Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()


def _summary(session: "Session") -> str:
    from ensemble.review import Audit

    lines = [f"{session.answered} answered, {session.skipped} skipped"]
    if isinstance(session, Audit):
        lines[0] += f", {session.mistakes} tags corrected"
    else:
        lines.append(f"Estimated accuracy: {session.estimate()}")
    header = "member", "agrees %" if isinstance(session, Audit) else "estimated %", "right", "of"
    rows = [(name, 100 * accuracy, *record) for name, accuracy, *record in session.standings()]
    return "\n".join([*lines, "", format_rows(header, rows), ""])
