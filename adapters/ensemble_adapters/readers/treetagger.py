"""TreeTagger's token, tag and lemma, with or without probabilities. It has no blank lines."""

import re
from collections.abc import Iterator, Sequence

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Split, Word
from ensemble_adapters.readers.common import NumberedLines, hold_to_limit, located, tabbed_word

# With -prob, each field after the token is a tag, perhaps a lemma, and a probability.
_CANDIDATE = re.compile(r"(?P<tag>\S+)\s(?:(?P<lemma>.+)\s)?(?P<probability>[01]\.\d+)")
_UNKNOWN = "<unknown>"
_NUMBERS = ("@card@", "@ord@")
# The Arabic model gives SENT to all punctuation, so the tag alone ends no sentence.
_FINAL_MARKS = frozenset(".!?…؟۔。！？।")
_CLOSING_MARKS = frozenset("»”’)]}")


def _is_markup(line: str) -> bool:
    return line.startswith("<") and line.rstrip().endswith(">") and "\t" not in line


def _candidates(line: str) -> list[re.Match[str]]:
    matches = [_CANDIDATE.fullmatch(field) for field in line.rstrip().split("\t")[1:]]
    return list(filter(None, matches)) if all(matches) else []


def recognises(head: Sequence[str]) -> bool:
    lines = [line for line in head if line.strip() and not _is_markup(line)]
    if 2 * sum(1 for line in lines if _candidates(line)) > len(lines):
        return True
    rows = [line.split("\t") for line in lines]
    if {len(row) for row in rows} not in ({2}, {3}):
        return False
    if any(row[2:] == [_UNKNOWN] for row in rows):
        return True
    # Blank lines or attributes mean a table of some other origin, with sentences of its own.
    foreign = not all(map(str.strip, head[:-1])) or any(row[2:] == ["_"] for row in rows)
    return not foreign and any(row[1] == "SENT" for row in rows)


def parse(line: str, source: str, number: int) -> Word:
    word = tabbed_word(line, source, number)
    lemma = [*line.split("\t"), ""][2].strip()
    if candidates := _candidates(line):
        scores = {match["tag"]: float(match["probability"]) for match in reversed(candidates)}
        word, lemma = word._replace(tag=candidates[0]["tag"], scores=scores), candidates[0]["lemma"]
    elif _CANDIDATE.fullmatch(str(word.tag)):
        raise InputError(f"{line[:40]!r} has a tag without its probability", source, number)
    if lemma in _NUMBERS:
        lemma = word.form
    return word._replace(lemma=lemma) if lemma and lemma != _UNKNOWN else word


def _is_among(word: Word, marks: frozenset[str]) -> bool:
    return word.tag == "SENT" and not marks.isdisjoint(word.form)


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    tokens: list[Split] = []
    start, ended = 0, False
    for number, line in lines:
        if _is_markup(line) and line.strip() != "</s>":
            continue
        word = parse(line, source, number) if line.strip() not in ("", "</s>") else None
        if tokens and (not word or (ended and not _is_among(word, _FINAL_MARKS | _CLOSING_MARKS))):
            yield located(tokens, source, start)
            tokens, ended = [], False
        if word:
            start = start if tokens else number
            tokens.append(Split.of([word]))
            hold_to_limit(len(tokens), source, start)
            ended = ended or _is_among(word, _FINAL_MARKS)
    if tokens:
        yield located(tokens, source, start)
