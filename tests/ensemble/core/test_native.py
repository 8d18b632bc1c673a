"""Machine code gives what NumPy gives, and is compiled only by long runs."""

from copy import deepcopy

import numpy as np
import pytest

from ensemble import Ensemble, Sentence, read
from ensemble.chunking import Chunker
from ensemble.core import native
from ensemble.formats import conllu_columns
from ensemble.learning.keys import Layout, number_keys
from ensemble.learning.labeller import Labeller
from ensemble.learning.table import Table, shorten
from ensemble.learning.weights import Block
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.taggers.neural import NeuralTagger

LONG = 10**9


@pytest.fixture(scope="module")
def compiled():
    library = native._Library()
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(native.NO_NATIVE, raising=False)
        assert library.is_ready(LONG)
    return library


@pytest.fixture
def both_ways(compiled, monkeypatch):
    def results(work):
        monkeypatch.setattr("ensemble.learning.keys._FEW", 0)
        monkeypatch.setenv(native.NO_NATIVE, "1")
        for library in (native._Library(), compiled):
            monkeypatch.setattr(native, "_LIBRARY", library)
            yield work()

    return results


def test_a_model_writes_the_same_bytes(both_ways, examples):
    gold = [
        each.with_layers(chunk=["I-NP" if tag in ("NOUN", "ADJ") else "O" for tag in each.tags])
        for each in read(examples / "gold.conllu")
    ][:40]
    members = {
        "cut": Segmenter(),
        "forward": LinearTagger(epochs=3, shapes=True),
        "backward": LinearTagger(direction="right-to-left", epochs=3),
        "neural": NeuralTagger(width=8, hidden=[8, 8], epochs=2),
    }
    model = Ensemble(members, "stacking", rules=False, folds=2, chunker=Chunker()).fit(gold)
    lines = [*read(examples / "text.txt"), *read(examples / "tweets.txt"), Sentence("")]

    def written():
        return conllu_columns.render(deepcopy(model).tag_batch(lines), "upos", 1)

    slow, quick = both_ways(written)
    assert slow == quick
    assert slow.count(b"Chunk=I-NP") > 10


@pytest.mark.parametrize("largest", [100, 30_000, 10**6])
@pytest.mark.parametrize("width", [1, 5])
def test_tables_sum_alike(both_ways, largest, width):
    random = np.random.default_rng(0)
    keys = np.append(number_keys(np.arange(900)), np.array([0, 2**64 - 1], np.uint64))
    table = Table().fill(shorten(keys[300:]), random.integers(-largest, largest, (602, width)))
    asked = random.choice(keys, (700, 9))
    slow, quick = both_ways(lambda: table.total(asked))
    assert slow.tolist() == quick.tolist() == table.get(asked).sum(axis=1).tolist()


@pytest.mark.parametrize("history", [0, 1, 2, 5])
def test_greedy_decoding_is_alike_even_in_ties(both_ways, history):
    random, layout = np.random.default_rng(history), Layout([1, 0, 40, 159])
    anchors = number_keys(random.integers(0, 4, (200, 2))) * (random.random((200, 2)) < 0.8)
    labels = random.choice(list("ABC"), 200).tolist()
    labeller = Labeller(history=history).fit([Block(anchors)], labels, layout, anchors=anchors)
    scores = random.integers(0, 2, (200, 3), np.int32)
    slow, quick = both_ways(lambda: labeller.decode(scores, layout, anchors))
    assert slow.labels == quick.labels
    assert slow.scores.tolist() == quick.scores.tolist()


def test_a_short_run_never_compiles_and_a_later_run_only_loads(compiled, tmp_path, monkeypatch):
    monkeypatch.delenv(native.NO_NATIVE, raising=False)
    monkeypatch.setattr(native, "_compiled", lambda: pytest.fail("it compiled"))
    assert not native._Library().is_ready(1000)
    assert native._Library().is_ready(native._WORTH_LOADING)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert not native._Library().is_ready(native._WORTH_LOADING)


def test_damaged_code_is_not_run_and_a_failure_costs_a_warning(
    compiled, tmp_path, monkeypatch, caplog
):
    code = native._path().read_bytes()
    monkeypatch.delenv(native.NO_NATIVE, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    native._path().parent.mkdir(parents=True)
    native._path().write_bytes(code[:-9])
    monkeypatch.setattr(native, "_compiled", lambda: 1 / 0)
    library = native._Library()
    assert not library.is_ready(LONG)
    assert not library.is_ready(LONG)
    assert caplog.text.count("without compiled code") == 1
