"""Finds given sentences anywhere in a member's output, and aligns the output with them."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby

from rapidfuzz import process
from rapidfuzz.distance import LCSseq, Levenshtein

from ensemble.alignment.offsets import as_placed, assemble
from ensemble.alignment.skeleton import PIECE, differ_in_script, letters
from ensemble.alignment.stream import align_units, sample_words
from ensemble.errors import AlignmentError
from ensemble.text import Sentence, batches

_KEY_LETTERS = 12
_MOST_PLACES = 40
_MOST_ANCHORS = 16
_BLOCK_CHARACTERS = 2_000_000
_OVERLAP_SENTENCES = 50
_UNMARK = str.maketrans("", "", "+#-_")


class OutputIndex:
    """An output held in memory, searchable by skeleton. Places are indices of its tokens."""

    def __init__(self, sentences: Sequence[Sentence], transliterated: bool) -> None:
        self.sentences, self.transliterated = sentences, transliterated
        skeletons = [self._skeleton(word) for item in sentences for word in item.surfaces]
        self.text = "".join(skeletons)
        self.offsets = list(accumulate(map(len, skeletons), initial=0))
        self.firsts = list(accumulate((len(item.starts) for item in sentences), initial=0))
        self.whole: dict[str, list[range]] = {}
        for first, stop in zip(self.firsts, self.firsts[1:], strict=False):
            key = self.text[self.offsets[first] : self.offsets[stop]]
            self.whole.setdefault(key, []).append(range(first, stop))
        self._anchors: dict[str, list[int]] | None = None

    def _skeleton(self, word: str) -> str:
        return letters(word, self.transliterated).translate(_UNMARK)

    def find(self, sentence: Sentence, after: int | None = None) -> range | None:
        """The tokens that stand for a sentence. `after` is where the one before it ended."""
        parts = [self._skeleton(piece) for piece in PIECE.findall(sentence.text)]
        wanted = "".join(parts)
        if after is not None and wanted and self.text.startswith(wanted, self.offsets[after]):
            return self._tokens(self.offsets[after], self.offsets[after] + len(wanted))
        by_forms = "".join(map(self._skeleton, sentence.forms))
        for key in (wanted, by_forms) if by_forms else (wanted,):
            if places := self.whole.get(key):
                later = bisect_left(places, after or 0, key=lambda place: place.start)
                return places[later % len(places)]
        guesses = [] if after is None else [self.offsets[after]]
        guesses += self._guesses(wanted, parts)
        for guess in guesses:
            if wanted and self.text.startswith(wanted, guess):
                return self._tokens(guess, guess + len(wanted))
        near = (self._near(wanted, guess) for guess in guesses[:_MOST_PLACES])
        best = min((found for found in near if found), default=None)
        return self._tokens(*best[1:]) if best else self._similar_sentence(wanted, guesses)

    def _similar_sentence(self, wanted: str, guesses: list[int]) -> range | None:
        """A whole sentence of the output that has all of this one and a few words more."""
        for guess in guesses[:_MOST_PLACES] if len(wanted) >= _KEY_LETTERS else ():
            token = bisect_left(self.offsets, min(guess + len(wanted) // 2, len(self.text)))
            number = min(bisect_left(self.firsts, token + 1), len(self.sentences)) - 1
            first, stop = self.firsts[number : number + 2]
            found = self.text[self.offsets[first] : self.offsets[stop]]
            if len(found) < 1.5 * len(wanted) and LCSseq.similarity(wanted, found) == len(wanted):
                return range(first, stop)
        return None

    def has_segments(self, tokens: range, sentence: Sentence) -> bool:
        """Whether the tokens at a place are the sentence's segments, one for one."""
        letters_there = self.text[self.offsets[tokens.start] : self.offsets[tokens.stop]]
        same_letters = letters_there == "".join(map(self._skeleton, sentence.forms))
        return same_letters and len(tokens) >= len(sentence.forms)

    def find_anywhere(self, sentence: Sentence) -> range | None:
        """Like `find`, but it tries harder, for a sentence that the output is meant to have."""
        if found := self.find(sentence):
            return found
        wanted = "".join(self._skeleton(piece) for piece in PIECE.findall(sentence.text))
        # One too short to be sure of is taken where it first occurs.
        at = self.text.find(wanted) if 0 < len(wanted) < _KEY_LETTERS else -1
        while at >= 0:
            found = self._tokens(at, at + len(wanted))
            if (self.offsets[found.start], self.offsets[found.stop]) == (at, at + len(wanted)):
                return found
            at = self.text.find(wanted, at + 1)
        return self._respelled(sentence, wanted)

    def _respelled(self, sentence: Sentence, wanted: str) -> range | None:
        """Restored letters can break every anchor, so whole sentences are compared."""
        keys, allowed = self.whole.keys(), max(len(wanted) // 5, 2)
        near = process.extract(wanted, keys, scorer=Levenshtein.distance, score_cutoff=allowed)
        for key, _, _ in near:
            # In a very short sentence, a changed letter is more likely another word.
            if len(wanted) >= _KEY_LETTERS or LCSseq.similarity(wanted, key) == len(wanted):
                found = self.aligned(sentence, tokens := self.whole[key][0])
                if found and found.forms and not found.inexact:
                    return tokens
        return None

    def _guesses(self, wanted: str, parts: list[str]) -> list[int]:
        """Where the sentence would start, by each of several stretches of it, likeliest first."""
        if self._anchors is None:
            self._anchors = {}
            for offset in self.offsets:
                places = self._anchors.setdefault(self.text[offset : offset + _KEY_LETTERS], [])
                if len(places) < _MOST_PLACES:
                    places.append(offset)
        starts = list(accumulate(map(len, parts), initial=0))
        votes: dict[int, int] = {}
        for start in starts[:: len(starts) // _MOST_ANCHORS + 1]:
            for place in self._anchors.get(wanted[start : start + _KEY_LETTERS], ()):
                guess = max(place - start, 0)
                votes[guess] = votes.get(guess, 0) + 1
        return sorted(votes, key=lambda guess: (-votes[guess], guess))

    def _near(self, wanted: str, guess: int) -> tuple[int, int, int] | None:
        """The distance, start and end of a stretch near the guess that is nearly as wanted."""
        if len(wanted) < _KEY_LETTERS:
            return None
        allowed = len(wanted) // 5
        left = max(guess - allowed, 0)
        window = self.text[left : guess + len(wanted) + allowed]
        blocks = Levenshtein.opcodes(wanted, window).as_matching_blocks()
        solid = [block for block in blocks if block.size >= 4]
        if not solid:
            return None
        start = max(left + solid[0].b - solid[0].a, 0)
        end = min(left + solid[-1].b + len(wanted) - solid[-1].a, len(self.text))
        distance = Levenshtein.distance(wanted, self.text[start:end], score_cutoff=allowed)
        return (distance, start, end) if distance <= allowed else None

    def _tokens(self, start: int, end: int) -> range:
        first = bisect_left(self.offsets, start)
        if self.offsets[first] > start:
            first -= 1
        stop = bisect_left(self.offsets, end)
        # Tokens without letters, such as a dash, may belong to either neighbour.
        while stop + 1 < len(self.offsets) and self.offsets[stop + 1] == self.offsets[stop]:
            stop += 1
        return range(first, stop)

    def aligned(self, sentence: Sentence, tokens: range) -> Sentence | None:
        """The output's tokens at a place, on the sentence's own text."""
        parts = []
        for number, group in groupby(tokens, lambda token: bisect_left(self.firsts, token + 1) - 1):
            source, inside = self.sentences[number], [at - self.firsts[number] for at in group]
            if len(inside) < len(source.starts):
                part = assemble(source, as_placed(source)[inside[0] : inside[-1] + 1])
                # Having rows tells that its format could have joined clitics.
                source = part.changed(rows=source.rows and ())
            parts.append(source)
        try:
            return next(align_units([sentence], parts, "the output")).sentence
        except AlignmentError:
            return None


def locate(gold: Sequence[Sentence], output: Iterable[Sentence]) -> list[Sentence | None]:
    """For each gold sentence, what the output says of it, or None if the output lacks it.

    Parameters
    ----------
    gold
        Any part of the output's text, in any order.
    output
        A tagger's sentences, which are streamed.

    Examples
    --------
    >>> output = [Sentence.from_segments([word], ["INTJ"]) for word in ("Yes", "No")]
    >>> locate([Sentence("No"), Sentence("Perhaps")], output)
    [<Sentence No/INTJ>, None]
    """
    found: list[Sentence | None] = [None] * len(gold)
    missing = [number for number, sentence in enumerate(gold) if sentence.text.strip()]
    for block in _overlapping_blocks(output):
        index = OutputIndex(block, differ_in_script(sample_words(gold), sample_words(block)))
        after = 0
        for number in missing:
            if tokens := index.find(gold[number], after):
                found[number], after = index.aligned(gold[number], tokens), tokens.stop
        missing = [number for number in missing if found[number] is None]
        if not missing:
            break
    return found


def _overlapping_blocks(output: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    tail: list[Sentence] = []
    for block in batches((sentence for sentence in output if sentence.forms), _BLOCK_CHARACTERS):
        yield tail + block
        tail = block[-_OVERLAP_SENTENCES:]
