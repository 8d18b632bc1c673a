"""`agree`: a training set from what taggers agree on."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing

from ensemble.agreement.disagreements import Export
from ensemble.agreement.report import Report
from ensemble.agreement.selection import Selection
from ensemble.agreement.sources import Source, from_model, from_outputs
from ensemble.agreement.stream import Collector, Labelling
from ensemble.agreement.windows import Windows
from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO
from ensemble.errors import ConfigError
from ensemble.members.base import Tagger
from ensemble.pipeline.combine import FilePath, openers_of, plan_for
from ensemble.scale.executor import ordered_map
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, as_sentences


class Agreed(Iterator[Sentence]):
    """A stream of partly tagged sentences. `report` is complete when the stream has ended.

    Attributes
    ----------
    report
        How much was kept, of which tags and layers, and how much of it the gold confirms.

    Examples
    --------
    >>> one = [Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])]
    >>> agreed = agree({"a": one, "b": one})
    >>> len(list(agreed)), agreed.report.kept_segments
    (1, 2)
    """

    def __init__(self, sentences: Iterator[Sentence], report: Report) -> None:
        self._sentences = sentences
        self.report = report

    def __next__(self) -> Sentence:
        return next(self._sentences)


def agree(
    teachers: Tagger | Sequence[FilePath] | Mapping[str, FilePath | Sequence[Sentence]],
    text: Iterable[Sentence | str] | None = None,
    *,
    min_agree: int | None = None,
    min_precision: float | None = None,
    whole_sentences: bool = False,
    any_split: bool = False,
    drop_duplicates: bool = False,
    drop_non_arabic: bool = False,
    gold: Iterable[Sentence] | None = None,
    maps: Mapping[str, TagMap | str] | None = None,
    tagset: str | None = "upos",
    disagreements: FilePath | None = None,
    max_disagreements: int = 10_000,
    jobs: int = 1,
    layers: Sequence[str] | None = None,
    answers: FilePath | None = None,
) -> Agreed:
    """Keep the annotation that a model's members, or several taggers' outputs, agree on.

    Parameters
    ----------
    teachers
        A trained ensemble; or outputs as paths, or by name as paths or lists of sentences.
    text
        What the model tags, or the text of the outputs.
    min_agree
        Keep a value that so many members give. By default, all that give its layer must.
    min_precision
        Or keep as many values as leave this share right, by calibrated confidences.
    whole_sentences
        Keep or drop each sentence as a whole.
    any_split
        Count the vote of a member that split a word otherwise.
    drop_duplicates, drop_non_arabic
        Leave out repeated sentences, or words in other scripts.
    gold
        Correct annotation, on which precision is measured.
    maps, tagset
        As in `combine`.
    disagreements, max_disagreements
        A .csv, .tsv or .conllu file for so many of the most doubtful segments.
    jobs
        The number of processes.
    layers
        What to select besides the tag, each by itself. With None, all that the members give.
    answers
        The file of a review of this text, or a corrected table of disagreements. Answered words
        are kept, and tags that the answers speak against are not.

    Examples
    --------
    >>> one = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])
    >>> agreed = agree({"a": [one], "b": [one.with_tags(["NOUN", "NOUN"])]})
    >>> list(agreed), agreed.report.coverage
    ([<Sentence Dogs/NOUN bark/_>], 50.0)
    """
    selection = Selection(min_agree, min_precision, whole_sentences, drop_non_arabic)
    if max_disagreements < 1:
        raise ConfigError("max_disagreements must be at least 1")
    sentences = None if text is None else as_sentences(text, "the text")
    known = list(as_sentences(gold or (), "the gold"))
    if not isinstance(teachers, Tagger):
        openers = openers_of(teachers)
        plan = plan_for(list(openers), AUTO, Correction(), maps, tagset, layers)
        source = from_outputs(openers, plan, sentences, selection, known, any_split, answers)
    elif sentences is None or maps:
        raise ConfigError("a model needs text to tag, and takes no maps")
    else:
        source = from_model(
            teachers, sentences, selection, known, any_split, layers=layers, answers=answers
        )
    export = None
    if disagreements is not None:
        members, name = source.teachers.members, source.teachers.name
        export = Export(os.fspath(disagreements), max_disagreements, members, name)
    return Agreed(_stream(source, export, drop_duplicates, jobs), source.report)


def _stream(source: Source, export: Export | None, distinct: bool, jobs: int) -> Iterator[Sentence]:
    windows, collector = Windows(source.items, distinct), Collector(source.report, export)
    with (
        closing(Labelling(source.teachers, source.selection, export)) as labelling,
        closing(ordered_map(labelling, windows, jobs)) as results,
    ):
        for sentences, findings in results:
            collector.add(findings)
            yield from (sentence for _, sentence in sentences)
    collector.finish(windows.duplicates)
