"""Gets what members say of gold that they were not trained on."""

import copy
import hashlib
import json
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from ensemble.core.progress import track
from ensemble.errors import EnsembleError, MemberError
from ensemble.fitting.held_out import HeldOut, contiguous_folds
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner
from ensemble.text import Sentence, batches

T = TypeVar("T")
logger = logging.getLogger(__name__)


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


def fitted(name: str, member: Tagger, sentences: Sequence[Sentence]) -> Tagger:
    """Train a member in place, and name it if that fails."""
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
            runner.warm_up = lambda: fitted(runner.name, member, training)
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

    `dev` is held out from all training. Weighted and partly tagged sentences are never held out.
    """

    def __init__(
        self,
        gold: Sequence[Sentence],
        folds: int,
        dev: Sequence[Sentence] = (),
        most: int | None = None,
        jobs: int = 1,
    ) -> None:
        self.jobs = jobs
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
        self.held = HeldOut([*held, *dev], blocks, rest)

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


def _stretches(gold: Sequence[Sentence], folds: int, most: int | None) -> Iterator[set[int]]:
    trusted = [at for at, item in enumerate(gold) if item.weight == 1 and is_complete(item)]
    if folds < 2 or len(trusted) < 2:
        return
    assigned, size = contiguous_folds(len(trusted), folds), 0
    for fold in range(assigned[-1] + 1):
        places = {at for at, own in zip(trusted, assigned, strict=True) if own == fold}
        yield places
        size += sum(len(gold[at].forms) for at in places)
        if most is not None and size >= most:
            return
