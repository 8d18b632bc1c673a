"""A reading of an Arabic word, in Buckwalter's tags, whichever analyser found it."""

from collections.abc import Iterable
from functools import cache
from sys import intern
from typing import NamedTuple
from zlib import crc32

import regex

#: The letters of a morpheme and its tag.
Morpheme = tuple[str, str]

_INFLECTING_PREFIX = regex.compile(r"DET|[IC]V")
_ENCLITIC = regex.compile(r"PRON|_DO")
_CONSONANTS = b"'>&<}btvjHxd*rzs$SDTZEgfqklmnhPJVG"
_TO_PATTERN = bytes.maketrans(_CONSONANTS + b"{", b"C" * len(_CONSONANTS) + b"A")


class Stem(NamedTuple):
    """A dictionary entry."""

    pos: str
    #: The inflection class, which says what affixes it takes.
    category: str
    #: Its tag, class, lemma, vowel pattern and gloss as features, and whether it is a name.
    features: tuple[str, ...]
    #: Its proper letters, where it was found under a careless spelling, such as without hamza.
    spelling: str = ""


class Affixes(NamedTuple):
    """What surrounds a stem. The article counts as inflection, as in the treebanks."""

    proclitics: tuple[Morpheme, ...]
    enclitics: tuple[Morpheme, ...]
    #: The tags of the article and of the marks of person, gender, number, case and mood.
    inflection: str
    #: The clitics' letters around `_`, such as `و+ب+_+ها`.
    split: str
    #: How many letters come before the stem.
    lead: int = 0


Analysis = tuple[Stem, Affixes]
UNSPLIT = "_"


def make_stem(
    pos: str, category: str, vowelled: str, lemma: str, gloss: str, spelling: str
) -> Stem:
    """An entry from its fields, of which `vowelled` is in Buckwalter's transliteration."""
    pattern = vowelled.encode("ascii", "ignore").translate(_TO_PATTERN, b"o").decode()
    if vowelled[:1] in ("m", "t"):  # These begin derived words, and are seldom of the root.
        pattern = vowelled[0] + pattern[1:]
    meaning = gloss.partition(";")[0].partition("(")[0].strip()
    # Features end up in saved models, which must not hold a dictionary's entries.
    common = [f"pos={pos}", f"class={category}", f"pattern={pattern}", f"gloss={meaning[-2:]}"]
    if gloss[:1].isupper():
        common.append("name")
    features = (*map(intern, common), f"lemma={crc32(lemma.encode()):x}")
    return Stem(intern(pos), intern(category), features, spelling)


@cache
def make_affixes(before: tuple[Morpheme, ...], after: tuple[Morpheme, ...]) -> Affixes:
    """Sort the morphemes on each side of a stem into clitics and inflection."""
    proclitics = tuple(part for part in before if not _INFLECTING_PREFIX.match(part[1]))
    enclitics = tuple(part for part in after if _ENCLITIC.search(part[1]))
    inflection = _tags(part for part in before + after if part not in proclitics + enclitics)
    split = "+".join(letters for letters, _ in (*proclitics, (UNSPLIT, ""), *enclitics))
    return Affixes(proclitics, enclitics, inflection, split)


def _tags(morphemes: Iterable[Morpheme]) -> str:
    return "+".join(tag for _, tag in morphemes)
