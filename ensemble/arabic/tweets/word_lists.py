"""Reads the word lists: the shipped ones, and those that replace them."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ensemble.errors import InputError
from ensemble.formats.lines import open_lines
from ensemble.knowledge.gazetteer import names_in
from ensemble.knowledge.vocabulary import lookup_keys
from ensemble.tagsets.catalogue import has_tag
from ensemble.text.spelling import from_buckwalter, is_arabic, plain_words

#: Each list, and what its second column holds.
LISTS = {
    "short-forms": "full form",
    "slang": "standard form",
    "romanised": "Arabic spelling",
    "english": "UPOS tag",
    "emoticons": None,
    "names": None,
}
_SHIPPED = Path(__file__).with_name("lists")

File = str | PathLike[str]


def read_list(name: str, path: File | None = None) -> dict[str, str]:
    """Each entry with its second column. A line may give that for several, between spaces."""
    column, entries = LISTS[name], {}
    path = path or _SHIPPED / f"{name}.tsv"
    with open_lines(path) as lines:
        for number, line in lines:
            if not line.strip() or line.startswith("#"):
                continue
            words, _, value = (cell.strip() for cell in line.partition("\t"))
            if column and not (words and value and "\t" not in value):
                raise InputError(f"expected a word, a tab and its {column}", str(path), number)
            if name == "english" and not has_tag("upos", value):
                raise InputError(f"{value!r} is not a UPOS tag", str(path), number)
            for entry in [words] if name == "names" else words.split():
                entries[entry] = value if column else ""
    return entries


def read_names(paths: Iterable[File]) -> list[str]:
    """The names of gazetteers. A file without Arabic letters is in Buckwalter."""
    names: list[str] = []
    for path in paths:
        found = [name for name in names_in(str(path)) if not name.startswith("#")]
        names += found if any(map(is_arabic, found)) else map(from_buckwalter, found)
    return names


def keys(words: Sequence[str]) -> list[str]:
    """Words without the differences that careless spelling makes."""
    return lookup_keys(plain_words(words))


def key(word: str) -> str:
    return keys([word])[0]
