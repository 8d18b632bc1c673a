"""`ensemble combine`: several taggers' output files to one."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ensemble.cli import common
from ensemble.cli.options import Encoder, Explain, Output, To, with_option_groups
from ensemble.cli.options.reading import Reading
from ensemble.cli.options.scaling import Scaling

if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from ensemble.combiners.tags import Outputs
    from ensemble.fitting.answers.revising import Reviser
    from ensemble.fitting.plan import Combination, Plan
    from ensemble.pipeline.combine import Opener
    from ensemble.scale.rendering import Part, Rendering
    from ensemble.text import Sentence


Answers = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Learn from the answers of `ensemble review` on this text."),
]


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
    layers: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The columns to fill, of upos, xpos, feats, lemma, head and deprel. "
            "Default: all that the members give.",
        ),
    ] = None

    def plan(self, names: list[str], reading: Reading) -> "Plan":
        from ensemble.combiners.correction import Correction
        from ensemble.pipeline.combine import plan_for

        rules = None if self.no_rules else Correction(file=self.rules)
        tagset = self.tagset or ("upos" if reading.tags == "upos" else None)
        with common.as_bad_usage():
            maps = common.member_maps(self.maps, names)
            return plan_for(names, self.strategy, rules, maps, tagset, self.layers)

    def read_text(self, reading: Reading) -> "Iterator[Sentence] | None":
        return by_content(reading).read(self.text, "text") if self.text else None

    def fit(
        self,
        openers: "Mapping[str, Opener]",
        gold: list[Path] | None,
        reading: Reading,
        warns: bool = True,
        encoder: str | None = None,
    ) -> "tuple[Combination, Iterator[dict[str, list[Sentence]]]]":
        from ensemble.pipeline.combine import fit_outputs

        plan = replace(self.plan(list(openers), reading), warns=warns)
        sentences = common.read_gold(gold, by_content(reading)) if gold else None
        with common.as_bad_usage():
            return fit_outputs(openers, plan, sentences, self.read_text(reading), encoder)


def by_content(reading: Reading) -> Reading:
    """--from and --columns describe a command's input; other files are known by their content."""
    return reading.by_content()


@with_option_groups
def command(
    context: typer.Context,
    outputs: Annotated[
        list[Path], typer.Argument(metavar="OUTPUT...", help="Taggers' outputs of one text.")
    ],
    combining: Combining,
    reading: Reading,
    scaling: Scaling,
    gold: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Correct annotation of any part of the text. Repeatable."
        ),
    ] = None,
    answers: Answers = None,
    encoder: Encoder = None,
    output: Output = None,
    to: To = None,
    explain: Explain = False,
) -> None:
    """Combine taggers' outputs, however they split, spell and tag the text.

    \b
    Examples:
      ensemble combine stanza.conllu stanford.txt madamira.mada -o combined.conllu
      ensemble combine systems/*.conllu --gold corrected.conllu --explain
      ensemble combine systems/*.conllu --answers answers.csv -o combined.conllu
    """
    from ensemble.core.garbage import collect_rarely
    from ensemble.pipeline.combine import fit_answers
    from ensemble.pipeline.deciding import report_faults
    from ensemble.scale.rendering import numbered

    collect_rarely()
    common.check_stdin(*outputs, *gold or (), combining.text)
    run = scaling.run(context, outputs, output, to, reading.tags)
    with common.output_openers(outputs, reading) as openers:
        combination, aligned = combining.fit(openers, gold, reading, not answers, encoder)
        reviser, batches = fit_answers(combination, list(openers), aligned, answers)
        work = _Work(combination, run.rendering, explain, reviser)
        items = numbered(batches, lambda batch: max(map(len, batch.values())))
        faults: Counter[str] = Counter()

        def collect(found: "Mapping[str, int] | None") -> "Mapping[str, int] | None":
            faults.update(found)
            return found

        run.write(work, items, "combining", collect, lambda: report_faults(faults))


@dataclass(frozen=True)
class _Work:
    """Combines and renders a numbered batch, wherever it runs."""

    combination: "Combination"
    rendering: "Rendering"
    explain: bool
    reviser: "Reviser | None"

    def __call__(self, item: "tuple[int, Outputs]", /) -> "Part":
        from ensemble.pipeline.combine import decide
        from ensemble.scale.rendering import Part

        first, batch = item
        faults: Counter[str] = Counter()
        revise = partial(self.reviser.revise_from, first - 1) if self.reviser else None
        sentences = decide(self.combination, batch, self.explain, faults, revise)
        if self.rendering.tags == "chunk":
            from ensemble.chunking import repair_iob

            sentences = [each.with_layers(tag=repair_iob(each.tags)) for each in sentences]
        return Part(self.rendering.in_order(sentences, first), dict(faults))

    def close(self) -> None:
        for _, member in self.combination.trained:
            member.close()
