"""Gets what members say of gold that they were not trained on."""

import copy
import hashlib
import json
import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from ensemble.core.progress import track
from ensemble.errors import ConfigError, EnsembleError, MemberError
from ensemble.fitting.held_out import FOLDS, HeldOut, contiguous_folds
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner
from ensemble.text import Sentence, batches

T = TypeVar("T")
logger = logging.getLogger(__name__)

#: A tenth of the gold is set aside to judge a slow member, or about so many segments if fewer.
_MOST_SET_ASIDE = 30_000
#: It comes in stretches of about so many segments: longer than a document, shorter than a source.
_STRETCH = 1_000


def is_complete(sentence: Sentence) -> bool:
    return None not in sentence.tags


def in_parallel(tasks: Sequence[Callable[[], T]], jobs: int, title: str) -> list[T]:
    results: Iterable[T] = (task() for task in tasks)
    if jobs > 1 and len(tasks) > 1:
        from joblib import Parallel, delayed

        pool = Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
        results = pool(delayed(task)() for task in tasks)
    return list(track(results, title, len(tasks)))


def usable_by(name: str, member: Tagger, sentences: Sequence[Sentence]) -> Sequence[Sentence]:
    """The sentences that a member can learn from, with a note if that is not all."""
    if member.learns_from_partial:
        return sentences
    complete = [sentence for sentence in sentences if is_complete(sentence)]
    if len(complete) < len(sentences):
        note = "%s cannot learn from partly tagged sentences, and gets the %d complete ones of %d"
        logger.info(note, name, len(complete), len(sentences))
    return complete


def fit_member(name: str, member: Tagger, sentences: Sequence[Sentence]) -> Tagger:
    """Fit a member in place and return it. A failure gives `name`."""
    try:
        member.fit(sentences)
    except (EnsembleError, MemoryError) as error:
        if not isinstance(error, MemberError):
            raise
        raise MemberError(f"member {name!r} failed in training: {error}") from error
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise MemberError(f"member {name!r} failed in training: {cause}") from error
    return member


def fit_members(
    members: Mapping[str, Tagger], gold_for: Callable[[str], Sequence[Sentence]], jobs: int
) -> dict[str, Tagger]:
    """Fitted copies of the trainable members, and the others as they are."""
    tasks = {
        name: partial(fit_member, name, copy.copy(member), usable_by(name, member, gold_for(name)))
        for name, member in members.items()
        if member.trainable
    }
    # A member that is too slow to cross-fit shows its own progress, and uses every core itself.
    slow = {name: tasks.pop(name) for name in list(tasks) if not members[name].cross_fit}
    trained = in_parallel(list(tasks.values()), jobs, "training members")
    fitted = dict(zip(tasks, trained, strict=True)) | {name: task() for name, task in slow.items()}
    return {**members, **fitted}


def with_all_gold(
    members: Mapping[str, Tagger],
    trained: Mapping[str, Tagger],
    slow: Collection[str],
    folds: "Folds",
    gold: Sequence[Sentence],
) -> dict[str, Tagger]:
    """The trained members, once those that can have learned from what was set aside too."""
    quick = {name: member for name, member in members.items() if name not in slow}
    caught_up = {
        name: copy.copy(trained[name]).catch_up(folds.aside, folds.training)
        for name in slow
        if members[name].catches_up
    }
    return {**trained, **fit_members(quick, lambda _: gold, folds.jobs), **caught_up}


@dataclass(frozen=True)
class Fold:
    training: Sequence[Sentence]
    #: Its sentences' places among all that are held out.
    held: range


class Timing(NamedTuple):
    """Segments that a member really tagged, and how long it took once it had started."""

    words: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class _Job:
    runner: Runner
    training: Sequence[Sentence] | None
    sentences: Sequence[Sentence]

    def __call__(self) -> tuple[list[Sentence], int, Timing]:
        runner, training = self.runner, self.training
        if training is not None:
            member = copy.copy(runner.tagger)
            if not member.learns_from_partial:
                training = [sentence for sentence in training if is_complete(sentence)]
            cache = runner.cache and (runner.cache[0], runner.cache[1] + _digest(training))
            runner = replace(runner, tagger=member, cache=cache)
            runner.warm_up = lambda: fit_member(runner.name, member, training)
        before = runner.cached
        try:
            # The first sentence bears the cost of starting, and is left out of the timing.
            first = runner.run(self.sentences[:1])
            started = runner.seconds
            rest = [each for batch in batches(self.sentences[1:]) for each in runner.run(batch)]
        finally:
            runner.tagger.close()
        cached = runner.cached - before
        timing = Timing(sum(len(each.forms) for each in rest), runner.seconds - started)
        return first + rest, cached, Timing() if cached else timing


def _digest(sentences: Sequence[Sentence]) -> str:
    digest = hashlib.sha256()
    for item in sentences:
        columns = item.text, item.starts, item.sizes, item.forms, item.layers
        digest.update(json.dumps([columns, item.weight]).encode())
    return digest.hexdigest()


class Folds:
    """Holds out each of `folds` stretches of the gold in turn, until `most` segments are held.

    `dev` is held out from all training; its first `aside` sentences were taken from the gold.
    Weighted and partly tagged sentences are never held out.
    """

    def __init__(
        self,
        gold: Sequence[Sentence],
        folds: int,
        dev: Sequence[Sentence] = (),
        most: int | None = None,
        jobs: int = 1,
        combiner_folds: int = FOLDS,
        aside: int = 0,
    ) -> None:
        self.jobs = jobs
        self.aside = dev[:aside]
        #: All that members may train on.
        self.training = gold
        self.timings: dict[str, list[Timing]] = {}
        self.folds: list[Fold] = []
        held: list[Sentence] = []
        blocks: list[int] = []
        taken: set[int] = set()
        for fold, places in enumerate(_stretches(gold, folds, most)):
            training = [sentence for at, sentence in enumerate(gold) if at not in places]
            self.folds.append(Fold(training, range(len(held), len(held) + len(places))))
            held += [gold[at] for at in sorted(places)]
            blocks += [fold] * len(places)
            taken |= places
        #: Where `dev` stands among the held-out sentences. The final members tag it.
        self.dev = range(len(held), len(held) + len(dev))
        blocks += [folds + block for block in HeldOut.of(dev).blocks]
        rest = [sentence for at, sentence in enumerate(gold) if at not in taken]
        self.held = HeldOut([*held, *dev], blocks, rest, combiner_folds, len(dev), aside)

    def outputs(
        self,
        runners: Mapping[str, Runner],
        sentences: Sequence[Sentence],
        final: Mapping[str, Runner] | None = None,
    ) -> dict[str, list[Sentence]]:
        """What each member says of the held-out sentences, given raw or in any segmentation.

        `runners` have the untrained members, and `final` those trained on all but `dev`.
        """
        work: list[_Job] = []
        for name, runner in runners.items():
            if not runner.tagger.trainable:
                work.append(_Job(runner, None, sentences))
                continue
            for fold in self.folds:
                work.append(
                    _Job(runner, fold.training, sentences[fold.held.start : fold.held.stop])
                )
            if final and self.dev:
                work.append(_Job(final[name], None, sentences[self.dev.start :]))
        trained = [job for job in work if job.training is not None]
        done = iter(in_parallel(trained, self.jobs, "tagging held-out folds"))
        outputs: dict[str, list[Sentence]] = {name: [] for name in runners}
        cached = dict.fromkeys(runners, 0)
        for job in work:
            output, from_cache, timing = job() if job.training is None else next(done)
            outputs[job.runner.name] += output
            cached[job.runner.name] += from_cache
            self.timings.setdefault(job.runner.name, []).append(timing)
        for name, count in cached.items():
            if count:
                logger.info(
                    "%s: %d of %d sentences came from the cache", name, count, len(sentences)
                )
        return outputs


def folds_for(
    members: Mapping[str, Tagger],
    dev_only: Sequence[str],
    gold: Sequence[Sentence],
    dev: Sequence[Sentence],
    folds: int,
    most: int | None = None,
    jobs: int = 1,
    combiner_folds: int = FOLDS,
) -> Folds:
    """The gold on which these members can be judged fairly.

    If any may be judged on dev data only, all are, since a combiner needs their votes together.
    """
    dev = [sentence for sentence in dev if sentence.forms and is_complete(sentence)]
    if not dev_only:
        if not any(member.trainable for member in members.values()):
            folds, most = 2 * folds, None
        return Folds(gold, folds, dev, most, jobs, combiner_folds)
    if not dev and (pretrained := [name for name in dev_only if not members[name].trainable]):
        raise ConfigError(
            f"member {pretrained[0]!r} may be judged on dev data only, and there is none: "
            "give gold that it was not trained on as --dev (in Python, dev=)"
        )
    aside: list[Sentence] = []
    # Dev data may be easier than the gold, so some gold is judged too where that loses none.
    if not dev or all(members[name].catches_up for name in dev_only):
        gold, aside = _set_aside(gold)
        note = "%s is trained once, so %d sentences of the gold are set aside to judge it"
        logger.info(note, dev_only[0], len(aside))
    return Folds(gold, 0, [*aside, *dev], None, jobs, combiner_folds, len(aside))


def _trusted(gold: Sequence[Sentence]) -> list[int]:
    return [at for at, item in enumerate(gold) if item.weight == 1 and is_complete(item)]


def _set_aside(gold: Sequence[Sentence]) -> tuple[list[Sentence], list[Sentence]]:
    """The rest, and stretches from all over the gold, which may be sorted by source."""
    trusted = _trusted(gold)
    size = sum(len(gold[at].forms) for at in trusted)
    every = max(10, size // _MOST_SET_ASIDE)
    stretches = contiguous_folds(len(trusted), max(FOLDS, size // every // _STRETCH) * every)
    aside = {at for at, own in zip(trusted, stretches, strict=True) if own % every == 1}
    rest = [sentence for at, sentence in enumerate(gold) if at not in aside]
    return rest, [gold[at] for at in sorted(aside)]


def _stretches(gold: Sequence[Sentence], folds: int, most: int | None) -> Iterator[set[int]]:
    trusted = _trusted(gold)
    if folds < 2 or len(trusted) < 2:
        return
    assigned, size = contiguous_folds(len(trusted), folds), 0
    for fold in range(assigned[-1] + 1):
        places = {at for at, own in zip(trusted, assigned, strict=True) if own == fold}
        yield places
        size += sum(len(gold[at].forms) for at in places)
        if most is not None and size >= most:
            return
