"""From PUD, everyday sentences and raw text to a teacher, and from that to the embedded student."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from os import PathLike
from random import Random

from ensemble.agreement.bootstrap import bootstrap
from ensemble.arabic.embedded import ArabicEnsemble
from ensemble.arabic.embedded_training.generation import generated
from ensemble.arabic.embedded_training.notation import FOLDER, lines_of, parse
from ensemble.arabic.embedded_training.raw_text import richest_first, tatoeba_sentences
from ensemble.arabic.embedded_training.treebank import following_ud, split_documents, varied
from ensemble.core.registry import build
from ensemble.members.base import Tagger
from ensemble.members.wrappers import Frozen
from ensemble.pipeline.configuration import load_config
from ensemble.pipeline.ensemble import Ensemble
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

FilePath = str | PathLike[str]

#: One document in so many is kept for testing, and one in so many of the rest for the combiners.
_TEST_EVERY, _DEV_EVERY = 5, 10
_GENERATED = 24_000
_GENERATED_WEIGHT = 0.3
#: The sentences that the teacher labels beside Tatoeba's, and what is kept of its labels.
_FROM_WIKIPEDIA = 5000
_PRECISION, _LABELLED_WEIGHT = 0.9, 0.3
_INFLECTED = re.compile("(ال)?(.{3,}?)(ة|ات|ون)?")
_WITHOUT_FINAL_MARK = 0.3


def split_treebank(pud: Iterable[Sentence]) -> tuple[list[Sentence], ...]:
    """PUD with UD's tags, in whole documents: for training, for the combiners, and for testing."""
    rest, test = split_documents(list(map(following_ud, pud)), _TEST_EVERY)
    training, dev = split_documents(rest, _DEV_EVERY)
    return training, list(map(join_clitics, dev)), list(map(join_clitics, test))


def as_typed(sentences: Iterable[Sentence]) -> list[Sentence]:
    """The sentences in the spelling of many writers, as tokens of several segments."""
    return [join_clitics(replace(each, own_tags=None)) for each in varied(sentences)]


def everyday(lines: Iterable[Sentence]) -> list[Sentence]:
    """Short sentences as typed, which is often with no final mark."""
    random = Random(0)
    return as_typed(
        _without_last(each)
        if each.tags[-1] == "PUNCT" and random.random() < _WITHOUT_FINAL_MARK
        else each
        for each in lines
    )


def _without_last(sentence: Sentence) -> Sentence:
    starts, ends, sizes = sentence.starts[:-1], sentence.ends[:-1], sentence.sizes[:-1]
    text = sentence.text[: ends[-1]]
    return Sentence(text, starts, ends, sizes, sentence.forms[:-1], sentence.tags[:-1])


def finely_split(sentence: Sentence) -> Sentence:
    """With the article and endings as words, since users may give Farasa's segments to tag."""
    pairs: list[tuple[str, str | None]] = []
    for form, tag in zip(sentence.forms, sentence.tags, strict=True):
        if tag in ("NOUN", "ADJ") and (parts := _INFLECTED.fullmatch(form)):
            pairs += zip(parts.groups(), ("DET", tag, tag), strict=True)
        else:
            pairs.append((form, tag))
    return Sentence.from_segments(*zip(*(pair for pair in pairs if pair[0]), strict=True))


def written(name: str) -> list[Sentence]:
    return list(map(parse, lines_of(FOLDER / f"{name}.txt")))


def fine_tuned(treebank: Sequence[Sentence]) -> Tagger:
    """The encoder is slow to train and knows the words, so it gets no word drills."""
    encoder = build({"kind": "encoder", "epochs": 4})
    assert isinstance(encoder, Tagger)
    return encoder.fit([*as_typed(treebank), *everyday(written("sentences"))])


def lessons(treebank: Sequence[Sentence]) -> list[Sentence]:
    """What the teacher's quick members and the student learn from, besides labelled raw text.

    Only the treebank has a weight of 1, which is the sign of gold.
    """
    own = [*written("sentences"), *written("lookalikes")]
    return [
        *as_typed(treebank),
        *(each.weighted(0.999) for each in (*map(join_clitics, own), *everyday(own))),
        *(each.weighted(_GENERATED_WEIGHT) for each in everyday(generated(_GENERATED))),
        *(finely_split(each).weighted(_GENERATED_WEIGHT) for each in own),
    ]


def _configured(name: str) -> Ensemble:
    model = load_config(FOLDER / f"{name}.toml")
    assert isinstance(model, Ensemble)
    return model


def teacher_with(encoder: Tagger) -> Ensemble:
    quick = _configured("teacher")
    members = {"encoder": Frozen(encoder), **quick.members}
    return quick.with_options(members=members, dev_only=["encoder"])


def train_embedded(pud: Iterable[Sentence], wikipedia: FilePath, tatoeba: FilePath) -> Tagger:
    """Run the whole recipe. It never sees the documents that `split_treebank` keeps for testing."""
    treebank, dev, _ = split_treebank(pud)
    gold, unlabelled = lessons(treebank), [wikipedia, tatoeba]
    teacher = teacher_with(fine_tuned(treebank)).fit(gold, dev=dev, unlabelled=unlabelled)
    return bootstrap(
        teacher,
        chain(tatoeba_sentences(tatoeba), islice(richest_first(wikipedia), _FROM_WIKIPEDIA)),
        gold=gold,
        student=ArabicEnsemble(**_configured("student").options()),
        dev=dev,
        unlabelled=unlabelled,
        min_precision=_PRECISION,
        agreed_weight=_LABELLED_WEIGHT,
        steps=1,
    ).student
