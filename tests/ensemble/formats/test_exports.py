"""spaCy and a tiny encoder really train on the exports, and learn nothing from masked words."""

import json

import pytest

from ensemble.errors import ConfigError, InputError
from ensemble.formats import read, render, write
from ensemble.text import Sentence

#: The two taggers disagree on `runs` in most places, so `agree` masks it there.
SURE = "the/DET dog/NOUN runs/VERB ./PUNCT\na/DET cat/NOUN sleeps/VERB ./PUNCT\n"
DOUBTED = "a/DET cat/NOUN runs/{0} ./PUNCT\n" * 6 + "hm/{0}\n"
WORDS, TAGS = ["a", "cat", "runs", "."], ["DET", "NOUN", "VERB", "PUNCT"]


@pytest.fixture
def agreed(cli, tmp_path):
    def export(*options):
        for name, tag in (("a", "VERB"), ("b", "NOUN")):
            (tmp_path / name).write_text(SURE + DOUBTED.format(tag))
        before = set(tmp_path.iterdir())
        assert "1 sentence(s) with no tag" in cli("agree", "a", "b", *options, cwd=tmp_path).stderr
        return sorted(set(tmp_path.iterdir()) - before)

    return export


def test_spacy_trains_on_the_export(agreed):
    spacy = pytest.importorskip("spacy")
    (path,) = agreed("-o", "train.spacy")
    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("xx")
    pipes = [nlp.add_pipe("tagger"), nlp.add_pipe("morphologizer")]
    examples = list(spacy.training.Corpus(path)(nlp))
    optimiser = nlp.initialize(lambda: examples)
    for _ in range(15):
        nlp.update(examples, sgd=optimiser)
    assert set(pipes[0].labels) == set(TAGS)
    assert set(pipes[1].labels) == {f"POS={tag}" for tag in TAGS}
    doc = nlp(" ".join(WORDS))
    assert [word.tag_ for word in doc] == [word.pos_ for word in doc] == TAGS
    with pytest.raises(InputError, match="spaCy DocBin"):
        list(read(path))


def test_an_encoder_trains_on_the_export(agreed):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    path, names = agreed("--to", "huggingface", "-o", "train.jsonl")
    labels = json.loads(names.read_text())
    records = [json.loads(line) for line in path.read_text().splitlines()]
    assert "_" not in labels
    assert records[-1] == {
        "tokens": WORDS,
        "tags": ["DET", "NOUN", None, "PUNCT"],
        "labels": [5, 7, -100, 12],
    }
    vocabulary = sorted({token for record in records for token in record["tokens"]})
    inputs = torch.tensor([list(map(vocabulary.index, record["tokens"])) for record in records])
    targets = torch.tensor([record["labels"] for record in records])
    torch.manual_seed(0)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1}
    config = transformers.BertConfig(
        vocab_size=len(vocabulary), num_attention_heads=2, num_labels=len(labels), **sizes
    )
    model = transformers.BertForTokenClassification(config)
    optimiser = torch.optim.Adam(model.parameters(), 0.02)
    for _ in range(40):
        optimiser.zero_grad()
        model(inputs, labels=targets).loss.backward()
        optimiser.step()
    assert [labels[number] for number in model.eval()(inputs).logits[-1].argmax(-1)] == TAGS


def test_spacy_gets_each_segment_as_a_token_with_its_layers(tmp_path):
    spacy = pytest.importorskip("spacy")
    sentence = Sentence("وقال.", (0, 4), (4, 5), (2, 1), ("و", "قال", "."), ("CC", "VBD", None))
    sentence = sentence.with_layers(
        lemma=["و", "قال", None],
        features=[None, "Person=3", "A=B"],
        head=[2, 0, 2],
        relation=["cc", "root", "punct"],
    )
    write([sentence], tmp_path / "a.spacy")
    (example,) = spacy.training.Corpus(tmp_path / "a.spacy")(spacy.blank("ar"))
    assert [word.text for word in example.predicted] == ["و", "قال", "."]
    assert [(word.tag_, word.pos_, str(word.morph), word.head.i) for word in example.reference] == [
        ("CC", "", "", 1),
        ("VBD", "", "Person=3", 1),
        ("", "", "", 1),
    ]


@pytest.mark.parametrize("through", ["conllu", "jsonl"])
def test_the_morphologizer_passes_over_masked_features(tmp_path, parse, through):
    spacy = pytest.importorskip("spacy")
    sentence = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "VERB"])
    sentence = sentence.changed(features=("Number=Plur", None), misc=(None, "Masked=Feats"))
    write(parse(render(sentence, through)), tmp_path / "a.spacy")
    (doc,) = spacy.tokens.DocBin().from_disk(tmp_path / "a.spacy").get_docs(spacy.vocab.Vocab())
    assert [(word.tag_, word.pos_, word.has_morph()) for word in doc] == [
        ("NOUN", "NOUN", True),
        ("VERB", "", False),
    ]
    write(parse(render(sentence.with_layers(features=None), through)), tmp_path / "a.spacy")
    (doc,) = spacy.tokens.DocBin().from_disk(tmp_path / "a.spacy").get_docs(spacy.vocab.Vocab())
    assert [word.pos_ for word in doc] == ["NOUN", "VERB"]


def test_records_of_any_tagset_are_read_back(tmp_path):
    write([[("a", "Z"), ("b", None), ("c", "A")]], path := tmp_path / "a.jsonl.gz", "huggingface")
    assert json.loads((tmp_path / "a.labels.json").read_text()) == ["A", "Z"]
    for columns in (None, "form=tokens,tag=labels"):
        assert next(read(path, columns=columns)).tags == ("Z", None, "A")


def test_an_export_needs_a_file_of_its_own():
    with pytest.raises(ConfigError, match="-o"):
        write([], None, "huggingface")
    with pytest.raises(ConfigError, match="written whole"):
        render([("a", "X")], "spacy")
    with pytest.raises(ConfigError, match="packed already"):
        write([], "a.spacy.gz")
