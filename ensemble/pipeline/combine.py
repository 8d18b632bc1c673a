"""Combines the files that taggers wrote earlier, as a stream."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from os import PathLike

from ensemble.alignment import locate
from ensemble.alignment.multiway import Row, side_by_side
from ensemble.alignment.projection import fill_gaps
from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO, parse
from ensemble.core.progress import track
from ensemble.errors import AlignmentError, ConfigError, InputError, unknown_name
from ensemble.fitting.combination import fit_with_gold, fit_without_gold
from ensemble.fitting.held_out import FOLDS, HeldOut
from ensemble.fitting.plan import Combination, Plan
from ensemble.fitting.votes import votes_of_files
from ensemble.formats import read
from ensemble.formats.naming import member_names
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, as_sentences

logger = logging.getLogger(__name__)

#: Reads an output from its start each time that it is called.
Opener = Callable[[], Iterable[Sentence]]
FilePath = str | PathLike[str]

_BATCH_CHARACTERS = 100_000
#: Without gold, tagsets and reliabilities are estimated from so many batches.
_SAMPLE_BATCHES = 5


def combine(
    outputs: Sequence[FilePath] | Mapping[str, FilePath | Sequence[Sentence]],
    *,
    gold: Iterable[Sentence] | None = None,
    text: Iterable[Sentence] | None = None,
    strategy: str = AUTO,
    rules: bool = True,
    maps: Mapping[str, TagMap | str] | None = None,
    tagset: str | None = "upos",
    explain: bool = False,
) -> Iterator[Sentence]:
    """Combine several taggers' outputs of one text, given as paths or as lists of sentences.

    `gold` may cover any part of the text. Without it, tags are mapped to `tagset`.
    """
    openers = openers_of(outputs)
    plan = plan_for(list(openers), strategy, Correction() if rules else None, maps, tagset)
    combination, batches = fit_outputs(openers, plan, gold, text)
    return (sentence for batch in batches for sentence in decide(combination, batch, explain))


def openers_of(
    outputs: Sequence[FilePath] | Mapping[str, FilePath | Sequence[Sentence]],
) -> dict[str, Opener]:
    if isinstance(outputs, str | PathLike):
        raise TypeError("expected several outputs; put the path in a list")
    if not isinstance(outputs, Mapping):
        outputs = dict(zip(member_names(outputs), outputs, strict=True))
    openers: dict[str, Opener] = {}
    for name, output in outputs.items():
        if isinstance(output, str | PathLike):
            openers[name] = partial(read, output, expect="tagged")
        else:
            openers[name] = list(as_sentences(output, f"the output {name!r}")).copy
    return openers


def plan_for(
    names: Sequence[str],
    strategy: str,
    rules: Correction | None,
    maps: Mapping[str, TagMap | str] | None,
    tagset: str | None,
) -> Plan:
    if not names:
        raise ConfigError("there is no output to combine")
    if strategy != AUTO:
        parse(strategy, names)
    for name in maps or {}:
        if name not in names:
            raise ConfigError(unknown_name("member", name, names))
    corrections = {name: rules.with_options(member=name) for name in names if rules}
    return Plan(names, strategy, corrections, maps or {}, {}, tagset)


def held_out_outputs(
    openers: Mapping[str, Opener], gold: Iterable[Sentence], folds: int = FOLDS
) -> tuple[HeldOut, dict[str, list[Sentence]]]:
    """The gold that the outputs cover, and each output's version of it."""
    sentences = [sentence for sentence in as_sentences(gold, "the gold") if any(sentence.tags)]
    if not sentences:
        raise InputError("the gold has no tagged sentence")
    found = {
        name: locate(sentences, opener())
        for name, opener in track(openers.items(), "finding the gold", len(openers))
    }
    covered = [any(versions) for versions in zip(*found.values(), strict=True)]
    if not any(covered):
        raise sentences[0].error("no sentence of this gold is in the outputs", AlignmentError)
    rest = [sentence for sentence, used in zip(sentences, covered, strict=True) if not used]
    if rest:
        note = "%d of %d gold sentences are not in the outputs; first: %s"
        logger.warning(note, len(rest), len(sentences), rest[0].place)
    kept = [at for at, used in enumerate(covered) if used]
    outputs = {
        name: [versions[at] or sentences[at].raw() for at in kept]
        for name, versions in found.items()
    }
    return HeldOut.of([sentences[at] for at in kept], rest, folds), outputs


def fit_outputs(
    openers: Mapping[str, Opener],
    plan: Plan,
    gold: Iterable[Sentence] | None,
    text: Iterable[Sentence] | None,
) -> tuple[Combination, Iterator[dict[str, list[Sentence]]]]:
    """How to combine the outputs, and the outputs side by side in batches for `decide`."""
    text = None if text is None else as_sentences(text, "the text")
    batches = _batches(side_by_side({name: each() for name, each in openers.items()}, text))
    # Read first, so that outputs of different texts are refused before anything is learned.
    head = [batch for _, batch in zip(range(_SAMPLE_BATCHES), batches, strict=False)]
    if gold is not None:
        combination = fit_with_gold(votes_of_files(plan, *held_out_outputs(openers, gold)))
    else:
        sample = {name: [each for batch in head for each in batch[name]] for name in openers}
        combination = fit_without_gold(plan, sample, lambda choice: (choice.choose(sample), {}))
    return combination, chain((head.pop(0) for _ in range(len(head))), batches)


def _batches(rows: Iterable[Row]) -> Iterator[dict[str, list[Sentence]]]:
    batch: dict[str, list[Sentence]] = {}
    size = 0
    for row in rows:
        for name, sentence in row.items():
            batch.setdefault(name, []).append(sentence)
        size += len(sentence.text)
        if size >= _BATCH_CHARACTERS:
            yield batch
            batch, size = {}, 0
    if batch:
        yield batch


def decide(
    combination: Combination, outputs: Mapping[str, Sequence[Sentence]], explain: bool = False
) -> list[Sentence]:
    """Combine one batch. A lone output keeps its own tags beside the mapped ones."""
    segmented = list(map(fill_gaps, combination.segmentation.choose(outputs, explain)))
    tagged = list(combination.tags.choose(segmented, outputs, explain))
    if len(outputs) > 1:
        return tagged
    (own,) = combination.tags.mapped(outputs).values()
    return [
        replace(sentence, own_tags=source.own_tags) if sentence.forms == source.forms else sentence
        for sentence, source in zip(tagged, own, strict=True)
    ]
