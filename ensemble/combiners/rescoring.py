"""Lets a tagger that knows the language choose among the splits that a segmenter doubts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from ensemble.core.component import Component
from ensemble.learning.arrays import Floats, softmax
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner
from ensemble.taggers.segmenter.tagger import Segmentation, Segmenter
from ensemble.text import Sentence

#: A less likely split is not tried.
_LEAST = 0.03
#: The tokens before and after a doubtful one that the judge reads.
_BEFORE, _AFTER = 7, 5
#: The segments on each side whose confidence counts too.
_NEIGHBOURS = 2
#: The log confidence of a segment on which the judge abstains, and the least of any.
_FLOOR = -5.0


class Doubt(NamedTuple):
    """A token with several likely splits."""

    sentence: int
    token: int
    splits: list[tuple[str, ...]]
    #: For each split: the log of its probability, the judge's log confidence in its segments
    #: and in their neighbours, and the number of its segments.
    features: Floats


def doubts(
    segmenter: Segmenter, judge: Runner, sentences: Sequence[Sentence]
) -> tuple[list[Sentence], list[Doubt]]:
    """The segmenter's own choice, and what the judge makes of each split of its doubtful tokens."""
    found = segmenter.n_best(sentences, _LEAST)
    trials = [trial for each in found for trial in _trials(each)]
    judged = zip(judge.run([shown for shown, _ in trials]), trials, strict=True)
    evidence = (_evidence(output, place) for output, (_, place) in judged)
    return [each.sentence for each in found], [
        Doubt(
            number,
            token,
            [forms for forms, _ in options],
            np.array([(np.log(chance), *next(evidence)) for _, chance in options], np.float32),
        )
        for number, each in enumerate(found)
        for token, options in each.alternatives.items()
    ]


def _trials(found: Segmentation) -> Iterator[tuple[Sentence, slice]]:
    """Each split among the segments round it, and its place there.

    Tokens are not shown, since a judge that is told that a segment is a clitic believes it.
    """
    forms = found.sentence.forms
    bounds = list(accumulate(found.sentence.sizes, initial=0))
    for token, options in found.alternatives.items():
        before = forms[bounds[max(token - _BEFORE, 0)] : bounds[token]]
        after = forms[bounds[token + 1] : bounds[min(token + 1 + _AFTER, len(bounds) - 1)]]
        for split, _ in options:
            place = slice(len(before), len(before) + len(split))
            yield Sentence.from_segments((*before, *split, *after)), place


def _evidence(output: Sentence, place: slice) -> tuple[float, float, int]:
    best = output.scores.matrix.max(axis=1) if output.scores else np.zeros(len(output))
    logs = np.log(np.maximum(best, np.exp(_FLOOR)))
    own, around = logs[place], logs[max(place.start - _NEIGHBOURS, 0) : place.stop + _NEIGHBOURS]
    return own.sum(), around.sum() - own.sum(), len(own)


class Rescoring(Component):
    """A wrong split reads as odd words, of whose tags the member `judge` is less sure."""

    kind = "combiner.rescoring"

    #: One for each of a doubt's features.
    weights_: Floats

    def __init__(self, segmenter: str, judge: str) -> None:
        self.segmenter = segmenter
        self.judge = judge

    def probabilities(self, doubt: Doubt) -> Floats:
        """The splits share anew what probability the segmenter gave them all."""
        shares = softmax((doubt.features * self.weights_).sum(axis=1)[None])[0]
        return np.asarray(shares * np.exp(doubt.features[:, 0]).sum(), np.float32)

    def applied_to(self, runners: Mapping[str, Runner]) -> dict[str, Runner]:
        """The same runners, but for the segmenter's, which asks the judge."""
        runner = runners[self.segmenter]
        assert isinstance(runner.tagger, Segmenter)
        rescored = _Rescored(runner.tagger, runners[self.judge], self)
        return {**runners, self.segmenter: replace(runner, tagger=rescored, cache=None)}


class _Rescored(Tagger):
    takes_text = keeps_offsets = True
    gives_tags = False

    def __init__(self, segmenter: Segmenter, judge: Runner, rescoring: Rescoring) -> None:
        self.segmenter = segmenter
        self.judge = judge
        self.rescoring = rescoring

    def predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        segmented, found = doubts(self.segmenter, self.judge, sentences)
        choices: dict[int, dict[int, tuple[tuple[str, ...], float]]] = {}
        for doubt in found:
            chances = self.rescoring.probabilities(doubt)
            best = doubt.splits[chances.argmax()], min(float(chances.max()), 1.0)
            choices.setdefault(doubt.sentence, {})[doubt.token] = best
        for number, chosen in choices.items():
            segmented[number] = _resplit(segmented[number], chosen)
        return segmented


def _resplit(sentence: Sentence, chosen: Mapping[int, tuple[tuple[str, ...], float]]) -> Sentence:
    assert sentence.confidences
    tokens = [
        chosen.get(token) or (sentence.forms[first:last], sentence.confidences[first])
        for token, (first, last) in enumerate(sentence.segment_ranges)
    ]
    forms = tuple(chain.from_iterable(forms for forms, _ in tokens))
    return replace(
        sentence,
        sizes=tuple(len(forms) for forms, _ in tokens),
        forms=forms,
        tags=(None,) * len(forms),
        confidences=tuple(chance for forms, chance in tokens for _ in forms),
    )
