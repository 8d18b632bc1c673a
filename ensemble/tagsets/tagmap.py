"""A map from the tags of one tagset to candidates in another."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ensemble.core.component import Component
from ensemble.errors import TagsetError
from ensemble.text import Scores, Sentence

#: The name of a tagset that nobody named.
UNNAMED = "custom"
#: The candidate that stands for the given tag itself. A file writes it as &.
SAME = ""

# Patterns come from users' files and from models, so none may run for long.
_PATTERN_SECONDS = 2.0
_REMEMBERED_TAGS = 100_000


class TagMap(Component):
    """Gives each source tag its candidates in the target tagset, likeliest first.

    A tag is looked up in `table`, then matched whole against each of `patterns` in order. While
    that fails, the next of `strip` is deleted from the tag and the look-up is repeated.

    Parameters
    ----------
    table
        Each source tag with its candidates.
    source, target
        The names of the two tagsets.
    patterns
        Regular expressions, each with the candidates of the tags that it matches.
    strip
        Regular expressions for the parts of a tag that may be ignored.

    Examples
    --------
    >>> TagMap({"IN": ["ADP", "SCONJ"]}).best("IN")
    'ADP'
    """

    kind = "tagmap"

    def __init__(
        self,
        table: Mapping[str, Sequence[str]],
        source: str = UNNAMED,
        target: str = UNNAMED,
        patterns: Mapping[str, Sequence[str]] | None = None,
        strip: Sequence[str] = (),
    ) -> None:
        self.table = table
        self.source = source
        self.target = target
        self.patterns = patterns or {}
        self.strip = strip
        self._found: dict[str, tuple[str, ...]] = {}

    def __repr__(self) -> str:
        return f"<TagMap from {self.source} to {self.target}>"

    def candidates(self, tag: str | None) -> tuple[str, ...]:
        """The target tags, likeliest first. Empty for an unmapped tag and for None."""
        if tag is None:
            return ()
        found = self._found.get(tag)
        if found is None:
            found = distinct(tag if one == SAME else one for one in self._search(tag))
            if len(self._found) < _REMEMBERED_TAGS:
                self._found[tag] = found
        return found

    def best(self, tag: str | None) -> str | None:
        """The likeliest target tag, or None."""
        found = self.candidates(tag)
        return found[0] if found else None

    def apply(self, sentence: Sentence) -> Sentence:
        """The sentence with each tag's likeliest candidate, and its old tags as `own_tags`."""
        tags = tuple(map(self.best, sentence.tags))
        scores = self._mapped_scores(sentence.scores) if sentence.scores else None
        return replace(sentence, tags=tags, own_tags=sentence.tags, scores=scores)

    def _mapped_scores(self, scores: Scores) -> Scores:
        """Each target tag has the sum of the tags whose likeliest candidate it is."""
        import numpy as np

        targets = list(map(self.best, scores.labels))
        columns = {tag: at for at, tag in enumerate(sorted(set(filter(None, targets))))}
        matrix = np.zeros((len(scores.matrix), len(columns)), np.float32)
        for source, target in enumerate(targets):
            if target:
                matrix[:, columns[target]] += scores.matrix[:, source]
        return Scores(tuple(columns), matrix)

    def unmapped(self, tags: Iterable[str | None]) -> Counter[str]:
        """How often each tag with no candidate occurs."""
        counts = Counter(tags).items()
        return Counter({tag: n for tag, n in counts if tag is not None and not self.best(tag)})

    def to_text(self) -> str:
        """The map as a file that `load_map` reads."""
        from ensemble.tagsets.mapfile import render

        return render(self)

    def _search(self, tag: str) -> tuple[str, ...]:
        import regex

        try:
            for reduced in self._reductions(tag):
                if reduced in self.table:
                    return _as_tuple(self.table[reduced])
                for pattern, found in self.patterns.items():
                    if regex.fullmatch(pattern, reduced, timeout=_PATTERN_SECONDS):
                        return _as_tuple(found)
        except (regex.error, TimeoutError) as error:
            cause = f"a pattern of the map from {self.source} fails on {tag[:40]!r}: {error}"
            raise TagsetError(cause) from None
        return ()

    def _reductions(self, tag: str) -> Iterator[str]:
        import regex

        yield tag
        for pattern in self.strip:
            shorter = regex.sub(pattern, "", tag, timeout=_PATTERN_SECONDS)
            if shorter != tag:
                yield (tag := shorter)


def _as_tuple(found: Sequence[str]) -> tuple[str, ...]:
    return (found,) if isinstance(found, str) else tuple(found)


def distinct(tags: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(tags))


def compose(first: TagMap, second: TagMap) -> TagMap:
    """One flat map that does what the two do in turn."""

    def onward(rows: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
        return {
            key: distinct(tag for middle in found for tag in second.candidates(middle))
            for key, found in rows.items()
        }

    if any(SAME in found for found in (*first.table.values(), *first.patterns.values())):
        raise TagsetError(f"the map from {first.source} uses &, so it leads only to {first.target}")
    return TagMap(
        onward(first.table), first.source, second.target, onward(first.patterns), first.strip
    )


def invert(tag_map: TagMap) -> TagMap:
    """The way back to the listed tags. Those that rank a target higher come first."""
    ranked = sorted(
        (rank, row, target, tag)
        for row, tag in enumerate(tag_map.table)
        for rank, target in enumerate(tag_map.candidates(tag))
    )
    table: defaultdict[str, tuple[str, ...]] = defaultdict(tuple)
    for _, _, target, tag in ranked:
        table[target] += (tag,)
    return TagMap(dict(table), tag_map.target, tag_map.source)


def overlay(own: TagMap, base: TagMap) -> TagMap:
    """`own`, with the rows of `base` for the tags that it leaves out."""
    # A listed tag is found before any pattern, so those that `own` matches must give way.
    shadow = TagMap({}, own.source, patterns=own.patterns)
    listed = {tag: shadow.candidates(tag) or found for tag, found in base.table.items()}
    later = {key: found for key, found in base.patterns.items() if key not in own.patterns}
    return TagMap(
        {**listed, **own.table},
        own.source,
        own.target,
        {**own.patterns, **later},
        distinct((*own.strip, *base.strip)),
    )


def learn_map(pairs: Iterable[tuple[str | None, str | None]], base: TagMap | None = None) -> TagMap:
    """Learn a map from (own tag, gold tag) pairs. Pairs with a None are ignored.

    Candidates are ordered by count. Ties go to the order in `base`, then to the tag that is
    commoner in all the gold, then to the alphabet. Tags not seen are mapped as `base` maps them.

    Parameters
    ----------
    pairs
        For each word, the tagger's tag and the right one.
    base
        A map to fall back on.

    Examples
    --------
    >>> learn_map([("IN", "SCONJ"), ("IN", "ADP"), ("IN", "ADP")]).candidates("IN")
    ('ADP', 'SCONJ')
    """
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    totals: Counter[str] = Counter()
    for (own, gold), count in Counter(pairs).items():
        if own is not None and gold is not None:
            seen[own][gold] += count
            totals[gold] += count

    def ordered(own: str) -> tuple[str, ...]:
        prior = base.candidates(own) if base else ()
        rank = {tag: index for index, tag in enumerate(prior)}
        counts = seen[own]
        return tuple(
            sorted(
                counts, key=lambda tag: (-counts[tag], rank.get(tag, len(rank)), -totals[tag], tag)
            )
        )

    table = {own: ordered(own) for own in sorted(seen)}
    return overlay(TagMap(table, base.source, base.target), base) if base else TagMap(table)
