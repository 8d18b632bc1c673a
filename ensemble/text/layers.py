"""The layers beyond the tag: their names, their values over many sentences, and when two agree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from ensemble.errors import ConfigError, unknown_name
from ensemble.text.sentence import LAYERS, Sentence

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: The layers that are combined after the tag, in the order in which they are decided.
FURTHER = ("xpos", "features", "lemma", "head", "relation")
#: As `absolute_heads` has them: the head of a root, and a head that is unknown or out of reach.
ROOT, OUTSIDE = -1, -2
#: The vote of a member that says a word has no features.
NO_VALUE = "_"

_NAMES = {
    **{layer: (layer,) for layer in FURTHER},
    "upos": (),
    "tag": (),
    "feats": ("features",),
    "ufeats": ("features",),
    "lemmas": ("lemma",),
    "relation": ("head", "relation"),
    "deprel": ("head", "relation"),
    "tree": ("head", "relation"),
    "all": FURTHER,
}
#: The features that the CoNLL 2018 scorer compares.
_UNIVERSAL_FEATURES = frozenset(
    {
        *("PronType", "NumType", "Poss", "Reflex", "Foreign", "Abbr", "Gender", "Animacy"),
        *("Number", "Case", "Definite", "Degree", "VerbForm", "Mood", "Tense", "Aspect"),
        *("Voice", "Evident", "Polarity", "Person", "Polite"),
    }
)


def further_layers(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """The further layers that a user names, as a list or with commas. None stands for all."""
    if names is None:
        return FURTHER
    wanted: set[str] = set()
    for name in names.split(",") if isinstance(names, str) else names:
        if (key := str(name).strip().lower()) not in _NAMES:
            choices = ["upos", "xpos", "feats", "lemma", "head", "deprel", "all"]
            raise ConfigError(unknown_name("layer", name, choices))
        wanted.update(_NAMES[key])
    return tuple(layer for layer in FURTHER if layer in wanted)


def values_of(sentences: Iterable[Sentence], layer: str) -> list[Any]:
    """A layer's value, or None, for each segment of the sentences."""
    field = LAYERS[layer]
    columns = (each.column(field) or (None,) * len(each.forms) for each in sentences)
    return list(chain.from_iterable(columns))


def with_given_layers(given: Sentence, tagged: Sentence) -> Sentence:
    """The tagged sentence, with the further layers that its file had as they were."""
    kept = {layer for layer in FURTHER if given.layer(layer)}
    if "head" in kept:
        kept.add("relation")
    if not kept or tagged.forms != given.forms:
        return tagged
    chances, votes = tagged.layer_confidences or {}, tagged.layer_votes or {}
    return tagged.changed(
        **{LAYERS[layer]: given.layer(layer) for layer in kept},
        layer_confidences={layer: own for layer, own in chances.items() if layer not in kept},
        layer_votes={layer: own for layer, own in votes.items() if layer not in kept},
    )


def comparable(layer: str, value: Any) -> Any:
    """What of a value is scored: the universal features, and a relation without its subtype."""
    if layer == "features":
        pairs = (value or "").split("|")
        return "|".join(sorted(one for one in pairs if one.split("=")[0] in _UNIVERSAL_FEATURES))
    return value.partition(":")[0] if value and layer == "relation" else value


def absolute_heads(sentences: Sequence[Sentence]) -> NDArray[np.int64]:
    """For each segment, the index of its head among those of all the sentences."""
    import numpy as np

    sizes = np.array([len(sentence.forms) for sentence in sentences], np.int64)
    heads = np.array(values_of(sentences, "head"), np.float64)  # None becomes NaN.
    inside = (heads >= 1) & (heads <= np.repeat(sizes, sizes))
    places = heads + np.repeat(np.cumsum(sizes) - sizes - 1, sizes)
    return np.where(inside, places, np.where(heads == 0, ROOT, OUTSIDE)).astype(np.int64)
