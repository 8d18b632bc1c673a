"""Plain text, one sentence a line."""

from collections.abc import Iterator

from ensemble.formats.layout import one_line
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.text import Sentence


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    for number, line in lines:
        if text := line.strip():
            yield Sentence(text, origin=lines.origin(number))


def render(sentence: Sentence) -> str:
    return one_line(sentence.text) + "\n"
