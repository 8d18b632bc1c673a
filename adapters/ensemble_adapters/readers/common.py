"""What the readers share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ensemble.errors import InputError, MemberError
from ensemble.formats.layout import check_length
from ensemble.text import Origin, Sentence
from ensemble_adapters.batching import Split, Word, assemble

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

NumberedLines = Iterable[tuple[int, str]]
_XML_CHUNK = 1 << 16


def numbered(text: str) -> Iterator[tuple[int, str]]:
    """A tool's answer as lines. `splitlines` would also cut at characters inside words."""
    return enumerate((line.rstrip("\r") for line in text.split("\n")), 1)


@contextmanager
def reading_answer() -> Iterator[None]:
    """Blame the member, and not a user's file, for what cannot be read in this block."""
    try:
        yield
    except InputError as error:
        place = f" at line {error.line}" if error.line else ""
        raise MemberError(f"its output cannot be read{place}: {error.cause}") from None


def located(tokens: Iterable[Split], source: str, line: int) -> Sentence:
    return replace(assemble(tokens), origin=Origin(source, line))


def hold_to_limit(count: int, source: str, line: int) -> None:
    check_length(count, Origin(source, line))


def tabbed_word(line: str, source: str, number: int) -> Word:
    form, tag, *_ = *line.split("\t"), ""
    if not (form.strip() and tag.strip()):
        raise InputError(f"{line[:40]!r} is not a token, a tab and a tag", source, number)
    return Word(form, tag.strip())


def join_marked(words: Iterable[Word], proclitic: str = "+") -> list[Split]:
    """Make tokens of segments, where `a+` leans on the next one and `+b` on the one before."""
    groups: list[list[Word]] = []
    open_ended = False
    for word in words:
        bare = word.form.removeprefix("+").removesuffix(proclitic)
        # A sign beside anything but letters is the text's own: `+`, `+5`, `C++`.
        marked = any(map(str.isalpha, bare)) and "+" not in bare
        if not groups or not (open_ended or (marked and word.form.startswith("+"))):
            groups.append([])
        groups[-1].append(word._replace(form=bare) if marked else word)
        open_ended = marked and word.form.endswith(proclitic)
    return [Split.of(group) for group in groups]


def has_root(head: Sequence[str], name: str) -> bool:
    """Whether these lines start an XML document with this root element."""
    start = " ".join(line[:500] for line in head[:4]).lstrip()
    if start.startswith("<?xml"):
        start = start.partition("?>")[2].lstrip()
    return start.startswith((f"<{name}>", f"<{name} "))


def elements(
    lines: NumberedLines, source: str, names: Sequence[str]
) -> Iterator[tuple[int, "Element"]]:
    """Stream the elements with these names and their lines, with namespace prefixes dropped."""
    from xml.etree.ElementTree import TreeBuilder
    from xml.parsers import expat

    parser = expat.ParserCreate()
    finished: list[tuple[int, Element]] = []
    builder, depth, first = TreeBuilder(), 0, 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, first
        local = name.rpartition(":")[2]
        if not depth and local in names:
            builder, first = TreeBuilder(), number
        if depth or local in names:
            depth += 1
            builder.start(local, attributes)

    def end(name: str) -> None:
        nonlocal depth
        if depth:
            depth -= 1
            element = builder.end(name.rpartition(":")[2])
            if not depth:
                finished.append((first, element))

    def refuse_doctype(*_: object) -> None:  # Its entities could expand without bound.
        raise InputError("XML with a DOCTYPE is not read", source, number)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: builder.data(text) if depth else None
    parser.StartDoctypeDeclHandler = refuse_doctype
    number, started = 1, False
    try:
        for number, line in lines:  # noqa: B007 (the handlers read it)
            if started := started or bool(line.strip()):
                for offset in range(0, len(line) + 1, _XML_CHUNK):
                    last = offset + _XML_CHUNK > len(line)
                    parser.Parse(line[offset : offset + _XML_CHUNK] + "\n" * last)
                    yield from finished
                    finished.clear()
        if started:
            parser.Parse("", True)
        yield from finished
    except expat.ExpatError as error:
        cause = f"the XML is malformed or cut short: {expat.ErrorString(error.code)}"
        raise InputError(cause, source, number) from None
    except UnicodeError:
        raise InputError("the XML holds a character that is not valid", source, number) from None
