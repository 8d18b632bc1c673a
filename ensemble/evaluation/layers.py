"""Which words have their further layers right, by the rules of the CoNLL 2018 scorer."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.text import Sentence
from ensemble.text.layers import OUTSIDE, absolute_heads, comparable, values_of

Flags = NDArray[np.bool_]

#: The measures of the further layers, each with the scorer's name for it.
LAYER_MEASURES = {
    "xpos": "XPOS",
    "ufeats": "UFeats",
    "all_tags": "AllTags",
    "lemmas": "Lemmas",
    "uas": "UAS",
    "las": "LAS",
}
#: The measure of each further layer. A relation is right only with its head.
MEASURE_OF = {
    "xpos": "xpos",
    "features": "ufeats",
    "lemma": "lemmas",
    "head": "uas",
    "relation": "las",
}


class Judged(NamedTuple):
    """For each gold word, whether a measure counts it, and whether the output has it right."""

    scored: Flags
    right: Flags


def judge_layers(
    gold: Sequence[Sentence], output: Sequence[Sentence], partners: NDArray[np.int64], tags: Flags
) -> dict[str, Judged]:
    """A measure counts no word if the gold lacks its layer. `tags` says whose tags are right."""
    matched = partners >= 0
    nothing = np.zeros(len(partners), np.bool_)
    judged = dict.fromkeys(LAYER_MEASURES, Judged(nothing, nothing))

    def compared(layer: str) -> tuple[Flags, Flags]:
        """Where the gold has a value, and where the output's is the same."""
        wanted, given = values_of(gold, layer), [*values_of(output, layer), None]
        known: dict[Any, Any] = {each: comparable(layer, each) for each in {*wanted, *given}}
        pairs = zip(wanted, partners.tolist(), strict=True)
        equal = np.array([known[value] == known[given[at]] for value, at in pairs], np.bool_)
        return np.array([value is not None for value in wanted], np.bool_), equal & matched

    xpos, features, lemmas, relations = map(compared, ("xpos", "features", "lemma", "relation"))
    for name, (known, right) in {
        "xpos": xpos,
        "ufeats": features,
        "all_tags": (xpos[0] | features[0], tags & xpos[1] & features[1]),
        "lemmas": (lemmas[0], lemmas[1] | (matched & ~lemmas[0])),
    }.items():
        if known.any():
            judged[name] = Judged(~nothing, right)
    heads, given = absolute_heads(gold), np.append(absolute_heads(output), OUTSIDE)[partners]
    # A head that the output lacks is in no way right, not even where the output gives none.
    wanted = np.where(heads < 0, heads, np.where(matched, partners, OUTSIDE)[np.maximum(heads, 0)])
    scored = heads != OUTSIDE
    judged["uas"] = Judged(scored, (wanted == given) & (given != OUTSIDE))
    judged["las"] = Judged(scored & relations[0], judged["uas"].right & relations[1] & relations[0])
    return judged
