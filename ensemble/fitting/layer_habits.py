"""What agreement alone tells of the further layers: who gives them, in what scheme, how well."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ensemble.combiners.ballots import NONE
from ensemble.combiners.layers.choice import Decided, LayerChoice, open_poll
from ensemble.combiners.layers.poll import Habits, Poll
from ensemble.combiners.layers.ranker import LayerRanker, led_by
from ensemble.combiners.layers.trees import OF_OTHERS, OF_ROOTS
from ensemble.combiners.layers.values import FeaturePoll, is_well_formed
from ensemble.combiners.layers.words import Words, paired
from ensemble.combiners.strategies.dawid_skene import agreement_weights
from ensemble.combiners.tags import Outputs
from ensemble.fitting.plan import Plan
from ensemble.learning.arrays import Floats
from ensemble.text import LAYERS, Sentence
from ensemble.text.batch import Batch, Column

logger = logging.getLogger(__name__)

#: A value goes with a tag if at least this share of the tag's words have it.
_RAREST_FITTING = 0.005
#: A member with a smaller share of its XPOS tags among another's uses another tagset.
_SHARED_XPOS = 0.5
#: A layer is worth a note if two members differ on this share of at least so many words.
_DISPUTED, _FEWEST_COMPARED = 0.05, 100


def has_layers(plan: Plan, outputs: Outputs) -> bool:
    fields = [LAYERS[layer] for layer in plan.layers]
    return any(each.column(field) for own in outputs.values() for each in own for field in fields)


def unlearned_layers(plan: Plan) -> LayerChoice:
    """For members of which nothing has been seen."""
    choice = LayerChoice(plan.layers)
    choice.weights_ = led_by(plan.leaders, dict.fromkeys(plan.voters, 1.0))
    return choice


def layers_by_agreement(plan: Plan, words: Words, gold: Sequence[Sentence] = ()) -> LayerChoice:
    """Weighted votes for each layer that the members give. The gold only adds to their habits."""
    choice, decided = unlearned_layers(plan), dict[str, Decided]()
    disputed = {}
    for layer in plan.layers:
        if any(words.given(name, layer) for name in words.outputs):
            choice.rankers_[layer] = ranker = LayerRanker()
            ranker.habits_ = _habits(layer, words, Batch(gold), plan.leaders)._asdict()
            poll = open_poll(layer, words, ranker.habits, decided)
            ranker.weights_ = choice.weights_
            if plan.strategy != "majority":
                ranker.weights_ = led_by(plan.leaders, _weights(poll))
            if layer == "head":
                decided[layer] = Decided(poll, *ranker.decide(poll))
            if plan.warns and not gold and (share := _widest_difference(poll)) >= _DISPUTED:
                disputed[layer] = share
    if disputed:
        logger.info(
            "two members differ on as much as this share of the words: %s. Without gold, such a "
            "layer follows the majority's conventions, and may be worse than the best member's; "
            "--gold settles it",
            ", ".join(f"{layer} {share:.0%}" for layer, share in disputed.items()),
        )
    return choice


def _widest_difference(poll: Poll) -> float:
    """The greatest share of the words on which two members that give the layer differ."""
    votes = np.where(poll.words.same, poll.agreeing_votes(), NONE).T
    return max(
        (
            float((one != other)[both].mean())
            for one, other in combinations(votes, 2)
            if (both := (one != NONE) & (other != NONE)).sum() >= _FEWEST_COMPARED
        ),
        default=0.0,
    )


def _weights(poll: Poll) -> dict[str, float]:
    """Agreement cannot rank fewer than three, and is no guide in a handful of disputes."""
    names = list(poll.words.outputs)
    places = [at for at, name in enumerate(names) if name in poll.habits.givers]
    votes = np.where(poll.words.same, poll.agreeing_votes(), NONE)[:, places]
    disputed = votes[((votes != votes.max(axis=1, keepdims=True)) & (votes != NONE)).any(axis=1)]
    weights: Floats = np.ones(len(places))
    if len(places) > 2 and len(disputed) >= 20:
        # A value goes by the first member that has it.
        choices = (disputed[:, :, None] == disputed[:, None, :]).argmax(axis=2)
        weights = agreement_weights(np.where(disputed == NONE, NONE, choices), len(votes))
    return {names[at]: round(float(weight), 4) for at, weight in zip(places, weights, strict=True)}


def _counts(column: Column) -> Counter[Any]:
    counts: Counter[Any] = Counter()
    for value, count in zip(column.values, np.bincount(column.ids).tolist(), strict=False):
        counts[value] += count
    return +counts


def _habits(layer: str, words: Words, gold: Batch, leaders: Sequence[str]) -> Habits:
    given = {name: own for name in words.outputs if (own := words.given(name, layer))}
    of_gold = gold.field(LAYERS[layer])
    outsiders = _xpos_outsiders(given, of_gold, leaders) if layer == "xpos" else []
    givers = [name for name in given if name not in outsiders]
    sources = [(words.outputs[name], given[name]) for name in givers]
    if layer == "relation":
        return Habits(givers, fitting=_relations([(gold, of_gold)] if of_gold else sources))
    if layer not in ("xpos", "features"):
        return Habits(givers)
    pairs = sum((_counts(paired(own.tags, column)) for own, column in sources), Counter())
    fitting = _fitting(layer, pairs, _RAREST_FITTING)
    if of_gold and (layer == "features" or _shares_tags(given[givers[0]], of_gold)):
        for tag, values in _fitting(layer, _counts(paired(gold.tags, of_gold)), 0).items():
            fitting[tag] = list(dict.fromkeys([*values, *fitting.get(tag, ())]))
    # Members whose files have features in some other notation have made no mistake.
    free_form = layer == "features" and all(
        2 * np.count_nonzero(own.numbered(lambda value: not is_well_formed(value)))
        > np.count_nonzero(own.numbered(bool))
        for own in given.values()
    )
    return Habits(givers, outsiders, fitting, bool(free_form))


def _fitting(
    layer: str, pairs: Mapping[tuple[str | None, str | None], int], rarest: float
) -> dict[str, list[str]]:
    totals: Counter[str] = Counter()
    counts: dict[str, Counter[str]] = {}
    for (tag, value), count in pairs.items():
        if tag is not None:
            totals[tag] += count
            parts = FeaturePoll.parts(value or "") if layer == "features" else filter(None, [value])
            counts.setdefault(tag, Counter()).update(dict.fromkeys(parts, count))
    return {
        tag: [part for part, count in own.most_common() if count >= rarest * totals[tag]]
        for tag, own in counts.items()
    }


def _relations(sources: Sequence[tuple[Batch, Column]]) -> dict[str, list[str]]:
    counts = {OF_ROOTS: Counter[str](), OF_OTHERS: Counter[str]()}
    for output, relations in sources:
        heads = output.field("heads") or Column([None], np.zeros(output.size, np.intp))
        roots = Column((OF_OTHERS, OF_ROOTS), heads.numbered(lambda head: head == 0))
        for (kind, relation), count in _counts(paired(roots, relations)).items():
            if relation:
                counts[kind][relation] += count
    return {kind: [label for label, _ in own.most_common()] for kind, own in counts.items()}


def _shares_tags(column: Column, other: Column) -> bool:
    known = set(other.values) - {None}
    shared = np.count_nonzero(column.numbered(known.__contains__))
    return bool(shared >= _SHARED_XPOS * np.count_nonzero(column.numbered(bool)))


def _xpos_outsiders(
    given: Mapping[str, Column], gold: Column | None, leaders: Sequence[str]
) -> list[str]:
    """One column cannot hold two tagsets: it has the gold's, or else the one that most use."""

    def users_of(tags: Column) -> list[str]:
        return [name for name, own in given.items() if _shares_tags(own, tags)]

    leading = [given[name] for name in leaders if name in given]
    users = (gold and users_of(gold)) or max(map(users_of, leading[:1] or given.values()), key=len)
    outsiders = [name for name in given if name not in users]
    if outsiders:
        note = "XPOS comes from %s; that of %s is in another tagset, and is left out"
        logger.info(note, ", ".join(users), ", ".join(outsiders))
    return outsiders
