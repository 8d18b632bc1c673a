"""Finds the analyses of tokens and of segments, however they are spelt, and sums them up."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress

from ensemble.arabic.analyser.analysis import UNSPLIT, Analysis, Morphology
from ensemble.text.spelling import bare_alif, is_arabic

Features = tuple[str, ...]
#: A word in the spelling under which it was found, and its analyses.
Found = tuple[str, list[Analysis]]
Asked = tuple[int, str]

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
#: Several members ask about the same batch in turn, so a short memory is enough.
_REMEMBERED = 1 << 15


class Readings:
    """What one analyser says about words."""

    def __init__(self, morphology: Morphology) -> None:
        self._analyse = morphology.analyse
        self._of_segments: dict[str, Features] = {}

    def of_tokens(self, words: Sequence[str]) -> list[Found]:
        """Each word, or else the first likely respelling that has analyses, and those analyses."""
        found = list(zip(words, self._analyse(words), strict=True))
        others = [
            (at, spelling)
            for at, (word, analyses) in enumerate(found)
            if not analyses
            for spelling in _respellings(word)
        ]
        for (at, spelling), analyses in self._analysed(others):
            if not found[at][1]:
                found[at] = spelling, analyses
        return found

    def _analysed(self, asked: Sequence[Asked]) -> Iterator[tuple[Asked, list[Analysis]]]:
        """Those of some (place, word) pairs that have analyses."""
        analyses = self._analyse([word for _, word in asked])
        return compress(zip(asked, analyses, strict=True), analyses)

    def token_features(self, surfaces: Sequence[str]) -> list[Features]:
        return list(map(_token_features, surfaces, self.of_tokens(surfaces)))

    def segment_features(self, forms: Sequence[str]) -> list[Features]:
        known = self._of_segments
        if len(known) > _REMEMBERED:
            known = self._of_segments = {}
        if new := [form for form in forms if form not in known]:
            found = self.of_tokens(new)
            whole = [[each for each in all_ if each[1].split == UNSPLIT] for _, all_ in found]
            features = map(_segment_features, new, found, whole, self._bound(new, whole))
            known.update(zip(new, features, strict=True))
        return list(map(known.__getitem__, forms))

    def _bound(self, forms: Sequence[str], whole: list[list[Analysis]]) -> list[list[Analysis]]:
        """Further analyses of stems that are spelt as they are only beside a clitic."""
        bare = [
            (at, form)
            for at, (form, analyses) in enumerate(zip(forms, whole, strict=True))
            if not (analyses and analyses[0][1].inflection.startswith("DET"))
        ]
        before_pronoun = [(at, form + _PRONOUN) for at, form in bare if form[-1:] in _BOUND_ENDINGS]
        # The article loses its alif after this preposition.
        after_li = [(at, _PREPOSITION + form) for at, form in bare if form[:1] == _PREPOSITION]
        bound: list[list[Analysis]] = [[]] * len(forms)
        for asked, split in (
            (before_pronoun, f"{UNSPLIT}+{_PRONOUN}"),
            (after_li, f"{_PREPOSITION}+{UNSPLIT}"),
        ):
            for (at, _), analyses in self._analysed(asked):
                known = {stem.pos for stem, _ in whole[at]}
                new = [a for a in analyses if a[1].split == split and a[0].pos not in known]
                bound[at] = bound[at] + new
        return bound


def _segment_features(
    form: str, found: Found, analyses: list[Analysis], bound: list[Analysis]
) -> Features:
    word, everything = found
    if not everything and not is_arabic(form):
        return ("tags=other",)
    chosen, clitic = analyses or bound, _CLITIC_TAGS.get(form)
    if not (chosen or clitic):
        return ("tags=none", *sorted({f"joined={affixes.split}" for _, affixes in everything}))
    inflected = frozenset([(stem.pos, affixes.inflection) for stem, affixes in chosen])
    features, misspelt = _inflection_features(inflected, clitic), True
    for stem, _ in chosen:
        features += stem.features
        misspelt = misspelt and bool(stem.spelling)
    if analyses and (misspelt or word != form):
        features += ("misspelt",)
    if len(chosen) == 1 and not (bound or clitic):
        return features
    if bound:
        features += tuple([f"bound={stem.pos}" for stem, _ in bound])
    return tuple(dict.fromkeys(features))


def _token_features(surface: str, found: Found) -> Features:
    word, analyses = found
    readings, respelt = [], word != surface
    for stem, affixes in analyses:
        readings.append((affixes.split, stem.pos))
        if stem.spelling:
            respelt = True
    features = _split_features(frozenset(readings))
    if not respelt:
        return features
    spellings = {proper_spelling(word, analysis) for analysis in analyses}
    return (*features, *sorted([f"spelt={spelling}" for spelling in spellings]))


def proper_spelling(word: str, analysis: Analysis) -> str:
    """The word with its stem as the dictionary spells it."""
    spelling, lead = analysis[0].spelling, analysis[1].lead
    return word[:lead] + spelling + word[lead + len(spelling) :]


@lru_cache(_REMEMBERED)
def _inflection_features(
    readings: frozenset[tuple[str, str]], clitic: str | None
) -> tuple[str, ...]:
    tags = {f"DET+{pos}" if inflection.startswith("DET") else pos for pos, inflection in readings}
    features = sorted([f"form={pos}/{inflection}" for pos, inflection in readings])
    if clitic:
        tags.add(clitic)
        features.append(f"pos={clitic}")
    return (f"tags={'|'.join(sorted(tags))}", *features)


@lru_cache(_REMEMBERED)
def _split_features(readings: frozenset[tuple[str, str]]) -> tuple[str, ...]:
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
