"""How much was kept, of which tags, and how much of it is right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from ensemble.agreement.selection import Choice
from ensemble.evaluation.layers import MEASURE_OF
from ensemble.evaluation.statistics import percent
from ensemble.text import Sentence

if TYPE_CHECKING:
    from pandas import DataFrame

#: Counts of one window, by kind and then by name.
Tally = Mapping[str, Mapping[str, int]]
#: In scoring, it takes the place of a value that is not kept, and equals no gold's.
_WRONG = "Case=(masked)"


def tally(choices: Sequence[Choice]) -> Tally:
    kept = Counter(chain.from_iterable(choice.tags for choice in choices))
    given = Counter(chain.from_iterable(choice.judged.tags for choice in choices))
    totals = {
        "sentences": len(choices),
        "complete_sentences": sum(
            any(each.tags) and each.tags.count(None) == each.foreign for each in choices
        ),
        "segments": given.total(),
        "non_arabic_segments": sum(choice.foreign for choice in choices),
    }
    return {
        "totals": totals,
        "layers": _kept_by_layer(choices),
        "kept": {tag: count for tag, count in kept.items() if tag is not None},
        "all": {tag: count for tag, count in given.items() if tag is not None},
    }


def _kept_by_layer(choices: Sequence[Choice]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for choice in choices:
        for layer, kept in choice.layers.items():
            counts[layer] = counts.get(layer, 0) + sum(kept)
    return counts


class GoldScore(NamedTuple):
    """The same selection, made on the text of the gold. Rates are in percent."""

    words: int
    #: A kept segment that the gold does not have counts as kept and wrong.
    kept: int
    right: int
    #: Whether teachers that learn from this gold were judged by cross-validation.
    cross_validated: bool
    #: The gold's words that got a tag.
    covered: int = 0
    #: The precision of each further layer that the gold has.
    layers: Mapping[str, float] = {}

    @property
    def precision(self) -> float:
        return percent(self.right, self.kept)

    @property
    def coverage(self) -> float:
        return percent(self.covered, self.words)


def score(gold: Sequence[Sentence], choices: Iterable[Choice], crossed: bool) -> GoldScore:
    from ensemble.evaluation import evaluate

    choices = list(choices)
    output = [
        each.judged.with_tags(each.tags).with_layers(
            **{
                layer: each.kept(layer, None if layer == "head" else _WRONG)
                for layer in each.layers
            }
        )
        for each in choices
    ]
    result = evaluate(gold, output, name="the agreed data")
    pairs = zip(result.expected, result.predicted, strict=True)
    covered = sum(None not in pair for pair in pairs)
    kept = covered + len(result.strays)
    layers = {
        layer: percent(min(found.correct, count), count)
        for layer, count in _kept_by_layer(choices).items()
        if (found := result.score(MEASURE_OF[layer])).gold
    }
    return GoldScore(result.tags.gold, kept, result.tags.correct, crossed, covered, layers)


@dataclass
class Report:
    """The figures of a selection. Rates are in percent."""

    labelled_by: str
    #: The sentences that were judged, and those of them that kept every tag.
    sentences: int = 0
    complete_sentences: int = 0
    duplicate_sentences: int = 0
    segments: int = 0
    non_arabic_segments: int = 0
    gold: GoldScore | None = None
    #: For each further layer that members give, the segments that keep their value.
    layers: dict[str, int] = field(default_factory=dict)
    _tags: dict[str, Counter[str]] = field(
        default_factory=lambda: {"kept": Counter(), "all": Counter()}, repr=False
    )

    def _add(self, counts: Tally) -> None:
        for name, count in counts["totals"].items():
            setattr(self, name, getattr(self, name) + count)
        for layer, count in counts["layers"].items():
            self.layers[layer] = self.layers.get(layer, 0) + count
        for name in ("kept", "all"):
            self._tags[name].update(counts[name])

    def _set_gold(self, gold: Sequence[Sentence], found: GoldScore | None) -> None:
        self.gold = found
        self._tags["gold"] = Counter(tag for each in gold for tag in each.tags if tag is not None)

    @property
    def kept_segments(self) -> int:
        return self._tags["kept"].total()

    @property
    def coverage(self) -> float:
        """The share of segments that are kept, of those that were not dropped as non-Arabic."""
        return percent(self.kept_segments, self.segments - self.non_arabic_segments)

    def tags(self) -> DataFrame:
        """Each tag's count among the kept segments, and its share of those, of all and of gold."""
        import pandas as pd

        kept = self._tags["kept"]
        names = sorted(set().union(*self._tags.values()), key=lambda tag: (-kept[tag], tag))
        columns: dict[str, Sequence[float]] = {"kept": [kept[tag] for tag in names]}
        for name, counts in self._tags.items():
            columns[f"share_of_{name}"] = [percent(counts[tag], counts.total()) for tag in names]
        return pd.DataFrame(columns, pd.Index(names, name="tag"))

    def as_dict(self) -> dict[str, Any]:
        """All the figures, as `--json` prints them."""
        gold = self.gold
        rates = gold and {"precision": gold.precision, "coverage": gold.coverage}
        return {name: value for name, value in vars(self).items() if name[0] != "_"} | {
            "kept_segments": self.kept_segments,
            "coverage": self.coverage,
            "gold": gold and rates and gold._asdict() | rates,
            "tags": self.tags().reset_index().to_dict("records"),
        }
