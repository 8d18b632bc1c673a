"""Seeded random sentences survive a round trip, and damaged files give a result or our error."""

import gzip
import json
import os
import random
from dataclasses import replace

import pytest

from ensemble.errors import InputError
from ensemble.formats import render
from ensemble.text import Sentence

ROUNDS = int(os.environ.get("PROPERTY_ROUNDS", 150))
WRITERS = ["conllu", "tsv", "slash", "jsonl"]
VISIBLE = ["كتب", "و", "a", "NN", "word", "tag", "1", "1-2", "\u200b", "\U0001f600", "{U0020}"]
VISIBLE += [*"/_+#=|\\,;:\"'{}-@(", "SpaceAfter=No", "\\s", "\ufeff", "-DOCSTART-", "sep=,"]
SPACES = [" ", "\t", "\n", "\r", "\u00a0", "\u2028"]
TAGS = [
    "NOUN",
    "PRP$",
    "DET+NOUN",
    "PROG_PART",
    "A/B",
    "a|b",
    "+",
    ",",
    "#",
    '"',
    "''",
    "tag",
    None,
]


def random_sentence(rng, pieces):
    tokens = []
    for _ in range(rng.randint(1, 5)):
        forms = [
            "".join(rng.choices(pieces, k=rng.randint(1, 3))) for _ in range(rng.randint(1, 3))
        ]
        tokens.append(("".join(forms) + "ا" * (len(forms) > 1 and rng.random() < 0.3), forms))
    count = sum(len(forms) for _, forms in tokens)
    text, starts, ends = "", [], []
    for surface, _ in tokens:
        text += rng.choice(["", " "]) if text else ""
        starts.append(len(text))
        text += surface
        ends.append(len(text))
    extras = {
        "own_tags": ("N", *rng.choices(TAGS, k=count - 1)),
        "chunks": ("O", *rng.choices(["B-NP", "a b|c", None], k=count - 1)),
        "confidences": tuple(round(rng.random(), 4) for _ in range(count)),
        "explanations": tuple("".join(rng.choices(VISIBLE + SPACES, k=3)) for _ in range(count)),
        "votes": {"a, b": tuple(rng.choices(TAGS, k=count))},
    }
    return replace(
        Sentence.from_tokens(tokens, rng.choices(TAGS, k=count)),
        text=text,
        starts=tuple(starts),
        ends=tuple(ends),
        **{name: column for name, column in extras.items() if rng.random() < 0.5},
    )


def random_corpus(seed, pieces):
    rng = random.Random(seed)
    return [random_sentence(rng, pieces) for _ in range(rng.randint(1, 3))]


def segments(sentences):
    return [(each.forms, each.tags, each.sizes) for each in sentences]


@pytest.mark.parametrize("format", ["conllu", "tsv", "jsonl"])
def test_round_trip(parse, dump, format):
    for seed in range(ROUNDS):
        corpus = random_corpus(seed, VISIBLE if format == "conllu" else VISIBLE + SPACES)
        written = dump(corpus, format)
        assert parse(written, expect="tagged") == corpus, seed
        if format != "tsv":
            assert dump(parse(written), format) == written, seed


@pytest.mark.parametrize("separator", ["/", "_", "|", "::"])
def test_slash_round_trip(parse, dump, separator):
    for seed in range(ROUNDS):
        corpus = random_corpus(seed, VISIBLE + SPACES)
        written = dump(corpus, "slash", separator=separator)
        assert segments(parse(written, "slash", separator=separator)) == segments(corpus), seed


def test_line_breaks_and_tabs_do_not_break_conllu_or_text(parse, dump):
    for seed in range(ROUNDS):
        corpus = random_corpus(seed, VISIBLE + SPACES)
        again = parse(dump(corpus))
        assert [(each.tags, each.sizes) for each in again] == [
            (each.tags, each.sizes) for each in corpus
        ], seed
        assert dump(corpus, "text").count("\n") == len(corpus)


def damaged(rng, text):
    junk = [*VISIBLE, *SPACES, "\n\n", "\t\t", "9" * 30, "null", "[]", "1e999", "\0", "\n#"]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *junk]) + text[at + rng.choice([0, 1, 1, 5, 40]) :]
    data = text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "utf-16-be", "cp1256"]), "replace")
    if rng.random() < 0.1:
        data = gzip.compress(data, mtime=0)
    if rng.random() < 0.15:
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.randbytes(2) + data[at + rng.choice([0, 2, 9999]) :]
    return data


def outcome(parse, data, format, **options):
    """Whether the data was read. What is read must be whole, and fit to be written."""
    try:
        sentences = parse(data, format, **options)
    except InputError as error:
        assert error.source
        assert error.line
        return False
    for sentence in sentences:
        assert sentence.origin
        assert sum(sentence.sizes) == len(sentence.forms) == len(sentence.segments)
        assert all(end <= len(sentence.text) for end in sentence.ends)
        for writer in WRITERS:
            render(sentence, writer).encode()
    return True


@pytest.mark.parametrize("format", [None, *WRITERS, "csv", "text"])
def test_any_input_gives_a_result_or_our_error(parse, dump, format):
    tables = [
        'id,text\n1,"a, b"\n2,c d\n',
        "a NN B-NP\nb VB O\n\nc NN O\n",
        "id;word;pos\n1;a;NN\n",
    ]
    choices = [{"tags": "chunk"}, {"expect": "tagged"}, {"expect": "text"}, {"segmented": True}]
    choices += [{"columns": "id,form,tag"}, {"text_column": "2"}, {"separator": ","}, {}, {}, {}]
    outcomes = set()
    for seed in range(2 * ROUNDS):
        rng = random.Random(seed)
        writer = format if format in WRITERS and seed % 3 else rng.choice([*WRITERS, None, None])
        text = dump(random_corpus(seed, VISIBLE), writer) if writer else rng.choice(tables)
        outcomes.add(outcome(parse, damaged(rng, text), format, **rng.choice(choices)))
    assert outcomes == {True, False}


def test_any_value_in_a_jsonl_record_gives_a_result_or_our_error(parse):
    values = [None, True, -1, 10**400, 0.5, "", "a\n", [], [None], ["\n"], {}, [{}], {"a": 1}]
    outcomes = set()
    for seed in range(2 * ROUNDS):
        rng = random.Random(seed)
        record = json.loads(render(parse(render(random_sentence(rng, VISIBLE)))[0], "jsonl"))
        token = rng.choice(record["tokens"])
        part = rng.choice([record, token, token["segments"][0]])
        part[rng.choice([*part, "votes", "weight", "explanation"])] = rng.choice(values)
        outcomes.add(outcome(parse, json.dumps(record), "jsonl"))
    assert outcomes == {True, False}
