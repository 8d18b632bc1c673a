"""The roles of columns that have no names: by a standard layout, or by what they hold."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from ensemble.formats.column_names import repeats
from ensemble.formats.tag_shapes import (
    MISSING,
    are_chunks,
    are_span_labels,
    are_universal,
    in_capitals,
    looks_like_tags,
)
from ensemble.formats.word_ids import is_empty_node, whole_number, word_span

Column = Sequence[str]

MISC = re.compile(r"_|[A-Z][A-Za-z]+=\S+|(?:[A-Z]\S*\|)?Explanation=.+")
OUR_ATTRIBUTES = re.compile(
    r"(?:SpaceAfter|Confidence|Chunk|OwnTag|Token|Translit|Lemma|Features|Head|Relation|Votes"
    r"|Explanation)="
)
_PROBABILITY = re.compile(r"[01]\.[0-9]+")
_NUMERIC = re.compile(r"[-+(\[]?\d[\d\s.,:/)\]-]*")
_CONLL_X = ("id", "form", "lemma", "upos", "xpos", "features", "head", "relation")
#: The layout of CoNLL-2011 and 2012.
ONTONOTES = {"id": 2, "form": 3, "tag": 4}


def filled(column: Column) -> list[str]:
    return [cell for cell in column if cell not in MISSING]


def are_word_ids(column: Column) -> bool:
    """Whether the cells number words, with at most some ranges among them."""
    spans = [word_span(cell) for cell in column if cell and not is_empty_node(cell)]
    words = sum(span[0] == span[1] for span in spans if span)
    return bool(spans) and None not in spans and 2 * words > len(spans)


def _are_numbers(column: Column) -> bool:
    return all(whole_number(cell) is not None for cell in filled(column))


def standard_roles(columns: Sequence[Column]) -> dict[str, int] | None:
    """The roles in a layout of the CoNLL shared tasks. Its further columns come and go."""
    width = len(columns)
    if width >= 6 and are_word_ids(columns[2]) and all("*" in cell for cell in columns[5]):
        return dict(ONTONOTES)
    if width < 8 or not are_word_ids(columns[0]):
        return None
    is_2009 = width >= 12 and _are_numbers(columns[8]) and _are_numbers(columns[9])
    has_tags = looks_like_tags(filled(columns[3])) and not are_lemmas(columns[3], columns[1])
    if is_2009 and (filled([*columns[8], *columns[9]]) or not has_tags):
        # Each layer has a column for the gold and one for a prediction.
        pairs = {"lemma": 2, "tag": 4, "features": 6, "head": 8, "relation": 10}
        layers = {role: at + (not filled(columns[at])) for role, at in pairs.items()}
        return {"id": 0, "form": 1} | layers
    tags = filled(columns[3]) or filled(columns[4])
    if _are_numbers(columns[6]) and (looks_like_tags(tags) if tags else "_" in columns[3]):
        roles = {role: at for at, role in enumerate(_CONLL_X)}
        return roles | ({"misc": 9} if width >= 10 else {})
    return None


def inferred_roles(
    columns: Sequence[Column], known: dict[str, int], wants_chunks: bool
) -> tuple[dict[str, int], list[int]]:
    """The roles, beside those `known` by name, and all the columns that could hold the tags."""
    roles = dict(known)
    free = [at for at, cells in enumerate(columns) if any(cells) and at not in known.values()]
    if "form" not in roles:
        _take_counters(columns, roles, free)
        if not free:
            return roles, []
        if len(free) == 2 and _is_tag_first(*(filled(columns[at]) for at in free)):
            free.reverse()
        roles["form"] = free.pop(0)
    if {"tag", "upos", "xpos"} & set(roles):
        return roles, []
    values = {at: filled(columns[at]) for at in free}
    free = [at for at in free if values[at]] or free[:1]
    for at in list(free):
        if role := _other_role(values[at], len(free) > 1, wants_chunks):
            roles.setdefault(role, at)
            free.remove(at)
    roles.pop("entity", None)
    tags = free
    if len(tags) > 1:
        tags = [at for at in tags if looks_like_tags(values[at])] or tags
    if len(tags) > 1:  # Lemmas repeat too, but are not in capitals.
        tags = [at for at in tags if in_capitals(values[at])] or tags
    lemmas = [at for at in free if are_lemmas(columns[at], columns[roles["form"]])]
    if len(tags) > 1:
        tags = [at for at in tags if at not in lemmas or in_capitals(values[at])] or tags
    for at in (at for at in lemmas if at not in tags):
        if tags and "surface" not in roles and _are_segments(columns[at], columns[tags[0]]):
            roles["surface"], roles["form"] = roles["form"], at
        else:
            roles.setdefault("lemma", at)
    universal = [at for at in tags if are_universal(values[at])]
    if len(tags) == 2 and len(universal) == 1:
        return roles | {"upos": universal[0], "xpos": sum(tags) - universal[0]}, []
    return (roles | {"tag": tags[0]} if tags else roles), tags


def _take_counters(columns: Sequence[Column], roles: dict[str, int], free: list[int]) -> None:
    """Take from `free` the columns before the words that number sentences, words or characters."""
    while len(free) > 2 - ("tag" in roles):
        cells = filled(columns[at := free[0]])
        has_words_after = any(not looks_like_tags(filled(columns[other])) for other in free[1:])
        is_numeric = are_word_ids(cells) or all(map(_NUMERIC.fullmatch, cells))
        is_label = (repeats(cells) and len(cells) > 3) or _are_identifiers(cells)
        if not is_numeric and not (is_label and has_words_after):
            return
        free.pop(0)
        if repeats(cells) or len(cells) < len(columns[at]) / 2:
            if "sentence" in roles:
                roles.setdefault("document", roles["sentence"])
            roles["sentence"] = at
        elif are_word_ids(cells) and ("id" not in roles or not _counts_up(cells)):
            roles["id"] = at


def unnamed_places(columns: Sequence[Column], known: dict[str, int]) -> dict[str, int]:
    """A column that numbers the words or their sentences, under a name of its own."""
    free = [at for at in reversed(range(len(columns))) if at not in known.values()]
    if "id" in known:
        return {}
    for at in free:
        # One that only counts up may number the rows, and then tells nothing.
        cells = filled(columns[at])
        if are_word_ids(cells) and _counts_words(cells) and not _counts_up(cells):
            return {"id": at}
    for at in free if "sentence" not in known else ():
        runs = [cell for cell, _ in groupby(filled(columns[at]))]
        if at < known["form"] and repeats(columns[at]) and len(runs) == len(set(runs)) > 1:
            return {"sentence": at}
    return {}


def _counts_words(cells: Column) -> bool:
    """Whether numbers rise by one, and go back only to start at 0 or 1 again."""
    spans = [span for cell in cells if (span := word_span(cell))]
    numbers = [first for first, last in spans if first == last]
    steps = [(one, next_) for one, next_ in pairwise(numbers) if next_ != one + 1]
    is_regular = 2 * len(steps) < len(numbers) and all(next_ <= 1 for _, next_ in steps)
    return is_regular and not repeats(cells)


def _are_segments(cells: Column, tags: Column) -> bool:
    """Whether plus signs cut the cells as they cut the tags."""
    cuts = [(cell.count("+"), tag.count("+")) for cell, tag in zip(cells, tags, strict=True)]
    alike = [one == other for one, other in cuts if one or other]
    return sum(alike) >= max(0.8 * len(alike), 2)


def _are_identifiers(cells: Column) -> bool:
    """Such as `w1` and `s2_14`."""
    return len(cells) >= 3 and all(
        cell[-1].isdecimal() or cell[-2:-1].isdecimal() for cell in cells
    )


def _counts_up(cells: Column) -> bool:
    return all((word_span(one) or ()) < (word_span(next_) or ()) for one, next_ in pairwise(cells))


def _is_tag_first(first: Column, second: Column) -> bool:
    if are_universal(first) and not are_universal(second):
        return not looks_like_tags(second) and not all(map(_NUMERIC.fullmatch, second))
    return looks_like_tags(first) and not "".join(second).isascii()


def _other_role(cells: list[str], has_rival: bool, wants_chunks: bool) -> str | None:
    if cells and all(_PROBABILITY.fullmatch(part) for cell in cells for part in cell.split("+")):
        return "confidence"
    if has_rival and are_span_labels(cells):
        return "chunk" if wants_chunks or are_chunks(cells) else "entity"
    if has_rival and all(map(MISC.fullmatch, cells)):
        return "misc" if any(map(OUR_ATTRIBUTES.search, cells)) else "features"
    return None


def are_lemmas(cells: Column, forms: Column) -> bool:
    """Many lemmas start as their words do."""
    alike = sum(
        cell[:1].lower() == form[:1].lower() for cell, form in zip(cells, forms, strict=True)
    )
    return alike >= 0.4 * len(forms)


def are_texts(cells: Column) -> bool:
    """Whether cells hold running text. In Vietnamese, many a word has a space or two."""
    spaces = [cell.strip().count(" ") for cell in cells]
    return spaces.count(0) < 0.4 * len(spaces) or sum(n > 2 for n in spaces) > 0.1 * len(spaces)


def why_not_words(column: Column) -> str | None:
    """What a column holds, if that is plainly not the words of a text."""
    cells = [cell for cell in column if cell]
    if len(cells) >= 3 and sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) >= 0.9 * len(
        cells
    ):
        return "numbers"
    if _are_identifiers(cells):
        return "identifiers"
    if len(cells) >= 4 and len(set(cells)) == 1:
        return f"the one value {cells[0][:20]!r}"
    if len(cells) >= 3 and "_" not in cells and are_universal(cells):
        return "tags"
    return None
