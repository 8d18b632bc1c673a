import numpy as np
import pytest

from ensemble import Scores, Sentence
from ensemble.errors import ConfigError, InputError
from ensemble.text import LAYERS
from ensemble.text.batch import Batch, Column


@pytest.fixture
def sentences(parse):
    tree = {"head": [2, 0, 2], "lemma": ["a", None, "c"], "relation": "xyz", "features": "pqr"}
    full = parse("a&b/X&Y c/_").with_layers(xpos="123", chunk="OOO", **tree)
    return [full, Sentence("raw text"), parse("c/Y").weighted(2)]


def test_every_layer_survives_the_way_through_columns(sentences):
    batch = Batch(sentences)
    assert batch.layers.keys() == LAYERS.keys()
    assert (batch.forms.values, batch.forms.ids.tolist()) == (["a", "b", "c"], [0, 1, 2, 2])
    assert batch.lengths.tolist() == [3, 0, 1]
    first, raw, last = batch.annotated(batch.layers)
    assert (first, first.layers) == (sentences[0], sentences[0].layers)
    assert (raw.is_raw, raw.text, last.tags, last.weight) == (True, "raw text", ("Y",), 2)


def test_segments_can_be_made_as_columns(sentences):
    tokens = Batch(sentences).segments.tokens
    raw = Batch(sentence.raw() for sentence in sentences)
    splits = Column([("c",), ("a", "b")], np.array([1, 0, 0]))
    made = raw.segmented(tokens, *splits.flattened(), np.array([0.5, 1, 0.25]))
    assert [each.blinded() for each in made] == [each.weighted(1).blinded() for each in sentences]
    assert [each.confidences for each in made] == [(0.5, 0.5, 1), None, (0.25,)]


def test_scores_are_gathered_over_all_labels(parse):
    def scored(labels, row):
        return parse("a").with_tags(["A"], scores=Scores(labels, np.array([row], np.float32)))

    batch = Batch([scored(("A", "B"), [1, 2]), parse("b"), scored(("C", "A"), [3, 4])])
    assert batch.scores.labels == ("A", "B", "C")
    assert batch.scores.matrix.tolist() == [[1, 2, 0], [0, 0, 0], [4, 0, 3]]


def test_a_blinded_batch_has_no_trace_of_the_gold(sentences):
    blind = Batch([sentences[0].changed(rows=("1\ta",))]).blinded()
    assert [(each.rows, each.layers) for each in blind.sources] == [(None, {"tag": (None,) * 3})]


def test_a_wrong_layer_is_refused(sentences):
    with pytest.raises(InputError, match="4 segments but 1 values of tag"):
        Batch(sentences).annotated({"tag": Column.of("X")})
    with pytest.raises(ConfigError, match="unknown layer 'pos'"):
        Batch(sentences).annotated({"pos": Column.of("XXXX")})
