"""Tags text that is written in Buckwalter's transliteration, and answers in it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from ensemble.members.base import Tagger
from ensemble.text import Sentence
from ensemble.text.spelling import from_buckwalter, to_buckwalter


def tag_buckwalter(tagger: Tagger, sentences: Sequence[Sentence]) -> Iterator[Sentence]:
    """The tagger sees Arabic script. One letter stands for one, so its offsets hold."""
    shown = (
        replace(
            each, text=from_buckwalter(each.text), forms=tuple(map(from_buckwalter, each.forms))
        )
        for each in sentences
    )
    for given, tagged in zip(sentences, tagger.tag_all(shown), strict=True):
        forms = given.forms or tuple(_as_written(given.text, tagged))
        yield replace(tagged, text=given.text, forms=forms)


def _as_written(text: str, tagged: Sentence) -> Iterator[str]:
    for start, end, (first, last) in zip(
        tagged.starts, tagged.ends, tagged.segment_ranges, strict=True
    ):
        forms = tagged.forms[first:last]
        if "".join(forms) == tagged.text[start:end]:
            cuts = accumulate(map(len, forms), initial=start)
            yield from (text[left:right] for left, right in pairwise(cuts))
        elif text[start:end] == tagged.text[start:end]:  # It was not transliterated.
            yield from forms
        else:
            yield from map(to_buckwalter, forms)
