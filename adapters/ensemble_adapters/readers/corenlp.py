"""CoreNLP's JSON, from a file or from its server."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble.text.spelling import bare_alif, plain
from ensemble_adapters.batching import Split, Word, as_written, head_offset
from ensemble_adapters.readers.common import NumberedLines, located

_START = re.compile(r'\s*\{(\s*"doc\w+"\s*:\s*"[^"]*"\s*,)*\s*"sentences"\s*:\s*\[\s*\{\s*"index"')
_SPACE = re.compile(r"\s*")


def recognises(head: Sequence[str]) -> bool:
    return _START.match(" ".join(line[:1000] for line in head[:20])) is not None


def read(lines: NumberedLines, source: str) -> Iterator[Sentence]:
    """A file may hold several replies, one after another."""
    text = "\n".join(line for _, line in lines)
    position, line = 0, 1
    while (start := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        try:
            document, position = json.JSONDecoder().raw_decode(text, start)
            sentences = [_tokens(sentence) for sentence in document["sentences"]]
        except json.JSONDecodeError as error:
            raise InputError(f"the JSON is malformed: {error.msg}", source, error.lineno) from None
        except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
            cause = "this is not CoreNLP's JSON, with `sentences`, their `tokens` and each `word`"
            raise InputError(cause, source, line) from None
        yield from (located(tokens, source, line) for tokens in sentences if tokens)
        line += text.count("\n", start, position)


def _tokens(sentence: dict[str, Any]) -> list[Split]:
    edges = sentence.get("basicDependencies") or sentence.get("basic-dependencies") or ()
    arcs = {edge["dependent"]: edge for edge in edges}
    groups: list[list[tuple[str, Word]]] = []
    end = None
    for number, item in enumerate(sentence["tokens"], 1):
        word = _word(item, number, arcs.get(number))
        written = _text(item.get("originalText")) or word.form
        # The Arabic segmenter gives clitics as tokens whose letters touch.
        touches = end is not None and item.get("characterOffsetBegin") == end
        if not (touches and written[0].isalpha() and plain(groups[-1][-1][0])[-1].isalpha()):
            groups.append([])
        groups[-1].append((written, word))
        end = item.get("characterOffsetEnd")
    return list(map(_token, groups))


def _token(parts: list[tuple[str, Word]]) -> Split:
    """In a split token, only `word` has the letters that the segmenter restored."""
    words = [
        word
        if len(parts) > 1 and bare_alif(plain(written)) != bare_alif(plain(word.form))
        else as_written(word, written)
        for written, word in parts
    ]
    return Split("".join(written for written, _ in parts), words)


def _word(item: dict[str, Any], number: int, arc: dict[str, Any] | None) -> Word:
    if not (form := _text(item.get("word")) or _text(item.get("originalText"))):
        raise ValueError(item)
    word = Word(form, _text(item.get("pos")), lemma=_text(item.get("lemma")))
    if arc is None:
        return word
    head = int(arc["governor"])
    relation = _text(arc["dep"]) if head else "root"
    return word._replace(head_offset=head_offset(number, head), relation=relation)


def _text(value: str | None) -> str | None:
    """Fails on what is not valid text."""
    return value if value is not None and value.encode().strip() else None
