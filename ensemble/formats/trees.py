"""The Penn Treebank's two formats: bracketed trees, and `.pos` files with their noun phrases."""

import re
from collections.abc import Iterator, Sequence

from ensemble.formats.layout import ITEM
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.tag_shapes import looks_like_tags
from ensemble.formats.word_rows import Item, Mark, RowReader
from ensemble.text import Sentence

_TREE_START = re.compile(r"\(\s*[^\s()]{0,80}\s*\(\s*[^\s()]")
_LEAF = re.compile(r"\(([^\s()]+)\s+[^\s()]+\s*\)")
_PART = re.compile(r"[()]|[^ \t()]+")
_SLASHED_PART = re.compile(rf"[()]/(?:[()]|[^ \t()]+)|{_PART.pattern}")
#: The notices and comments that stand between trees.
_ASIDE = ("*x*", ";", "#", "%", "<")
_RULER = re.compile(r"\s*={10,}\s*")
_PHRASE = re.compile(r"(?:^| )\[ \S+/\S+ (?:\S+/\S+ )*\](?: |$)")
_TIGHT_PHRASE = re.compile(r"(?<!\S)\[([^\s\[\]/][^\[\]]*/[A-Z$]+)\](?!\S)")
_ESCAPE = re.compile(r"\\([/*])|-[LR][RSC]B-")
_TRACE = re.compile(r"\*(?:T|ICH|pro|con|exp|arb)\*(?:-\d+)?")
_BRACKETS = dict(zip(("-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"), "()[]{}", strict=True))
_CLOSERS = ("''", ")", "-RRB-")


def penn_word(form: str) -> str:
    return _ESCAPE.sub(lambda match: match[1] or _BRACKETS[match[0]], form)


def _is_word(label: str, form: str, depth: int) -> bool:
    """Traces are no words, nor are the numbers and page marks of Penn's historical corpora."""
    is_aside = label == "CODE" or (label == "ID" and depth == 2)
    return not (label == "-NONE-" or is_aside or _TRACE.fullmatch(form))


def _has_slashes(head: Sequence[str]) -> bool:
    """Whether the trees are those of NLTK's chunkers, with word/TAG for leaves."""
    text = "\n".join(line[:2000] for line in head[:50])
    leaves = re.sub(r"\([^\s()]*|\)", " ", text).split()
    tags = [leaf.rpartition("/")[2] for leaf in leaves if "/" in leaf]
    return (
        bool(re.match(r"\(S\s", text)) and len(tags) >= 0.8 * len(leaves) and looks_like_tags(tags)
    )


def are_trees(head: Sequence[str]) -> bool:
    text = "\n".join(line[:5000] for line in head if not line.startswith(_ASIDE)).lstrip()[:20_000]
    tags = _LEAF.findall(text)
    if _has_slashes(head):
        return True
    if not (tags and _TREE_START.match(text)):
        return False
    is_bracketed = all(line.lstrip()[:1] in "()" for line in text.split("\n")) and "))" in text
    has_root = text.startswith(("(S", "(ROOT", "( ("))
    return looks_like_tags(tags) or (len(tags) > 1 and is_bracketed) or (len(tags) > 2 and has_root)


def read_trees(lines: Lines, options: Options) -> Iterator[Sentence]:
    return RowReader(lines, {"form": 0, "tag": 1}, options.tags).read(_leaves(lines))


def _leaves(lines: Lines) -> Iterator[Item]:
    depth = start = 0
    has_slashes = _has_slashes(lines.head)
    #: The label and the word since the last opening bracket, or None after a closing one.
    atoms: list[str] | None = None
    for number, line in lines:
        if not depth and line.startswith(_ASIDE):
            continue
        for part in (_SLASHED_PART if has_slashes else _PART).findall(line):
            if has_slashes and depth and "/" in part[1:-1]:
                form, _, tag = part.rpartition("/")
                yield start, [penn_word(form), tag]
            elif part == "(" and len(atoms or ()) < 2:
                start = start if depth else number
                depth, atoms = depth + 1, []
            elif part == ")" and depth:
                if atoms and len(atoms) == 2 and _is_word(atoms[0], atoms[1], depth):
                    yield start, [penn_word(atoms[1]), atoms[0]]
                depth, atoms = depth - 1, None
                if not depth:
                    yield number, Mark.END
            elif atoms is not None and len(atoms) < 2:
                atoms.append(part)
            else:
                cause = f"{part[:40]!r} is out of place in a tree, whose words stand as (TAG word)"
                raise lines.error(cause, number)
    if depth:
        raise lines.error("the tree that starts here is not closed", start)


def _spaced(line: str) -> str:
    """With the brackets of `[The/DT dogs/NNS]` apart from its words."""
    return _TIGHT_PHRASE.sub(r"[ \1 ]", line)


def is_pos_file(head: Sequence[str]) -> bool:
    head = [_spaced(line[:2000]) for line in head]
    if not any(_RULER.fullmatch(line) or _PHRASE.search(line) for line in head):
        return False
    lines = [line for line in head if not (_RULER.fullmatch(line) or line.startswith("*x*"))]
    items = [item for line in lines for item in line.split() if item not in "[]"]
    tags = [item.rpartition("/")[2] for item in items if "/" in item]
    return len(tags) >= 0.9 * len(items) and looks_like_tags(tags)


def read_pos(lines: Lines, options: Options) -> Iterator[Sentence]:
    roles = {"form": 0, "tag": 1}
    if any("[" in _spaced(line).split() for line in lines.head):
        roles["chunk"] = 2
    return RowReader(lines, roles, options.tags).read(_tagged_words(lines))


def _tagged_words(lines: Lines) -> Iterator[Item]:
    """A sentence runs over lines, and even blank ones, up to a ruler or the tag of a full stop."""
    has_stops = any(item.endswith("/.") for line in lines.head for item in line.split())
    chunk, has_ended = "O", False
    for number, line in lines:
        if _RULER.fullmatch(line) or line.startswith("*x*") or not (has_stops or line.strip()):
            yield number, Mark.END
            continue
        for item in ITEM.findall(_spaced(line)):
            if item in ("[", "]"):
                chunk = "B-NP" if item == "[" else "O"
                continue
            form, _, tag = item.rpartition("/")
            if not (form and tag):
                raise lines.error(f"{item[:40]!r} is not word/TAG", number)
            if has_ended and tag not in (".", *_CLOSERS):
                has_ended = False
                yield number, Mark.END
            yield number, [penn_word(form), tag, chunk]
            has_ended = has_ended or (tag == "." and chunk == "O")
            chunk = chunk.replace("B-", "I-")
