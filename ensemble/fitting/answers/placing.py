"""Finds the word that each row of an answers file is about, and reads its correction."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import regex
from rapidfuzz.distance import Levenshtein

from ensemble.alignment.skeleton import fold, fold_segment
from ensemble.alignment.slots import segment_spans
from ensemble.combiners.disputes import TokenSplit
from ensemble.errors import AlignmentError, InputError, TagsetError, unknown_name
from ensemble.fitting.answers.lattice import counterpart, word_spans
from ensemble.formats.answers import AnswerRow

#: After a tag, this sign says that it is no slip though no member uses it.
NEW_TAG = "!"
#: A mended split may reach so many token boundaries beyond its own token, on either side.
_REACH = 6
_NON_SPACE = regex.compile(r"[^\s\x1c-\x1f]")
MENDED_WORD = regex.compile(r"(.+?)/([^\s/]+)(?:\s+(\+)\s+|\s+|$)", regex.DOTALL)


class Mark(NamedTuple):
    """A row at its place in the text."""

    row: AnswerRow
    sentence: int
    #: The token of the word that was asked about, and the word's index in it.
    token: TokenSplit
    part: int
    #: Its answer, if that is a tag.
    tag: str | None = None
    #: If the answer mends the split: the tokens that it puts in, and their words' tags.
    tokens: tuple[TokenSplit, ...] = ()
    tags: tuple[str, ...] = ()

    @property
    def skipped(self) -> bool:
        return not (self.tag or self.tokens)

    @property
    def span(self) -> tuple[int, int]:
        tokens = self.tokens or (self.token,)
        return tokens[0][0], tokens[-1][1]

    def word_in(self, text: str, tokens: Sequence[TokenSplit]) -> int | None:
        """The index of the asked word among the words of some tokens, if they have it."""
        return find_word(text, self.token, self.part, tokens)


def find_word(text: str, token: TokenSplit, part: int, tokens: Sequence[TokenSplit]) -> int | None:
    near = [at for at, each in enumerate(tokens) if each[0] < token[1] and token[0] < each[1]]
    if not near:
        return None
    before = sum(len(each[2]) for each in tokens[: near[0]])
    tokens = tokens[near[0] : near[-1] + 1]
    if list(tokens) == [token]:
        return before + part
    keys = [fold_segment(form) for each in tokens for form in each[2]]
    span, key = word_spans(text, [token])[part], fold_segment(token[2][part])
    at, same = counterpart(span, key, word_spans(text, tokens), keys)
    return before + at if same else None


def place(
    row: AnswerRow,
    number: int,
    text: str,
    first: int,
    tokens: Sequence[TokenSplit],
    labels: Sequence[str],
) -> Mark:
    """Place a row in the sentence that starts at position `first`, and has any of `tokens`."""
    start = next(islice(_NON_SPACE.finditer(text), row.position - first, None)).start()
    token, part = _asked_word(row, text, start, tokens)
    mark, correction = Mark(row, number, token, part), row["correction"]
    if correction in ("", "_"):
        return mark
    if correction in labels or not MENDED_WORD.match(correction):
        return mark._replace(tag=_tag(row, correction, labels))
    groups, tags = _parse_mend(row, correction, labels)
    bounds = {bound for each in tokens for bound in each[:2]}
    return mark._replace(tokens=_lay_out(row, groups, text, token, bounds), tags=tuple(tags))


def _reads_as(cell: str, form: str) -> bool:
    """Whether a spreadsheet could have made the cell of the form."""
    if cell == form or (cell and fold_segment(cell) == fold_segment(form)):
        return True
    # A code page turns the letters that it lacks into question marks.
    if "?" in cell and not form.isascii():
        return bool(regex.fullmatch(r"[^ -~]{1,2}".join(map(regex.escape, cell.split("?"))), form))
    # Numbers and dates are written anew, and what looks like a formula fails.
    numeric = all(regex.search(r"\d", each) for each in (cell, form))
    if numeric and not regex.search(r"\p{L}{2}", form):
        digits = [regex.sub(r"\D", "", each).strip("0") for each in (cell, form)]
        return digits[0] == digits[1] or bool(regex.search(r"\d[-/:.]\d|E\+", f"{form} {cell}"))
    return cell.startswith("#") and form.startswith(tuple("=+-@"))


def _asked_word(
    row: AnswerRow, text: str, start: int, tokens: Sequence[TokenSplit]
) -> tuple[TokenSplit, int]:
    form, surface = row["form"], row["token"]
    here = [token for token in tokens if token[0] == start]
    found = [
        (token, part)
        for token in here
        for part, own in enumerate(token[2])
        if _reads_as(form, own) and (not surface or _reads_as(surface, text[start : token[1]]))
    ]
    if found:
        return min(
            found, key=lambda it: (it[0][2][it[1]] != form, row.part not in (None, it[1] + 1))
        )
    # No member has this word now, but the text may still spell it.
    ends = [start + len(surface)] if surface else [token[1] for token in here]
    for end in (*ends, *([] if surface else [start + len(form)])):
        written = text[start:end]
        if form and form in written and written == (surface or written):
            before, _, after = written.partition(form)
            forms = filter(None, (before.strip(), form, after.strip()))
            return (start, end, tuple(forms)), int(bool(before.strip()))
    quote = text[start : start + 30]
    cause = f"the word is {form!r}, but the text at position {row.position} is {quote!r}"
    raise row.error(f"{cause}; are these answers for another text?", AlignmentError)


def _tag(row: AnswerRow, written: str, labels: Sequence[str]) -> str:
    if written in labels:
        return written
    if written.endswith(NEW_TAG) and len(written.split()) == 1 and written != NEW_TAG:
        return written.removesuffix(NEW_TAG)
    if len(alike := [label for label in labels if label.casefold() == written.casefold()]) == 1:
        return alike[0]
    hint = (
        f"; or write {written[:30]}{NEW_TAG} for a new tag, or word/TAG word/TAG for another split"
    )
    raise row.error(unknown_name("tag", written[:30], labels) + hint, TagsetError)


def _parse_mend(
    row: AnswerRow, correction: str, labels: Sequence[str]
) -> tuple[list[list[str]], list[str]]:
    """The forms of each token, and all the tags."""
    # A plus needs no spaces after a tag that is known.
    known = "|".join(map(regex.escape, sorted(labels, key=len, reverse=True)))
    spaced = regex.sub(rf"(/(?>{known}))\s*\+(?=[^\s/]+/)", r"\1 + ", correction, flags=regex.I)
    groups: list[list[str]] = []
    tags, done, joined = [], 0, False
    while done < len(spaced):
        if not (word := MENDED_WORD.match(spaced, done)):
            raise row.error(f"{spaced[done:][:30]!r} has no tag; write each word as word/TAG")
        if not joined:
            groups.append([])
        groups[-1].append(word[1].strip())
        tags.append(_tag(row, word[2], labels))
        done, joined = word.end(), bool(word[3])
    return groups, tags


def _lay_out(
    row: AnswerRow, groups: list[list[str]], text: str, token: TokenSplit, bounds: set[int]
) -> tuple[TokenSplit, ...]:
    """Give tokens the stretch that they spell best. It includes the token that was asked about."""
    forms = tuple(form for group in groups for form in group)
    # A lone word keeps signs that on a clitic would be a tool's marks.
    letters = "".join(
        (_letters if len(group) == 1 else fold_segment)(form) for group in groups for form in group
    )
    spaces = len(groups) - 1 + sum(form.count(" ") for form in forms)
    start, end = _stretch(letters, spaces, text, token, bounds)
    written = text[start:end]
    # Words may restore letters that their token hides, but one word must be the text itself.
    source = _letters(written)
    unrelated = len(source) > 2 and set(source).isdisjoint(letters)
    if letters != source and (len(forms) == 1 or unrelated):
        raise row.error(f"the words {' '.join(forms)[:60]!r} do not spell {written!r}")
    spans = _verbatim_spans(written, forms) or segment_spans(written, forms)
    laid = []
    for group, (first, last) in zip(
        groups, pairwise(accumulate(map(len, groups), initial=0)), strict=True
    ):
        left, right = spans[first][0], spans[last - 1][1]
        surface = written[left:right].rstrip()
        if not surface or (len(group) == 1 and _letters(surface) != _letters(group[0])):
            return ((start, end, forms),)
        # A lone word is spelt as the text spells it, but for a line break that fell inside it.
        own = (surface,) if len(group) == 1 and group != ["".join(surface.split())] else (*group,)
        laid.append((start + left, start + left + len(surface), own))
    return tuple(laid)


def _verbatim_spans(written: str, forms: Sequence[str]) -> list[tuple[int, int]]:
    found = regex.fullmatch(r"\s*".join(f"({regex.escape(form)})" for form in forms), written)
    return [found.span(group + 1) for group in range(len(forms))] if found else []


def _letters(text: str) -> str:
    return "".join(map(fold, text.split()))


def _stretch(
    letters: str, spaces: int, text: str, token: TokenSplit, bounds: set[int]
) -> tuple[int, int]:
    start, end, _ = token
    lefts = sorted({start, *(at for at in bounds if at < start and not text[at].isspace())})
    rights = sorted({end, *(at for at in bounds if at > end and not text[at - 1].isspace())})
    stretches = [(left, right) for left in lefts[-_REACH:] for right in rights[:_REACH]]
    # Words that spell the text exactly may also begin or end inside another token.
    for left in range(start, max(start - 2 * len(letters), -1), -1):
        if not text[left].isspace() and letters.startswith(_letters(text[left:end])):
            for right in range(end, min(left + 3 * len(letters), len(text)) + 1):
                if _letters(text[left:right]) == letters:
                    stretches.append((left, right))
                    break

    def misfit(stretch: tuple[int, int]) -> tuple[int, ...]:
        left, right = stretch
        distance = Levenshtein.distance(letters, _letters(text[left:right]))
        # Restored letters must not pass for the next word.
        too_wide = distance > 0 and stretch != (start, end) and text[left:right].count(" ") > spaces
        return too_wide, distance, (left not in lefts) + (right not in rights), right - left

    return min(stretches, key=misfit)


def in_force(marks: Iterable[Mark], text: str) -> Iterator[tuple[Mark, Mark | None]]:
    """The answers about one sentence, each with the mended split that overrules it, if any."""
    marks = [mark for mark in marks if not mark.skipped]
    mends: list[Mark] = []

    def overlapping(mark: Mark) -> Iterator[Mark]:
        return (it for it in mends if it.span[0] < mark.span[1] and mark.span[0] < it.span[1])

    # The longest mend has seen the most of the text. Rows get sorted, so order means nothing.
    for mark in sorted(marks, key=lambda it: (not it.tokens, it.span[0] - it.span[1], it.span)):
        other = next(overlapping(mark), None)
        if other is None:
            mends += [mark] * bool(mark.tokens)
            yield mark, None
        elif not _agrees(mark, other, text):
            yield mark, other


def _agrees(mark: Mark, mend: Mark, text: str) -> bool:
    if not mark.tokens:
        at = mark.word_in(text, mend.tokens)
        return at is not None and mend.tags[at] == mark.tag
    words = [(token, part) for token in mark.tokens for part in range(len(token[2]))]
    found = [find_word(text, token, part, mend.tokens) for token, part in words]
    return [None if at is None else mend.tags[at] for at in found] == list(mark.tags)


def refuse_contradictions(marks: Iterable[Mark]) -> None:
    seen: dict[tuple[int, int, int, str, int], Mark] = {}
    for mark in marks:
        if mark.tag:
            word = mark.sentence, *mark.token[:2], mark.token[2][mark.part], mark.part
            if (other := seen.setdefault(word, mark)).tag != mark.tag:
                cause = f"{word[3]!r} is {mark.tag}, but {other.row.place} says {other.tag}"
                raise mark.row.error(f"{cause}; delete one of the two rows", InputError)
