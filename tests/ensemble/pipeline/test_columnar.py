"""The way through columns gives what the way through sentences gives."""

import pytest

import ensemble
from ensemble import Ensemble, Sentence
from ensemble.chunking import Chunker
from ensemble.errors import MemberError
from ensemble.formats import conllu_columns, render
from ensemble.taggers import LinearTagger, Segmenter
from ensemble.text.batch import Batch

GOLD = "و&قال/CCONJ&VERB الوزير/NOUN إن/SCONJ كتاب&ه/NOUN&PRON جديد/ADJ ./PUNCT"
TEXTS = [
    "",
    "وقال الوزير: «كتابه» جديد،وكتابه.",
    " \t",
    "  وَقالَ\tx\u00a0y\nz \u200f 3.5% 😂 \ud800 a|b \x1c _ ",
    "كتابه",
    "وقال " * 600,
]


@pytest.fixture(scope="module", params=["majority", "stacking"])
def model(request, parse):
    gold = parse(GOLD).with_layers(chunk=["O", "B-VP", "B-NP", "O", "B-NP", "I-NP", "O", "O"])
    members = {"cut": Segmenter(), "a": LinearTagger(), "b": LinearTagger(loss="maxent")}
    untrained = Ensemble(members, request.param, rules=False, folds=2, chunker=Chunker("iobes"))
    return untrained.fit([gold] * 6)


@pytest.mark.parametrize("tags", ["upos", "xpos", "chunk"])
def test_the_writer_of_columns_gives_the_same_bytes(model, tags):
    lines = [
        Sentence(text, comments=("# a", "# sent_id = x")[:at]) for at, text in enumerate(TEXTS)
    ]
    batch = model.tag_batch(lines)
    assert conllu_columns.can_render(batch)
    due = "".join(render(each, tags=tags, number=at) for at, each in enumerate(batch, 7))
    assert conllu_columns.render(batch, tags, 7) == due.encode("utf-8", "backslashreplace")
    assert conllu_columns.render(model.tag_batch(lines[:1]), tags, 1) == b""


def test_columns_and_sentences_give_the_same_tags(model, parse, monkeypatch):
    inputs = [TEXTS, [parse(GOLD), ["x"]], [parse(GOLD), *TEXTS]]
    quick = [[each for each in model.tag_all(items) if each.forms] for items in inputs]
    for kind in (Ensemble, Segmenter, LinearTagger):
        monkeypatch.setattr(kind, "takes_batches", False)
    slow = [[each for each in model.tag_all(items) if each.forms] for items in inputs]
    assert quick == slow
    assert [each.votes for each in quick[0]] == [each.votes for each in slow[0]]


def test_no_sentence_is_made_between_the_text_and_the_output(model, monkeypatch):
    monkeypatch.setattr("ensemble.text.batch.BLANK", None)
    batch = model.tag_batch([Sentence(TEXTS[1])])
    assert "\tكتاب\t_\tNOUN\t" in conllu_columns.render(batch, "upos", 1).decode()


def test_a_subclass_that_overrides_predict_is_heard(parse):
    class Shouting(LinearTagger):
        def predict(self, sentences):
            return [each.with_tags("!" * len(each)) for each in super().predict(sentences)]

    assert Shouting().fit([parse(GOLD)]).tag("قال").tags == ("!",)


def test_a_failure_on_columns_is_traced_to_its_sentence(parse):
    class Choking(LinearTagger):
        def predict_batch(self, batch):
            if "bone" in batch.forms.decoded():
                raise ValueError("choked")
            return super().predict_batch(batch)

    with pytest.raises(MemberError, match=r"'a bone'.*choked"):
        list(Choking().fit([parse(GOLD)]).tag_all(["fine", "a bone"]))


def test_members_never_see_the_rows_of_a_file_and_the_output_keeps_them(parse, tmp_path):
    class Peeking(LinearTagger):
        def predict_batch(self, batch):
            assert not any(each.rows or any(each.tags) for each in (*batch, *batch.sources))
            return super().predict_batch(batch)

    ensemble.write([parse(GOLD)], tmp_path / "gold.conllu")
    gold = Batch(ensemble.read(tmp_path / "gold.conllu"))
    assert Peeking().fit(gold).tag_batch(gold)[0].rows == gold[0].rows
