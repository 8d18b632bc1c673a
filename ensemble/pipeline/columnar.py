"""Runs an ensemble's members on columns, where there is no segmentation to vote on."""

from collections.abc import Mapping

import numpy as np

from ensemble.alignment.projection import fill_gaps
from ensemble.combiners.segmentation import SegmentationChoice
from ensemble.members.runner import Runner
from ensemble.text.batch import Batch


def run_on_columns(
    runners: Mapping[str, Runner], batch: Batch, choice: SegmentationChoice
) -> tuple[Batch, dict[str, Batch]] | None:
    """What `run_members` gives, if the segments are all given or all from one segmenter."""
    splitters = [runner for runner in runners.values() if runner.tagger.takes_text]
    if any(runner.tagger.gives_tags for runner in splitters):
        return None
    if batch.lengths.all():
        segmented = batch.annotated({})
    elif len(splitters) == 1 and splitters[0].tagger.takes_batches and not batch.size:
        if choice.proposer_:
            return None
        segmented = _calibrated(splitters[0].run_batch(batch), choice)
    else:
        return None
    voters = {name: runner for name, runner in runners.items() if runner.tagger.gives_tags}
    return segmented, {name: runner.run_batch(segmented) for name, runner in voters.items()}


def _calibrated(batch: Batch, choice: SegmentationChoice) -> Batch:
    if not batch.is_columnar:  # The segmenter may have abstained on some sentences.
        chosen = choice.calibrated(list(batch))
        return Batch(each if each.forms else fill_gaps(each) for each in chosen)
    if choice.calibration_ is None:
        return batch
    strengths = np.ones(batch.size) if batch.confidences is None else batch.confidences
    return batch.annotated({}, confidences=choice.calibration_.apply(strengths))
