"""Brings an output's tags into the gold's tagset."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from ensemble.errors import TagsetError
from ensemble.tagsets import TagMap, detect_tagset, get_map, load_map
from ensemble.tagsets.catalogue import has_tag
from ensemble.text import Sentence

#: A map, a tagset's name, a map file, "auto", or None to compare tags as they are.
MapChoice = TagMap | str | PathLike[str] | None

_log = logging.getLogger(__name__)


def _tag_counts(sentences: Sequence[Sentence]) -> Counter[str]:
    return Counter(tag for sentence in sentences for tag in sentence.tags if tag is not None)


def _forms(sentences: Sequence[Sentence]) -> Iterator[str]:
    return (form for sentence in sentences for form in sentence.forms)


def _listed(counts: Counter[str]) -> str:
    shown = ", ".join(f"{tag[:40]} ({count})" for tag, count in counts.most_common(10))
    return shown + (f" and {len(counts) - 10} more" if len(counts) > 10 else "")


def in_gold_tagset(
    gold: Sequence[Sentence], output: Sequence[Sentence], choice: MapChoice, name: str
) -> tuple[Sequence[Sentence], Counter[str]]:
    """The output with each tag's likeliest candidate, and the tags that had none."""
    if choice is None:
        return output, Counter()
    tags = _tag_counts(output)
    if isinstance(choice, TagMap):
        tag_map: TagMap | None = choice
    elif choice == "auto":
        tag_map = _recognised(gold, output, tags, name)
    else:
        tag_map = _named(gold, choice)
    if tag_map is None:
        return output, Counter()
    _log.info("%s: tags are mapped from %s to %s", name, tag_map.source, tag_map.target)
    if unmapped := tag_map.unmapped(tags.elements()):
        _log.warning("%s: unmapped tags count as wrong: %s", name, _listed(unmapped))
    return [tag_map.apply(sentence) for sentence in output], unmapped


def _named(gold: Sequence[Sentence], choice: str | PathLike[str]) -> TagMap:
    if target := detect_tagset(_tag_counts(gold), _forms(gold)):
        return get_map(choice, target)
    if not Path(choice).exists():
        get_map(choice)  # A wrong name or path is the likelier fault, so it is reported first.
        raise TagsetError(f"the gold is in no known tagset, so {choice} needs a map file")
    return load_map(choice)


def _recognised(
    gold: Sequence[Sentence], output: Sequence[Sentence], tags: Counter[str], name: str
) -> TagMap | None:
    wanted = _tag_counts(gold)
    if not wanted or tags.keys() <= wanted.keys():
        return None
    target = detect_tagset(wanted, _forms(gold))
    foreign = Counter(
        {
            tag: count
            for tag, count in tags.items()
            if tag not in wanted and not (target and has_tag(target, tag))
        }
    )
    if not foreign:
        return None
    source = detect_tagset(tags, _forms(output))
    if source and target:
        lost = sum(count for tag, count in tags.items() if not has_tag(source, tag))
        if source != target and lost < foreign.total():
            try:
                return get_map(source, target)
            except TagsetError as error:
                _log.warning("%s: %s", name, error)
    # In a tagset that we do not know, a few tags that the gold lacks are ordinary errors.
    if target or 2 * foreign.total() > tags.total():
        _log.warning(
            "%s: tags that the gold's tagset lacks count as wrong (--map gives a map): %s",
            name,
            _listed(foreign),
        )
    return None
