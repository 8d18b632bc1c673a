"""Arabic text with plus signs between its segments, as Farasa and other segmenters write it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ensemble.formats.layout import ITEM, check_length
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.text import Sentence

_LETTER = "[\u0621-\u065f\u0670-\u06d3]"
#: `ال+بيت`, and with a space on one side, `و+ قال` and `بيت +هم`.
_MARK = re.compile(rf"(?<={_LETTER})(?:\+ {{0,3}}| {{1,3}}\+)(?={_LETTER})")
#: A clitic before a number or a foreign word: `ب+100`.
_BEFORE_FOREIGN = re.compile(rf"(?<!{_LETTER})([وفبكل]|ال)\+(?=[^\W_])")
_PROCLITIC = re.compile(rf"(?<!{_LETTER})(?:[وفبكلس]|ال)\+ {{0,3}}{_LETTER}")
_ENCLITIC = re.compile(
    rf"{_LETTER} {{0,3}}\+(?:[ةتهكيا]|ها|هم|هما|هن|كم|نا|ني|ات|ون|ين|ان|وا)(?!{_LETTER})"
)
# No line holds this, so it can stand for a mark.
_CUT = "\0"


def recognises(head: Sequence[str]) -> bool:
    """A plus sign in prose joins whole words, and these join clitics."""
    text = "\n".join(head)[:20_000]
    clitics = len(_PROCLITIC.findall(text)) + len(_ENCLITIC.findall(text)) if "+" in text else 0
    return clitics > 0 and clitics >= 0.1 * len(text.split())


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    advice = lines.notes.option("--from", "text")
    lines.notes.info(f"plus signs are read as cuts between segments; {advice} keeps them as text")
    for number, line in lines:
        items = ITEM.findall(_BEFORE_FOREIGN.sub(rf"\1{_CUT}", _MARK.sub(_CUT, line.rstrip())))
        check_length(len(items), lines.origin(number))
        if tokens := [(_surface(parts := item.split(_CUT)), parts) for item in items]:
            yield replace(Sentence.from_tokens(tokens), origin=lines.origin(number))


def _surface(parts: list[str]) -> str:
    """The article loses its alif after li, and a ta marbuta opens before a pronoun."""
    written = list(parts)
    for at, part in enumerate(parts[1:], 1):
        if parts[at - 1] == "ل" and part.startswith("ال") and at <= 2:
            written[at] = part[2:] if "".join(parts[at:]).startswith("الل") else part[1:]
        if written[at - 1].endswith("ة"):
            written[at - 1] = written[at - 1][:-1] + "ت"
    return "".join(written)
