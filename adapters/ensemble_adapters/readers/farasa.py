"""Farasa's tagged lines, with one tag for each segment or one for a group of them."""

import re
from collections.abc import Iterator, Sequence

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Split, Word
from ensemble_adapters.readers.common import NumberedLines, join_marked, located

_TAGS = re.compile(r"(?P<tags>[A-Z_]+(?:\+[A-Z_]+)*)(?P<features>-[A-Z]*)?")
_INFLECTED = ("NOUN", "ADJ", "NUM")
# Farasa gives no tag to a word that is spelt like the ends of its sentences.
_MARKERS = ("S", "E")


def recognises(head: Sequence[str]) -> bool:
    return bool(head) and head[0].lstrip().startswith("S/S ") and head[0].rstrip().endswith("E/E")


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    for number, line in lines:
        if tokens := parse(line, source, number):
            yield located(tokens, source, number)


def parse(line: str, source: str, number: int) -> list[Split]:
    items = line.split()
    if not items:
        return []
    if len(items) < 2 or items[0] != "S/S" or items[-1] != "E/E":
        raise InputError("a line of Farasa starts with S/S and ends with E/E", source, number)
    words: list[Word] = []
    waiting: list[str] = []
    for item in items[1:-1]:
        form, _, label = item.rpartition("/")
        if not label and form.strip("+") in _MARKERS:
            words += [*(Word(each, None) for each in waiting), Word(form, None)]
            waiting = []
        elif form and (match := _TAGS.fullmatch(label)):
            words += _group([*waiting, form], match["tags"].split("+"), match["features"] or "")
            waiting = []
        else:
            waiting.append(item)
    if waiting:
        raise InputError(f"{waiting[0][:40]!r} has no tag", source, number)
    return join_marked(map(_unless_mangled, words))


def _unless_mangled(word: Word) -> Word:
    """Farasa turns an emoji into question marks, which it then takes for nouns or adjectives."""
    return word if word.form.strip("?") or word.tag == "PUNC" else word._replace(tag=None)


def _group(forms: list[str], tags: list[str], features: str) -> list[Word]:
    if len(forms) != len(tags):  # Which tag is whose cannot be told, so the group stays whole.
        whole = "".join(forms)
        return [
            Word(
                whole[0] + whole[1:-1].replace("+", "") + whole[1:][-1:], "+".join(tags) + features
            )
        ]
    # Gender and number come last, but describe the stem.
    stem = next((index for index, tag in enumerate(tags) if tag in _INFLECTED), len(tags) - 1)
    tags[stem] += features
    return list(map(Word, forms, tags))
