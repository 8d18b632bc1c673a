"""`word/TAG` with any separator, one sentence a line."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from ensemble.formats import compounds
from ensemble.formats.layout import ITEM, check_length, fully_segmented
from ensemble.formats.lines import Lines
from ensemble.formats.options import Expect, Options
from ensemble.formats.tag_shapes import could_be_tag, looks_like_tags
from ensemble.text import Sentence

# A doubled sign comes before the single one, which would fit as well.
_SEPARATORS = ("//", "/", "__", "_", "||", "|", "#", "\\", "::", ":", "@@", "@", *"^=~%§¦")
# After another script, capitals joined by underscores are all tag: `PROG_PART`.
_UNDERSCORED_TAG = re.compile(r"(?<=[^\x00-\x7f])_(?=[A-Z]{2}[A-Z_+$]{0,80}[A-Z$]\Z)")
_ADDRESS = re.compile(r"[a-z]+://|www\.")


def _cut(item: str, separator: str) -> tuple[str, str]:
    """Split at the last separator that leaves a tag. The form is empty if there is none."""
    at = item.rfind(separator, 0, -1)
    if separator == "_" and item.count("_") > 1 and (match := _UNDERSCORED_TAG.search(item)):
        at = match.start()
    return (item[:at], item[at + len(separator) :]) if at > 0 else ("", item)


def _items(head: Sequence[str]) -> list[str]:
    return ITEM.findall("\n".join(head)[:20_000].rstrip())[:1000]


def _tags(items: list[str], separator: str) -> list[str]:
    return [tag for form, tag in (_cut(item, separator) for item in items) if form]


def _likeliest_separator(items: list[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        tags = _tags(items, separator)
        return sum(map(could_be_tag, tags)), len(tags)

    everything = "".join(items)
    return max((sign for sign in _SEPARATORS if sign in everything), key=fit, default="/")


def recognises(head: Sequence[str], separator: str | None, expect: Expect | None) -> bool:
    items = _items(head)
    sign = separator or _likeliest_separator(items)
    tags = _tags(items, sign)
    share = len(tags) / max(len(items), 1)
    if separator:
        return share >= 0.5
    if 2 * sum(bool(_ADDRESS.match(item)) for item in items) > len(items):
        return False
    if expect == "tagged":
        # Tags in any script will do, if nearly every word has one.
        return 2 * sum(map(could_be_tag, tags)) >= max(len(items), 1) or share >= 0.9
    if expect == "text":
        enough = len(tags) >= 3 and share >= 0.9
    else:
        enough = (len(tags) >= 3 and share > 0.6) or len(tags) == len(items) == 2
    return enough and looks_like_tags(tags)


def _is_vertical(head: Sequence[str]) -> bool:
    """Whether each line has one word, and blank lines come between runs of them."""
    shape = "".join(str(min(len(ITEM.findall(line)), 2)) for line in head).strip("0")
    return "2" not in shape and "11" in shape and "0" in shape


def read(lines: Lines, options: Options) -> Iterator[Sentence]:
    separator = options.separator or _likeliest_separator(_items(lines.head))
    vertical = _is_vertical(lines.head)
    tokens: list[tuple[str, list[str]]] = []
    tags: list[str | None] = []
    start = 0
    for number, line in chain(lines, [(0, "")]):
        items = ITEM.findall(line.rstrip())
        start = start if tokens else number
        check_length(len(tags) + len(items), lines.origin(start))
        for item in items:
            form, tag = _cut(item, separator)
            if not form:
                raise lines.error(
                    f"{item[:40]!r} is not word{separator}TAG; --separator names another "
                    "separator, and --from another format",
                    number,
                )
            try:
                forms, token_tags = compounds.split_token(form, tag)
            except ValueError as error:
                raise lines.error(str(error), number) from None
            tokens.append(("".join(forms), forms))
            tags += token_tags
        if tokens and not (vertical and items):
            yield replace(Sentence.from_tokens(tokens, tags), origin=lines.origin(start))
            tokens, tags = [], []


def render(sentence: Sentence, separator: str) -> str:
    sentence = fully_segmented(sentence)
    space, sign = compounds.code(" "), separator[0]
    items = []
    for form, tag in compounds.token_cells(sentence):
        if _cut(form + separator + tag, separator) != (form, tag):
            form, tag = (cell.replace(sign, compounds.code(sign)) for cell in (form, tag))
        items.append((form + separator + tag).replace(" ", space))
    return " ".join(items) + "\n"
