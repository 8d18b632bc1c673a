import lzma
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from ensemble import Sentence
from ensemble.errors import ConfigError
from ensemble.knowledge import Clusters, Counts, Vectors, embedding
from ensemble.knowledge.corpus import Corpus
from ensemble.knowledge.unlabelled import Unlabelled
from ensemble.members.base import TrainingContext
from ensemble.storage import digest, load as load_component, save

CLASSES = [["the", "a", "this"], ["cat", "dog", "hen", "fox"], ["sleeps", "runs", "eats"]]


@pytest.fixture
def context(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    rng = random.Random(0)
    lines = [" ".join(map(rng.choice, CLASSES)) for _ in range(3000)]
    (tmp_path / "text.xz").write_bytes(lzma.compress("\n".join([*lines, "once"]).encode()))
    return TrainingContext(unlabelled=[tmp_path / "text.xz"])


def prepared(source, context):
    source.prepare(context)
    return source


def again(context):
    return TrainingContext(context.gold, context.unlabelled)


def test_brown_finds_the_parts_of_speech(context):
    clusters = prepared(Clusters("brown", [3]), context)
    found = [set(clusters.describe(words)) for words in CLASSES]
    assert [len(names) for names in found] == [1, 1, 1]
    assert len(set.union(*found)) == 3
    assert clusters.describe(["The", "once"]) == [*found[0], ("brown3=-1",)]


@pytest.mark.parametrize("method", ["svd", "word2vec"])
def test_words_of_a_kind_get_like_vectors(context, method):
    if method == "word2vec":
        pytest.importorskip("gensim")
    rng = random.Random(0)
    lines = [" ".join(rng.choices(words, k=100)) for words in CLASSES * 100]
    context.unlabelled[0].write_text("\n".join(lines))
    vectors = prepared(Vectors(method, 8), context)
    cat, dog, runs, unknown = vectors.embed(["cat", "dog", "runs", "zebra"]).astype(float)
    assert np.linalg.norm(cat - dog) < np.linalg.norm(cat - runs)
    assert not unknown.any()
    assert vectors.describe(["cat"]) != vectors.describe(["runs"])


def test_k_means_gives_a_clustering_for_each_size(context):
    clusters = prepared(Clusters("svd", [3, 50]), context)
    cat, dog, runs = clusters.describe(["cat", "dog", "runs"])
    assert cat[0] == dog[0] != runs[0]
    assert cat[1] != dog[1]


def test_word2vec_does_not_depend_on_the_hash_seed(context, tmp_path):
    pytest.importorskip("gensim")
    code = (
        "import sys; from ensemble.knowledge import Vectors; from ensemble.storage import digest\n"
        "from ensemble.members.base import TrainingContext\n"
        "v = Vectors('word2vec', 8); v.prepare(TrainingContext([], sys.argv[1:])); print(digest(v))"
    )
    env = os.environ | {"PYTHONHASHSEED": "7", "XDG_CACHE_HOME": str(tmp_path / "other")}
    command = [sys.executable, "-c", code, *context.unlabelled]
    other = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    assert other.stdout.strip() == digest(prepared(Vectors("word2vec", 8), context))


@pytest.mark.parametrize("source", [Clusters, Vectors, Counts])
@pytest.mark.parametrize("text", [None, "", "each word once"])
def test_sources_cope_with_no_text_and_survive_saving(source, text, tmp_path):
    (tmp_path / "text").write_text(text or "")
    paths = [] if text is None else [tmp_path / "text"]
    save(prepared(source(), TrainingContext(unlabelled=paths)), tmp_path / "model")
    loaded = load_component(tmp_path / "model")
    expected = ("count=0",) if text and source is Counts else ()
    assert loaded.describe(["word"]) == loaded.describe_tokens(["word"]) == [expected]


def test_the_vocabulary_is_capped_and_shared(context):
    clusters = prepared(Clusters("svd", [3], vocabulary=6), context)
    vectors = prepared(Vectors(dimensions=4, vocabulary=6), context)
    assert clusters.words_ is vectors.words_
    assert vectors.embed(["the", "runs", "cat"]).any(axis=1).tolist() == [True, True, False]


def test_the_cache_follows_content_and_survives_damage(context, tmp_path, monkeypatch):
    first = digest(prepared(Vectors(dimensions=4), context))
    with monkeypatch.context() as patch:
        patch.setattr(Corpus, "of", None)
        patch.setattr(embedding, "unit_rows", None)
        assert digest(prepared(Vectors(dimensions=4), again(context))) == first
    for path in (tmp_path / "cache").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:100])
    assert digest(prepared(Vectors(dimensions=4), again(context))) == first
    context.unlabelled[0].write_text("other words\nother words\n")
    assert Unlabelled.of(again(context), Counts()).corpus.words == ["other", "words"]


def test_a_cache_that_cannot_be_written_costs_a_warning(context, monkeypatch, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(context.unlabelled[0]))
    assert Unlabelled.of(context, Counts()).token_counts["once"] == 1
    assert "Could not cache" in caplog.text


def test_text_is_segmented_as_the_gold_is_but_counted_whole(tmp_path):
    tokens = [(f"و{stem}", ("و", stem)) for stem in ("قال", "نام", "جاء")] + [("زيد", ("زيد",))]
    (tmp_path / "text").write_text("وقال زيد\nوَقالَ زيد وقال\n", encoding="utf-8")
    text = Unlabelled.of(
        TrainingContext([Sentence.from_tokens(tokens)] * 5, [tmp_path / "text"]), Counts()
    )
    assert text.corpus.words == ["و", "قال", "زيد"]
    assert text.token_counts == {"وقال": 3, "زيد": 2}


def test_counts_tell_what_a_cut_leaves(context):
    counts = prepared(Counts(), context)
    assert counts.magnitudes(["once", "never", "cat"]) == [1, 0, 10]
    assert counts.describe_tokens(["cats"]) == [("count=0", "end=s+2")]


@pytest.mark.parametrize(
    "source",
    [Clusters(sizes=[]), Clusters(sizes=[1]), Clusters("x"), Vectors("x"), Vectors(dimensions=0)]
    + [source(vocabulary=-1) for source in (Clusters, Vectors, Counts)],
)
def test_bad_options_are_refused(source):
    with pytest.raises(ConfigError):
        source.prepare(TrainingContext())
