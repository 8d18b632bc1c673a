"""An analysis of MADA, MADAMIRA or CAMeL Tools as segments with lemmas and UD features."""

import re
from collections.abc import Mapping

from ensemble.text.spelling import from_buckwalter, is_arabic
from ensemble_adapters.batching import Split, Word

# The other values, `na` and `u`, mean that a feature does not apply or was not decided.
_UNIVERSAL = {
    "asp": {"p": "Aspect=Perf", "i": "Aspect=Imp", "c": "Mood=Imp"},
    "cas": {"n": "Case=Nom", "a": "Case=Acc", "g": "Case=Gen"},
    "stt": {"d": "Definite=Def", "i": "Definite=Ind", "c": "Definite=Cons"},
    "gen": {"m": "Gender=Masc", "f": "Gender=Fem"},
    "mod": {"i": "Mood=Ind", "s": "Mood=Sub", "j": "Mood=Jus"},
    "num": {"s": "Number=Sing", "d": "Number=Dual", "p": "Number=Plur"},
    "per": {"1": "Person=1", "2": "Person=2", "3": "Person=3"},
    "vox": {"a": "Voice=Act", "p": "Voice=Pass"},
}
_PRONOUN = re.compile(r"(?P<per>[123])(?P<gen>[mf]?)(?P<num>[sdp])(_|$)")


def analysed(word: str, features: Mapping[str, str], guessed: bool = False) -> Split:
    """A word in Arabic script. `guessed` features come from a classifier, not from the lexicon."""
    from ensemble.arabic.mada.clitic_features import clitics_and_stem

    before, stem, after = clitics_and_stem(word, features, guessed)
    lemma = None if guessed else _lemma(word, features.get("lex", ""))
    main = Word(stem, features.get("pos") or None, features=_universal(features), lemma=lemma)
    return Split(word, [*map(_clitic, before), main, *map(_clitic, after)])


def _clitic(clitic: tuple[str, str]) -> Word:
    pronoun = _PRONOUN.match(clitic[1])
    return Word(*clitic, features=_universal(pronoun.groupdict()) if pronoun else None)


def _universal(features: Mapping[str, str]) -> str | None:
    # The tools give every verb a mood, but only the imperfect has one.
    names = [name for name in _UNIVERSAL if name != "mod" or features.get("asp") == "i"]
    pairs = (_UNIVERSAL[name].get(features.get(name, "")) for name in names)
    return "|".join(sorted(filter(None, pairs))) or None


def _lemma(word: str, lex: str) -> str | None:
    """Without the number of its sense and a verb's vowel, as in `katab-u_1`."""
    if not is_arabic(word):
        return word if lex else None
    bare = lex.partition("_")[0].partition("-")[0]
    return (bare if is_arabic(bare) else from_buckwalter(bare)) or None
