"""Reads several outputs of one text side by side, as sentences that all of them share."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, tee

from ensemble.alignment.matching import Word
from ensemble.alignment.offsets import Placed, as_placed, assemble
from ensemble.alignment.skeleton import unescape
from ensemble.alignment.stream import Losses, Unit, align_units
from ensemble.text import Sentence
from ensemble.text.spelling import is_arabic

_SAMPLE_SENTENCES = 100
#: Members that never agree on a sentence end must not make one endless sentence.
_LONGEST_JOINED = 20_000

Row = dict[str, Sentence]


def side_by_side(
    outputs: Mapping[str, Iterable[Sentence]], text: Iterable[Sentence] | None = None
) -> Iterator[Row]:
    """Yield each member's version of each sentence. Sentences end where most members end one.

    Without `text`, the output that kept the most of the spelling and spacing stands in for it,
    and the others supply the tokens that it dropped.
    """
    streams = {name: iter(output) for name, output in outputs.items()}
    complete = text is None
    if text is None:
        heads = {name: list(islice(stream, _SAMPLE_SENTENCES)) for name, stream in streams.items()}
        streams = {name: chain(heads[name], stream) for name, stream in streams.items()}
        pivot = max(heads, key=lambda name: _faithfulness(heads[name]))
        streams[pivot], text = tee(streams[pivot], 2)
        text = map(_without_escapes, text)
    references = tee((item for item in text if item.text.strip()), len(streams))
    aligned = [
        align_units(reference, stream, name)
        for reference, (name, stream) in zip(references, streams.items(), strict=True)
    ]
    losses = [Losses(name) for name in streams]

    def counted() -> Iterator[Sequence[Unit]]:
        for units in zip(*aligned, strict=True):
            shared = _with_strays(units) if complete else units
            for loss, unit in zip(losses, shared, strict=True):
                loss.add(unit)
            yield shared

    for sentences in _resplit(counted()):
        yield dict(zip(streams, sentences, strict=True))
    for loss in losses:
        loss.report()


def _faithfulness(sample: Sequence[Sentence]) -> tuple[bool, int, bool, int, int]:
    text = " ".join(sentence.text for sentence in sample)[:5000]
    words = text.split()
    in_script = sum(map(is_arabic, words)) > len(words) / 5
    glued = any(set(sentence.ends).intersection(sentence.starts) for sentence in sample)
    stated = any(line.startswith("# text") for sentence in sample for line in sentence.comments)
    # The `# text` of a tagger that was given segments has spaces inside the tokens.
    whole_tokens = stated and any(len(each.forms) > len(each.starts) for each in sample)
    return in_script, glued + stated, whole_tokens, len(set(text)), -len(words)


def _without_escapes(sentence: Sentence) -> Sentence:
    """The text of an output, with brackets as they were before a tool wrote `-LRB-`."""
    if "B-" not in sentence.text or any(line.startswith("# text") for line in sentence.comments):
        return sentence
    words = sentence.text.split(" ")
    text = " ".join(unescape(word) if word.endswith("B-") else word for word in words)
    return replace(sentence.raw(), text=text)


def _with_strays(units: Sequence[Unit]) -> Sequence[Unit]:
    """Put into the text the tokens that some members have and it lacks."""
    if not any(unit.strays for unit in units):
        return units
    additions: dict[int, str] = {}
    for unit in units:
        for offset, run in groupby(unit.strays, lambda stray: stray[0]):
            words = " ".join(word.sentence.surfaces[word.token] for _, word in run)
            additions[offset] = max(additions.get(offset, ""), words, key=len)
    source, parts, done = units[0].reference, [], 0
    for offset in sorted(additions):
        parts += [source.text[done:offset].strip(), additions[offset]]
        done = offset
    text = " ".join(filter(None, [*parts, source.text[done:].strip()]))
    widened = Sentence(text, origin=source.origin)
    return [_realigned(widened, unit) for unit in units]


def _realigned(widened: Sentence, unit: Unit) -> Unit:
    own: dict[int, tuple[Sentence, set[int]]] = {}
    placed = [(token.start, 1, source) for token in unit.placed for source in token.sources]
    strays = [(offset, 0, _source(word)) for offset, word in unit.strays]
    for *_, (sentence, index) in sorted([*placed, *strays], key=lambda item: item[:2]):
        own.setdefault(id(sentence), (sentence, set()))[1].add(index)
    parts = [
        assemble(sentence, [token for token in as_placed(sentence) if token.sources[0][1] in kept])
        for sentence, kept in own.values()
    ]
    return next(align_units([widened], parts, "an output"))


def _source(word: Word) -> tuple[Sentence, int]:
    return word.sentence, word.segments.start


def _resplit(rows: Iterable[Sequence[Unit]]) -> Iterator[list[Sentence]]:
    text = ""
    pending: list[list[Placed]] = []
    for units in rows:
        reference = units[0].reference
        if not text and all(unit.same for unit in units):
            yield [replace(unit.sentence, comments=_kept_comments(reference)) for unit in units]
            continue
        shift = len(text) + 1 if text else 0
        text = f"{text} {reference.text}" if text else reference.text
        added = [[token.shifted(shift) for token in unit.placed] for unit in units]
        pending = [a + b for a, b in zip(pending, added, strict=True)] if shift else added
        cuts = _agreed_ends(added)
        if cuts and not text[cuts[-1] :].strip():
            cuts[-1] = len(text)
        elif len(text) > _LONGEST_JOINED or not any(pending):
            cuts.append(len(text))
        whole = not shift and cuts == [len(text)]
        comments = _kept_comments(reference) if whole else ()
        text, pending = yield from _cut(text, pending, cuts, reference, comments)
    if text:
        yield from _cut(text, pending, [len(text)], reference, ())


def _agreed_ends(members: Sequence[Sequence[Placed]]) -> list[int]:
    """Where at least half of the members end a sentence, and no token goes on."""
    present = [tokens for tokens in members if tokens]
    # A member that leaves out the last words does not end its sentence before them.
    last = max((tokens[-1].end for tokens in present), default=0)
    votes = Counter(
        last if token is tokens[-1] else token.end
        for tokens in present
        for token in tokens
        if token.ends_sentence
    )
    agreed = {end for end, count in votes.items() if 2 * count >= len(present)}
    for token in chain.from_iterable(present):
        agreed.difference_update(range(token.start + 1, token.end))
    return sorted(agreed)


def _cut(
    text: str,
    members: list[list[Placed]],
    cuts: Sequence[int],
    reference: Sentence,
    comments: tuple[str, ...],
) -> Generator[list[Sentence], None, tuple[str, list[list[Placed]]]]:
    """Yield the sentences up to the last cut, and return the text and the tokens after it."""
    start, firsts = 0, [0] * len(members)
    for cut in cuts:
        stops = [bisect_left(tokens, cut, key=lambda token: token.start) for tokens in members]
        source = Sentence(text[start:cut], comments=comments, origin=reference.origin)
        yield [
            assemble(source, [token.shifted(-start) for token in tokens[first:stop]])
            for tokens, first, stop in zip(members, firsts, stops, strict=True)
        ]
        start, firsts = cut, stops
        while text[start : start + 1].isspace():
            start += 1
    rest = zip(members, firsts, strict=True)
    return text[start:], [[token.shifted(-start) for token in tokens[at:]] for tokens, at in rest]


def _kept_comments(reference: Sentence) -> tuple[str, ...]:
    """Its comments, but for a running number: sentences may be split or joined, and renumbered."""
    lines = reference.comments
    return tuple(line for line in lines if not line.removeprefix("# sent_id = ").isdigit())
