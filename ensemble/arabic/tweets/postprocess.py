"""Puts the wrapped tagger's answer back on the tweet as it was written."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from rapidfuzz.distance import LCSseq

from ensemble.arabic.tweets.labels import HASH, NAME, UPOS, Scheme
from ensemble.arabic.tweets.preprocess import Stretch, TweetToken, TweetWord
from ensemble.arabic.tweets.word_lists import keys
from ensemble.chunking.labels import repair_iob
from ensemble.text import Sentence
from ensemble.text.spelling import is_decoration


class Cell(NamedTuple):
    """A segment of the output."""

    form: str
    #: The segment of the answer that has its tag, if any has.
    source: int | None
    word: TweetWord | None = None
    hashtag: bool = False


def cells_of_text(
    sentence: Sentence, units: Sequence[TweetToken], stretches: Sequence[Stretch], answer: Sentence
) -> tuple[Sentence, list[Cell]]:
    """The tokens of a raw tweet, and a cell for each of their segments."""
    starts = [stretch.start for stretch in stretches]
    tokens: list[tuple[int, int, list[Cell]]] = []
    of_word: dict[int, list[int]] = defaultdict(list)
    answered = zip(answer.starts, answer.ends, answer.segment_ranges, strict=True)
    for start, end, (first, last) in answered if stretches else ():
        stretch = stretches[bisect_right(starts, start) - 1]
        if stretch.word:
            of_word[id(stretch.word)] += range(first, last)
        else:
            shift = stretch.origin - stretch.start
            cells = [Cell(answer.forms[at], at) for at in range(first, last)]
            tokens.append((start + shift, min(end, stretch.end) + shift, cells))
    for unit in units:
        cells = [
            Cell(form, source, word, unit.hashtag)
            for word in unit.words
            for form, source in _segments(word, of_word[id(word)], answer)
        ]
        if len(cells) == 1:
            cells = [cells[0]._replace(form=sentence.text[unit.start : unit.end])]
        tokens.append((unit.start, unit.end, cells))
    tokens.sort(key=lambda token: token[0])
    cells = [cell for _, _, own in tokens for cell in own]
    return replace(
        sentence,
        starts=tuple(start for start, _, _ in tokens),
        ends=tuple(end for _, end, _ in tokens),
        sizes=tuple(len(own) for _, _, own in tokens),
        forms=tuple(cell.form for cell in cells),
        tags=(None,) * len(cells),
    ), cells


def cells_of_segments(
    sentence: Sentence, units: Sequence[TweetToken], ranges: Sequence[range], answer: Sentence
) -> list[Cell]:
    """One cell for each given segment. If it was shown as several, the longest gives the tag."""
    return [
        Cell(form, _main(sources, answer), _leading(unit), unit.hashtag)
        for form, unit, sources in zip(sentence.forms, units, ranges, strict=True)
    ]


def _leading(unit: TweetToken) -> TweetWord:
    first, *others = unit.words
    if first.label or not others:
        return first
    return TweetWord(
        "", " ".join(word.shown for word in unit.words), steps=first.steps or ("hashtags",)
    )


def _main(sources: Sequence[int], answer: Sentence) -> int | None:
    return max(reversed(sources), key=lambda at: len(answer.forms[at]), default=None)


def _segments(
    word: TweetWord, sources: list[int], answer: Sentence
) -> list[tuple[str, int | None]]:
    """The user's letters, in as many of the answer's segments as can be told apart in them."""
    if word.label or len(sources) < 2:
        return [(word.written, _main(sources, answer))]
    forms = [answer.forms[at] for at in sources]
    if word.shown == word.written:
        return list(zip(forms, sources, strict=True))
    edges = [(0, 0), *cuts(word.written, forms), (len(forms), len(word.written))]
    return [
        (word.written[start:end], _main(sources[first:last], answer))
        for (first, start), (last, end) in pairwise(edges)
    ]


def finished(
    sentence: Sentence,
    cells: Sequence[Cell],
    answer: Sentence,
    scheme: Scheme,
    names: Collection[int],
    hashtags: bool,
    explain: bool,
) -> Sentence:
    """The sentence's segments with the answer's columns, and the labels over them.

    Every member is counted as voting for a label's tag, or it could never be agreed on.
    """
    labels = [
        (cell.word and cell.word.label) or (NAME if cell.source in names else None)
        for cell in cells
    ]
    ruled = [label and scheme.tag(label) for label in labels]

    def picked(column: Sequence[str | None]) -> list[str | None]:
        return [None if cell.source is None else column[cell.source] for cell in cells]

    def overruled(column: Sequence[str | None]) -> tuple[str | None, ...]:
        return tuple(tag or old for tag, old in zip(ruled, picked(column), strict=True))

    own_tags = answer.own_tags and picked(answer.own_tags)
    if scheme.tagset == UPOS:
        own_tags = [
            HASH.own if cell.hashtag and hashtags else label.own if label else old
            for cell, label, old in zip(cells, labels, own_tags or [None] * len(cells), strict=True)
        ]
    confidences = answer.confidences and tuple(
        label.confidence if label and tag else 0.0 if at is None else answer.confidences[at]
        for (_, at, _, _), label, tag in zip(cells, labels, ruled, strict=True)
    )
    chunks = answer.chunks and tuple(repair_iob([chunk or "O" for chunk in picked(answer.chunks)]))
    notes = None
    if explain:
        reasons = picked(answer.explanations or [""] * len(answer.forms))
        notes = tuple(
            "; ".join(filter(None, [_note(cell, label == NAME), None if tag else reason]))
            for cell, label, tag, reason in zip(cells, labels, ruled, reasons, strict=True)
        )
    return replace(
        sentence,
        tags=overruled(answer.tags),
        own_tags=tuple(own_tags) if own_tags and any(own_tags) else None,
        chunks=chunks,
        confidences=confidences,
        votes=answer.votes and {name: overruled(votes) for name, votes in answer.votes.items()},
        explanations=notes,
        scores=None,
        inexact=frozenset(
            at for at, cell in enumerate(cells) if cell.source in answer.inexact and not ruled[at]
        ),
    )


def _note(cell: Cell, is_name: bool) -> str:
    word = cell.word or TweetWord("", "")
    steps = [*word.steps, *["names"] * is_name]
    reading = f", read as {word.shown}" if word.shown and word.shown != word.written else ""
    return f"tweets: {' and '.join(steps)}{reading}" if steps else ""


_LONGEST_ALIGNED = 200


def cuts(written: str, forms: Sequence[str]) -> Iterator[tuple[int, int]]:
    """For each cut, the index of the form after it and its place in `written`.

    A cut needs a form beside it whose letters were all written, which is usually the clitic.
    Slang that is replaced by other words altogether has no such cut.
    """
    if len(written) > _LONGEST_ALIGNED:
        return
    letters = keys(list(written))
    blocks = LCSseq.editops(keys(list("".join(forms))), letters).as_matching_blocks()
    places = {block.a + step: block.b + step for block in blocks for step in range(block.size)}
    matched = set(places.values())

    def trails(at: int) -> bool:
        return is_decoration(written[at]) or (at not in matched and letters[at] == letters[at - 1])

    spans = [range(*edges) for edges in pairwise(accumulate(map(len, forms), initial=0))]
    done = 0
    for index, (left, right) in enumerate(pairwise(spans), 1):
        whole = [span for span in (left, right) if span and all(at in places for at in span)]
        if not whole:
            continue
        if min(whole, key=len) is left:
            cut = places[left[-1]] + 1
            while cut < len(written) and trails(cut):
                cut += 1
        else:
            cut = places[right[0]]
            while cut > done and cut - 1 not in matched and letters[cut - 1] == letters[cut]:
                cut -= 1
        if done < cut < len(written):
            yield index, (done := cut)
