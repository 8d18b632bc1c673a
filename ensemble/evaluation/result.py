"""One system's result, from which every figure and table is derived."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.errors import ConfigError, unknown_name
from ensemble.evaluation.layers import LAYER_MEASURES
from ensemble.evaluation.statistics import Counts, Score, bootstrap_interval, percent
from ensemble.text import Sentence

if TYPE_CHECKING:
    from pandas import DataFrame

MEASURES = ("tokens", "words", "tags", "accuracy", "whole_tokens", "chunks", *LAYER_MEASURES)


class Stray(NamedTuple):
    """A tagged output segment that matches no gold segment."""

    #: The gold token in which it starts, counted through all the sentences.
    token: int
    #: Equal for systems that made the same wrong segment in that token.
    place: tuple[int, int, int, str]
    tag: str
    confidence: float


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """An output matched to its gold. Rates are in percent, and NaN where nothing was counted.

    `evaluate` makes it.

    Attributes
    ----------
    tokens, words, tags, chunks
        Counts, each with its `precision`, `recall` and `f1`.
    layers
        The same for XPOS, UFeats, AllTags, Lemmas, UAS and LAS, as far as the gold has them.
    accuracy
        The share of tagged gold segments that the output found and tagged right.

    Examples
    --------
    >>> from ensemble import evaluate
    >>> gold = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])
    >>> output = gold.with_layers(lemma=["dogs", "bark"])
    >>> result = evaluate([gold.with_layers(lemma=["dog", "bark"])], [output])
    >>> result.tags.f1, result.layers["Lemmas"].f1
    (100.0, 50.0)
    """

    gold: tuple[Sentence, ...]
    #: For each gold segment, the tag of the output segment that matches it, or None.
    predicted: tuple[str | None, ...]
    #: For each gold segment, whether an output segment matches it, tagged or not.
    matched: NDArray[np.bool_]
    #: For each gold segment, the confidence in `predicted`, or NaN.
    confidences: NDArray[np.float64]
    strays: tuple[Stray, ...]
    #: For each measure, a row for each gold sentence: right, in the gold, in the output.
    counts: Mapping[str, Counts]
    #: The type of each right, gold and output chunk, counted.
    chunk_types: tuple[Counter[str], Counter[str], Counter[str]]
    #: The output's tags that its map left with no candidate, counted.
    unmapped: Counter[str]
    #: The layers that the output has.
    output_layers: frozenset[str] = frozenset()

    @classmethod
    def concatenate(cls, parts: Iterable[Evaluation]) -> Evaluation:
        """One result from those of several folds."""
        results = list(parts)
        if not results:
            raise ConfigError("there are no results to concatenate")
        strays: list[Stray] = []
        tokens = 0
        for part in results:
            strays += (stray._replace(token=stray.token + tokens) for stray in part.strays)
            tokens += part.tokens.gold
        right, gold, output = (
            sum((part.chunk_types[index] for part in results), Counter[str]()) for index in range(3)
        )
        return cls(
            tuple(chain.from_iterable(part.gold for part in results)),
            tuple(chain.from_iterable(part.predicted for part in results)),
            np.concatenate([part.matched for part in results]),
            np.concatenate([part.confidences for part in results]),
            tuple(strays),
            {name: np.vstack([part.counts[name] for part in results]) for name in MEASURES},
            (right, gold, output),
            sum((part.unmapped for part in results), Counter[str]()),
            frozenset().union(*(part.output_layers for part in results)),
        )

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {self.words.gold} words: accuracy {self.accuracy:.2f}, "
            f"word F1 {self.words.f1:.2f}, tag F1 {self.tags.f1:.2f}>"
        )

    @cached_property
    def expected(self) -> tuple[str | None, ...]:
        """The tag of each gold segment."""
        return tuple(chain.from_iterable(sentence.tags for sentence in self.gold))

    @cached_property
    def scored(self) -> NDArray[np.bool_]:
        """For each gold segment, whether it has a tag."""
        return np.array([tag is not None for tag in self.expected], dtype=bool)

    @cached_property
    def correct(self) -> NDArray[np.bool_]:
        """For each gold segment, whether the output found it and gave its tag."""
        pairs = zip(self.expected, self.predicted, strict=True)
        return np.array([tag is not None and tag == given for tag, given in pairs], dtype=bool)

    def sentence_counts(self, measure: str) -> Counts:
        if measure not in self.counts:
            raise ConfigError(unknown_name("measure", measure, MEASURES))
        return self.counts[measure]

    def score(self, measure: str) -> Score:
        """The counts of one of `MEASURES`, such as "words", "tags", "lemmas" or "las"."""
        return Score(*self.sentence_counts(measure).sum(axis=0).tolist())

    @property
    def tokens(self) -> Score:
        return self.score("tokens")

    @property
    def words(self) -> Score:
        return self.score("words")

    @property
    def tags(self) -> Score:
        return self.score("tags")

    @property
    def chunks(self) -> Score:
        """All zero unless both the gold and the output have chunks."""
        return self.score("chunks")

    @property
    def layers(self) -> dict[str, Score]:
        """The scores of the further layers that the gold has, by the CoNLL 2018 scorer's names."""
        scores = {name: self.score(measure) for measure, name in LAYER_MEASURES.items()}
        return {name: score for name, score in scores.items() if score.gold}

    @property
    def accuracy(self) -> float:
        """The share of tagged gold segments that the output found and tagged right."""
        return self.tags.recall

    @property
    def matched_accuracy(self) -> float:
        """The accuracy on those gold segments alone that the output found."""
        return percent(self.tags.correct, int((self.matched & self.scored).sum()))

    @property
    def whole_token_accuracy(self) -> float:
        """The share of gold tokens that are split right, with every segment tagged right."""
        return self.score("whole_tokens").recall

    def interval(
        self, measure: str = "tags", *, level: float = 0.95, seed: int = 0
    ) -> tuple[float, float]:
        """A bootstrap interval, by sentence, of a measure's F1 or accuracy."""
        return bootstrap_interval(self.sentence_counts(measure), None, level, seed)

    def per_tag(self) -> DataFrame:
        """Counts, precision, recall and F1 of each tag, commonest in the gold first."""
        from ensemble.evaluation.breakdown import per_tag

        return per_tag(self)

    def per_chunk_type(self) -> DataFrame:
        from ensemble.evaluation.breakdown import score_table

        return score_table(*self.chunk_types, "type")

    def confusion(self) -> DataFrame:
        """Counts by gold tag (rows) and output tag, `(untagged)` or `(unmatched)` (columns)."""
        from ensemble.evaluation.breakdown import confusion

        return confusion(self)

    def mistagged(self, limit: int = 20) -> DataFrame:
        """The forms with the most errors, each with its commonest error."""
        from ensemble.evaluation.breakdown import mistagged

        return mistagged(self, limit)

    def by_group(self, group: Callable[[Sentence, int], str]) -> DataFrame:
        """Accuracy in each group. `group` is given a gold sentence and a segment's index."""
        from ensemble.evaluation.breakdown import by_group

        return by_group(self, group)

    def by_seen(self, training: Iterable[Sentence]) -> DataFrame:
        """Accuracy on the forms that are `seen` in the training data, and on the `unseen`."""
        from ensemble.evaluation.breakdown import by_group

        known = {form for sentence in training for form in sentence.forms}
        return by_group(
            self,
            lambda sentence, index: "seen" if sentence.forms[index] in known else "unseen",
            ("seen", "unseen"),
        )

    def calibration_error(self, bins: int = 10) -> float:
        """Expected calibration error, from 0 to 1, over bins of equal width."""
        from ensemble.evaluation.calibration import calibration_error

        return calibration_error(self, bins)

    def precision_by_coverage(self, steps: int = 10) -> DataFrame:
        """The precision of the segments at or above a confidence, at even steps of coverage."""
        from ensemble.evaluation.calibration import precision_by_coverage

        return precision_by_coverage(self, steps)
