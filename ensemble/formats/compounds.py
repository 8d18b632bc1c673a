"""Tokens written as `a+b` with `T+T`, as the column and word/TAG formats have them."""

import re
from collections.abc import Iterable, Iterator

from ensemble.text import Sentence

# Neither format has a way to quote, so a character that would be misread is written `{U0020}`.
_ESCAPE = re.compile(r"\{U(?!D[89A-F])([0-9A-F]{4})\}")
_UNWRITABLE = re.compile(r"[\t\r\n\0]|\{(?=U[0-9A-F]{4}\})|^[\s\ufeff]|\s\Z")


def code(character: str) -> str:
    return f"{{U{ord(character):04X}}}"


def _is_harmless(text: str) -> bool:
    return text.isprintable() and "{" not in text and " " not in text


def escape(text: str) -> str:
    """Hide what a cell cannot hold, or would lose at its edges."""
    return text if _is_harmless(text) else _UNWRITABLE.sub(lambda match: code(match[0]), text)


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "{U" in text else text


def _with_pluses(parts: Iterable[str]) -> str:
    return "+".join([part.replace("+", "{U002B}") for part in parts])


def join(parts: Iterable[str | None]) -> str:
    return _with_pluses([escape(part or "_") for part in parts])


def token_cells(sentence: Sentence) -> Iterator[tuple[str, str]]:
    """The form and the tag of each token. A lone `C++` or `DET+NOUN` is left as it is."""
    forms = [form or "_" for form in sentence.forms]
    tags = [tag or "_" for tag in sentence.tags]
    if not _is_harmless("".join(forms + tags)):
        forms, tags = list(map(escape, forms)), list(map(escape, tags))
    for first, last in sentence.segment_ranges:
        form, tag = forms[first], tags[first]
        if last - first > 1 or ("+" in form and "+" in tag):
            form, tag = _with_pluses(forms[first:last]), _with_pluses(tags[first:last])
        yield form, tag


def as_tag(cell: str) -> str | None:
    tag = unescape(cell)
    return None if tag in ("_", "") else tag


def split_token(form: str, tag: str) -> tuple[list[str], list[str | None]]:
    """A token's segments and their tags. A plus sign splits only if both cells have parts."""
    if "+" in tag and "+" in form:
        forms, tags = form.split("+"), tag.split("+")
        if all(forms) and all(tags):
            if len(forms) != len(tags):
                raise ValueError(
                    f"{form[:40]!r} has {len(forms)} segments but {tag[:40]!r} has {len(tags)} tags"
                )
            return list(map(unescape, forms)), list(map(as_tag, tags))
    return [unescape(form)], [as_tag(tag)]
