from dataclasses import replace
from itertools import pairwise, product

import pytest

from ensemble.chunking import gold_chunks, has_chunks, repair_iob
from ensemble.chunking.labels import may_follow, to_labels, to_spans
from ensemble.errors import InputError
from ensemble.text import Sentence


def tree(text):
    """A sentence from `form/UPOS/head/relation` items."""
    words = [item.split("/") for item in text.split()]
    rows = tuple(
        f"{number}\t{form}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_"
        for number, (form, tag, head, relation) in enumerate(words, 1)
    )
    return replace(Sentence.from_segments([word[0] for word in words]), rows=rows)


@pytest.mark.parametrize(
    ("given", "repaired"),
    [
        ("I-NP I-NP O I-VP", "B-NP I-NP O B-VP"),
        ("B-NP I-VP I-VP B-VP", "B-NP B-VP I-VP B-VP"),
        ("S-NP B-NP E-NP I-NP", "B-NP B-NP I-NP B-NP"),
        ("I I B", "B I B"),
        ("", ""),
    ],
)
def test_repair(given, repaired):
    assert repair_iob(given.split()) == tuple(repaired.split())


def test_repair_keeps_abstentions():
    assert repair_iob(["B-NP", None, "I-NP"]) == ("B-NP", None, "B-NP")


@pytest.mark.parametrize(("scheme", "marks"), [("iob", "IB"), ("ioe", "IE"), ("iobes", "IBES")])
def test_the_allowed_sequences_are_just_those_that_spell_chunks(scheme, marks):
    names = ["O", *(f"{mark}-{kind}" for mark in marks for kind in ("NP", "VP"))]
    for labels in product(names, repeat=3):
        allowed = all(may_follow(*pair, scheme) for pair in pairwise(("O", *labels, "O")))
        assert allowed == (tuple(to_labels(to_spans(labels), 3, scheme)) == labels)


@pytest.mark.parametrize(
    ("text", "chunks"),
    [
        (
            "the/DET/4/det very/ADV/3/advmod old/ADJ/4/amod cat/NOUN/6/nsubj has/AUX/6/aux "
            "slept/VERB/0/root on/ADP/8/case mats/NOUN/6/obl and/CCONJ/10/cc rugs/NOUN/8/conj",
            "B-NP I-NP I-NP I-NP B-VP I-VP B-PP B-NP O B-NP",
        ),
        (
            "لم/PART/2/advmod يفتح/VERB/0/root باب/NOUN/2/obj بيت/NOUN/3/nmod ه/PRON/4/nmod "
            "القديم/ADJ/3/amod ./PUNCT/2/punct",
            "B-VP I-VP B-NP B-NP I-NP B-ADJP O",
        ),
        ("a/NOUN/2/flat b/NOUN/1/flat", "B-NP I-NP"),
    ],
)
def test_chunks_from_trees(text, chunks):
    assert gold_chunks(tree(text)) == tuple(chunks.split())


def test_which_corpora_have_chunks():
    plain = Sentence.from_segments(["a"], ["X"])
    assert not has_chunks([plain, tree("a/X/_/_"), tree("a/X/0/root b/X/1/dep"), Sentence("")])
    assert has_chunks([plain, replace(plain, chunks=("O",))])
    assert has_chunks([tree("a/DET/2/det b/NOUN/0/root")])


def test_bad_gold():
    with pytest.raises(InputError, match="HEAD is past"):
        gold_chunks(tree("a/DET/3/det b/NOUN/0/root"))
    with pytest.raises(InputError, match="'NN' is not a chunk label"):
        gold_chunks(replace(Sentence.from_segments(["a"]), chunks=("NN",)))
