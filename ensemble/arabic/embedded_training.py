"""Trains the embedded model: `python -m ensemble.arabic.embedded_training PUD TEXT`."""

import logging
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from random import Random

from ensemble.arabic.embedded import PATH
from ensemble.chunking import gold_chunks
from ensemble.formats import read
from ensemble.members.base import Tagger
from ensemble.pipeline.configuration import load_config
from ensemble.pipeline.train import train
from ensemble.text import Sentence
from ensemble.text.clitics import join_clitics
from ensemble.text.spelling import bare_alif, to_buckwalter

RECIPE = PATH.with_suffix(".toml")

#: For each of PUD's marks, those that other writers use in its place.
_MARKS = {
    ",": "،،،،،،،؛",
    ".": "........!!…؛",
    ":": ":::|*•",
    "-": "-–—/_",
    "؟": "؟?!",
    "%": "%٪$€£+=",
}
_QUOTES = ("«»", "«»", "“”", "‘’", "''", '""')
_BRACKETS = ("()", "[]", "{}", "<>")
_EMOJI = "😂😍❤👍🌹😭🔥✨"
_DIGITS = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
#: The shares of sentences, and for Latin letters of names, that are written otherwise.
_OTHER_MARKS, _BARE_ALIF, _ENDS_IN_EMOJI, _LATIN = 0.7, 0.25, 0.04, 0.04


def varied(gold: Iterable[Sentence]) -> list[Sentence]:
    """The treebank as more writers would have typed it.

    PUD has few kinds of punctuation, careful hamza, and no emoji or Latin names, so a model would
    take « for a word. Sentences are rewritten and never copied, so none can be in two folds.
    """
    random = Random(0)
    return [_varied(sentence, random) for sentence in gold]


def _varied(sentence: Sentence, random: Random) -> Sentence:
    sentence = replace(sentence, chunks=gold_chunks(sentence), rows=None)
    tags, own_tags = list(sentence.tags), list(sentence.own_tags or sentence.tags)
    # PUD writes some dashes as tatweel, which would be learned as a clitic.
    forms = ["-" if form == "ـ" else form for form in sentence.forms]
    if random.random() < _OTHER_MARKS:
        paired = dict(
            zip(
                ("``", "''", "(", ")"),
                random.choice(_QUOTES) + random.choice(_BRACKETS),
                strict=True,
            )
        )
        forms = [
            paired.get(own or "") or (random.choice(_MARKS[form]) if form in _MARKS else form)
            for form, own in zip(forms, own_tags, strict=True)
        ]
    if random.random() < _BARE_ALIF:
        forms = [bare_alif(form).translate(_DIGITS) for form in forms]
    if tags[-1] == "PUNCT" and random.random() < _ENDS_IN_EMOJI:
        forms[-1], tags[-1], own_tags[-1] = random.choice(_EMOJI), "SYM", "SYM"
    for at, start in enumerate(sentence.starts):
        stands_alone = sentence.text[start - 1 : start] in ("", " ")
        if own_tags[at] == "NNP" and stands_alone and random.random() < _LATIN:
            letters = "".join(filter(str.isalpha, to_buckwalter(forms[at]))) or forms[at]
            forms[at] = random.choice((str.lower, str.title, str.upper))(letters)
    return _respelt(replace(sentence, tags=tuple(tags), own_tags=tuple(own_tags)), forms)


def _respelt(sentence: Sentence, forms: Sequence[str]) -> Sentence:
    """The sentence with other forms and the same spaces. In PUD each token is one segment."""
    text, starts, ends = "", [], []
    for form, start, last in zip(forms, sentence.starts, (0, *sentence.ends), strict=False):
        text += sentence.text[last:start]
        starts.append(len(text))
        text += form
        ends.append(len(text))
    return replace(sentence, text=text, starts=tuple(starts), ends=tuple(ends), forms=tuple(forms))


def train_embedded(gold: Iterable[Sentence], text: str | PathLike[str]) -> Tagger:
    return train(load_config(RECIPE), map(join_clitics, varied(gold)), unlabelled=[text])


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    treebank, unlabelled = sys.argv[1:]
    train_embedded(read(treebank), unlabelled).save(PATH)
