"""From PUD, everyday sentences and raw text to a teacher, its assistant and their student."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from os import PathLike
from random import Random

from ensemble.agreement.bootstrap import bootstrap
from ensemble.agreement.retraining import as_training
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
from ensemble.pipeline.train import train
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics

FilePath = str | PathLike[str]

#: One document in so many is kept for testing, and one in so many of the rest for the combiners.
_TEST_EVERY, _DEV_EVERY = 5, 10
_GENERATED = 24_000
_GENERATED_WEIGHT = 0.3
#: The sentences of Wikipedia that the teacher labels beside Tatoeba's, and then the assistant.
_FOR_TEACHER, _FOR_ASSISTANT = 8_000, 30_000
_TEACHER_PRECISION, _ASSISTANT_PRECISION, _LABELLED_WEIGHT = 0.9, 0.96, 0.3
_INFLECTED = re.compile("(ال)?(.{3,}?)(ة|ات|ون)?")
_WITHOUT_FINAL_MARK = 0.3
_CLOSED_CLASSES = ("ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "SCONJ")
_MOST_REPEATS = 8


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


def function_words(sentences: Iterable[Sentence]) -> list[Sentence]:
    """Each common one as a sentence. The drills would teach that a lone `في` ends in a pronoun."""
    readings: dict[str, Counter[tuple[str | None, ...]]] = defaultdict(Counter)
    for sentence in sentences:
        for token in join_clitics(sentence).tokens:
            readings[token.text][tuple(segment.tag for segment in token.segments)] += 1
    return [
        Sentence.from_segments([word], tags)
        for word, counts in readings.items()
        for tags, count in counts.most_common(1)
        if len(tags) == 1 and tags[0] in _CLOSED_CLASSES
        for _ in range(min(count // 2, _MOST_REPEATS))
    ]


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
        # Of a common word's uses, the segmenter learns from the heaviest few.
        *(each.weighted(1.001) for each in function_words([*treebank, *own])),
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


def prose_segmenter(treebank: Sequence[Sentence], unlabelled: Sequence[FilePath]) -> Tagger:
    """One that has learned from everyday sentences takes the ends of rare names for pronouns."""
    return train(_configured("teacher").members["segmenter"], as_typed(treebank), None, unlabelled)


def assistant_with(segmenter: Tagger) -> Ensemble:
    quick = _configured("assistant")
    return quick.with_options(members={"segmenter": Frozen(segmenter), **quick.members})


def train_embedded(pud: Iterable[Sentence], wikipedia: FilePath, tatoeba: FilePath) -> Tagger:
    """Run the whole recipe. It never sees the documents that `split_treebank` keeps for testing."""
    treebank, dev, _ = split_treebank(pud)
    gold, unlabelled = lessons(treebank), [wikipedia, tatoeba]
    teach = partial(
        bootstrap, dev=dev, unlabelled=unlabelled, agreed_weight=_LABELLED_WEIGHT, steps=1
    )
    teacher = teacher_with(fine_tuned(treebank)).fit(gold, dev=dev, unlabelled=unlabelled)
    segmenter, prose = prose_segmenter(treebank, unlabelled), richest_first(wikipedia)
    assistant, _, labelled = teach(
        teacher,
        chain(tatoeba_sentences(tatoeba), segmenter.tag_all(islice(prose, _FOR_TEACHER))),
        gold=gold,
        student=assistant_with(segmenter),
        min_precision=_TEACHER_PRECISION,
    )
    return teach(
        assistant,
        islice(prose, _FOR_ASSISTANT),
        gold=[*gold, *as_training(labelled, _LABELLED_WEIGHT)],
        student=ArabicEnsemble(**_configured("student").options()),
        min_precision=_ASSISTANT_PRECISION,
    ).student
