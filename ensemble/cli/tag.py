"""`ensemble tag`: text to segments, tags and chunks."""

import atexit
import gc
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import (
    AllowExternal,
    Explain,
    Model,
    NoCache,
    Output,
    Segmented,
    To,
    with_option_groups,
)
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.scaling import Scaling
from ensemble.cli.options.tweets import TweetOptions
from ensemble.core.garbage import collect_rarely

if TYPE_CHECKING:
    from ensemble.members.base import Tagger
    from ensemble.text import Sentence

logger = logging.getLogger(__name__)

_SAMPLED_LINES, _SAMPLED_CHARACTERS = 100, 2000
#: Work on columns has a fixed cost for each batch, and is quick, so little is lost to a kill.
_COLUMNAR_BATCH = 500_000


@with_option_groups
def command(
    context: typer.Context,
    reading: Reading,
    scaling: Scaling,
    tweeting: TweetOptions,
    source: Annotated[
        Path | None,
        typer.Argument(metavar="[INPUT]", help="Text, one sentence a line, or CoNLL-U; or stdin."),
    ] = None,
    model: Model = None,
    output: Output = None,
    to: To = None,
    segmented: Segmented = False,
    split_sentences: Annotated[
        bool, typer.Option("--split-sentences", help="A line may hold several sentences.")
    ] = False,
    buckwalter: Annotated[
        bool, typer.Option("--buckwalter", help="Text and output are in Buckwalter's letters.")
    ] = False,
    explain: Explain = False,
    allow_external: AllowExternal = False,
    no_cache: NoCache = False,
) -> None:
    """Segment and tag text with a model, or with the embedded Arabic one.

    \b
    Examples:
      echo "وقال الوزير إن كتابه سيصدر" | ensemble tag
      ensemble tag news.txt -m news.ensemble --to tsv -o news.tsv
    """
    collect_rarely()
    from ensemble.arabic.transliterated import tag_buckwalter
    from ensemble.scale.rendering import Rendered, numbered
    from ensemble.text.streams import BATCH_CHARACTERS, batches

    run = scaling.run(context, [source], output, to, reading.tags)
    common.turn_cache_off(no_cache)
    tagger = tweeting.wrap(common.opened_model(model, allow_external), allow_external)
    if explain:
        tagger = tagger.explaining()
    sentences = reading.read(source, "text", segmented)
    if split_sentences:
        sentences = split_lines(sentences)
    elif not tweeting.tweets:  # A tweet is tagged whole, however many sentences it has.
        sentences = noting_paragraphs(sentences)
    tag = partial(tag_buckwalter, tagger) if buckwalter else tagger.tag_batch
    work = Rendered(partial(keeping_given_layers, tag), run.rendering, tagger)
    size = _COLUMNAR_BATCH if _works_on_columns(tagger) else BATCH_CHARACTERS
    # The model and what it remembers live to the end, so the collector need not go through them.
    gc.freeze()
    atexit.register(gc.freeze)
    run.in_batches_of(size).write(work, numbered(batches(sentences, size), len), "tagging")


def _works_on_columns(tagger: "Tagger") -> bool:
    from ensemble.core.component import parts_in
    from ensemble.members.base import Tagger

    inner = (part for part in parts_in(tagger.options()) if isinstance(part, Tagger))
    return tagger.takes_batches and all(map(_works_on_columns, inner))


def keeping_given_layers(
    tag: Callable[[Sequence["Sentence"]], Iterable["Sentence"]], given: Sequence["Sentence"]
) -> Iterable["Sentence"]:
    """A file's own columns stand, whatever further layers the model gives."""
    from ensemble.text.layers import with_given_layers

    tagged = tag(given)
    return map(with_given_layers, given, tagged) if any(each.forms for each in given) else tagged


def noting_paragraphs(lines: Iterable["Sentence"]) -> Iterator["Sentence"]:
    """Pass the lines on, with one hint if the first of them look like paragraphs."""
    from ensemble.text.tokeniser import split_sentences

    stream, with_several = iter(lines), 0
    for seen, line in enumerate(islice(stream, _SAMPLED_LINES), 1):
        count = len(split_sentences(line.text[:_SAMPLED_CHARACTERS])) if line.is_raw else 1
        with_several += count > 1
        is_paragraph = count > 2 or 2 * with_several > seen
        if is_paragraph:
            logger.info(
                "%s seems to hold several sentences, but each line is tagged as one; "
                "--split-sentences cuts them apart",
                f"line {line.origin.line}" if line.origin else "a line",
            )
        yield line
        if is_paragraph:
            break
    yield from stream


def split_lines(lines: Iterable["Sentence"]) -> Iterator["Sentence"]:
    from ensemble.text import tokeniser

    return tokeniser.split_lines(lines)
