"""Cuts a word as it was written where the tagger has cut its standard form."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from rapidfuzz.distance import LCSseq

from ensemble.arabic.spelling import is_decoration
from ensemble.arabic.tweets.word_lists import keys

_LONGEST_ALIGNED = 200


def cuts(written: str, forms: Sequence[str]) -> Iterator[tuple[int, int]]:
    """For each cut, the index of the form after it and its place in `written`.

    A cut needs a form beside it whose letters were all written, which is usually the clitic.
    Slang that is replaced by other words altogether has no such cut.
    """
    if len(written) > _LONGEST_ALIGNED:
        return
    letters = keys(list(written))
    blocks = LCSseq.editops(keys(list("".join(forms))), letters).as_matching_blocks()
    places = {block.a + step: block.b + step for block in blocks for step in range(block.size)}
    matched = set(places.values())

    def trails(at: int) -> bool:
        return is_decoration(written[at]) or (at not in matched and letters[at] == letters[at - 1])

    spans = [range(*edges) for edges in pairwise(accumulate(map(len, forms), initial=0))]
    done = 0
    for index, (left, right) in enumerate(pairwise(spans), 1):
        whole = [span for span in (left, right) if span and all(at in places for at in span)]
        if not whole:
            continue
        if min(whole, key=len) is left:
            cut = places[left[-1]] + 1
            while cut < len(written) and trails(cut):
                cut += 1
        else:
            cut = places[right[0]]
            while cut > done and cut - 1 not in matched and letters[cut - 1] == letters[cut]:
                cut -= 1
        if done < cut < len(written):
            yield index, (done := cut)
