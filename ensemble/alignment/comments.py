"""The CoNLL-U comments that a shared sentence takes from the members' sentences."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from ensemble.alignment.passages import Version
from ensemble.text import Sentence

_KEY = re.compile(r"#\s*(newdoc|newpar)\b|#\s*([^=]*?)\s*=")
_MARKS = ("newdoc", "newpar")


@lru_cache(maxsize=64)
def _key(comment: str) -> str:
    """What a comment is about. One with no `=` is about itself."""
    found = _KEY.match(comment)
    return found[1] or found[2] if found else comment


def _id_of(sentence: Sentence) -> str | None:
    lines = (line for line in sentence.comments if "sent_id" in line and _key(line) == "sent_id")
    return next((line.partition("=")[2].strip() for line in lines), None)


class Comments:
    """Keeps the comments on which members agree. One that writes no such comment abstains.

    Ids come from one member, which keeps them unique. If its ids only count the sentences, the
    shared ones are counted afresh.
    """

    def __init__(self, samples: Sequence[Sequence[Sentence]]) -> None:
        """`samples` has the first sentences of each member."""
        self._keys = [
            {_key(line) for sentence in sample for line in sentence.comments} for sample in samples
        ]
        ids = [[found for found in map(_id_of, sample) if found] for sample in samples]
        shared = Counter(found for own in ids for found in set(own))
        running = [own == list(map(str, range(1, len(own) + 1))) for own in ids]
        self._donor = max(
            range(len(ids)), key=lambda at: (not running[at], sum(map(shared.__getitem__, ids[at])))
        )
        self._has_ids = bool(ids[self._donor])
        self._counts = running[self._donor]
        #: How many more shared sentences there have been than sentences of the donor.
        self._drift = 0
        self._last_number = 0
        self._last_id: str | None = None
        self._parts = 0

    def paragraph_starts(self, versions: Sequence[Version]) -> set[int]:
        """The offsets at which most of the members that mark paragraphs start one."""
        marked = Counter(
            start
            for version in versions
            for start, own in version.openings
            if any(_key(line) in _MARKS for line in own.comments if "new" in line)
        )
        markers = sum(not keys.isdisjoint(_MARKS) for keys in self._keys)
        return {start for start, votes in marked.items() if 2 * votes > markers}

    def of_span(self, versions: Sequence[Version], start: int, end: int) -> tuple[str, ...]:
        """The comments of the next shared sentence, which lies between these offsets."""
        opened = [_opened(version, start, end) for version in versions]
        donor = versions[self._donor].openings
        first, stop = (bisect_left(donor, at, key=lambda each: each[0]) for at in (start, end))
        own = opened[self._donor]
        found = self._agreed(opened, own)
        self._drift += 1 - (stop - first)
        if not own and stop > first and self._has_ids:  # Its next part goes by this one's id.
            self._last_id, self._parts = _id_of(donor[stop - 1][1]), 1
        return found

    def of_whole(self, sentences: Sequence[Sentence]) -> tuple[str, ...]:
        """The comments of the next shared sentence, which is one sentence to every member."""
        return self._agreed(sentences, sentences[self._donor])

    def _agreed(self, opened: Sequence[Sentence | None], donor: Sentence | None) -> tuple[str, ...]:
        given = [own.comments for own in opened if own is not None and own.comments]
        if not given:
            lines: Sequence[str] = ()
        elif given.count(given[0]) == len(given) >= sum(map(bool, self._keys)):
            lines = given[0]
        else:
            lines = self._voted(opened)
        if not self._has_ids:
            return tuple(lines)
        own_id = f"# sent_id = {self._next_id(donor)}"
        keys = list(map(_key, lines))
        if "sent_id" in keys:
            at = keys.index("sent_id")
            return (*lines[:at], own_id, *lines[at + 1 :])
        at = sum(key in _MARKS for key in keys)
        return (*lines[:at], own_id, *lines[at:])

    def _voted(self, opened: Sequence[Sentence | None]) -> list[str]:
        given: dict[str, dict[int, list[str]]] = {}
        for member, own in enumerate(opened):
            for line in own.comments if own else ():
                given.setdefault(_key(line), {}).setdefault(member, []).append(line)
        kept: list[str] = []
        for key in sorted(given, key=lambda key: (key != "newdoc", key != "newpar")):
            versions = list(given[key].values())
            lines = max(versions, key=versions.count)
            # The text and the id are written anew, and only hold their places here.
            if key in ("text", "sent_id"):
                kept.append(lines[0])
                continue
            silent = [at for at, own in enumerate(opened) if own and at not in given[key]]
            voters = len(versions) + sum(key in self._keys[at] for at in silent)
            if 2 * versions.count(lines) > voters:
                kept += lines
            elif key in _MARKS and 2 * len(versions) >= voters:
                kept.append(f"# {key}")
        return kept

    def _next_id(self, donor: Sentence | None) -> str:
        """`donor` is the donor's sentence that starts here, if one does."""
        own = _id_of(donor) if donor else None
        if self._counts and (own is None or (own.isdecimal() and len(own) < 15)):
            self._last_number = self._last_number + 1 if own is None else int(own) + self._drift
            return str(self._last_number)
        if own is not None:
            self._last_id, self._parts = own, 1
            return own
        self._parts += 1
        return f"{self._last_id or 'sentence'}-part{self._parts}"


def _opened(version: Version, start: int, end: int) -> Sentence | None:
    """The member's sentence that opens with its first token between two offsets."""
    pieces = (piece.starts for piece in version.pieces if piece.starts[-1] >= start)
    first = next((starts[bisect_left(starts, start)] for starts in pieces), start)
    return next((own for at, own in version.openings if at == first < end), None)
