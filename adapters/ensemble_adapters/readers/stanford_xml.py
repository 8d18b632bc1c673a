"""The Stanford tagger's XML. Its slashTags and tsv are ordinary word/TAG and columns."""

from collections.abc import Iterator, Sequence

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Split, Word
from ensemble_adapters.readers.common import NumberedLines, elements, has_root, located


def recognises(head: Sequence[str]) -> bool:
    return has_root(head, "pos")


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    for line, sentence in elements(lines, source, ("sentence",)):
        words = [
            Word(
                (word.text or "").strip(), word.get("pos") or None, lemma=word.get("lemma") or None
            )
            for word in sentence.findall("word")
        ]
        if not all(word.form for word in words):
            raise InputError("a <word> of this sentence is empty", source, line)
        if words:
            yield located((Split.of([word]) for word in words), source, line)
