"""What is known of a candidate segmentation: who backs it, and what it looks like."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from ensemble.combiners.contests import Candidate, Contest
from ensemble.combiners.lexicon import Lexicon, spelled, split_key

Features = list[tuple[str, float]]


def backing(contest: Contest, candidate: Candidate, names: Sequence[str]) -> Features:
    """Which members cut the slot so, which also spell it so, and which also have these tokens."""
    features = [(f"tokens {names[member]}", 1.0) for member in candidate.backers]
    for other in contest.candidates:
        if other.cut == candidate.cut:
            features += [(f"cut {names[member]}", 1.0) for member in other.backers]
        if other.forms == candidate.forms:
            features += [(f"forms {names[member]}", 1.0) for member in other.backers]
    return features + [("inexact", 1.0)] * bool(candidate.inexact)


def appearance(
    contest: Contest, candidate: Candidate, names: Sequence[str], tags: Lexicon, splits: Lexicon
) -> Features:
    """How the candidate compares with the gold's habits, and what its backers made of it."""
    forms = [spelled(form).lower() for form in candidate.forms]
    stem = max(range(len(forms)), key=lambda index: len(forms[index]))
    pattern = " ".join([*forms[:stem], "*", *forms[stem + 1 :]])
    size = min(len(forms), 4)
    backers = {
        member: first
        for other in contest.candidates
        if other.cut == candidate.cut
        for member, first in other.backers.items()
    }
    flags = [
        f"size {size}",
        f"shape {size} {min(len(candidate.tokens), 4)}",
        f"pattern {pattern}",
        f"pattern {pattern} {min(len(forms[stem]), 6)}",
        f"whole {' '.join(forms)}",
        f"edges {pattern} {forms[stem][:2]}",
        f"edges {pattern} *{forms[stem][-1:]}",
        f"next {pattern} {_following(contest)}",
        *(f"clitic {index < stem} {form}" for index, form in enumerate(forms) if index != stem),
        *(f"size {size} {names[member]}" for member in backers),
        *(f"pattern {pattern} {names[member]}" for member in backers),
        *(f"pair {names[a]} {names[b]}" for a, b in combinations(sorted(backers), 2)),
    ]
    return [
        *((flag, 1.0) for flag in flags),
        *_attested(contest, candidate, stem, tags, splits),
        *_opinions(contest, backers, len(forms), stem, names),
    ]


def _following(contest: Contest) -> str:
    words = contest.versions[0].text[contest.end : contest.end + 40].split()
    return spelled(words[0])[:2] if words else ""


def _attested(
    contest: Contest, candidate: Candidate, stem: int, tags: Lexicon, splits: Lexicon
) -> Iterator[tuple[str, float]]:
    text, count = contest.versions[0].text, len(candidate.tokens)
    for start, end, forms in candidate.tokens:
        seen = splits[spelled(text[start:end])]
        so, total = seen.get(split_key(forms) if len(forms) > 1 else "", 0), sum(seen.values())
        yield "split so", math.log1p(so) / count
        yield "split otherwise", math.log1p(total - so) / count
        yield "split share", so / (total + 0.5) / count
    totals = [sum(tags[spelled(form)].values()) for form in candidate.forms]
    yield "rarest segment", math.log1p(min(totals)) / 2
    yield f"stem seen {bool(totals[stem])} {min(len(candidate.forms[stem]), 5)}", 1.0
    yield f"all seen {all(totals)} {len(totals) > 1}", 1.0


def _opinions(
    contest: Contest, backers: dict[int, int], size: int, stem: int, names: Sequence[str]
) -> Iterator[tuple[str, float]]:
    sequences = []
    for member, first in backers.items():
        version = contest.versions[member]
        if version.confidences:
            doubt = 1 - min(version.confidences[first : first + size])
            yield f"sure {names[member]}", -math.log(max(doubt, 1e-3)) / 2
        tags = version.tags[first : first + size]
        if any(tags):
            sequences.append(tags)
            before = version.tags[first - 1] if first else ""
            yield f"tags {tags}", 1 / len(backers)
            yield f"after {before} {tags[0]}", 1 / len(backers)
            yield (
                f"before {tags[-1]} {version.tags[first + size : first + size + 1]}",
                1 / len(backers),
            )
            yield f"stem {names[member]} {tags[stem]} {size > 1}", 1.0
    if len(sequences) > 1:
        yield "backers differ", (len(set(sequences)) - 1) / (len(sequences) - 1)
