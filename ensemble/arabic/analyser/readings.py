"""Finds the analyses of tokens and of segments, however they are spelt, and sums them up."""

from collections.abc import Iterator
from functools import lru_cache

from ensemble.arabic.analyser.analysis import UNSPLIT, Analysis, Morphology
from ensemble.text.spelling import bare_alif, is_arabic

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
        self.segment_features = lru_cache(_REMEMBERED)(self._segment_features)
        self.token_features = lru_cache(_REMEMBERED)(self._token_features)

    def of_token(self, word: str) -> tuple[str, list[Analysis]]:
        """The word, or else the first likely respelling that has analyses, and those analyses."""
        if analyses := self._analyse(word):
            return word, analyses
        for spelling in _respellings(word):
            if analyses := self._analyse(spelling):
                return spelling, analyses
        return word, []

    def _bound(self, form: str) -> list[Analysis]:
        """Analyses of a stem that is spelt as it is only beside a clitic."""
        found: list[Analysis] = []
        if form[-1] in _BOUND_ENDINGS:
            found += _with_split(self._analyse(form + _PRONOUN), f"{UNSPLIT}+{_PRONOUN}")
        if form[0] == _PREPOSITION:  # The article loses its alif after this preposition.
            found += _with_split(self._analyse(_PREPOSITION + form), f"{_PREPOSITION}+{UNSPLIT}")
        return found

    def _segment_features(self, form: str) -> tuple[str, ...]:
        word, everything = self.of_token(form)
        if not everything and not is_arabic(form):
            return ("tags=other",)
        analyses, bound = _with_split(everything, UNSPLIT), []
        if not (analyses and analyses[0][1].inflection.startswith("DET")):
            known = {stem.pos for stem, _ in analyses}
            bound = [analysis for analysis in self._bound(form) if analysis[0].pos not in known]
        chosen, clitic = analyses or bound, _CLITIC_TAGS.get(form)
        if not (chosen or clitic):
            return ("tags=none", *sorted({f"joined={affixes.split}" for _, affixes in everything}))
        inflected = frozenset([(stem.pos, affixes.inflection) for stem, affixes in chosen])
        features = _inflection_features(inflected, clitic)
        for stem, _ in chosen:
            features += stem.features
        if analyses and (word != form or all(stem.spelling for stem, _ in analyses)):
            features += ("misspelt",)
        if len(chosen) == 1 and not (bound or clitic):
            return features
        return tuple(dict.fromkeys([*features, *[f"bound={stem.pos}" for stem, _ in bound]]))

    def _token_features(self, surface: str) -> tuple[str, ...]:
        word, analyses = self.of_token(surface)
        features = _split_features(frozenset([(each.split, stem.pos) for stem, each in analyses]))
        if word == surface and not any(stem.spelling for stem, _ in analyses):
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


def _with_split(analyses: list[Analysis], split: str) -> list[Analysis]:
    return [analysis for analysis in analyses if analysis[1].split == split]


def _respellings(word: str) -> Iterator[str]:
    bare = bare_alif(word)
    if bare != word:
        yield bare
    if word[-1:] in _FINAL_CONFUSIONS:
        yield bare[:-1] + _FINAL_CONFUSIONS[word[-1]]
