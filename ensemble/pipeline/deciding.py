"""The steps from chosen segments to annotated words, and the note on what went wrong on the way."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ensemble.alignment.slots import overlapping
from ensemble.combiners.layers.extras import FLATTENED
from ensemble.combiners.layers.words import Words
from ensemble.combiners.tags import Outputs
from ensemble.fitting.plan import Combination
from ensemble.learning.arrays import Flags
from ensemble.text import Sentence
from ensemble.text.batch import Batch, Column

logger = logging.getLogger(__name__)

#: Counts by kind of fault. Those of a member have its name after a colon.
Faults = Counter[str]

_UNTAGGED = "untagged"
_BROKEN = {"head": "a broken tree", "features": "malformed features"}


def tagged_words(
    combination: Combination,
    segmented: Sequence[Sentence],
    outputs: Outputs,
    explain: bool = False,
    scores: bool = False,
) -> Words:
    """Map, correct and vote."""
    choice = combination.tags
    # As batches, they work out their columns once for all the steps.
    mapped = choice.mapped({name: Batch.of(output) for name, output in outputs.items()})
    ballots = choice.ballots(Batch.of(segmented), choice.corrected(mapped, explain))
    return Words.on(choice.decide(ballots, explain, scores), ballots, mapped)


def with_layers(combination: Combination, words: Words, faults: Faults) -> Batch:
    if combination.layers is None:
        return words.batch
    decided = combination.layers.decide(words)
    for layer, each in decided.items():
        faults += {f"{layer}:{name}": len(own) for name, own in each.poll.broken.items()}
    return combination.layers.annotated(words, decided)


def with_gaps_tagged(combination: Combination, words: Words) -> Words:
    """Tag the parts of words that members tagged whole, where their votes went to another part.

    Such a part takes the gold's tag for its form, or else that of the whole. Its confidence
    stays 0, and it has no votes.
    """
    batch, lexicon = words.batch, combination.tags.lexicon_
    untagged = batch.tags.numbered(bool) == 0
    if not untagged.any():
        return words
    tags, forms = batch.tags.decoded(), batch.forms.decoded()
    for row in np.flatnonzero(untagged & ~_have_votes(words)).tolist():
        number, index = int(words.sentence_of[row]), row - int(words.firsts[row])
        versions = (output[number] for output in words.outputs.values())
        sentence = batch.sources[number]
        around = Counter(
            tag
            for own in versions
            for at in overlapping(sentence, index, own)
            if (tag := own.tags[at])
        )
        if around:
            seen = (lexicon[forms[row]] if lexicon else None) or around
            tags[row] = max(seen, key=seen.__getitem__)
    return replace(words, batch=batch.with_layers(tag=Column.of(tags)))


def count_untagged(words: Words, faults: Faults) -> None:
    """Count the words that some member tagged, and that have no tag."""
    untagged = words.batch.tags.numbered(bool) == 0
    if untagged.any():
        faults += {_UNTAGGED: int((untagged & _have_votes(words)).sum())}


def _have_votes(words: Words) -> Flags:
    outputs = enumerate(words.outputs.values())
    tagged = [words.of_member(at, each.tags.numbered(bool), 0) for at, each in outputs]
    return np.asarray(np.any(tagged, axis=0))


def report_new_faults(faults: Faults, reported: set[str]) -> None:
    """For a stream that has no end at which to report: each kind once, when it first occurs."""
    new = {key: count for key, count in faults.items() if key not in reported}
    reported.update(new)
    report_faults(new, so_far=True)


def report_faults(faults: Mapping[str, int], so_far: bool = False) -> None:
    """One note for each kind. `so_far` says that the counts are of the first batch that had any."""
    broken = [
        f"{key.partition(':')[2]} has {_BROKEN[layer]} in {count:,} sentence(s)"
        for key, count in sorted(faults.items())
        if (layer := key.partition(":")[0]) in _BROKEN
    ]
    if broken:
        ending = " so far" if so_far else ""
        logger.warning("%s%s, and no vote on that layer there", "; ".join(broken), ending)
    if count := faults.get(_UNTAGGED):
        logger.warning(
            "%s word(s) that some member tagged have no tag, as the strategy found too little "
            "agreement; --explain says why for each",
            f"{count:,}",
        )
    if count := faults.get(FLATTENED):
        logger.warning(
            "in %s sentence(s), no member's enhanced graph fits the combined tree, so DEPS "
            "repeats that tree",
            f"{count:,}",
        )
