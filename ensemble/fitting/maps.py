"""Finds the map that takes each member's tags to the ensemble's tagset."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.errors import TagsetError
from ensemble.fitting.held_out import HeldOut
from ensemble.fitting.plan import Plan
from ensemble.tagsets import TagMap, detect_tagset, get_map, learn_map
from ensemble.text import Sentence, split_like

logger = logging.getLogger(__name__)

#: A member with this share of its tags among the gold's is taken to use the gold's tagset.
_SHARED_TAGS = 0.95

Maps = dict[str, TagMap | None]


def _tags(sentences: Sequence[Sentence]) -> Counter[str]:
    return Counter(tag for sentence in sentences for tag in sentence.tags if tag is not None)


def recognised(sentences: Sequence[Sentence]) -> str | None:
    forms = chain.from_iterable(sentence.forms for sentence in sentences)
    return detect_tagset(_tags(sentences).elements(), forms)


def given_map(given: TagMap | str, target: str | None) -> TagMap:
    return given if isinstance(given, TagMap) else get_map(given, target or "upos")


def _shipped(source: str | None, target: str | None) -> TagMap | None:
    try:
        return get_map(source, target) if source and target else None
    except TagsetError:
        return None


def fit_maps(plan: Plan, held: HeldOut, outputs: Outputs) -> tuple[TagChoice, Outputs]:
    """A choice with its maps, and the outputs as maps learned on the other folds make them.

    A given map is used as it is. Otherwise one is learned, unless the tags are the gold's.
    """
    gold = [*held.gold, *held.rest]
    target, labels = recognised(gold), _tags(gold)
    choice, learned = TagChoice(), {}
    choice.labels_, choice.ambiguous_ = tuple(sorted(filter(None, labels))), list(plan.maps)
    for name, output in outputs.items():
        counts = _tags(output)
        shared = sum(count for tag, count in counts.items() if tag in labels)
        source = plan.declared.get(name) or recognised(output)
        if name in plan.maps:
            choice.maps_[name] = given_map(plan.maps[name], target)
        elif source == target == "upos" and all(map(get_map("upos").best, labels)):
            choice.maps_[name] = get_map("upos")
        elif shared >= _SHARED_TAGS * counts.total():
            choice.maps_[name] = None
        else:
            choice.maps_[name], learned[name] = _learned(held, output, _shipped(source, target))
            logger.info("%s: learned a map of its %d tags from the gold", name, len(counts))
    return choice, {
        name: learned.get(name) or choice.mapped({name: output})[name]
        for name, output in outputs.items()
    }


def _learned(
    held: HeldOut, output: Sequence[Sentence], base: TagMap | None
) -> tuple[TagMap, list[Sentence]]:
    targets = split_like(held.match(output).tags, output)

    def learn(places: Iterable[int]) -> TagMap:
        pairs = (zip(output[at].tags, targets[at], strict=True) for at in places)
        return learn_map(chain.from_iterable(pairs), base)

    mapped: list[Sentence] = []
    for training, own in held.splits():
        # With a single fold there is nothing else to learn from.
        mapped += map(learn(training or own).apply, (output[at] for at in own))
    return learn(range(len(output))), mapped


def maps_without_gold(
    outputs: Mapping[str, Sequence[Sentence]],
    declared: Mapping[str, str | None],
    given: Mapping[str, TagMap | str],
    target: str | None,
) -> Maps:
    """Shipped maps to `target`. With no target, members that share a tagset keep it."""
    tagged = {name: output for name, output in outputs.items() if _tags(output)}
    sources = {
        name: declared.get(name) or recognised(tagged.get(name, ()))
        for name in outputs
        if name not in given and (name in tagged or declared.get(name))
    }
    maps: Maps = dict.fromkeys(outputs)
    distinct = set(sources.values())
    if not given and (distinct <= {None} or (target is None and len(distinct) == 1)):
        if distinct == {None} and target:
            logger.warning("the tagset is not a known one, so tags are combined as they are")
        return maps
    for name in outputs:
        if name in given:
            maps[name] = given_map(given[name], target)
        elif source := sources.get(name):
            maps[name] = get_map(source, target or "upos")
            if source != (target or "upos"):
                logger.info("%s: mapping %s tags to %s", name, source, target or "upos")
        elif name in sources and not _are_targets(_tags(tagged[name]), given, target):
            raise _unknown_tagset(name, tagged[name])
    return maps


def _are_targets(tags: Counter[str], given: Mapping[str, TagMap | str], target: str | None) -> bool:
    """Whether the tags are those that the given maps lead to."""
    tables = (given_map(each, target).table.values() for each in given.values())
    reached = {tag for table in tables for candidates in table for tag in candidates}
    return 2 * sum(count for tag, count in tags.items() if tag in reached) > tags.total()


def _unknown_tagset(name: str, output: Sequence[Sentence]) -> Exception:
    upos = get_map("upos")
    sentence, tag = next(
        (sentence, tag)
        for sentence in output
        for tag in sentence.tags
        if tag and not upos.best(tag)
    )
    cause = (
        f"{name} has the unknown tag {tag!r}, and its tags are of no known tagset; "
        "give it a map (--map MEMBER=FILE), or gold to learn one from"
    )
    return sentence.error(cause, TagsetError)
