import random
from dataclasses import replace

import pytest

from ensemble.chunking import Chunker, VotingChunker, repair_iob
from ensemble.chunking.voting import _elect
from ensemble.errors import ConfigError, InputError, ModelError
from ensemble.storage import load as load_component, save
from ensemble.text import Sentence

PHRASES = [("NP", "D N"), ("NP", "D A N"), ("NP", "P"), ("VP", "V"), ("VP", "M V"), ("", ".")]


def corpus(seed, size):
    rng, sentences = random.Random(seed), []
    for _ in range(size):
        tags, chunks = [], []
        for kind, phrase in rng.choices(PHRASES, k=5):
            for at, tag in enumerate(phrase.split()):
                tags.append(tag)
                chunks.append(f"{'I' if at else 'B'}-{kind}" if kind else "O")
        forms = [f"w{rng.randrange(50)}" for _ in tags]
        sentences.append(replace(Sentence.from_segments(forms, tags), chunks=tuple(chunks)))
    return sentences


@pytest.fixture(
    scope="module",
    params=[
        Chunker(),
        Chunker("ioe", "right-to-left", "maxent"),
        Chunker("iobes", "whole-sequence"),
        VotingChunker(),
    ],
)
def chunker(request):
    return request.param.fit(corpus(0, 150))


def test_chunks_new_sentences_and_changes_nothing_else(chunker):
    gold = corpus(1, 20)
    assert chunker.chunk(replace(sentence, chunks=None) for sentence in gold) == gold


def test_any_input_gets_valid_iob_whatever_the_batch(chunker, tmp_path):
    rng = random.Random(2)
    sentences = [
        Sentence.from_segments(["x"] * size, rng.choices([*"DANPVM.?", None], k=size))
        for size in [0, 1, 2, 0, 300, *[7] * 20]
    ]
    chunked = chunker.chunk(sentences)
    assert all(len(s.chunks) == len(s.forms) and s.chunks == repair_iob(s.chunks) for s in chunked)
    save(chunker, tmp_path / "model")
    loaded = load_component(tmp_path / "model")
    assert [loaded.chunk([sentence])[0] for sentence in sentences] == chunked
    assert chunker.chunk([]) == []


def test_learns_from_partial_and_weighted_sentences():
    sentence = Sentence.from_segments(["a", "b"], ["N", "V"])
    light = replace(sentence, chunks=("B-NP", "B-VP"), weight=0.01)
    heavy = replace(sentence, chunks=("B-ADJP", None))
    chunker = Chunker().fit([light] * 6 + [heavy] * 3 + [sentence])
    assert chunker.chunk([sentence])[0].chunks[0] == "B-ADJP"


def test_the_vote_is_on_whole_chunks():
    first, second, both = (0, 1, "NP"), (1, 2, "NP"), (0, 2, "NP")
    assert _elect([[both], [first, second], [first]]) == [first]
    assert _elect([[both], [first, second]]) == [both]


def test_misuse():
    with pytest.raises(InputError, match="chunk labels or dependency trees"):
        Chunker().fit([Sentence.from_segments(["a"], ["N"])])
    with pytest.raises(ConfigError, match="unknown scheme"):
        Chunker("bio").fit(corpus(0, 1))
    with pytest.raises(ModelError, match="not trained"):
        VotingChunker().chunk(corpus(0, 1))
