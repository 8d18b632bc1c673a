"""Splits a word as the Arabic Treebank does, by the clitic features of MADA and CAMeL Tools."""

from collections.abc import Mapping

from ensemble.text.spelling import bare_alif, from_buckwalter, is_arabic, plain

# Outermost first, each with the function that MADA 3's short values leave unsaid.
_PROCLITICS = {"prc3": "ques", "prc2": "conj", "prc1": "prep", "prc0": "neg"}
_NOT_SPLIT = ("", "0", "na", "Al", "Al_det")
_PRONOUNS = {
    "1s": "ي",
    "1p": "نا",
    "2ms": "ك",
    "2fs": "ك",
    "2d": "كما",
    "2p": "كم",
    "2mp": "كم",
    "2fp": "كن",
    "3ms": "ه",
    "3fs": "ها",
    "3d": "هما",
    "3p": "هم",
    "3mp": "هم",
    "3fp": "هن",
}
_LOOSE = str.maketrans("ىة", "يه")


def split_clitics(word: str, features: Mapping[str, str]) -> list[tuple[str, str | None]]:
    """The (form, tag) of each segment: `pos` for the stem, and its feature's value for a clitic.

    A clitic is split off only where its letters are in the word, since a guessed analysis can
    name any. `lex` may be in Buckwalter or in Arabic script.
    """
    pos = features.get("pos") or None
    if not is_arabic(word):
        return [(word, pos)]
    stem, lemma = plain(word), _letters(features.get("lex", "").partition("_")[0].partition("-")[0])
    enclitic = features.get("enc0", "")
    after: list[tuple[str, str | None]] = []
    if enclitic not in _NOT_SPLIT and (ending := _ending(stem, enclitic, lemma)):
        stem, after = stem[: -len(ending)], [(stem[-len(ending) :], enclitic)]
    before: list[tuple[str, str | None]] = []
    for slot, function in _PROCLITICS.items():
        value = features.get(slot, "")
        letters = "" if value in _NOT_SPLIT else _letters(value.partition("_")[0])
        if 0 < len(letters) < len(stem) and _fold(stem).startswith(_fold(letters)):
            before.append((stem[: len(letters)], value if "_" in value else f"{value}_{function}"))
            stem = stem[len(letters) :]
    if before and before[-1][0] == "ل" and features.get("prc0") in ("Al", "Al_det"):
        stem = _with_article(stem, lemma)
    if after:
        stem = _without_enclitic(stem, lemma, pos or "")
    return [*before, (stem, pos), *after]


def _letters(text: str) -> str:
    return plain(text if is_arabic(text) else from_buckwalter(text))


def _fold(text: str) -> str:
    return bare_alif(text).translate(_LOOSE)


def _ending(word: str, enclitic: str, lemma: str) -> str:
    name, _, function = enclitic.partition("_")
    letters = _PRONOUNS.get(name) or _letters(name)
    if name == "1s" and (function == "dobj" or _fold(word).endswith(_fold(lemma + "ني"))):
        letters = "ني"
    return letters if len(letters) < len(word) and _fold(word).endswith(_fold(letters)) else ""


def _with_article(stem: str, lemma: str) -> str:
    """After the preposition li, the article loses its alif, and before a lam its lam too."""
    if not stem.startswith("ل"):
        return stem
    return ("ال" if lemma.startswith("ل") and not stem.startswith("لل") else "ا") + stem


def _without_enclitic(stem: str, lemma: str, pos: str) -> str:
    """Restore a ta marbuta, or a nun that was assimilated."""
    own_ta = not lemma or lemma.endswith("ت") or (stem.endswith("ات") and not lemma.endswith("اة"))
    if pos.startswith(("noun", "adj")) and stem.endswith("ت") and not own_ta:
        return stem[:-1] + "ة"
    return stem + "ن" if _fold(lemma) == _fold(stem + "ن") and len(stem) == 1 else stem
