"""Splits a word as the Arabic Treebank does, by the clitic features of MADA and CAMeL Tools."""

from collections.abc import Mapping

from ensemble.text.spelling import bare_alif, from_buckwalter, is_arabic, plain

# Outermost first, each with the function that MADA 3's short values leave unsaid.
_PROCLITICS = {"prc3": "ques", "prc2": "conj", "prc1": "prep", "prc0": "neg"}
_NOT_SPLIT = ("", "0", "na", "Al", "Al_det")
# The standard spelling comes first, and then Egyptian ones.
_SPELLINGS = {
    "1s": "ي يا",
    "1p": "نا",
    "2ms": "ك",
    "2fs": "ك كي",
    "2d": "كما",
    "2p": "كم كوا كو",
    "2mp": "كم كوا كو",
    "2fp": "كن",
    "3ms": "ه هو و",
    "3fs": "ها",
    "3d": "هما",
    "3p": "هم",
    "3mp": "هم",
    "3fp": "هن",
    "mA": "ما م",
    "ma": "م",
    "Ha": "ح ه",
    "laHa": "لح له",
    "fiy": "في ف",
    "EalaY": "على ع",
    "min": "من م",
}
_LOOSE = str.maketrans("ىة", "يه")

#: A clitic's letters, and its feature's value.
Clitic = tuple[str, str]


def clitics_and_stem(
    word: str, features: Mapping[str, str], guessed: bool = False
) -> tuple[list[Clitic], str, list[Clitic]]:
    """The proclitics, the stem and the enclitics. `lex` may be in Buckwalter or in Arabic script.

    A clitic is split off only where its letters are in the word. A `guessed` analysis can name
    any, so there only the standard spelling counts.
    """
    if not is_arabic(word):
        return [], word, []
    stem, lemma = plain(word), _letters(features.get("lex", "").partition("_")[0].partition("-")[0])
    after: list[Clitic] = []
    for slot in ("enc2", "enc1", "enc0"):
        value = features.get(slot, "")
        if value not in _NOT_SPLIT and (size := _ending(stem, slot, value, lemma, guessed)):
            stem, after = stem[:-size], [(stem[-size:], value), *after]
    before: list[Clitic] = []
    for slot, function in _PROCLITICS.items():
        value = features.get(slot, "")
        if value not in _NOT_SPLIT and (size := _beginning(stem, value, guessed)):
            before.append((stem[:size], value if "_" in value else f"{value}_{function}"))
            stem = stem[size:]
    if before and before[-1][0] == "ل" and features.get("prc0") in ("Al", "Al_det"):
        stem = _with_article(stem, lemma)
    if after:
        stem = _without_enclitic(stem, lemma, features.get("pos", ""), after[0][0])
    return before, stem, after


def _letters(text: str) -> str:
    return plain(text if is_arabic(text) else from_buckwalter(text))


def _fold(text: str) -> str:
    return bare_alif(text).translate(_LOOSE)


def _spellings(value: str, guessed: bool) -> list[str]:
    name = value.partition("_")[0]
    return (_SPELLINGS.get(name) or _letters(name)).split()[: 1 if guessed else None]


def _beginning(word: str, value: str, guessed: bool) -> int:
    """How many letters of the word a proclitic covers."""
    fitting = (each for each in _spellings(value, guessed) if _fold(word).startswith(_fold(each)))
    return next((len(each) for each in fitting if len(each) < len(word)), 0)


def _ending(word: str, slot: str, value: str, lemma: str, guessed: bool) -> int:
    """How many letters of the word an enclitic covers."""
    folded, spellings = _fold(word), _spellings(value, guessed)
    if slot == "enc2":
        spellings = ["ش"] if guessed else ["ش", "شي"]
    elif value.endswith("_iobj"):
        spellings = ["ل" + each for each in spellings]
    elif value == "1s_dobj" or (value.startswith("1s") and folded.endswith(_fold(lemma + "ني"))):
        spellings = ["ني"]
    sizes = [len(s) for s in spellings if len(s) < len(word) and folded.endswith(_fold(s))]
    # Of two that fit, one may take the stem's own last letter, as هو would in وجهو.
    leaving_lemma = (size for size in sizes if lemma and folded[:-size].endswith(_fold(lemma)))
    return next(leaving_lemma, sizes[0] if sizes else 0)


def _with_article(stem: str, lemma: str) -> str:
    """After the preposition li, the article loses its alif, and before a lam its lam too."""
    if not stem.startswith("ل"):
        return stem
    return ("ال" if lemma.startswith("ل") and not stem.startswith("لل") else "ا") + stem


def _without_enclitic(stem: str, lemma: str, pos: str, enclitic: str) -> str:
    """Restore a ta marbuta, or a nun or lam that was assimilated."""
    if enclitic.startswith("ل") and lemma.endswith("ل") and _lacks_last_letter(stem, lemma):
        return stem + "ل"
    own_ta = not lemma or lemma.endswith("ت") or (stem.endswith("ات") and not lemma.endswith("اة"))
    if pos.startswith(("noun", "adj")) and stem.endswith("ت") and not own_ta:
        return stem[:-1] + "ة"
    return stem + "ن" if _fold(lemma) == _fold(stem + "ن") and len(stem) == 1 else stem


def _lacks_last_letter(stem: str, lemma: str) -> bool:
    """As قا in قالك and يقو in يقولك do, but not قلت in قلتلك."""
    return len(lemma) > 1 and stem[-1] in (lemma[-2], *("وي" if lemma[-2] == "ا" else ""))
