"""Finds, for each gold segment, the output segment that is the same word."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ensemble.alignment import locate
from ensemble.alignment.offsets import as_placed, assemble
from ensemble.alignment.skeleton import differ_in_script, fold_segment, letters
from ensemble.alignment.slots import link
from ensemble.alignment.stream import Losses, Unit, align_units, sample_words
from ensemble.errors import AlignmentError
from ensemble.evaluation.words import SpannedWord, match_words
from ensemble.text import Sentence

NO_MATCH = -1

# So many output tokens in one place that the gold lacks are more text, and no tagger's slip.
_MORE_TEXT = 5
#: An output with a smaller share of the gold's words is taken for a mistake.
_FEWEST_SHARED = 0.1
_OVERRIDE = "--any-text (in Python, any_text=True)"


@dataclass(frozen=True)
class Matching:
    """The words of both sides, with spans on one scale."""

    gold_words: list[SpannedWord]
    #: The sentences that hold `output_words`, in the same order.
    output: Sequence[Sentence]
    output_words: list[SpannedWord]
    #: For each gold word, an index in `output_words`, or NO_MATCH.
    partners: list[int]


def match(
    gold: Sequence[Sentence],
    output: Sequence[Sentence],
    name: str,
    partial: bool,
    any_text: bool = False,
) -> Matching:
    """An output with hardly a word of the gold is refused, unless `any_text`."""
    sizes = [sum(len(sentence.forms) for sentence in side) for side in (gold, output)]
    try:
        found = _match(gold, output, name, partial)
    except AlignmentError as error:
        if sizes[0] != sizes[1]:
            raise
        if any_text:
            return _by_order(gold, output)
        cause = f"{error.cause}; {_OVERRIDE} pairs the words by their order"
        raise AlignmentError(cause, error.source, error.line) from None
    words = [at for at, word in enumerate(found.gold_words) if not _is_sign(word.form)]
    shared = sum(found.partners[at] != NO_MATCH for at in words)
    if shared >= _FEWEST_SHARED * len(words) or _has_the_letters(gold, found.output):
        return found
    if any_text:
        return _by_order(gold, output) if sizes[0] == sizes[1] else found
    cause = (
        f"{name} is of a different text, or its letters are damaged: it has {shared:,} of the "
        f"gold's {len(words):,} words, and starts {output[0].text[:40]!r}; "
        f"{_OVERRIDE} scores it all the same"
    )
    raise output[0].error(cause, AlignmentError)


def _has_the_letters(gold: Sequence[Sentence], output: Sequence[Sentence]) -> bool:
    """Whether an output that shares few words merely splits the text in other places."""
    exact = sum(
        len(form)
        for sentence in output
        for at, form in enumerate(sentence.forms)
        if at not in sentence.inexact and not _is_sign(form)
    )
    wanted = sum(len(form) for each in gold for form in each.forms if not _is_sign(form))
    return 2 * exact > wanted


def _by_order(gold: Sequence[Sentence], output: Sequence[Sentence]) -> Matching:
    words = _packed(gold, _tokens(gold))
    return Matching(words, output, words, list(range(len(words))))


def _match(
    gold: Sequence[Sentence], output: Sequence[Sentence], name: str, partial: bool
) -> Matching:
    gold_tokens, output_tokens = _tokens(gold), _tokens(output)
    wanted, given = "".join(gold_tokens), "".join(output_tokens)
    if partial and wanted != given:
        excerpt = _excerpt(output, output_tokens, given.find(wanted), len(wanted))
        if excerpt is None:
            return _of_aligned(gold, _located(gold, output, name))
        return _match(gold, excerpt, name, partial=False)
    if wanted != given and not _respells_segments(gold, output, output_tokens):
        return _through_alignment(gold, output, name)
    gold_words = _packed(gold, gold_tokens)
    output_words = _packed(output, output_tokens) if wanted == given else gold_words
    if gold_words == output_words:
        return Matching(gold_words, output, output_words, list(range(len(gold_words))))
    partners = [NO_MATCH] * len(gold_words)
    for index, partner in match_words(gold_words, output_words):
        partners[index] = partner
    return Matching(gold_words, output, output_words, partners)


def _is_sign(form: str) -> bool:
    """Whether a form has no letter or digit. Tools exchange such signs freely."""
    return not any(map(str.isalnum, letters(form)))


def _respells_segments(
    gold: Sequence[Sentence], output: Sequence[Sentence], tokens: list[str]
) -> bool:
    """Whether the output's tokens are the gold's segments, as when a tagger was given those."""
    forms = [form for sentence in gold for form in sentence.forms]
    if not len(forms) == len(tokens) == sum(len(sentence.forms) for sentence in output):
        return False
    transliterated = differ_in_script(sample_words(gold), sample_words(output))
    return all(
        one == other
        or fold_segment(one, transliterated) == fold_segment(other, transliterated)
        or (_is_sign(one) and _is_sign(other))
        for one, other in zip(forms, tokens, strict=True)
    )


def _tokens(sentences: Sequence[Sentence]) -> list[str]:
    return ["".join(surface.split()) for sentence in sentences for surface in sentence.surfaces]


def _words(sentences: Sequence[Sentence], spans: Iterable[tuple[int, int]]) -> list[SpannedWord]:
    tokens = (
        (surface, sentence.forms[first:last])
        for sentence in sentences
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True)
    )
    return [
        SpannedWord(start, end, forms != (surface,), position, form)
        for (start, end), (surface, forms) in zip(spans, tokens, strict=True)
        for position, form in enumerate(forms)
    ]


def _packed(sentences: Sequence[Sentence], tokens: list[str]) -> list[SpannedWord]:
    """Words with offsets in the whole text without its spaces."""
    ends = accumulate(map(len, tokens))
    return _words(sentences, ((end - len(t), end) for t, end in zip(tokens, ends, strict=True)))


def _excerpt(
    output: Sequence[Sentence], tokens: list[str], start: int, length: int
) -> list[Sentence] | None:
    """The output's tokens in a stretch of characters, if it starts and ends with a token."""
    offsets = list(accumulate(map(len, tokens), initial=0))
    first, stop = bisect_left(offsets, start), bisect_left(offsets, start + length)
    if start < 0 or (offsets[first], offsets[stop]) != (start, start + length):
        return None
    kept = []
    for sentence in output:
        size = len(sentence.sizes)
        if first <= 0 and size <= stop:
            kept.append(sentence)
        elif first < size and stop > 0:
            kept.append(assemble(sentence, as_placed(sentence)[max(first, 0) : stop]))
        first, stop = first - size, stop - size
    return kept


def _located(gold: Sequence[Sentence], output: Sequence[Sentence], name: str) -> list[Sentence]:
    found = []
    for sentence, aligned in zip(gold, locate(gold, output), strict=True):
        if aligned is None:
            cause = f"{name} does not have the gold sentence {sentence.text[:40]!r}"
            raise sentence.error(cause, AlignmentError)
        found.append(aligned)
    return found


def _through_alignment(gold: Sequence[Sentence], output: Sequence[Sentence], name: str) -> Matching:
    try:
        units = list(align_units(gold, output, name))
        _refuse_more_text(units, name)
    except AlignmentError:
        sizes = [sum(len(sentence.text) for sentence in side) for side in (gold, output)]
        if sizes[0] >= sizes[1] or any(found is None for found in locate(gold, output)):
            raise
        raise AlignmentError(
            f"the gold covers only a part of the text of {name}; "
            "pass --partial (in Python, partial=True) to score that part"
        ) from None
    losses = Losses(name)
    for unit in units:
        losses.add(unit)
    losses.report()
    return _of_aligned(gold, [unit.sentence for unit in units], list(_added_tokens(units)))


def _refuse_more_text(units: Sequence[Unit], name: str) -> None:
    by_sentence = Counter(id(word.sentence) for unit in units for _, word in unit.strays)
    for unit in units:
        by_place = Counter(offset for offset, _ in unit.strays)
        for offset, word in unit.strays:
            whole = by_sentence[id(word.sentence)] == len(word.sentence.sizes)
            if whole or by_place[offset] >= _MORE_TEXT:
                quote = word.sentence.text[word.sentence.starts[word.token] :][:50]
                cause = f"{name} is of a different text: the gold lacks {quote!r}"
                raise word.sentence.error(cause, AlignmentError)


def _added_tokens(units: Sequence[Unit]) -> Iterator[tuple[int, int, Sentence]]:
    """Each output token that the text lacks, after its gold sentence's number and its offset."""
    for number, unit in enumerate(units):
        for offset, word in unit.strays:
            source, part = word.sentence, slice(word.segments.start, word.segments.stop)
            token = word.spellings[0], source.forms[part]
            yield number, offset, Sentence.from_tokens([token], source.tags[part])


def _of_aligned(
    gold: Sequence[Sentence],
    aligned: Sequence[Sentence],
    added: Sequence[tuple[int, int, Sentence]] = (),
) -> Matching:
    """Match sentences that have the gold's text, whatever the spelling of their segments."""
    bases = list(accumulate((len(sentence.text) + 1 for sentence in gold), initial=0))

    def spans(sentences: Sequence[Sentence]) -> list[tuple[int, int]]:
        return [
            (base + start, base + end)
            for base, sentence in zip(bases, sentences, strict=False)
            for start, end in zip(sentence.starts, sentence.ends, strict=True)
        ]

    output = [*aligned, *(token for _, _, token in added)]
    points = [bases[number] + offset for number, offset, _ in added]
    output_words = _words(output, [*spans(aligned), *((at, at) for at in points)])
    partners: list[int] = []
    first = 0
    for reference, sentence in zip(gold, aligned, strict=True):
        for index, same in zip(*link(reference, sentence), strict=True):
            if index is None or not same:
                partners.append(NO_MATCH)
                continue
            # The aligner gives an unsplit token the text's spelling even if it is another word.
            word = output_words[first + index]
            replaced = index in sentence.inexact and not word.is_split and not _is_sign(word.form)
            partners.append(NO_MATCH if replaced else first + index)
        first += len(sentence.forms)
    return Matching(_words(gold, spans(gold)), output, output_words, partners)
