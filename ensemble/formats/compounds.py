"""Tokens written as `a+b` with `T+T`, as the column and word/TAG formats have them."""

import re
from collections.abc import Iterable

# Neither format has a way to quote, so a character that would be misread is written `{U0020}`.
_ESCAPE = re.compile(r"\{U(?!D[89A-F])([0-9A-F]{4})\}")
_ALWAYS = re.compile(r"[\t\r\n\0]|\{(?=U[0-9A-F]{4}\})|^[\s\ufeff]|\s\Z")


def code(character: str) -> str:
    return f"{{U{ord(character):04X}}}"


def escape(text: str, also: str = "") -> str:
    """Hide what no line can hold, and the characters in `also`."""
    if not also and text.isprintable() and "{" not in text and " " not in text:
        return text
    hidden = {match.start() for match in _ALWAYS.finditer(text)}
    return "".join(
        code(character) if character in also or index in hidden else character
        for index, character in enumerate(text)
    )


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "{U" in text else text


def join(parts: Iterable[str | None]) -> str:
    return "+".join([escape(part).replace("+", code("+")) if part else "_" for part in parts])


def join_token(forms: tuple[str, ...], tags: tuple[str | None, ...]) -> tuple[str, str]:
    """The two cells of a token. A lone `C++` or `DET+NOUN` is left as it is."""
    if len(forms) == 1 and not ("+" in forms[0] and "+" in (tags[0] or "")):
        return escape(forms[0] or "_"), escape(tags[0] or "_")
    return join(forms), join(tags)


def as_tag(cell: str) -> str | None:
    return None if cell in ("_", "") else unescape(cell) if cell != code("_") else None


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
