"""Finds the analyses of tokens and of segments, however they are spelt, and sums them up."""

import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain
from operator import ne

import numpy as np

from ensemble.arabic.analyser.analysis import UNSPLIT, Analysis
from ensemble.arabic.analyser.entries import (
    FEATURES,
    HAS_ARTICLE,
    INFLECTION,
    LEAD,
    POS,
    SPELLING,
    SPLIT,
    Analyses,
    Morphology,
)
from ensemble.learning.arrays import Flags
from ensemble.learning.keys import Bags, number_keys
from ensemble.text.batch import Column, Index, lengths_of
from ensemble.text.spelling import bare_alif, is_arabic

Features = tuple[str, ...]
#: A word in the spelling under which it was found, and its analyses.
Found = tuple[str, list[Analysis]]
#: Two names, such as a tag and an inflection.
Pair = tuple[str, str]

_FINAL_CONFUSIONS = {"ى": "ي", "ي": "ى", "ه": "ة"}
#: How a stem may end only before a pronoun: ة is opened, ى and وا change, hamza takes a seat.
_BOUND_ENDINGS = frozenset("تايوئؤ")
_CLITIC_TAGS = {
    **dict.fromkeys(("و", "ف"), "CONJ"),
    **dict.fromkeys(("ب", "ك", "ل"), "PREP"),
    **dict.fromkeys(("ه", "ها", "هم", "هما", "هن", "كم", "كما", "كن", "ي", "ني", "نا"), "PRON"),
    "س": "FUT",
    "ال": "DET",
}
_PRONOUN = "ه"
_PREPOSITION = "ل"
#: Stands for the inflection in a reading of a form as a clitic.
_AS_CLITIC = "(clitic)"
_REMEMBERED = 1 << 15
_LOW_BITS = (1 << 32) - 1


class Readings:
    """What one analyser says about words."""

    def __init__(self, morphology: Morphology) -> None:
        self._analyse, self._entries = morphology.analyse, morphology.entries
        self._names = morphology.entries.names
        self._summaries: dict[str, dict[int, Features]] = {}
        #: Several members ask about the same forms in turn.
        self._last: tuple[Sequence[str], Bags] | None = None
        self._lock = threading.Lock()

    def of_tokens(self, words: Sequence[str]) -> list[Found]:
        """Each word, or else the first likely respelling that has analyses, and those analyses."""
        with self._lock:
            spellings, analyses = self._search(words)
            return list(zip(spellings, self._entries.spelt_out(analyses, len(words)), strict=True))

    def token_features(self, surfaces: Sequence[str]) -> list[Features]:
        with self._lock:
            spellings, analyses = self._search(surfaces)
            splits = self._entries.affix_field(analyses, SPLIT)
            readings = splits << 32 | self._entries.stem_field(analyses, POS)
            features = self._summed_up(_split_features, analyses.owners, readings, len(surfaces))
            found: list[Features] = features.decoded()
            for owner, spelt in self._proper_spellings(surfaces, spellings, analyses).items():
                found[owner] += tuple(sorted(spelt))
            return found

    def segment_features(self, forms: Sequence[str]) -> Bags:
        with self._lock:
            if self._last is None or self._last[0] != forms:
                self._last = list(forms), self._segment_features(forms)
            return self._last[1]

    def _search(self, words: Sequence[str]) -> tuple[list[str], Analyses]:
        analyses, spellings = self._analyse(words), list(words)
        unknown = np.flatnonzero(analyses.counts(len(words)) == 0).tolist()
        others = [(at, spelling) for at in unknown for spelling in _respellings(words[at])]
        homes = np.array([at for at, _ in others], np.intp)
        more = self._analyse([spelling for _, spelling in others])
        found = np.flatnonzero(more.counts(len(others)))
        firsts = np.zeros(len(others), np.bool_)
        firsts[found[np.diff(homes[found], prepend=-1) > 0]] = True
        for at, spelling in Column(others, np.flatnonzero(firsts)).decoded():
            spellings[at] = spelling
        more = more.where(firsts[more.owners])
        return spellings, analyses.merged(more._replace(owners=homes[more.owners]))

    def _proper_spellings(
        self, words: Sequence[str], spellings: Sequence[str], analyses: Analyses
    ) -> dict[int, set[str]]:
        """The feature `spelt` of each word that the dictionary would spell otherwise."""
        proper = self._entries.stem_field(analyses, SPELLING)
        respelt = _differ(words, spellings)
        respelt[analyses.owners[proper > 0]] = True
        kept, leads = respelt[analyses.owners], self._entries.affix_field(analyses, LEAD)
        names, found = self._names.words, dict[int, set[str]]()
        columns = (column[kept].tolist() for column in (analyses.owners, proper, leads))
        for owner, stem, lead in set(zip(*columns, strict=True)):
            spelt = _with_stem(spellings[owner], names[stem], lead)
            found.setdefault(owner, set()).add(f"spelt={spelt}")
        return found

    def _summed_up(
        self, sum_up: Callable[[Collection[Pair]], Features], owners: Index, pairs: Index, size: int
    ) -> Column:
        """For each word, the features of its set of pairs of names. Few sets are distinct."""
        numbers, ids = np.unique(pairs, return_inverse=True)
        owners, ids = np.divmod(_distinct(owners * len(numbers) + ids), max(len(numbers), 1))
        bounds = np.searchsorted(owners, np.arange(size + 1))
        sums = np.append(np.uint64(0), np.cumsum(number_keys(numbers)[ids]))
        keys, firsts, ids_of_words = np.unique(
            np.diff(sums[bounds]), return_index=True, return_inverse=True
        )
        known, names = self._summaries.setdefault(sum_up.__name__, {}), self._names.words
        if len(known) > _REMEMBERED:
            known.clear()
        for key, word in zip(keys.tolist(), firsts.tolist(), strict=True):
            if key not in known:
                own = numbers[ids[bounds[word] : bounds[word + 1]]].tolist()
                known[key] = sum_up([(names[pair >> 32], names[pair & _LOW_BITS]) for pair in own])
        return Column([known[key] for key in keys.tolist()], ids_of_words)

    def _with_split(self, analyses: Analyses, split: str) -> Analyses:
        return analyses.where(self._entries.affix_field(analyses, SPLIT) == self._names[split])

    def _bound(self, forms: Sequence[str], whole: Analyses) -> Analyses:
        """Further analyses of stems that are spelt as they are only beside a clitic."""
        firsts = whole.where(np.diff(whole.owners, prepend=-1) > 0)
        is_bare = np.ones(len(forms), np.bool_)
        is_bare[firsts.owners] = self._entries.affix_field(firsts, HAS_ARTICLE) == 0
        bare = np.flatnonzero(is_bare).tolist()
        before_pronoun = [at for at in bare if forms[at][-1:] in _BOUND_ENDINGS]
        # The article loses its alif after this preposition.
        after_li = [at for at in bare if forms[at][:1] == _PREPOSITION]
        words = [forms[at] + _PRONOUN for at in before_pronoun]
        found = self._analyse(words + [_PREPOSITION + forms[at] for at in after_li])
        first = self._with_split(found.where(found.owners < len(words)), f"{UNSPLIT}+{_PRONOUN}")
        last = self._with_split(
            found.where(found.owners >= len(words)), f"{_PREPOSITION}+{UNSPLIT}"
        )
        homes = np.array(before_pronoun + after_li, np.intp)
        first, last = (each._replace(owners=homes[each.owners]) for each in (first, last))
        bound = first.merged(last)
        new, known = (a.owners << 32 | self._entries.stem_field(a, POS) for a in (bound, whole))
        return bound.where(~np.isin(new, known, kind="sort"))

    def _segment_features(self, forms: Sequence[str]) -> Bags:
        entries, names, size = self._entries, self._names, len(forms)
        spellings, everything = self._search(forms)
        whole = self._with_split(everything, UNSPLIT)
        bound, is_whole = self._bound(forms, whole), whole.counts(size) > 0
        chosen = whole.merged(bound.where(~is_whole[bound.owners]))
        readings = entries.stem_field(chosen, POS) << 32 | entries.affix_field(chosen, INFLECTION)
        clitics = [at for at, form in enumerate(forms) if form in _CLITIC_TAGS]
        tags = names.number(_CLITIC_TAGS[forms[at]] for at in clitics)
        owners = np.append(chosen.owners, np.array(clitics, np.intp))
        readings = np.append(readings, tags << 32 | names[_AS_CLITIC])
        summaries = self._summed_up(_inflection_features, owners, readings, size)

        # A form with no reading as a segment is described by how it would split as a token.
        is_silent = np.bincount(owners, minlength=size) == 0
        joined = everything.where(is_silent[everything.owners])
        splits = self._summed_up(
            _joined_features, joined.owners, entries.affix_field(joined, SPLIT), size
        )
        values = [*summaries.values, *splits.values, ("tags=other",)]
        ids = np.where(is_silent, len(summaries.values) + splits.ids, summaries.ids)
        unknown = np.flatnonzero(everything.counts(size) == 0).tolist()
        ids[[at for at in unknown if not is_arabic(forms[at])]] = len(values) - 1
        opening = Bags(names.words, names.number(chain.from_iterable(values)), lengths_of(values))
        opening = opening.take(ids)

        is_spelt = np.zeros(size, np.bool_)
        is_spelt[whole.owners[entries.stem_field(whole, SPELLING) == 0]] = True
        misspelt = np.flatnonzero(is_whole & (~is_spelt | _differ(forms, spellings)))
        stems = entries.stem_field(chosen, slice(FEATURES, None))
        bound_tags = Column(names.words, entries.stem_field(bound, POS))
        parts = (
            (np.arange(size).repeat(opening.sizes), opening.ids),
            (chosen.owners.repeat(stems.shape[1]), stems.ravel()),
            (misspelt, np.full(len(misspelt), names["misspelt"])),
            (bound.owners, bound_tags.numbered(lambda pos: names[f"bound={pos}"])),
        )
        owners, ids = map(np.concatenate, zip(*parts, strict=True))
        return _without_repeats(names.words, owners, ids, size)


def _distinct(numbers: Index) -> Index:
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _differ(words: Sequence[str], spellings: Sequence[str]) -> Flags:
    return np.fromiter(map(ne, words, spellings), np.bool_, len(words))


def _without_repeats(names: Sequence[str], owners: Index, ids: Index, size: int) -> Bags:
    """Each owner's names in the order in which they first occur, without the empty one."""
    order = np.argsort(owners, kind="stable")
    order = order[ids[order] > 0]
    owners, ids = owners[order], ids[order]
    kept = np.zeros(len(ids), np.bool_)
    kept[np.unique(owners << 32 | ids, return_index=True)[1]] = True
    return Bags(names, ids[kept], np.bincount(owners[kept], minlength=size))


def proper_spelling(word: str, analysis: Analysis) -> str:
    """The word with its stem as the dictionary spells it."""
    return _with_stem(word, analysis[0].spelling, analysis[1].lead)


def _with_stem(word: str, stem: str, lead: int) -> str:
    return word[:lead] + stem + word[lead + len(stem) :]


def _inflection_features(readings: Collection[Pair]) -> Features:
    tags = {f"DET+{pos}" if inflection.startswith("DET") else pos for pos, inflection in readings}
    forms = [f"form={pos}/{inflection}" for pos, inflection in readings if inflection != _AS_CLITIC]
    clitics = [f"pos={pos}" for pos, inflection in readings if inflection == _AS_CLITIC]
    return (f"tags={'|'.join(sorted(tags))}", *sorted(forms), *clitics)


def _joined_features(splits: Collection[Pair]) -> Features:
    return ("tags=none", *sorted([f"joined={split}" for _, split in splits]))


def _split_features(readings: Collection[Pair]) -> Features:
    splits = sorted({split for split, _ in readings})
    return (
        f"splits={'|'.join(splits) or 'none'}",
        *[f"split={split}" for split in splits],
        *sorted([f"reading={split}/{pos}" for split, pos in readings]),
    )


def _respellings(word: str) -> Iterator[str]:
    bare = bare_alif(word)
    if bare != word:
        yield bare
    if word[-1:] in _FINAL_CONFUSIONS:
        yield bare[:-1] + _FINAL_CONFUSIONS[word[-1]]
