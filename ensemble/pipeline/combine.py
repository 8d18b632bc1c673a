"""Combines the files that taggers wrote earlier, as a stream."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from os import PathLike

from ensemble.alignment import locate
from ensemble.alignment.multiway import side_by_side
from ensemble.alignment.passages import EndRule, by_majority
from ensemble.alignment.projection import fill_gaps
from ensemble.alignment.spacing import tightened
from ensemble.combiners.correction import Correction
from ensemble.combiners.layers.extras import Extras
from ensemble.combiners.layers.words import Words
from ensemble.combiners.strategies.names import AUTO, parse
from ensemble.combiners.tags import Outputs, TagChoice
from ensemble.core.progress import track
from ensemble.errors import AlignmentError, ConfigError, InputError, unknown_name
from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.revising import Revise, Reviser
from ensemble.fitting.answers.stream import learn_from_answers
from ensemble.fitting.combination import fit_with_gold, fit_without_gold
from ensemble.fitting.held_out import FOLDS, HeldOut
from ensemble.fitting.plan import Combination, Plan
from ensemble.fitting.sentence_ends import ends_of_leader, fit_sentence_ends
from ensemble.fitting.votes import votes_of_files, with_trained_member
from ensemble.formats import read
from ensemble.formats.naming import member_names
from ensemble.pipeline.configuration import ENCODER, encoder_member
from ensemble.pipeline.deciding import (
    Faults,
    count_untagged,
    report_faults,
    tagged_words,
    with_gaps_tagged,
    with_layers,
)
from ensemble.tagsets import TagMap
from ensemble.text import Sentence, as_sentences
from ensemble.text.layers import further_layers
from ensemble.text.streams import batches_of

logger = logging.getLogger(__name__)

#: Reads an output from its start each time that it is called.
Opener = Callable[[], Iterable[Sentence]]
FilePath = str | PathLike[str]

#: All the members' versions of so much text still fit the processor's cache.
_BATCH_CHARACTERS = 20_000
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
    layers: Sequence[str] | None = None,
    answers: FilePath | None = None,
    encoder: FilePath | None = None,
) -> Iterator[Sentence]:
    """Combine several taggers' outputs of one text, as a stream.

    Parameters
    ----------
    outputs
        Paths; or by member's name, paths or lists of sentences.
    gold
        Correct annotation of any part of the text, from which to learn whom to trust.
    text
        The text that was tagged, if no output kept its spelling.
    strategy
        How votes become a tag, such as "majority" or "best:stanza".
    rules
        Whether to learn from the gold rules that correct each member.
    maps
        By member, a `TagMap`, a tagset's name or a map file.
    tagset
        The tagset wanted when there is no gold.
    explain
        Whether each segment says why it got its annotation.
    layers
        What to combine besides the tag, of "xpos", "features", "lemma", "head" and "relation".
        With None, all that the members give.
    answers
        The file of a review of this text. An answered word gets its answer, and the rest gain.
    encoder
        A Hugging Face encoder, by name or folder, to fine-tune on the gold as one more member.

    Examples
    --------
    >>> tagged = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])
    >>> right = tagged.with_layers(lemma=["dog", "bark"])
    >>> wrong = tagged.with_layers(tag=["NOUN", "NOUN"], lemma=["dogs", "bark"])
    >>> [sentence] = combine({"a": [wrong], "b": [right], "c": [right]})
    >>> sentence.tags, sentence.lemmas
    (('NOUN', 'VERB'), ('dog', 'bark'))
    """
    openers = openers_of(outputs)
    correction = Correction() if rules else None
    plan = plan_for(list(openers), strategy, correction, maps, tagset, layers)
    plan = replace(plan, warns=not answers)
    combination, batches = fit_outputs(openers, plan, gold, text, encoder)
    return _stream(combination, *fit_answers(combination, plan.voters, batches, answers), explain)


def _stream(
    combination: Combination, reviser: Reviser | None, batches: Iterable[Outputs], explain: bool
) -> Iterator[Sentence]:
    faults: Faults = Counter()
    first = 0
    for batch in batches:
        revise = partial(reviser.revise_from, first) if reviser else None
        sentences = decide(combination, batch, explain, faults, revise)
        first += len(sentences)
        yield from sentences
    report_faults(faults)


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
    layers: str | Sequence[str] | None = None,
) -> Plan:
    if not names:
        raise ConfigError("there is no output to combine")
    if strategy != AUTO:
        parse(strategy, names)
    for name in maps or {}:
        if name not in names:
            raise ConfigError(unknown_name("member", name, names))
    corrections = {name: rules.with_options(member=name) for name in names if rules}
    return Plan(names, strategy, corrections, maps or {}, {}, tagset, layers=further_layers(layers))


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
    encoder: FilePath | None = None,
) -> tuple[Combination, Iterator[dict[str, list[Sentence]]]]:
    """How to combine the outputs, and the outputs side by side in batches for `decide`."""
    text = None if text is None else as_sentences(text, "the text")
    if encoder is not None and gold is None:
        raise ConfigError("an encoder is fine-tuned on gold: give some as --gold")
    if encoder is not None and ENCODER in openers:
        raise ConfigError(f"an output is named {ENCODER!r} already: rename it")
    votes = None
    ends: EndRule = by_majority
    if gold is not None:
        votes = votes_of_files(plan, *held_out_outputs(openers, gold))
        ends = fit_sentence_ends(votes.held, votes.outputs)
    ends = ends_of_leader(plan) or ends
    rows = side_by_side({name: each() for name, each in openers.items()}, text, ends)
    batches = (
        {name: [row[name] for row in batch] for name in openers}
        for batch in batches_of(rows, _BATCH_CHARACTERS, lambda row: next(iter(row.values())).text)
    )
    # Read first, so that outputs of different texts are refused before the long work.
    head = list(islice(batches, _SAMPLE_BATCHES))
    sample = {name: [each for batch in head for each in batch[name]] for name in openers}
    if votes is not None:
        if encoder is not None:
            votes = with_trained_member(votes, ENCODER, encoder_member(encoder))
        combination = fit_with_gold(votes, sample=sample)
    else:
        combination = fit_without_gold(plan, sample, lambda choice: (choice.choose(sample), {}))
    combination = combination._replace(extras=Extras.seen_in(sample))
    return combination, chain((head.pop(0) for _ in range(len(head))), batches)


def fit_answers(
    combination: Combination,
    members: Sequence[str],
    batches: Iterable[Outputs],
    answers: FilePath | None,
) -> tuple[Reviser | None, Iterable[Outputs]]:
    """What the answers teach, if there are any, and the batches once more."""
    if answers is None:
        return None, batches
    choice, judge = combination.tags, partial(judged, combination)
    members = [*members, *dict(combination.trained)]
    return learn_from_answers(
        answers, batches, judge, members, is_calibrated(choice), choice.labels_
    )


def is_calibrated(choice: TagChoice) -> bool:
    """Whether gold has vouched for the confidences."""
    return hasattr(choice.calibration_, "strengths_")


def judged(combination: Combination, outputs: Outputs) -> CombinedBatch:
    return _as_judged(split_and_tag(combination, outputs))


def _as_judged(words: Words) -> CombinedBatch:
    return CombinedBatch(
        list(words.batch), {name: list(own) for name, own in words.outputs.items()}
    )


def split_and_tag(combination: Combination, outputs: Outputs, explain: bool = False) -> Words:
    """The first half of `decide`: a batch's segments and tags."""
    segmented = list(map(fill_gaps, combination.segmentation.choose(outputs, explain)))
    outputs = combination.with_trained_votes(outputs, segmented)
    return with_gaps_tagged(combination, tagged_words(combination, segmented, outputs, explain))


def decide(
    combination: Combination,
    outputs: Outputs,
    explain: bool = False,
    faults: Faults | None = None,
    revise: Revise | None = None,
) -> list[Sentence]:
    """Combine one batch. What the user should hear of is counted in `faults`."""
    faults = Counter() if faults is None else faults
    words = split_and_tag(combination, outputs, explain)
    if revise:
        words = Words.of(revise(_as_judged(words)), words.outputs)
    count_untagged(words, faults)
    sentences = list(with_layers(combination, words, faults))
    if combination.extras:
        sentences = combination.extras.carried(sentences, words, faults)
    return list(map(tightened, sentences))
