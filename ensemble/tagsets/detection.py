"""Recognises a shipped tagset from the tags that a tagger gave."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

from ensemble.tagsets.catalogue import ARABIC, ENGLISH, SHIPPED, has_tag, shipped

_LEAST_COVERAGE = 0.8
# A sample that shows this much of an inventory is of it, and not of a larger one that holds it.
_MOST_OF_INVENTORY = 0.7
_SAMPLED_FORMS = 1000


def detect_tagset(tags: Iterable[str | None], forms: Iterable[str] = ()) -> str | None:
    """The shipped tagset that covers most of the tags, or None if none covers 80% of them.

    The Penn tags of English and of Arabic overlap. Some of the tagged `forms` settle such a tie.

    Parameters
    ----------
    tags
        The tags of some tagged text, with repeats.
    forms
        Some of its words.

    Examples
    --------
    >>> detect_tagset(["DT", "NNS", "VBZ"], ["the", "dogs", "barks"])
    'penn'
    """
    counts = {tag: count for tag, count in Counter(tags).items() if tag is not None}
    if not counts:
        return None
    if all(has_tag("upos", tag) for tag in counts):
        return "upos"
    unlikely = _of_other_language(forms)

    def fit(name: str) -> tuple[int, bool, float]:
        covered = sum(count for tag, count in counts.items() if has_tag(name, tag))
        listed = shipped(name)["upos"].table
        shown = len(listed.keys() & counts) / max(len(listed), 1)
        return covered, name not in unlikely, shown if shown >= _MOST_OF_INVENTORY else 0.0

    best = max(SHIPPED, key=fit)
    return best if fit(best)[0] >= _LEAST_COVERAGE * sum(counts.values()) else None


def _of_other_language(forms: Iterable[str]) -> tuple[str, ...]:
    from ensemble.text.spelling import is_arabic

    words = [form for form in islice(forms, _SAMPLED_FORMS) if any(map(str.isalpha, form))]
    if not words:
        return ()
    return ENGLISH if 2 * sum(map(is_arabic, words)) >= len(words) else ARABIC
