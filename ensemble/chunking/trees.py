"""Gold chunks: those that a corpus gives, or base phrases derived from its dependency trees."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from ensemble.chunking.labels import Span, is_label, repair_iob, to_labels
from ensemble.text import Sentence

# Relations of both versions of Universal Dependencies.
_ONE_EXPRESSION = frozenset({"fixed", "mwe", "flat", "name", "goeswith", "compound"})
_IN_NOUN_PHRASE = frozenset({"det", "nummod", "amod", "clf"})
_IN_VERB_PHRASE = frozenset({"aux", "auxpass", "neg"})
_TYPE_OF_RELATION = {"case": "PP", "mark": "SBAR", "compound:prt": "PRT", "cc": "CONJP"}
_TYPE_OF_TAG = {
    **dict.fromkeys(("NOUN", "PROPN", "PRON", "NUM", "DET", "SYM", "X"), "NP"),
    **dict.fromkeys(("VERB", "AUX"), "VP"),
    **dict.fromkeys(("CCONJ", "CONJ"), "CONJP"),
    "ADJ": "ADJP",
    "ADV": "ADVP",
    "ADP": "PP",
    "SCONJ": "SBAR",
    "PART": "PRT",
    "INTJ": "INTJ",
}


class _Word(NamedTuple):
    tag: str
    #: The head's index, or -1 for the root.
    head: int
    relation: str


def has_chunks(sentences: Iterable[Sentence]) -> bool:
    """Whether a chunker can learn from these sentences: some have chunks or a tree.

    Parameters
    ----------
    sentences
        The gold.

    Examples
    --------
    >>> tagged = Sentence.from_segments(["the", "dog", "barks"], ["DET", "NOUN", "VERB"])
    >>> has_chunks([tagged]), has_chunks([tagged.with_layers(chunk=["B-NP", "I-NP", "O"])])
    (False, True)
    """
    return any(gold_chunks(sentence) for sentence in sentences)


def gold_chunks(sentence: Sentence) -> tuple[str | None, ...] | None:
    """The sentence's own chunks in IOB2, else those of its tree, else None.

    Parameters
    ----------
    sentence
        A tagged sentence. A tree needs the relations of Universal Dependencies.

    Examples
    --------
    >>> tagged = Sentence.from_segments(["the", "dog", "barks"], ["DET", "NOUN", "VERB"])
    >>> gold_chunks(tagged.with_layers(head=[2, 3, 0], relation=["det", "nsubj", "root"]))
    ('B-NP', 'I-NP', 'B-VP')
    """
    if sentence.chunks and any(sentence.chunks):
        for label in sentence.chunks:
            if label is not None and not is_label(label):
                raise sentence.error(f"{label!r} is not a chunk label such as B-NP, I-NP or O")
        return repair_iob(sentence.chunks)
    words = _read_tree(sentence)
    return tuple(to_labels(_phrases(words), len(words))) if words else None


def _tree_of_rows(sentence: Sentence) -> list[_Word] | None:
    """The rows have UPOS, whichever column the sentence's tags were read from."""
    rows = [row.split("\t") for row in sentence.rows or ()]
    rows = [cells for cells in rows if cells[0].isdecimal() and len(cells) >= 8]
    if len(rows) != len(sentence.forms) or not all(cells[6].isdecimal() for cells in rows):
        return None
    return [_Word(cells[3], int(cells[6]) - 1, cells[7]) for cells in rows]


def _tree_of_layers(sentence: Sentence) -> list[_Word] | None:
    heads, relations = sentence.layer("head"), sentence.layer("relation")
    if not heads or not relations or None in heads:
        return None
    cells = zip(sentence.tags, heads, relations, strict=True)
    return [_Word(tag or "_", head - 1, relation or "_") for tag, head, relation in cells]


def _read_tree(sentence: Sentence) -> list[_Word] | None:
    words = _tree_of_rows(sentence) if sentence.rows else _tree_of_layers(sentence)
    if words is None:
        return None
    if any(word.head >= len(words) for word in words):
        raise sentence.error(f"a HEAD is past the sentence's {len(words)} words")
    # A placeholder tree, written to satisfy a scorer, says nothing about phrases.
    says_something = any(word.relation not in ("_", "dep", "root") for word in words)
    return words if says_something and any(word.tag != "_" for word in words) else None


def _phrases(words: Sequence[_Word]) -> list[Span]:
    """A phrase is an unbroken run of words that its internal relations connect."""
    groups = list(range(len(words)))

    def group_of(index: int) -> int:
        while groups[index] != index:
            groups[index] = index = groups[groups[index]]
        return index

    heads = {word.head for word in words}
    for index, word in enumerate(words):
        if word.head >= 0 and _joins(word, words[word.head], index not in heads):
            groups[group_of(index)] = group_of(word.head)
    spans = []
    for _, run in groupby(range(len(words)), group_of):
        members = list(run)
        start, end = members[0], members[-1] + 1
        top = next(
            (word for word in words[start:end] if not start <= word.head < end), words[start]
        )
        kind = _TYPE_OF_RELATION.get(top.relation) or _TYPE_OF_TAG.get(top.tag)
        if kind and (kind != "CONJP" or len(members) > 1):
            spans.append((start, end, kind))
    return spans


def _joins(word: _Word, head: _Word, is_leaf: bool) -> bool:
    relation = word.relation.partition(":")[0]
    if relation in _ONE_EXPRESSION:
        return word.relation != "compound:prt"
    match _TYPE_OF_TAG.get(head.tag):
        case "NP":
            is_possessive = relation == "nmod" and word.tag == "PRON" and is_leaf
            return relation in _IN_NOUN_PHRASE or is_possessive
        case "VP":
            return relation in _IN_VERB_PHRASE or (relation == "advmod" and word.tag == "PART")
        case "ADJP" | "ADVP":
            return relation in ("advmod", "neg") and is_leaf
    return False
