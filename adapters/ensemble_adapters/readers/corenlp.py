"""CoreNLP's JSON, from a file or from its server."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import Split, Word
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
            sentences = [_tokens(sentence["tokens"]) for sentence in document["sentences"]]
        except json.JSONDecodeError as error:
            raise InputError(f"the JSON is malformed: {error.msg}", source, error.lineno) from None
        except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
            cause = "this is not CoreNLP's JSON, with `sentences`, their `tokens` and each `word`"
            raise InputError(cause, source, line) from None
        yield from (located(tokens, source, line) for tokens in sentences if tokens)
        line += text.count("\n", start, position)


def _tokens(items: list[dict[str, Any]]) -> list[Split]:
    groups: list[list[Word]] = []
    end = None
    for item in items:
        form, tag = item.get("originalText") or item["word"], item.get("pos")
        if not (isinstance(form, str) and form.encode().strip() and isinstance(tag, str | None)):
            raise ValueError(form)
        # The Arabic segmenter gives clitics as tokens whose letters touch.
        touches = end is not None and item.get("characterOffsetBegin") == end
        if not (touches and form[0].isalpha() and groups[-1][-1].form[-1].isalpha()):
            groups.append([])
        groups[-1].append(Word(form, tag or None))
        end = item.get("characterOffsetEnd")
    return [Split.of(group) for group in groups]
