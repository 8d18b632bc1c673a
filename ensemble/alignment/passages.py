"""A stretch of text with each member's tokens on it, and its cutting into shared sentences."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

from ensemble.alignment.offsets import flag_invented
from ensemble.alignment.spacing import is_unspaced, packed
from ensemble.text.sentence import BLANK, CARRIED, Sentence, unchecked

#: Says whether a sentence ends at an offset of a text, given each member's vote or None.
EndRule = Callable[[Sequence[bool | None], str, int], bool]
#: A sentence, its first token and the one after its last.
_Run = tuple[Sentence, int, int]


class Version(NamedTuple):
    """What one member made of a passage."""

    #: Its tokens, in sentences whose text is the whole passage.
    pieces: Sequence[Sentence]
    #: The offset at which each of its own sentences starts, with that sentence.
    openings: Sequence[tuple[int, Sentence]]
    #: The offsets at which its own sentences end.
    ends: Sequence[int]


class Passage(NamedTuple):
    text: str
    versions: Sequence[Version]


def by_majority(votes: Sequence[bool | None], text: str, offset: int) -> bool:
    """At least half of the members end a sentence here."""
    return votes.count(True) >= votes.count(False)


def laid_on(text: str, members: Sequence[Sequence[Sentence]], own_spaces: bool) -> Passage:
    """The passage of members whose sentences have all the letters of `text`, and no others.

    With `own_spaces`, a form in a script without spaces does not take those of the text.
    """
    owners: list[int] = []
    alike: list[Sentence] = []
    versions = []
    for sentences in members:
        first = sentences[0]
        if len(sentences) == 1 and (piece := _laid_like(first, text, alike)):
            pieces = [piece]
        else:
            owners = owners or [at for at, char in enumerate(text) if not char.isspace()]
            pieces = list(_laid_by_letters(sentences, text, owners, own_spaces))
            if len(pieces) == 1 and pieces[0].forms == first.forms:
                alike.append(pieces[0])
        openings = [(piece.starts[0], own) for piece, own in zip(pieces, sentences, strict=True)]
        versions.append(Version(pieces, openings, [piece.ends[-1] for piece in pieces]))
    return Passage(text, versions)


def laid_alike(
    text: str, sentences: Sequence[Sentence], comments: tuple[str, ...]
) -> list[Sentence] | None:
    """A short cut for the usual case: sentences that have the same words, one of them on `text`."""
    model = next((each for each in sentences if each.text == text), None)
    if model is None or len(model.forms) > len(model.sizes):
        return None
    forms, sizes = model.forms, model.sizes
    for each in sentences:
        if each.forms != forms or each.sizes != sizes:
            return None
    shared = {
        "text": text,
        "starts": model.starts,
        "ends": model.ends,
        "forms": forms,
        "comments": comments,
    }
    return [unchecked(vars(each) | shared) for each in sentences]


def _laid_like(sentence: Sentence, text: str, alike: list[Sentence]) -> Sentence | None:
    """The sentence on the text, if its offsets are right already or another member's will do."""
    for other in alike:
        if other.forms == sentence.forms and other.sizes == sentence.sizes:
            return sentence.changed(
                text=text,
                starts=other.starts,
                ends=other.ends,
                forms=other.forms,
                inexact=sentence.inexact | other.inexact if other.inexact else sentence.inexact,
            )
    if sentence.text != text:
        return None
    alike.append(flag_invented(sentence))
    return alike[-1]


def _laid_by_letters(
    sentences: Sequence[Sentence], text: str, owners: Sequence[int], own_spaces: bool
) -> Iterator[Sentence]:
    """`owners` has the offset of each character that is no space."""
    done = 0
    for sentence in sentences:
        whole = len(sentence.forms) == len(sentence.sizes)
        surfaces = sentence.forms if whole else sentence.surfaces
        spelt = "".join(surfaces)
        tight = len(spelt.split()) == 1 and spelt == spelt.strip()
        cuts = list(
            accumulate(map(len, surfaces if tight else map(packed, surfaces)), initial=done)
        )
        starts = tuple(map(owners.__getitem__, cuts[:-1]))
        ends = tuple([owners[cut - 1] + 1 for cut in cuts[1:]])
        piece, done = sentence.changed(text=text, starts=starts, ends=ends), cuts[-1]
        respaced = not tight or sum(ends) - sum(starts) != len(spelt)
        if respaced and not (own_spaces and is_unspaced(text)):
            piece = _with_surfaces_as_forms(piece)
        yield piece if whole else flag_invented(piece)


def _with_surfaces_as_forms(sentence: Sentence) -> Sentence:
    forms = list(sentence.forms)
    for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True):
        if last - first == 1 and packed(forms[first]) == packed(surface):
            forms[first] = surface
    return sentence.changed(forms=tuple(forms))


def sentence_spans(passage: Passage, rule: EndRule, forced: set[int]) -> list[tuple[int, int]]:
    """Where the shared sentences start and end. None ends inside a member's token.

    A sentence starts at each offset in `forced`, whatever the rule says.
    """
    text, spans, start = passage.text, [], 0
    offered = sorted({end for version in passage.versions for end in version.ends})
    ended = [set(version.ends) if version.pieces else None for version in passage.versions]
    for end in offered:
        following = end
        while text[following : following + 1].isspace():
            following += 1
        if following == len(text):
            break
        votes = [None if own is None else end in own for own in ended]
        if (following in forced or rule(votes, text, end)) and not _inside_token(passage, end):
            spans.append((start, end))
            start = following
    return [*spans, (start, len(text))]


def _inside_token(passage: Passage, offset: int) -> bool:
    return any(
        piece.ends[bisect_left(piece.starts, offset) - 1] > offset
        for version in passage.versions
        for piece in version.pieces
        if piece.starts[0] < offset < piece.ends[-1]
    )


def part_of(version: Version, text: str, start: int, end: int) -> Sentence:
    """The member's tokens in a stretch of its passage, as a sentence of that stretch's `text`."""
    runs = [
        (piece, bisect_left(piece.starts, start), bisect_left(piece.starts, end))
        for piece in version.pieces
        if piece.starts[0] < end and piece.starts[-1] >= start
    ]
    runs = [run for run in runs if run[1] < run[2]]
    if not runs:
        return Sentence(text)
    fields = {
        "text": text,
        "starts": tuple([at - start for own, a, b in runs for at in own.starts[a:b]]),
        "ends": tuple([at - start for own, a, b in runs for at in own.ends[a:b]]),
        "sentence_ends": tuple([at - start for at in version.ends if start < at <= end]),
    }
    piece, first, stop = runs[0]
    if len(runs) == 1 and stop - first == len(piece.starts):
        return piece.changed(**fields)
    return _spliced(BLANK.changed(origin=piece.origin, **fields), runs)


def _spliced(shape: Sentence, runs: Sequence[_Run]) -> Sentence:
    """What `Sentence.annotated_from` does segment by segment, by slices."""
    sizes = tuple(chain.from_iterable(own.sizes[a:b] for own, a, b in runs))
    spans = [(own, sum(own.sizes[:a]), sum(own.sizes[:b])) for own, a, b in runs]
    bases = list(accumulate((b - a for _, a, b in spans), initial=0))
    shape = shape.changed(
        sizes=sizes,
        forms=tuple(chain.from_iterable(own.forms[a:b] for own, a, b in spans)),
        inexact=frozenset(
            base + at - a
            for base, (own, a, b) in zip(bases, spans, strict=False)
            for at in own.inexact
            if a <= at < b
        ),
    )
    if any(own.scores or own.confidences for own, _, _ in spans):
        return shape.annotated_from([(own, at) for own, a, b in spans for at in range(a, b)])
    fields: dict[str, Any] = {}
    for attribute in CARRIED:
        values: list[Any] = []
        for base, (own, a, b) in zip(bases, spans, strict=False):
            if column := getattr(own, attribute):
                values += [None] * (base - len(values))
                values += _shifted(column[a:b], a, b, base) if attribute == "heads" else column[a:b]
        if values:
            fields[attribute] = (*values, *[None] * (bases[-1] - len(values)))
    return shape.changed(**fields)


def _shifted(heads: Sequence[int | None], first: int, stop: int, base: int) -> list[int | None]:
    return [head and (head - first + base if first < head <= stop else None) for head in heads]
