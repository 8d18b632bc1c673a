"""UD Arabic-PUD as the embedded model learns it: with UD's tags, and typed in more ways."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random

from ensemble.chunking import gold_chunks
from ensemble.text import Sentence
from ensemble.text.spelling import bare_alif, plain, to_buckwalter

#: Where PUD departs from UD's guidelines: the words, the tags that PUD gives them, and UD's tag.
_DEPARTURES = (
    ("و ف ثم لكن أم", "ADP PART", "CCONJ"),
    ("أن إذا إذ لو كي عندما بينما فيما كلما وقتما مهما كما حيث", "ADP PART", "SCONJ"),
    ("عام العام يوم صباح صيف الأسبوع الشهر المرة مرات", "ADV", "NOUN"),
    ("واحد واحدا واحدة اثنان اثنين اثنتان اثنتين", "ADJ NOUN", "NUM"),
)
_RETAGGED = {
    (word, old): new
    for words, tags, new in _DEPARTURES
    for word in words.split()
    for old in tags.split()
}
_CHUNK_OF_CONJUNCTION = {"CCONJ": "O", "SCONJ": "B-SBAR"}
_COPULAS = ("كان", "ليس")
#: These are prepositions, unless they open a clause.
_ALSO_SUBORDINATORS = ("حتى", "حين")

#: For each of PUD's marks, those that other writers use in its place.
_MARKS = {
    ",": "،،،،،،،؛",
    ".": "........!!…؛",
    ":": ":::|*•",
    "-": "-–—/_",
    "؟": "؟?!",
    "%": "%٪$€£+=",
}
_QUOTES = ("«»", "«»", "“”", "‘’", "''", '""')
_BRACKETS = ("()", "[]", "{}", "<>")
_EMOJI = "😂😍❤👍🌹😭🔥✨"
_DIGITS = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
#: The shares of sentences, and for Latin letters of names, that are written otherwise.
_OTHER_MARKS, _BARE_ALIF, _ENDS_IN_EMOJI, _LATIN = 0.7, 0.25, 0.04, 0.04


def following_ud(sentence: Sentence) -> Sentence:
    """A sentence of PUD with the tags that UD's guidelines ask for, and its tree as chunks."""
    rows = [row.split("\t") for row in sentence.rows or ()]
    words, tags = [plain(form) for form in sentence.forms], list(sentence.tags)
    for at, (word, tag, cells) in enumerate(zip(words, sentence.tags, rows, strict=True)):
        lemma, relation = plain(cells[2]), cells[7]
        if word == "إن" and tag in ("ADP", "PART"):
            tags[at] = "SCONJ" if _subordinates(words, sentence.tags, at) else "PART"
        elif word in _ALSO_SUBORDINATORS and relation == "mark":
            tags[at] = "SCONJ"
        elif lemma in _COPULAS and tag in ("VERB", "PART"):
            tags[at] = "AUX"
        else:
            tags[at] = _RETAGGED.get((word, tag or ""), tag)
    chunks = list(gold_chunks(sentence) or ())
    for at, (old, new) in enumerate(zip(sentence.tags, tags, strict=True)):
        stands_alone = not any(str(label).startswith("I-") for label in chunks[at : at + 2])
        if new != old and new in _CHUNK_OF_CONJUNCTION and stands_alone:
            chunks[at] = _CHUNK_OF_CONJUNCTION[new]
    columns = (sentence.starts, sentence.ends, sentence.sizes, sentence.forms, tuple(tags))
    return Sentence(
        sentence.text, *columns, sentence.own_tags, tuple(chunks), comments=sentence.comments
    )


def _subordinates(words: Sequence[str], tags: Sequence[str | None], at: int) -> bool:
    """Whether إن is "that" or "if". Where it opens a nominal clause, it only adds emphasis."""
    opens = at == 0 or tags[at - 1] == "PUNCT" or words[at - 1] in ("و", "ف")
    return not opens or tags[at + 1] in ("VERB", "AUX", "PART")


def varied(gold: Iterable[Sentence]) -> list[Sentence]:
    """The treebank as more writers would have typed it.

    PUD has few kinds of punctuation, careful hamza, and no emoji or Latin names, so a model would
    take « for a word. Sentences are rewritten and never copied, so none can be in two folds.
    """
    random = Random(0)
    return [_varied(sentence, random) for sentence in gold]


def _varied(sentence: Sentence, random: Random) -> Sentence:
    tags, own_tags = list(sentence.tags), list(sentence.own_tags or sentence.tags)
    # PUD writes some dashes as tatweel, which would be learned as a clitic.
    forms = ["-" if form == "ـ" else form for form in sentence.forms]
    if random.random() < _OTHER_MARKS:
        paired = dict(
            zip(
                ("``", "''", "(", ")"),
                random.choice(_QUOTES) + random.choice(_BRACKETS),
                strict=True,
            )
        )
        forms = [
            paired.get(own or "") or (random.choice(_MARKS[form]) if form in _MARKS else form)
            for form, own in zip(forms, own_tags, strict=True)
        ]
    if random.random() < _BARE_ALIF:
        forms = [bare_alif(form).translate(_DIGITS) for form in forms]
    if tags[-1] == "PUNCT" and random.random() < _ENDS_IN_EMOJI:
        forms[-1], tags[-1], own_tags[-1] = random.choice(_EMOJI), "SYM", "SYM"
    for at, start in enumerate(sentence.starts):
        stands_alone = sentence.text[start - 1 : start] in ("", " ")
        if own_tags[at] == "NNP" and stands_alone and random.random() < _LATIN:
            letters = "".join(filter(str.isalpha, to_buckwalter(forms[at]))) or forms[at]
            forms[at] = random.choice((str.lower, str.title, str.upper))(letters)
    return _respelt(replace(sentence, tags=tuple(tags), own_tags=tuple(own_tags)), forms)


def _respelt(sentence: Sentence, forms: Sequence[str]) -> Sentence:
    """The sentence with other forms and the same spaces. In PUD each token is one segment."""
    text, starts, ends = "", [], []
    for form, start, last in zip(forms, sentence.starts, (0, *sentence.ends), strict=False):
        text += sentence.text[last:start]
        starts.append(len(text))
        text += form
        ends.append(len(text))
    return replace(sentence, text=text, starts=tuple(starts), ends=tuple(ends), forms=tuple(forms))


def split_documents(
    sentences: Sequence[Sentence], every: int
) -> tuple[list[Sentence], list[Sentence]]:
    """The sentences of most documents, and those of one document in `every`."""
    kept: list[Sentence] = []
    held: list[Sentence] = []
    numbers: dict[str, int] = {}
    document = ""
    for sentence in sentences:
        document = next((line for line in sentence.comments if "newdoc" in line), document)
        number = numbers.setdefault(document, len(numbers) + 1)
        (kept if number % every else held).append(sentence)
    return kept, held
