"""Asks the members in turn: first those that split text, and then those that tag segments."""

from collections.abc import Mapping, Sequence

from ensemble.alignment.projection import fill_gaps
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.members.runner import Runner
from ensemble.text import Sentence
from ensemble.text.tokeniser import tokenise


def consult(
    runners: Mapping[str, Runner],
    sentences: Sequence[Sentence],
    choice: SegmentationChoice,
    explain: bool = False,
) -> tuple[list[Sentence], dict[str, list[Sentence]]]:
    """The segmentation of each sentence, given or chosen, and each tagging member's output."""
    raw = [sentence for sentence in sentences if sentence.is_raw]
    splits = {name: runner.run(raw) for name, runner in runners.items() if runner.tagger.takes_text}
    chosen = choice.choose(splits, explain) if splits else list(map(tokenise, raw))
    gapless = all(runners[name].tagger.keeps_offsets for name in splits)
    chosen = [each if gapless and each.forms else fill_gaps(each) for each in chosen]
    given = [_segments_only(sentence) for sentence in sentences if not sentence.is_raw]

    def merged(of_raw: Sequence[Sentence], of_given: Sequence[Sentence]) -> list[Sentence]:
        streams = {True: iter(of_raw), False: iter(of_given)}
        return [next(streams[sentence.is_raw]) for sentence in sentences]

    segmented = merged(chosen, given)
    return segmented, {
        name: merged(splits[name], runner.run(given)) if name in splits else runner.run(segmented)
        for name, runner in runners.items()
        if runner.tagger.gives_tags
    }


def _segments_only(sentence: Sentence) -> Sentence:
    described = any(sentence.tags) or sentence.confidences or sentence.explanations
    return sentence.untagged() if described else sentence
