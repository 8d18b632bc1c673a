"""TreeTagger's token, tag and lemma. It has no blank lines, so a SENT tag ends a sentence."""

from collections.abc import Iterator, Sequence

from ensemble.text import Sentence
from ensemble_adapters.batching import Split
from ensemble_adapters.readers.common import NumberedLines, hold_to_limit, located, tabbed_word


def _is_markup(line: str) -> bool:
    return line.startswith("<") and line.rstrip().endswith(">") and "\t" not in line


def recognises(head: Sequence[str]) -> bool:
    rows = [line.split("\t") for line in head if line.strip() and not _is_markup(line)]
    if {len(row) for row in rows} not in ({2}, {3}):
        return False
    if any(row[2:] == ["<unknown>"] for row in rows):
        return True
    # Blank lines or attributes mean a table of some other origin, with sentences of its own.
    foreign = not all(map(str.strip, head[:-1])) or any(row[2:] == ["_"] for row in rows)
    return not foreign and any(row[1] == "SENT" for row in rows)


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    tokens: list[Split] = []
    start = 0
    for number, line in lines:
        word = None if _is_markup(line) or not line.strip() else tabbed_word(line, source, number)
        if word:
            start = start if tokens else number
            tokens.append(Split.of([word]))
            hold_to_limit(len(tokens), source, start)
        if tokens and (word.tag == "SENT" if word else line.strip() in ("", "</s>")):
            yield located(tokens, source, start)
            tokens = []
    if tokens:
        yield located(tokens, source, start)
