"""The text behind outputs whose letters differ: whose to take, and what to add to it."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from rapidfuzz.distance import LCSseq

from ensemble.alignment.offsets import as_placed, assemble
from ensemble.alignment.skeleton import letters, unescape
from ensemble.alignment.spacing import packed, spacing_evidence, stated_text
from ensemble.alignment.stream import Unit, align_units
from ensemble.text import Sentence
from ensemble.text.spelling import is_arabic

#: Outputs are compared on so many characters.
SAMPLE_CHARACTERS = 3000


def most_faithful(samples: Sequence[Sequence[Sentence]]) -> int:
    """The output that kept the most of the spelling and spacing, by its next sentences.

    One that goes against a majority is believed only if it has all their letters and more.
    """
    texts = [" ".join(sentence.text for sentence in sample) for sample in samples]
    spellings = [packed(text)[: SAMPLE_CHARACTERS // 2] for text in texts]
    usual, backers = Counter(spellings).most_common(1)[0]
    stated = any(
        spacing_evidence(sample)[0]
        for sample, spelling in zip(samples, spellings, strict=True)
        if spelling == usual
    )

    def rank(member: int) -> tuple[bool, bool, int, bool, int, int]:
        sample, text, spelling = samples[member], texts[member], spellings[member]
        words = text[:SAMPLE_CHARACTERS].split()
        in_script = sum(map(is_arabic, words)) > len(words) / 5
        own_stated, glued = spacing_evidence(sample)
        cut_short = 2 * len(spelling) < max(map(len, spellings))
        credible = not cut_short and (
            2 * backers <= len(samples)
            or spelling == usual
            or ((own_stated or not stated) and _is_richer(spelling, usual))
        )
        # The `# text` of a tagger that was given segments has spaces inside the tokens.
        whole_tokens = own_stated and any(len(each.forms) > len(each.starts) for each in sample)
        variety = len(set(spelling))
        return in_script, credible, glued + own_stated, whole_tokens, variety, -len(words)

    ranks = list(map(rank, range(len(samples))))
    best = max(ranks)
    # Among equals, the spelling that most members have.
    equals = [member for member, own in enumerate(ranks) if own[:4] == best[:4]]
    if sum(spellings[member] == usual for member in equals) * 2 > len(equals) and stated:
        equals = [member for member in equals if spellings[member] == usual]
    return max(equals, key=ranks.__getitem__)


def _is_richer(spelling: str, other: str) -> bool:
    """Whether the other spelling is what is left when a tool normalises or drops characters."""
    own, theirs = letters(spelling), letters(other)
    # Both are cut at one length, so the poorer one reaches further into the text.
    theirs = theirs[: len(own) // 2] if len(spelling) >= SAMPLE_CHARACTERS // 2 else theirs
    enough = len(set(spelling)) >= len(set(unescape(other))) - len(other) // 500
    return enough and LCSseq.similarity(own, theirs) == len(theirs)


def as_source(sentence: Sentence) -> Sentence:
    """The text of an output, with brackets as they were before a tool wrote `-LRB-`."""
    if any(line.startswith("# text") for line in sentence.comments):
        text = stated_text(sentence)
    elif "B-" in sentence.text:
        words = sentence.text.split(" ")
        text = " ".join(unescape(word) if word.endswith("B-") else word for word in words)
    else:
        return sentence
    return sentence if text == sentence.text else sentence.raw().changed(text=text)


def with_strays(units: Sequence[Unit], careful: Sequence[bool]) -> Sequence[Unit]:
    """Put into the text the tokens that some members have and it lacks.

    Tools drop tokens more often than they invent them. But `careful` members, whose format keeps
    the text, are believed where more of them lack a token than members have it.
    """
    if not any(unit.strays for unit in units):
        return units
    offered: dict[int, dict[int, str]] = {}
    for member, unit in enumerate(units):
        for offset, run in groupby(unit.strays, lambda stray: stray[0]):
            words = [word.sentence.surfaces[word.token] for _, word in run]
            if not _segments_beside(offset, units).issuperset(map(str.lower, words)):
                offered.setdefault(offset, {})[member] = " ".join(words)
    additions = {
        offset: max(versions.values(), key=len)
        for offset, versions in offered.items()
        if len(versions) >= sum(own for at, own in enumerate(careful) if at not in versions)
    }
    if not additions:
        return units
    source, parts, done = units[0].reference, [], 0
    for offset in sorted(additions):
        parts += [source.text[done:offset].strip(), additions[offset]]
        done = offset
    text = " ".join(filter(None, [*parts, source.text[done:].strip()]))
    widened = Sentence(text, origin=source.origin)
    return [_realigned(widened, unit) for unit in units]


def _segments_beside(offset: int, units: Sequence[Unit]) -> set[str]:
    """Those of the multiword tokens there: the `le` of `de le` is in the text already, as `du`."""
    return {
        sentence.forms[index].lower()
        for unit in units
        for token in unit.placed
        if len(token.sources) > 1 and token.start - 1 <= offset <= token.end + 1
        for sentence, index in token.sources
    }


def _realigned(widened: Sentence, unit: Unit) -> Unit:
    own: dict[int, tuple[Sentence, set[int]]] = {}
    placed = [(token.start, 1, source) for token in unit.placed for source in token.sources]
    strays = [(offset, 0, (word.sentence, word.segments.start)) for offset, word in unit.strays]
    for *_, (sentence, index) in sorted([*placed, *strays], key=lambda item: item[:2]):
        own.setdefault(id(sentence), (sentence, set()))[1].add(index)
    parts = [
        _only(sentence, kept) if len(kept) < len(sentence.forms) else sentence
        for sentence, kept in own.values()
    ]
    return next(align_units([widened], parts, "an output"))


def _only(sentence: Sentence, segments: set[int]) -> Sentence:
    tokens = [token for token in as_placed(sentence) if token.sources[0][1] in segments]
    comments = sentence.comments if 0 in segments else ()
    return assemble(sentence, tokens).changed(comments=comments, rows=sentence.rows and ())
