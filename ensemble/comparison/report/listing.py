"""The report's list of disagreements in context, with its filters."""

import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate

from ensemble.comparison.report.markup import Markup, clipped, element, label, table
from ensemble.comparison.result import Comparison
from ensemble.comparison.tables import VOTE
from ensemble.evaluation.breakdown import UNMATCHED, UNTAGGED
from ensemble.text import Sentence

MOST_LISTED = 1500
_CONTEXT_CHARACTERS = 36
_SHORT = {UNMATCHED: "(split)", UNTAGGED: "(none)"}


def disagreement_list(comparison: Comparison) -> list[Markup]:
    everything, gold = comparison.disagreements, comparison.combined.gold
    total = len(everything)
    if not total:
        return [element("p", "The members agree on every word.")]
    count = min(total, MOST_LISTED)
    listed = everything.iloc[[at * total // count for at in range(count)]]
    names = [comparison.strategy, *(each.removeprefix(VOTE) for each in listed.columns[3:])]
    tags = sorted(set(listed["gold"]))
    ends = cache(lambda number: list(accumulate(gold[number - 1].sizes)))
    rows = [
        element(
            "tr",
            element("td", number),
            _context(gold[number - 1], bisect_right(ends(number), position - 1)),
            element("td", label(form), class_="form"),
            element("td", label(tag), class_="gold"),
            *(_vote(each, tag) for each in said),
            data_gold=tags.index(tag),
            data_right="".join("1" if each == tag else "0" for each in said),
        )
        for (number, position), form, tag, *said in listed.itertuples(name=None)
    ]
    extent = (
        f"All {total:,} are listed."
        if count == total
        else f"Only {count:,} of {total:,} are listed, spread evenly over the gold; --csv has all."
    )
    note = (
        f"Words on which the members, or they and the strategy, differ. {extent} "
        "Wrong tags are marked; (split) is a word segmented otherwise, and (none) an abstention."
    )
    headings = [
        "sentence",
        element("th", "context", class_="middle"),
        *(element("th", each, class_="text") for each in ("word", "gold")),
        *(element("th", label(name), class_="text") for name in names),
    ]
    return [
        element("p", note, class_="note"),
        _filters(tags, names),
        table(headings, rows, id="disagreements"),
    ]


def _vote(tag: str, gold: str) -> Markup:
    return element("td", label(_SHORT.get(tag, tag)), class_="right" if tag == gold else "wrong")


def _context(sentence: Sentence, token: int) -> Markup:
    text, start, end = sentence.text, sentence.starts[token], sentence.ends[token]
    first, stop = max(start - _CONTEXT_CHARACTERS, 0), end + _CONTEXT_CHARACTERS
    before, word, after = text[first:start], clipped(text[start:end]), text[end:stop]
    if first:
        before = f"… {before.split(' ', 1)[-1]}"
    if stop < len(text):
        after = f"{after.rsplit(' ', 1)[0]} …"
    # `dir="auto"` goes by the first letter, and an Arabic sentence may start with a Latin name.
    classes = Counter(map(unicodedata.bidirectional, text[max(start - 200, 0) : start + 200]))
    direction = "rtl" if classes["R"] + classes["AL"] > classes["L"] else "ltr"
    return element("td", before, element("mark", word), after, dir=direction, class_="context")


def _filters(tags: Sequence[str], names: Sequence[str]) -> Markup:
    def choice(title: str, key: str, values: Iterable[str]) -> Markup:
        options = (element("option", clipped(each), value=at) for at, each in enumerate(values))
        return element(
            "label", title, element("select", element("option", "any", value=""), *options, id=key)
        )

    return element(
        "div",
        element("label", "Word or context", element("input", id="text", type="search", dir="auto")),
        choice("Gold tag", "gold", tags),
        choice("Wrong", "wrong", names),
        choice("Right", "right", names),
        element("output", id="count"),
        class_="filters",
    )
