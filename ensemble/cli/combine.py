"""`ensemble combine`: several taggers' output files to one."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import Explain, Output, To, with_option_groups
from ensemble.cli.reading import Reading

if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from ensemble.combiners.fitting import Combination
    from ensemble.outputs import Opener
    from ensemble.text import Sentence


@dataclass(frozen=True)
class Combining:
    """The options of the commands that combine output files."""

    text: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The text that was tagged, for its own spelling."),
    ] = None
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="How to decide; `ensemble list` has the names.")
    ] = "auto"
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="[MEMBER=]TAGSET",
            help="An output's tagset, by name or as a map file. Default: by content. Repeatable.",
        ),
    ] = None
    tagset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The tagset to map to without gold. Default: upos."),
    ] = None
    rules: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use these rules instead of learning any."),
    ] = None
    no_rules: Annotated[bool, typer.Option("--no-rules", help="Learn no correction rules.")] = False

    def fit(
        self, openers: "Mapping[str, Opener]", gold: list[Path] | None, reading: Reading
    ) -> "tuple[Combination, Iterator[dict[str, list[Sentence]]]]":
        from ensemble.correction import Correction
        from ensemble.outputs import fit_outputs, plan_for

        names = list(openers)
        rules = None if self.no_rules else Correction(file=self.rules)
        tagset = self.tagset or ("upos" if reading.tags == "upos" else None)
        with common.as_bad_usage():
            maps = common.member_maps(self.maps, names)
            plan = plan_for(names, self.strategy, rules, maps, tagset)
        # --from and --columns describe the outputs; the other files are known by their content.
        plain = Reading(tags=reading.tags, encoding=reading.encoding)
        sentences = common.read_gold(gold, plain) if gold else None
        text = plain.read(self.text, "text") if self.text else None
        return fit_outputs(openers, plan, sentences, text)


@with_option_groups
def command(
    outputs: Annotated[
        list[Path], typer.Argument(metavar="OUTPUT...", help="Taggers' outputs of one text.")
    ],
    combining: Combining,
    reading: Reading,
    gold: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Correct tags for any part of the text. Repeatable."),
    ] = None,
    output: Output = None,
    to: To = None,
    explain: Explain = False,
) -> None:
    """Combine taggers' outputs, however they split, spell and tag the text.

    \b
    Examples:
      ensemble combine stanza.conllu stanford.txt madamira.mada -o combined.conllu
      ensemble combine systems/*.conllu --gold corrected.conllu --explain
    """
    from ensemble.formats import output_format, write
    from ensemble.outputs import decide
    from ensemble.progress import track

    with common.as_bad_usage():
        format = output_format(output, to)
    common.check_writable(output)
    with common.output_openers(outputs, reading) as openers:
        combination, batches = combining.fit(openers, gold, reading)
        sentences = (each for batch in batches for each in decide(combination, batch, explain))
        if reading.tags == "chunk":
            sentences = (_with_valid_chunks(sentence) for sentence in sentences)
        write(
            track(sentences, "combining") if output else sentences,
            output,
            format,
            tags=reading.tags,
        )


def _with_valid_chunks(sentence: "Sentence") -> "Sentence":
    from ensemble.chunking import repair_iob

    return replace(sentence, tags=tuple(repair_iob(sentence.tags)))
