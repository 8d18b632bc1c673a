"""Lines as a stream of JSON values. What Python prints of lists and tuples counts too."""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ensemble.core import limits
from ensemble.errors import InputError, LimitError
from ensemble.formats.lines import Lines

#: A value, with the number of the line on which it starts.
Located = tuple[int, Any]

_OBJECT_START = re.compile(r'\s*\{\s*"[^"]*"\s*:')
_DOCUMENT_START = re.compile(
    r"""(?:\[\s*)*\{\s*("[^"]*"|'[^']*')\s*:|(?:\[\s*)+\(?u?["']|(?:\[\s*\]\s*,?\s*)+\[|\[\s*\]\Z"""
    r"""|\[\s*\[\s*(?:-?[0-9.]+,\s*)+["']"""
)
_PYTHON_START = re.compile(r"[\[\]{,\s]*(?:\(|u?')")
STRING = re.compile(r"""u?('[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")""")
_BARE_TUPLE = re.compile(rf"\({STRING.pattern}(?:, ?{STRING.pattern})+\)\s*")
_PYTHON_PART = re.compile(rf"{STRING.pattern}|,\s*\)|[()]|None|True|False")
_IN_JSON = {"(": "[", "None": "null", "True": "true", "False": "false"}
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LINE_BREAK = re.compile("[\x85\u2028\u2029]")
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(strict=False)


def are_json_lines(head: Sequence[str]) -> bool:
    filled = [line.strip() for line in head if line.strip()]
    objects = [line for line in filled if _OBJECT_START.match(line)]
    return (
        2 * len(objects) >= len(filled)
        and not filled[0].startswith("[")
        and (len(objects) == len(filled) or (objects[0].endswith("}") and filled[0] != "{"))
    )


def is_document(head: Sequence[str]) -> bool:
    start = "\n".join(line[:2000] for line in head[:20]).strip()
    if head[0].strip() == "[" or _BARE_TUPLE.fullmatch(head[0]):
        return True
    return bool(_DOCUMENT_START.match(start)) and head[0].rstrip().endswith((*"[{,]}\"'",))


def json_line(value: object) -> str:
    line = json.dumps(value, ensure_ascii=False, check_circular=False, default=int)
    # JSON allows these bare, but many readers of lines break at them.
    return _LINE_BREAK.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"


def line_values(lines: Lines) -> Iterator[Located]:
    """One value on each line."""
    for number, line in lines:
        if not line.strip():
            continue
        try:
            yield number, _mended(_DECODER.decode(line), line, lines, number)
        except json.JSONDecodeError as error:
            cause = (
                f"expected one JSON object on each line: {_fault(error)} at column {error.colno}"
            )
            raise lines.error(cause, number) from None
        except (RecursionError, ValueError) as error:
            raise _too_much(error, lines, number) from None


def document_values(lines: Lines) -> Iterator[Located]:
    """Values one after another. A list is given as an iterator, to be used up before the next."""
    is_python = _PYTHON_START.match("".join(line[:200] for line in lines.head[:20]))
    numbered = _in_lists(lines) if lines.head and _BARE_TUPLE.fullmatch(lines.head[0]) else lines
    scanner = _Scanner(lines, _from_python(numbered) if is_python else numbered)
    while sign := scanner.next_sign():
        yield (scanner.line, scanner.items()) if sign == "[" else scanner.value()


def python_string(literal: str) -> str:
    try:
        return str(ast.literal_eval(literal)) if "\\" in literal else literal[1:-1]
    except (SyntaxError, ValueError):
        return literal[1:-1]


def _in_lists(lines: Lines) -> Iterator[tuple[int, str]]:
    """A tuple on each line, as a list for each run of such lines."""
    is_open, number = False, 0
    for number, line in lines:
        is_word = bool(line.strip())
        yield number, ("," if is_open else "[") + line if is_word else "]" * is_open
        is_open = is_word
    yield number, "]" * is_open


def _from_python(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    def in_json(match: re.Match[str]) -> str:
        return json.dumps(python_string(match[1])) if match[1] else _IN_JSON.get(match[0], "]")

    return ((number, _PYTHON_PART.sub(in_json, line)) for number, line in numbered)


def _fault(error: json.JSONDecodeError) -> str:
    return error.msg.lower().removesuffix(" at")


def _too_much(error: Exception, lines: Lines, number: int) -> InputError:
    is_deep = isinstance(error, RecursionError)
    return lines.error("the JSON is nested too deeply" if is_deep else str(error), number)


def _mended(value: Any, source: str, lines: Lines, number: int) -> Any:
    """A tweet cut in the middle of an emoji holds half a character, which no file can store."""
    if _SURROGATE_ESCAPE.search(source):
        mended, count = _SURROGATE.subn("\ufffd", json.dumps(value, ensure_ascii=False))
        if count:
            lines.notes.warning("half a character became U+FFFD", number)
            return json.loads(mended)
    return value


class _Scanner:
    """Holds about as much of the text as its longest value, which may not pass the line limit."""

    def __init__(self, lines: Lines, numbered: Iterable[tuple[int, str]]) -> None:
        self._lines, self._numbered = lines, iter(numbered)
        self._text, self._at = "", 0
        self.line = 0

    def next_sign(self) -> str:
        """The next character that is no space, or "" at the end."""
        while True:
            self._advance(_SPACE.match(self._text, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Located:
        self.next_sign()
        number = self.line
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
                value = _mended(value, self._text[self._at : end], self._lines, number)
                break
            except json.JSONDecodeError as error:
                self._retry(error)
            except (RecursionError, ValueError) as error:
                raise _too_much(error, self._lines, number) from None
        self._advance(end)
        return number, value

    def items(self) -> Iterator[Located]:
        self._advance(self._at + 1)
        while self.next_sign() != "]":
            yield self.value()
            if (sign := self.next_sign()) == ",":
                self._advance(self._at + 1)
            elif sign != "]":
                cause = (
                    "expected , or ]" if sign else "a list is not closed; is the file cut short?"
                )
                raise self._lines.error(f"the JSON is malformed: {cause}", self.line - (not sign))
        self._advance(self._at + 1)

    def _retry(self, error: json.JSONDecodeError) -> None:
        """Read on if the value may only have been cut off."""
        is_cut = error.pos >= len(self._text) or error.msg.startswith("Unterminated")
        if is_cut and len(self._text) - self._at > (limit := limits.MAX_LINE_CHARACTERS):
            cause = f"the JSON value is longer than the limit of {limit:,} characters"
            raise LimitError(f"{cause}; write a record on each line", self._lines.source, self.line)
        if not (is_cut and self._read_more()):
            line = self.line + self._text.count("\n", self._at, min(error.pos, len(self._text) - 1))
            raise self._lines.error(f"the JSON is malformed: {_fault(error)}", line) from None

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _read_more(self) -> bool:
        pieces, size = [self._text[self._at :]], 0
        for number, line in self._numbered:
            self.line = self.line or number
            pieces.append(line + "\n")
            size += len(line) + 1
            if size > max(len(pieces[0]), min(1 << 16, limits.MAX_LINE_CHARACTERS)):
                break
        self._text, self._at = "".join(pieces), 0
        return size > 0
