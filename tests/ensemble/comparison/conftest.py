import random

import pytest

from ensemble import Sentence, compare

TAGS = ("NOUN", "VERB", "ADJ", "ADP")


@pytest.fixture(scope="session")
def corpus():
    """Make gold whose tags are random, so that only the members know anything of them."""

    def make(count=60, length=10):
        chance = random.Random(0)
        return [
            Sentence.from_segments(
                [f"w{number}x{at}" for at in range(length)], chance.choices(TAGS, k=length)
            )
            for number in range(count)
        ]

    return make


@pytest.fixture(scope="session")
def noisy():
    """Make an output that is wrong at random on a share of the words."""

    def make(gold, share, seed):
        chance = random.Random(seed)

        def said(tag):
            others = [other for other in TAGS if other != tag]
            return chance.choice(others) if chance.random() < share else tag

        return [sentence.with_tags(map(said, sentence.tags)) for sentence in gold]

    return make


@pytest.fixture(scope="session")
def gold(corpus):
    return corpus()


@pytest.fixture(scope="session")
def outputs(gold, noisy):
    shares = {"first": 0.15, "second": 0.2, "third": 0.2, "dice": 0.75}
    return {name: noisy(gold, share, name) for name, share in shares.items()}


@pytest.fixture(scope="session")
def comparison(gold, outputs):
    return compare(gold, outputs, folds=3)
