"""Turns an analyser's readings into a corpus's segments and tags, by what the corpus shows."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble.arabic.analyser.analysis import Analysis, Morpheme
from ensemble.arabic.analyser.readings import Found, proper_spelling
from ensemble.taggers.segmenter.patterns import Forms, Side, Split

#: A token as its proclitics, its stem and its enclitics.
Parts = tuple[Forms, str, Forms]

_UNSEEN_TAG = 0.1


class Use(NamedTuple):
    """A distinct token of the corpus with one segmentation and one tag of its stem."""

    word: str
    split: Split
    tag: int


def parts_of(split: Split) -> Parts:
    return split.head.clitics, split.stem, split.tail.clitics


def _letters(clitics: Iterable[Morpheme]) -> Forms:
    return tuple(letters for letters, _ in clitics)


def _keys(word: str, analysis: Analysis) -> tuple[str, str, str]:
    """What decides how the start is cut, how the end is cut, and the stem's tag."""
    stem, affixes = analysis
    after = "".join(_letters(affixes.enclitics))
    ending = word[-len(after) - 1 :] if after else ""
    return (
        f"{'+'.join(_letters(affixes.proclitics))} {affixes.inflection.startswith('DET')}",
        f"{ending} {after} {affixes.inflection.removeprefix('DET').strip('+')}",
        f"{stem.pos} {stem.category}",
    )


def learn_scheme(uses: Sequence[Use], analysed: Sequence[Found], tags: int) -> dict[str, Any]:
    """The data of `CorpusScheme`. Analyses that cut a token where the corpus does get a vote."""
    heads: dict[str, Counter[Side]] = defaultdict(Counter)
    tails: dict[str, Counter[Side]] = defaultdict(Counter)
    counts: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.full(tags, _UNSEEN_TAG))
    restores = 0
    for (word, split, tag), (found, analyses) in zip(uses, analysed, strict=True):
        cuts = (split.head.clitics, split.tail.clitics)
        alike = [
            a for a in analyses if (_letters(a[1].proclitics), _letters(a[1].enclitics)) == cuts
        ]
        voters = alike or analyses
        for analysis in voters:
            head, tail, entry = _keys(word, analysis)
            heads[head][split.head] += 1
            tails[tail][split.tail] += 1
            counts[entry][tag] += 1 / len(voters)
        spellings = {proper_spelling(found, analysis) for analysis in alike}
        if any(cuts) and spellings and word not in spellings:
            restores += 1 if any(split.stem[:-1] in spelling for spelling in spellings) else -1
    entries = sorted(counts)
    shares = np.array([counts[entry] / counts[entry].max() for entry in entries]).reshape(-1, tags)
    return {
        "heads": {key: sides.most_common(1)[0][0] for key, sides in heads.items()},
        "tails": {key: sides.most_common(1)[0][0] for key, sides in tails.items()},
        "entries": entries,
        "fits": np.log(shares).astype(np.float32),
        "restores": restores > 0,
    }


class CorpusScheme:
    """How a corpus writes what the analyser finds."""

    def __init__(
        self,
        heads: dict[str, Sequence[Any]],
        tails: dict[str, Sequence[Any]],
        entries: Sequence[str],
        fits: NDArray[np.float32],
        restores: bool,
    ) -> None:
        self._heads = {key: Side(*side) for key, side in heads.items()}
        self._tails = {key: Side(*side) for key, side in tails.items()}
        self._rows = {entry: row for row, entry in enumerate(entries, fits.shape[1])}
        tags = fits.shape[1]
        only = np.where(np.eye(tags), 0, np.log(_UNSEEN_TAG))
        #: How well each tag suits each kind of entry, as a logarithm. The first rows stand for
        #: words that are known to have one tag, and the last for an entry of an unknown kind.
        self.fits = np.vstack([only, fits, np.zeros(tags)])
        self._restores = restores

    def convert(self, word: str, analysed: Found) -> dict[Parts, list[int]]:
        """Each segmentation that an analysis supports, with those analyses' rows of `fits`."""
        found, analyses = analysed
        converted: dict[Parts, list[int]] = {}
        # Ties go to the first, which is to be an analysis that keeps the spelling.
        for analysis in sorted(analyses, key=lambda analysis: bool(analysis[0].spelling)):
            head_key, tail_key, entry = _keys(word, analysis)
            head = self._heads.get(head_key) or _as_analysed(analysis[1].proclitics)
            tail = self._tails.get(tail_key) or _as_analysed(analysis[1].enclitics)
            parts: Parts = ((), word, ())
            if head.clitics or tail.clitics:
                spelt = proper_spelling(found, analysis) if self._restores else word
                core = spelt[len(head.written) : len(spelt) - len(tail.written)]
                if not (core and word.startswith(head.written) and word.endswith(tail.written)):
                    continue
                parts = (head.clitics, head.restored + core + tail.restored, tail.clitics)
            converted.setdefault(parts, []).append(self._rows.get(entry, -1))
        return converted


def _as_analysed(clitics: Iterable[Morpheme]) -> Side:
    forms = tuple(filter(None, _letters(clitics)))
    return Side("".join(forms), forms, "")
