"""A made-up language with one good tagger, and three that outvote it with shared mistakes."""

import csv
import random
from bisect import bisect_right
from itertools import accumulate
from types import SimpleNamespace

import pytest

from ensemble import Sentence, evaluate, write

TAGS = ("NOUN", "VERB", "ADJ", "ADV", "ADP")


def spoiled(gold, seed, share, glue):
    """Errors by word, so that members with one seed share them. `glue` leaves `wa` unsplit."""
    draw, sentences = random.Random(seed), []
    forms = sorted({form for sentence in gold for form in sentence.forms})
    wrong = {form: draw.choice(TAGS) for form in forms if draw.random() < share}
    for sentence in gold:
        tokens, tags = [], []
        for token in sentence.tokens:
            words = token.segments[-1:] if glue else token.segments
            tokens.append((token.text, [token.text] if glue else [word.form for word in words]))
            tags += [wrong.get(word.form, word.tag) for word in words]
        sentences.append(Sentence.from_tokens(tokens, tags))
    return sentences


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    draw, gold = random.Random(0), []
    words = {"".join(draw.choices("bdgklmnrstaeiou", k=5)): draw.choice(TAGS) for _ in range(300)}
    for _ in range(150):
        tokens, tags = [], []
        for form in draw.choices(list(words), k=8):
            clitic = ["wa"] * (draw.random() < 0.1)
            tokens.append(("".join([*clitic, form]), [*clitic, form]))
            tags += ["CCONJ"] * len(clitic) + [words[form]]
        gold.append(Sentence.from_tokens(tokens, tags))
    outputs = {name: spoiled(gold, 1, 0.3, True) for name in "abc"}
    outputs["good"] = spoiled(gold, 2, 0.04, False)
    folder = tmp_path_factory.mktemp("toy")
    for name, sentences in (*outputs.items(), ("gold", gold)):
        write(sentences, folder / f"{name}.conllu")
    tokens = [token for sentence in gold for token in sentence.tokens]
    firsts = list(accumulate((len(token.text) for token in tokens), initial=0))

    def answer_at(position, form):
        segments = tokens[bisect_right(firsts, position) - 1].segments
        tags = {segment.form: segment.tag for segment in segments}
        return tags.get(form) or " + ".join(f"{form}/{tag}" for form, tag in tags.items())

    return SimpleNamespace(
        gold=gold,
        gold_file=folder / "gold.conllu",
        outputs=outputs,
        files=[folder / f"{name}.conllu" for name in outputs],
        answer_at=answer_at,
        oracle=lambda question: answer_at(question.position, question.form),
        f1=lambda sentences: evaluate(gold, sentences).tags.f1,
    )


@pytest.fixture(scope="session")
def table():
    """Reads a sheet as dictionaries, and with `rows` writes them back."""

    def access(path, rows=None, encoding="utf-8-sig", delimiter=","):
        if rows is None:
            with open(path, encoding=encoding, newline="") as stream:
                return list(csv.DictReader(stream, delimiter=delimiter))
        with open(path, "w", encoding=encoding, errors="replace", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)
        return rows

    return access
