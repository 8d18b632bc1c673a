"""Keeps members' held-out output and their speed for the next comparison."""

import hashlib
import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ensemble.fitting.folds import Timing
from ensemble.members.base import Tagger
from ensemble.members.runner import Runner, cache_place


def cached_runner(runner: Runner) -> Runner:
    """Give a trainable member a place in the cache. It may tag quickly, but it trains slowly."""
    if runner.cache or not runner.tagger.trainable:
        return runner
    digest = hashlib.sha256()
    for tagger in _taggers_in(runner.tagger):
        place = cache_place(tagger)
        if place is None:
            return runner
        digest.update(place[1].encode() + _code_digest(type(tagger)))
        store = place[0]
    return replace(runner, cache=(store, digest.hexdigest()))


def _taggers_in(value: object) -> Iterator[Tagger]:
    if isinstance(value, Tagger):
        yield value
        # An ensemble's options hold its members as they were before it prepared them.
        value = [value.options(), getattr(value, "_prepared", None)]
    if isinstance(value, Mapping):
        value = list(value.values())
    for item in value if isinstance(value, list | tuple) else ():
        yield from _taggers_in(item)


@cache
def _code_digest(kind: type) -> bytes:
    """Of the class's module and the package round it, so that an upgrade is measured anew."""
    try:
        module = Path(inspect.getfile(kind))
        in_package = (module.parent / "__init__.py").exists()
        files = sorted(module.parent.rglob("*.py")) if in_package else [module]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    except (OSError, TypeError):
        return b""


def words_per_second(runner: Runner, timings: Sequence[Timing], segmented: bool) -> float:
    """The speed just measured, or else the one last measured, or NaN."""
    words, seconds = map(sum, zip(*timings, strict=True))
    speed = words / seconds if words and seconds else math.nan
    if runner.cache is None:
        return speed
    store, key = runner.cache[0], f"{runner.cache[1]} on {'segments' if segmented else 'text'}"
    if math.isnan(speed):
        return store.speed(key) or speed
    store.store_speed(key, speed)
    return speed


def joint_speed(speeds: Mapping[str, float], names: Sequence[str]) -> float:
    """Of members that run one after another. Files take no time; NaN if there are only files."""
    seconds = sum(1 / speeds[name] for name in names if name in speeds)
    return 1 / seconds if seconds else math.nan
