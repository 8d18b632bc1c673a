"""Reads several outputs of one text side by side, as sentences that all of them share.

While all have the same letters, counting letters aligns them. Elsewhere each is matched with one
source text, until they are in step again.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, tee

from ensemble.alignment.comments import Comments
from ensemble.alignment.offsets import Placed, assemble
from ensemble.alignment.passages import (
    EndRule,
    Passage,
    Version,
    by_majority,
    laid_alike,
    laid_on,
    part_of,
    sentence_spans,
)
from ensemble.alignment.source_text import SAMPLE_CHARACTERS, as_source, most_faithful, with_strays
from ensemble.alignment.spacing import (
    gap_between,
    packed,
    spacing_evidence,
    stated_text,
    voted_text,
)
from ensemble.alignment.stream import Losses, Unit, align_units
from ensemble.text import Sentence

_SAMPLE_SENTENCES = 100
#: A passage of more characters ends where most members end a sentence, not only where all do.
_LONG_PASSAGE = 2000
#: Members that never agree on a sentence end must not make one endless sentence.
_LONGEST_PASSAGE = 20_000

Row = dict[str, Sentence]


def side_by_side(
    outputs: Mapping[str, Iterable[Sentence]],
    text: Iterable[Sentence] | None = None,
    ends: EndRule = by_majority,
) -> Iterator[Row]:
    """Yield each member's version of each sentence. `ends` says where sentences end.

    Without `text`, the outputs that kept the most of the spelling and spacing stand in for it,
    and the others supply the tokens that those dropped.
    """
    for sentences in _Aligner(outputs, text, ends).rows():
        yield dict(zip(outputs, sentences, strict=True))


class _Queue:
    """The sentences of a stream that are not done with, each with its letters."""

    def __init__(self, sentences: Iterable[Sentence], is_text: bool = False) -> None:
        self._stream, self._is_text = iter(sentences), is_text
        #: The letters are None where the tokens do not spell the text.
        self._ahead: deque[tuple[Sentence, str | None]] = deque()
        self.done = 0

    def get(self, index: int) -> tuple[Sentence, str | None] | None:
        ahead = self._ahead
        while index >= len(ahead):
            sentence = next(self._stream, None)
            if sentence is None:
                return None
            letters = "".join(sentence.text.split())
            if self._is_text and letters:
                ahead.append((sentence, letters))
            elif sentence.forms and not self._is_text:
                ahead.append((sentence, letters if _spells(sentence, letters) else None))
        return ahead[index]

    def drop(self, sentences: int) -> None:
        self.done += sentences
        for _ in range(sentences):
            self._ahead.popleft()

    def onwards(self) -> Iterator[Sentence]:
        """The sentences from here on. Those that were given may be dropped meanwhile."""
        for number in count(self.done):
            if (found := self.get(number - self.done)) is None:
                return
            yield found[0]

    def sample(self, sentences: int, characters: int) -> list[Sentence]:
        sample: list[Sentence] = []
        while len(sample) < sentences and characters > 0 and (found := self.get(len(sample))):
            sample.append(found[0])
            characters -= len(found[0].text)
        return sample

    def drop_through(self, sentence: Sentence, including: bool) -> bool:
        """Drop what comes before a sentence, if it is among those read, and say whether it is."""
        index = next((at for at, (own, _) in enumerate(self._ahead) if own is sentence), None)
        if index is not None:
            self.drop(index + including)
        return index is not None

    def drop_all(self) -> None:
        self.drop(len(self._ahead))


def _spells(sentence: Sentence, letters: str) -> bool:
    whole = len(sentence.forms) == len(sentence.sizes)
    if whole and "".join(sentence.forms) == letters:
        return all(sentence.forms)
    tokens = list(map(packed, sentence.surfaces))
    as_written = not whole or tokens == list(map(packed, sentence.forms))
    return as_written and all(tokens) and all(sentence.sizes) and "".join(tokens) == letters


def _in_step(queues: Sequence[_Queue], skipped: Sequence[int]) -> list[list[Sentence]] | None:
    """Each queue's next sentences, up to where all end one, if they have the same letters."""
    firsts = [queue.get(at) for queue, at in zip(queues, skipped, strict=True)]
    found = [first for first in firsts if first and first[1]]
    if len(found) < len(queues):
        return None
    groups = [[sentence] for sentence, _ in found]
    spelt = [letters or "" for _, letters in found]
    while spelt.count(spelt[0]) < len(spelt):
        longest = max(spelt, key=len)
        if len(longest) > _LONGEST_PASSAGE or not all(map(longest.startswith, spelt)):
            return None
        for member, queue in enumerate(queues):
            if len(spelt[member]) < len(longest):
                following = queue.get(skipped[member] + len(groups[member]))
                if following is None or following[1] is None:
                    return None
                groups[member].append(following[0])
                spelt[member] += following[1]
    return groups


class _Aligner:
    def __init__(
        self,
        outputs: Mapping[str, Iterable[Sentence]],
        text: Iterable[Sentence] | None,
        ends: EndRule,
    ) -> None:
        self.names, self.ends = list(outputs), ends
        self.members = [_Queue(output) for output in outputs.values()]
        self.text = None if text is None else _Queue(text, is_text=True)
        self.queues = [*self.members, self.text] if self.text else self.members
        self.losses = [Losses(name) for name in outputs]
        samples = [queue.sample(_SAMPLE_SENTENCES, _LONGEST_PASSAGE) for queue in self.queues]
        self.comments = Comments(samples)
        evidence = [spacing_evidence(sample) for sample in samples[: len(self.members)]]
        self.states_text = [stated for stated, _ in evidence]
        self.careful = [
            stated or glued or any(each.rows for each in sample)
            for (stated, glued), sample in zip(evidence, samples, strict=False)
        ]
        # On spacing, those who record less of it only break the ties of those who record more.
        tiers = [stated + glued for stated, glued in evidence]
        whole_tokens = [any(len(one.forms) > len(one.sizes) for one in own) for own in samples]
        self.weights = [
            (len(tiers) + 1) ** (2 * tier + (stated and whole))
            for tier, stated, whole in zip(tiers, self.states_text, whole_tokens, strict=False)
        ]

    def rows(self) -> Iterator[Sequence[Sentence]]:
        while any(queue.get(0) for queue in self.queues):
            yield from self._while_in_step()
            if any(queue.get(0) for queue in self.queues):
                yield from self._until_in_step()
        for loss in self.losses:
            loss.report()

    def _while_in_step(self) -> Iterator[Sequence[Sentence]]:
        """The last stretch before a difference is left, as a hold for matching."""
        queues = self.queues
        groups = _in_step(queues, [0] * len(queues))
        while groups:
            sizes = list(map(len, groups))
            following = _in_step(queues, sizes)
            if not following and any(map(_Queue.get, queues, sizes)):
                return
            yield from self._counted(groups, max(sizes) == 1)
            for queue, size in zip(queues, sizes, strict=True):
                queue.drop(size)
            groups = following

    def _counted(self, groups: list[list[Sentence]], whole: bool) -> Iterator[Sequence[Sentence]]:
        """`whole` says that the stretch is one sentence to everyone."""
        members, source = groups[: len(self.members)], None
        if self.text is None:
            texts = [
                [stated_text(each) if stated else each.text for each in group]
                for group, stated in zip(groups, self.states_text, strict=True)
            ]
            text = voted_text(texts, self.weights)
        else:
            text, starts = _joined(groups[-1])
            source = Version((), list(zip(starts, groups[-1], strict=True)), ())
        if not whole:
            yield from self._cut(laid_on(text, members, self.text is None), source)
            return
        sentences = [group[0] for group in groups]
        comments = self.comments.of_whole(sentences)
        yield laid_alike(text, sentences[: len(members)], comments) or [
            version.pieces[0].changed(comments=comments)
            for version in laid_on(text, members, self.text is None).versions
        ]

    def _cut(self, passage: Passage, source: Version | None) -> Iterator[Sequence[Sentence]]:
        commenting = [*passage.versions, source] if source else passage.versions
        forced = self.comments.paragraph_starts(commenting)
        for start, end in sentence_spans(passage, self.ends, forced):
            text = passage.text[start:end]
            comments = self.comments.of_span(commenting, start, end)
            yield [
                part_of(version, text, start, end).changed(comments=comments)
                for version in passage.versions
            ]

    def _until_in_step(self) -> Iterator[Sequence[Sentence]]:
        pending: list[Sequence[Unit]] = []
        size = 0
        for units in self._matched():
            pending.append(units)
            size += len(units[0].reference.text)
            votes = [placed[-1].ends_sentence for unit in units if (placed := unit.placed)]
            by_most = size > _LONG_PASSAGE and by_majority(votes, "", 0)
            if all(votes) or by_most or size > _LONGEST_PASSAGE:
                yield from self._cut(*self._passage(pending))
                pending, size = [], 0
                if self._catch_up(units) and self._two_stretches_in_step():
                    return
        if pending:
            yield from self._cut(*self._passage(pending))
        for queue in self.queues:
            queue.drop_all()

    def _two_stretches_in_step(self) -> bool:
        first = _in_step(self.queues, [0] * len(self.queues))
        return bool(first and _in_step(self.queues, list(map(len, first))))

    def _matched(self) -> Iterator[Sequence[Unit]]:
        """For each sentence of the source, what each member made of it."""
        if self.text:
            sources = self.text.onwards()
        else:
            samples = [each.sample(_SAMPLE_SENTENCES, SAMPLE_CHARACTERS) for each in self.members]
            sources = map(as_source, self.members[most_faithful(samples)].onwards())
        aligned = [
            align_units(own, queue.onwards(), name)
            for own, queue, name in zip(
                tee(sources, len(self.members)), self.members, self.names, strict=True
            )
        ]
        for found in zip(*aligned, strict=True):
            units = found if self.text else with_strays(found, self.careful)
            for loss, unit in zip(self.losses, units, strict=True):
                loss.add(unit)
            yield units

    def _catch_up(self, units: Sequence[Unit]) -> bool:
        """Drop the sentences that are done with, and say whether no other has been begun."""
        clean = True
        for queue, unit in zip(self.members, units, strict=True):
            placed = unit.placed
            ended = bool(placed) and placed[-1].ends_sentence
            found = bool(placed) and queue.drop_through(placed[-1].sources[-1][0], ended)
            clean = clean and found and ended and not unit.strays
        if self.text:
            self.text.drop_through(units[0].reference, including=True)
        return clean

    def _passage(self, rows: Sequence[Sequence[Unit]]) -> tuple[Passage, Version | None]:
        references = [units[0].reference for units in rows]
        text, starts = _joined(references)
        whole = Sentence(text, origin=references[0].origin)
        members = [
            [
                token.shifted(start) if start else token
                for start, unit in zip(starts, units, strict=True)
                for token in unit.placed
            ]
            for units in zip(*rows, strict=True)
        ]
        passage = Passage(text, [_version(whole, tokens) for tokens in members])
        source = Version((), list(zip(starts, references, strict=True)), ()) if self.text else None
        return passage, source


def _version(whole: Sentence, tokens: Sequence[Placed]) -> Version:
    if not tokens:
        return Version((), (), ())
    piece = assemble(whole, tokens)
    openings = [(token.start, token.sources[0][0]) for token in tokens if not token.sources[0][1]]
    # A member that leaves out the last words does not end its sentence before them.
    ends = [len(whole.text) if end == piece.ends[-1] else end for end in piece.sentence_ends or ()]
    return Version([piece], openings, ends)


def _joined(sentences: Sequence[Sentence]) -> tuple[str, list[int]]:
    """The sentences' texts as one, and where each starts."""
    text, starts = sentences[0].text, [0]
    for sentence in sentences[1:]:
        text += gap_between(text, sentence.text)
        starts.append(len(text))
        text += sentence.text
    return text, starts
