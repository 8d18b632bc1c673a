"""The work on one window of text, wherever it runs, and the collecting of what it finds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ensemble.agreement.disagreements import Doubt, Export, MostDoubtful
from ensemble.agreement.report import Report, Tally, tally
from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import Teachers
from ensemble.agreement.windows import Window
from ensemble.scale.rendering import Part, Rendering
from ensemble.text import Sentence

Findings = tuple[Tally, list[Doubt]]


class Labelled(NamedTuple):
    #: Each with its number in the input.
    sentences: list[tuple[int, Sentence]]
    findings: Findings


@dataclass(frozen=True)
class Labelling:
    teachers: Teachers
    selection: Selection
    export: Export | None = None

    def __call__(self, window: Window[Any], /) -> Labelled:
        choices = self.selection.choose(self.teachers.judge(window.items))
        numbered = list(zip(window.numbers, choices, strict=True))
        by = self.selection.describe(self.teachers)
        sentences = [
            (number, sentence)
            for number, choice in numbered
            if (sentence := self.selection.labelled(choice, by))
        ]
        doubts = self.export.find(numbered, window.positions) if self.export else []
        return Labelled(sentences, (tally(choices), doubts))

    def close(self) -> None:
        self.teachers.close()


@dataclass(frozen=True)
class RenderedLabelling:
    labelling: Labelling
    rendering: Rendering

    def __call__(self, window: Window[Any], /) -> Part:
        sentences, findings = self.labelling(window)
        return Part(self.rendering(sentences), findings)

    def close(self) -> None:
        self.labelling.close()


class Collector:
    """Adds up the windows' findings, in a report and in the export of disagreements."""

    def __init__(self, report: Report, export: Export | None) -> None:
        self._report, self._export = report, export
        self._doubts = MostDoubtful(export.limit if export else 1)

    def add(self, findings: Findings | None) -> Findings | None:
        """Returns what of the findings still matters."""
        if findings is None:
            return None
        counts, doubts = findings
        self._report._add(counts)
        return counts, self._doubts.add(doubts)

    def finish(self, duplicates: int) -> None:
        self._report.duplicate_sentences = duplicates
        if self._export:
            self._export.write(self._doubts.doubts)
