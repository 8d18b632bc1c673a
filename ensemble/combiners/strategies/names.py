"""Strategies by the names that users give them."""

from collections.abc import Sequence

from ensemble.combiners import KINDS
from ensemble.combiners.strategies.base import Strategy
from ensemble.combiners.strategies.voting import Backoff, Best, Chain, KOfN, Weighted
from ensemble.core.registry import resolve
from ensemble.errors import ConfigError, unknown_name

AUTO = "auto"
NAMES = (AUTO, *(kind.removeprefix("strategy.") for kind in KINDS if kind.startswith("strategy.")))


def parse(text: str, members: Sequence[str]) -> Strategy:
    """A strategy from `NAME` or `NAME:ARGUMENT`, such as `k-of-n:2` or `backoff:tnt`."""
    name, _, argument = text.partition(":")
    if name not in NAMES:
        raise ConfigError(unknown_name("strategy", name, NAMES))

    def member(given: str) -> str:
        if given not in members:
            raise ConfigError(f"strategy {text!r}: {unknown_name('member', given, members)}")
        return given

    if not argument:
        strategy = resolve(f"strategy.{name}")()
        assert isinstance(strategy, Strategy)
        return strategy
    if name in ("backoff", "best"):
        return (Backoff if name == "backoff" else Best)(member(argument))
    if name == "chain":
        return Chain([member(given) for given in argument.split(",")])
    if name == "k-of-n":
        if not (argument.isdecimal() and 1 <= int(argument) <= len(members)):
            raise ConfigError(f"strategy {text!r}: k must be from 1 to {len(members)}")
        return KOfN(int(argument))
    if name == "weighted":
        pairs = [item.rpartition("=") for item in argument.split(",")]
        if not all(key and value.replace(".", "", 1).isdecimal() for key, _, value in pairs):
            raise ConfigError(f"strategy {text!r}: give weights as in weighted:tnt=1,crf=2.5")
        return Weighted({member(key): float(value) for key, _, value in pairs})
    raise ConfigError(f"the strategy {name!r} takes no argument")


def needs_gold(strategy: Strategy) -> bool:
    return strategy.needs_gold and not (isinstance(strategy, Weighted) and strategy.weights)


def contenders(members: Sequence[str]) -> list[str]:
    """What `auto` tries, simplest first, since a tie goes to the earlier."""
    alone = [f"best:{member}" for member in members]
    if len(members) == 1:
        return [*alone, "stacking"]
    return [
        *alone,
        *("chain", "unanimous", "k-of-n", "majority", "weighted"),
        *(f"backoff:{member}" for member in members),
        *("confidence", "majority-confidence", "average", "dawid-skene", "tagpair"),
        *("stacking", "robust-stacking"),
    ]
