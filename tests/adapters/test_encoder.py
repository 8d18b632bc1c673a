"""The members built on Hugging Face encoders, mostly with tiny ones that are made on the spot."""

import copy
import json
import logging
import shutil
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import ensemble
from ensemble import Sentence, check_tagger
from ensemble.cli.main import build_app
from ensemble.core.progress import reporting_to
from ensemble.errors import ConfigError, InputError, ModelError, UnavailableError
from ensemble.pipeline.configuration import with_encoder
from ensemble.taggers import LinearTagger
from ensemble_adapters.encoder import EncoderTagger
from ensemble_adapters.encoders.pretrained import Pretrained
from ensemble_adapters.encoders.subwords import Subwords
from ensemble_adapters.token_classifier import TokenClassifierTagger

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

LETTERS = "abcdefghijklmnopqrstuvwxyz." + "".join(map(chr, range(0x621, 0x64B)))
SPECIAL = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]"]
VOCABULARY = [*SPECIAL, *LETTERS, *(f"##{letter}" for letter in LETTERS)]
HUB_MODEL = "sentence-transformers/all-MiniLM-L6-v2"


def tiny(folder, family="bert", loader="AutoModel", seed=0, **settings):
    """A random encoder that reads letter by letter."""
    sizes = {"hidden_size": 32, "num_hidden_layers": 2, "num_attention_heads": 2}
    config = transformers.AutoConfig.for_model(
        family, vocab_size=len(VOCABULARY), pad_token_id=0, max_position_embeddings=64,
        **{"intermediate_size": 32} | sizes | settings,
    )  # fmt: skip
    torch.manual_seed(seed)
    getattr(transformers, loader).from_config(config).save_pretrained(folder)
    numbers = {piece: number for number, piece in enumerate(VOCABULARY)}
    transformers.BertTokenizer(vocab=numbers, do_lower_case=False).save_pretrained(folder)
    return folder


def quick(folder, **options):
    return EncoderTagger(folder, **{"epochs": 30, "learning_rate": 3e-3} | options)


def same_weights(one, other):
    return all(np.array_equal(one.weights_[name], other.weights_[name]) for name in one.weights_)


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return tiny(tmp_path_factory.mktemp("base"))


@pytest.fixture(scope="module")
def trained(base, gold):
    return quick(base).fit(gold)


def test_it_learns_its_gold_and_keeps_the_interface(trained, base, gold, capfd):
    assert [each.tags for each in trained.tag_all(gold)] == [each.tags for each in gold]
    check_tagger(quick(base, epochs=2), gold, fit=True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("xlm-roberta", {}),
        ("distilbert", {"hidden_dim": 32}),
        ("electra", {"embedding_size": 16}),
        ("albert", {"embedding_size": 16}),
        ("deberta-v2", {"relative_attention": True}),
        ("modernbert", dict.fromkeys([f"{n}_token_id" for n in ("bos", "eos", "sep")], 2)),
    ],
)
def test_other_architectures(family, settings, gold, tmp_path):
    tagger = quick(tiny(tmp_path / "base", family, **settings), layers=1).fit(gold)
    tagger.save(tmp_path / "model")
    loaded = ensemble.load(tmp_path / "model")
    assert ensemble.evaluate(gold, loaded.tag_all(gold)).accuracy > 85


def test_scores_do_not_depend_on_the_batch_or_the_threads(trained, gold):
    alone = [trained.predict([each])[0].scores.matrix for each in gold]
    torch.set_num_threads(2)
    together = trained.predict(gold[::-1])[::-1]
    assert torch.get_num_threads() == 2
    torch.set_num_threads(1)
    assert all(map(np.array_equal, alone, (each.scores.matrix for each in together)))
    assert np.allclose(np.vstack(alone).sum(axis=1), 1)


def test_float32_hardware_tags_alike(trained, gold, monkeypatch):
    monkeypatch.setattr("ensemble_adapters.encoders.network.has_bfloat16", lambda: False)
    trained.close()
    assert [each.tags for each in trained.predict(gold)] == [each.tags for each in gold]
    trained.close()


def test_windows_answer_for_each_segment_once_and_fit_the_encoder(base):
    vocabulary, rng = Pretrained(str(base)).vocabulary(), np.random.default_rng(0)
    sentences = [
        Sentence.from_segments("a" * size for size in rng.integers(1, longest, count))
        for longest in (2, 6, 40)
        for count in range(1, 130, 3)
    ]
    windows = Subwords(*vocabulary).windows(sentences)
    answered = np.concatenate([window.segments for window in windows])
    assert answered.tolist() == list(range(sum(len(each.forms) for each in sentences)))
    for window in windows:
        assert len(window.ids) <= vocabulary.window
        assert (window.owners[window.firsts] == window.segments).all()
        assert (window.owners[window.lasts] == window.segments).all()
        assert (window.owners[window.lasts + 1] != window.segments).all()


def test_odd_segments_are_read_as_text(base):
    subwords = Subwords(*Pretrained(str(base)).vocabulary())

    def pieces(form):
        (window,) = subwords.windows([Sentence.from_segments([form])])
        return [VOCABULARY[number] for number in window.ids[1:-1]]

    assert pieces("كَتَـبَ") == pieces("كتب") == ["ك", "##ت", "##ب"]
    assert "[SEP]" not in pieces("[SEP]")
    assert pieces("\u200b") == pieces("\ud800") == ["[UNK]"]


def test_untagged_segments_are_context_and_weights_count(base):
    def sentence(tag, weight):
        return Sentence.from_segments(["ab", "cd"], [None, tag]).weighted(weight)

    for heavy, light in ("XY", "YX"):
        tagger = quick(base).fit([sentence(heavy, 1), sentence(light, 0.1), sentence(light, 0.1)])
        assert sorted(tagger.labels_) == ["X", "Y"]
        assert tagger.tag_segments(["ab", "cd"]).tags[1] == heavy
    with pytest.raises(InputError, match="no tags"):
        quick(base).fit([sentence(None, 1)])


def test_it_resumes_to_the_same_weights(trained, base, gold, monkeypatch, caplog):
    def interrupt(task, done, total):
        if done == 12:
            raise KeyboardInterrupt

    caplog.set_level(logging.INFO)
    with monkeypatch.context() as patch, reporting_to(interrupt), pytest.raises(KeyboardInterrupt):
        patch.setattr("ensemble_adapters.encoders.training._SECONDS_BETWEEN_CHECKPOINTS", 0)
        quick(base).fit(gold)
    assert same_weights(quick(base).fit(gold), trained)
    assert "resumes after 12 of" in caplog.text
    assert same_weights(quick(base).fit(gold), trained)
    assert caplog.text.count("came from the cache") == 1


def test_the_cache_answers_only_for_the_same_run(base, gold, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    first = quick(base, epochs=1).fit(gold)
    (saved,) = (tmp_path / "cache").rglob("*.safetensors")
    retagged = [replace(gold[0], tags=gold[0].tags[::-1]), *gold[1:]]
    assert not same_weights(quick(base, epochs=1).fit(retagged), first)
    assert not same_weights(quick(base, epochs=1, seed=1).fit(gold), first)
    assert not same_weights(quick(tiny(tmp_path / "other", seed=1), epochs=1).fit(gold), first)
    saved.write_bytes(saved.read_bytes()[:500])
    assert same_weights(quick(base, epochs=1).fit(gold), first)
    assert "is ignored" in caplog.text
    monkeypatch.setenv("ENSEMBLE_NO_CACHE", "1")
    quick(base, epochs=1).fit(gold)
    assert "came from the cache" not in caplog.text


def test_a_saved_model_needs_no_base(base, gold, tmp_path):
    own = shutil.copytree(base, tmp_path / "base")
    tagger = quick(own, epochs=1).fit(gold).save(tmp_path / "model")
    shutil.rmtree(own)
    assert ensemble.load(tmp_path / "model").predict(gold) == tagger.predict(gold)


def test_a_named_base_must_be_there_and_unchanged(base, gold, tmp_path):
    own, path = shutil.copytree(base, tmp_path / "base"), tmp_path / "model"
    expected = quick(own, epochs=1).fit(gold).predict(gold)
    quick(own, epochs=1, copy_base=False).fit(gold).save(path)
    assert ensemble.load(path).predict(gold) == expected
    tiny(own, seed=1)
    with pytest.raises(UnavailableError, match=r"base encoder.*has changed"):
        ensemble.load(path).predict(gold)
    shutil.rmtree(own)
    with pytest.raises(UnavailableError, match=r"base encoder.*is missing"):
        ensemble.load(path).predict(gold)


def test_saved_settings_cannot_name_code(trained, gold):
    def with_settings(**changes):
        twin = EncoderTagger()
        twin.restore(
            trained.state() | {"config_": json.dumps(json.loads(trained.config_) | changes)}
        )
        return twin

    named = with_settings(auto_map={"AutoModel": "absent.Model"}, attn_implementation="absent")
    assert named.predict(gold) == trained.predict(gold)
    with pytest.raises(ModelError, match="do not fit"):
        with_settings(num_hidden_layers=3).predict(gold)


def test_what_is_wrong_is_said_before_any_training(base, gold, tmp_path):
    for options in ({"epochs": 0}, {"learning_rate": -1.0}, {"seed": -1}, {"folder": base}):
        with pytest.raises(ConfigError):
            EncoderTagger(base, **options).fit(gold)
    assert "does not exist" in EncoderTagger(tmp_path / "absent").missing()
    with pytest.raises(ConfigError, match="has 2"):
        ensemble.train(EncoderTagger(base, layers=3), gold)
    with pytest.raises(UnavailableError, match="no usable model"):
        EncoderTagger(tmp_path).fit(gold)
    bare = shutil.copytree(base, tmp_path / "bare", ignore=shutil.ignore_patterns("tokenizer*"))
    with pytest.raises(UnavailableError, match="no tokenizer"):
        EncoderTagger(bare).fit(gold)
    transformers.ViTConfig().save_pretrained(tmp_path / "images")
    with pytest.raises(ConfigError, match="not an encoder of text"):
        EncoderTagger(tmp_path / "images").fit(gold)


def test_a_hub_model_tags_words_that_the_gold_lacks():
    try:
        Pretrained(HUB_MODEL).vocabulary()
    except UnavailableError as error:
        pytest.skip(str(error))
    words = {
        "NUM": "two five nine ten forty six three eight",
        "VERB": "walked ate said jumped wrote slept",
        "NAME": "london paris spain berlin china rome",
    }
    gold = [Sentence.from_segments([w], [tag]) for tag in words for w in words[tag].split()]
    tagger = EncoderTagger(HUB_MODEL, layers=1, epochs=20, learning_rate=3e-4).fit(gold)
    unseen = [tagger.tag_segments([word]).tags[0] for word in ("seven", "laughed", "madrid")]
    assert unseen == ["NUM", "VERB", "NAME"]


@pytest.fixture(scope="module")
def classifier(tmp_path_factory):
    labels = dict(enumerate(["noun", "verb", "prep"]))
    folder = tmp_path_factory.mktemp("classifier")
    return tiny(folder, loader="AutoModelForTokenClassification", id2label=labels)


def test_a_classifier_gives_each_word_its_first_subword(classifier):
    words = ["قرأ", "الولد", "abc", "."]
    given = transformers.AutoTokenizer.from_pretrained(classifier)(
        words, is_split_into_words=True, return_tensors="pt"
    )
    model = transformers.AutoModelForTokenClassification.from_pretrained(classifier)
    firsts = [given.word_ids().index(at) for at in range(len(words))]
    expected = model(**given).logits[0, firsts].softmax(-1).detach().numpy()
    output = TokenClassifierTagger(classifier).tag_segments(words)
    assert output.scores.labels == ("noun", "verb", "prep")
    assert np.allclose(output.scores.matrix, expected, atol=1e-6)
    assert output.tags == tuple(output.scores.labels[at] for at in expected.argmax(axis=1))


@pytest.mark.parametrize("whole_tokens", [False, True])
def test_a_classifier_keeps_the_interface(classifier, gold, whole_tokens):
    check_tagger(TokenClassifierTagger(classifier, whole_tokens=whole_tokens), gold)


def test_a_classifier_of_whole_tokens_tags_the_stem(classifier, gold):
    output = next(TokenClassifierTagger(classifier, whole_tokens=True).tag_all(gold[:1]))
    assert [tag is not None for tag in output.tags] == [True, True, True, False, True]


def test_a_classifier_needs_a_trained_head_and_consent(base, classifier, tmp_path):
    with pytest.raises(ConfigError, match="lacks a head that tags words"):
        TokenClassifierTagger(base).tag("ab")
    TokenClassifierTagger(classifier).save(tmp_path / "model")
    with pytest.raises(ModelError, match="allow-external"):
        ensemble.load(tmp_path / "model")


def run(*arguments):
    """The command line in this process, which has imported torch already."""
    result = CliRunner().invoke(build_app(), list(map(str, arguments)))
    assert result.exit_code == 0, (result.output, result.exception)
    return result.stdout


def test_an_encoder_joins_any_tagger():
    fast = with_encoder(ensemble.preset("fast"), "a/b", epochs=1)
    assert (fast.strategy, fast.cross_fit, fast.members["encoder"].epochs) == ("auto", False, 1)
    again = with_encoder(fast, "c/d").members["encoder"]
    assert (again.model, again.epochs) == ("c/d", 1)
    assert with_encoder(ensemble.preset("arabic"), "a/b").strategy == "robust-stacking"
    tweets = with_encoder(ensemble.preset("arabic-tweets"), "a/b")
    assert "encoder" in tweets.tagger.members
    assert not tweets.cross_fit
    assert list(with_encoder(LinearTagger(), "a/b").members) == ["linear", "encoder"]
    with pytest.raises(ConfigError, match="rename it"):
        with_encoder(ensemble.Ensemble({"encoder": LinearTagger()}), "a/b")


def test_it_catches_up_on_new_gold_and_leaves_the_original(base, monkeypatch):
    monkeypatch.setattr("ensemble_adapters.encoder._CATCH_UP_PACE", 3)
    seen = [Sentence.from_segments(["ab", "cd"], ["X", "Y"]), Sentence.from_segments(["ef"], ["X"])]
    new = [Sentence.from_segments(["ef"], ["Y"]).weighted(9), Sentence.from_segments(["g"], ["Z"])]
    first = quick(base).fit(seen)
    later = copy.copy(first).catch_up(new, seen)
    assert [each.tag("ef").tags for each in (first, later)] == [("X",), ("Y",)]
    assert later.tag("ab cd").tags == ("X", "Y")
    assert later.labels_ == first.labels_


def test_it_joins_output_files(base, examples, tmp_path, monkeypatch):
    monkeypatch.setattr("ensemble_adapters.encoder._EPOCHS", ((0, 1),))
    outputs, gold = sorted((examples / "outputs").iterdir()), examples / "corrected.conllu"
    plain = list(ensemble.combine(outputs, gold=ensemble.read(gold), strategy="majority"))
    options = ("--gold", gold, "--encoder", base, "--strategy", "majority", "--explain")
    run("combine", *outputs, *options, "-o", tmp_path / "both.conllu")
    both = list(ensemble.read(tmp_path / "both.conllu"))
    assert [each.forms for each in both] == [each.forms for each in plain]
    assert (tmp_path / "both.conllu").read_text("utf-8").count("encoder") >= len(both)
    assert len(list((tmp_path / "cache").rglob("*.safetensors"))) == 4
    with pytest.raises(ConfigError, match="--gold"):
        ensemble.combine(outputs, encoder=base)


def test_the_commands_train_it_once(base, examples, tmp_path):
    gold, model = examples / "gold.conllu", tmp_path / "model"
    (tmp_path / "members.toml").write_text(
        'strategy = "majority"\nrules = false\nmembers.count.kind = "most-frequent"\n'
        'members.encoder = { kind = "encoder", epochs = 1 }\n'
    )
    options = ("-c", tmp_path / "members.toml", "--encoder", base)
    run("train", gold, *options, "-o", model)
    assert "encoder" in run("compare", gold, *options)
    # One run on most of the gold, which `compare` took from the cache, and one to catch up.
    assert len(list((tmp_path / "cache").rglob("*.safetensors"))) == 2
    votes = ensemble.load(model).tag("قرأ الولد كتابه").votes
    assert list(votes) == ["count", "encoder"]
    assert all(votes["encoder"])
    text = ("--input", examples / "text.txt", "--min-agree", 1, "--steps", 1)
    run("bootstrap", gold, *options, *text, "--student", "fast", "-o", model)
    assert "encoder" not in ensemble.load(model).members
