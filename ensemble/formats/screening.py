"""What is checked of a file's sentences, above all of gold and of a tagger's output."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

from ensemble.errors import InputError
from ensemble.formats.notes import Notes
from ensemble.text import Sentence

# A file is taken to have no tags if so many sentences have none.
_UNTAGGED_SENTENCES = 10_000
# One tag for so many words is no chance, nor for nine in ten of `_MANY_WORDS`.
_FEWEST_WORDS, _MANY_WORDS, _ENOUGH_WORDS = 10, 30, 2000
_SAMPLED_WORDS = 200
#: What a wrong encoding leaves of a word, with what to do about it.
_DAMAGE = {
    re.compile(r"[?\ufffd]{2,}"): (
        "most words are question marks, as when a file is saved in a code page that lacks their "
        "letters; save the original again as UTF-8 (in Excel, CSV UTF-8)"
    ),
    re.compile(r"(?:[Ð-Û][^\0-\x7fÀ-ÿ]){2,}"): (
        "most words look like UTF-8 that was opened as Windows-1252; open the original as UTF-8"
    ),
}


def checked_for_damage(sentences: Iterator[Sentence], notes: Notes) -> Iterator[Sentence]:
    """The sentences, with a warning if the first ones have lost their letters."""
    words: list[str] = []
    for sentence in sentences:
        words += sentence.text[:2000].split()
        yield sentence
        if len(words) >= _SAMPLED_WORDS:
            break
    for pattern, message in _DAMAGE.items():
        if sum(pattern.match(word) is not None for word in words) > max(len(words) / 2, 2):
            notes.warning(message)
    yield from sentences


def screened(
    sentences: Iterator[Sentence], notes: Notes, column: str, is_gold: bool, allow_untagged: bool
) -> Iterator[Sentence]:
    """The sentences, unless they have no tags. Tags that look like a mishap get a warning."""
    start: list[Sentence] = []
    for sentence in sentences:
        start.append(sentence)
        if any(sentence.tags) or len(start) >= _UNTAGGED_SENTENCES:
            break
    sentences = chain(start, sentences)
    if start and not any(start[-1].tags):
        has_others = any(any(each.own_tags or ()) for each in start)
        if has_others and column == "upos" and not is_gold:
            notes.info("it has no UPOS tags, so its XPOS tags are read")
            sentences = (each.with_layers(tag=each.own_tags, xpos=None) for each in sentences)
        elif not allow_untagged:
            raise InputError(_untagged(notes, column, has_others, is_gold), notes.source)
    sentences = watched(sentences, notes, None)
    yield from _spell_checked(sentences, notes) if is_gold else sentences


def watched(sentences: Iterator[Sentence], notes: Notes, column: str | None) -> Iterator[Sentence]:
    """The sentences, with a warning if nearly all tags are one, or if `column` starts empty."""
    counts: Counter[str | None] = Counter()
    for sentence in sentences:
        if column and not counts and sentence.own_tags and not any(sentence.tags):
            notes.warning(
                f"the first sentence has no {column.upper()} tags; --tags {_other(column)} reads "
                "the other column"
            )
        counts.update(sentence.tags)
        yield sentence
        if counts.total() >= _ENOUGH_WORDS:
            break
    tag, count = counts.most_common(1)[0] if counts else (None, 0)
    is_all = count == counts.total() >= _FEWEST_WORDS
    if tag and (is_all or (count >= 0.9 * counts.total() and counts.total() >= _MANY_WORDS)):
        notes.warning(
            f"{'every' if is_all else 'nearly every'} word has the tag {tag}; the tagger may have "
            "failed, or the tags are in another column"
        )
    yield from sentences


def _other(column: str) -> str:
    return "xpos" if column == "upos" else "upos"


def _untagged(notes: Notes, column: str, has_others: bool, is_gold: bool) -> str:
    if not has_others:
        return (
            f"no word has a {column} tag; if only its segmentation is meant, give --allow-untagged"
        )
    other = _other(column)
    advice = f"--tags {other}" if is_gold else notes.option("--tags", other)
    return f"it has no {column} tags; try {advice}"


def _spell_checked(sentences: Iterator[Sentence], notes: Notes) -> Iterator[Sentence]:
    counts: Counter[str | None] = Counter()
    for sentence in sentences:
        counts.update(sentence.tags)
        yield sentence
    spellings = defaultdict(list)
    for tag, _ in counts.most_common():
        if tag and (key := tag.casefold().strip(".,;۔،")):
            spellings[key].append(tag)
    slips = [
        f"{rare!r} ({counts[rare]}) beside {usual!r} ({counts[usual]})"
        for usual, *others in spellings.values()
        for rare in others
    ]
    if slips:
        notes.warning(
            "gold tags that differ only by case or a stop count as different tags: "
            + ", ".join(slips[:10])
        )
