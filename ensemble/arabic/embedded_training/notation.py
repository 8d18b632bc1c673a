"""Reads the compact notation of the model-labelled sentences. See the top of sentences.txt."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from ensemble.text import Sentence

FOLDER = Path(__file__).parent
PRONOUNS = ("ي", "ني", "نا", "ك", "كما", "كم", "كن", "ه", "ها", "هما", "هم", "هن")

_SHORT_TAGS = {"V": "VERB", "A": "ADJ", "P": "PROPN", "N": "NOUN"}
_TOKEN = re.compile(r"(.+?)([.،؟!:]?)")


@cache
def vocabulary() -> dict[str, dict[str, list[str]]]:
    """The words of each class, in each section of vocabulary.toml."""
    sections = tomllib.loads((FOLDER / "vocabulary.toml").read_text("utf-8"))
    return {
        section: {name: words.split() for name, words in classes.items()}
        for section, classes in sections.items()
    }


@cache
def _function_words() -> dict[str, str]:
    return {word: tag for tag, words in vocabulary()["function_words"].items() for word in words}


def lines_of(path: Path) -> list[str]:
    lines = path.read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def parse(line: str) -> Sentence:
    """The sentence as PUD would have it: each segment is a token, and clitics touch their host."""
    text, starts, forms, tags = "", [], [], []
    for word in line.split():
        text += " " if text else ""
        for form, tag in _segments(word):
            starts.append(len(text))
            forms.append(form)
            tags.append(tag)
            text += form
    ends = tuple(start + len(form) for start, form in zip(starts, forms, strict=True))
    return Sentence(text, tuple(starts), ends, (1,) * len(forms), tuple(forms), tuple(tags))


def _segments(word: str) -> Iterator[tuple[str, str]]:
    match = _TOKEN.fullmatch(word)
    assert match is not None
    parts = match[1].split("+")
    for at, part in enumerate(parts):
        form, _, tag = part.partition("/")
        is_enclitic = 0 < at == len(parts) - 1 and form in PRONOUNS
        yield form, _SHORT_TAGS.get(tag, tag) or ("PRON" if is_enclitic else _usual_tag(form))
    if match[2]:
        yield match[2], "PUNCT"


def _usual_tag(form: str) -> str:
    if form[0].isdigit():
        return "NUM"
    return _function_words().get(form, "NOUN") if form[0].isalpha() else "PUNCT"
