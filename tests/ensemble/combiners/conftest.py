import random

import pytest

from ensemble import Sentence, combine

TAGS = dict(zip("NVAPDX_", ["NOUN", "VERB", "ADJ", "ADP", "ADV", "X", None], strict=True))
LETTERS = {tag: letter for letter, tag in TAGS.items()}


@pytest.fixture(scope="session")
def vote():
    """Combine made-up votes: one string for each word, with a letter for each member's tag.

    `past` has the votes on words whose gold is known, each as in "NNV=N". The members are a, b, c
    and so on. No word occurs twice. Returns the chosen letters, or the segments on request.
    """

    def run(strategy, rows, past=(), segments=False, **options):
        known = random.Random(0).sample(list(past), len(past))
        words = [f"w{at:06}" for at in range(len(known) + len(rows))]

        def sentences(column, items, forms):
            return [
                Sentence.from_segments(
                    forms[at : at + 5], [TAGS[r[column]] for r in items[at : at + 5]]
                )
                for at in range(0, len(items), 5)
            ]

        asked = words[len(known) :]
        outputs = {
            name: sentences(at, known, words[: len(known)]) + sentences(at, rows, asked)
            for at, name in enumerate("abcdefg"[: len(rows[0])])
        }
        gold = sentences(-1, known, words[: len(known)]) if known and "=" in known[0] else None
        result = combine(outputs, gold=gold, strategy=strategy, rules=False, **options)
        chosen = [each for sentence in result for each in sentence.segments][len(known) :]
        return chosen if segments else "".join(LETTERS[each.tag] for each in chosen)

    return run
