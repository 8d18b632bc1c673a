"""What the page is told, as plain data."""

from __future__ import annotations

from typing import Any
from unicodedata import bidirectional

from ensemble.fitting.answers.placing import MENDED_WORD
from ensemble.review.audit import Audit
from ensemble.review.questions import Question
from ensemble.review.session import Session

_CHARACTERS_AROUND = 400
_WORDS_AROUND = 3
_MOST_CHOICES = 5
_EXAMPLES = 3


def _direction(text: str) -> str:
    """By most letters, since an Arabic sentence may well begin with a Latin name."""
    kinds = list(map(bidirectional, text))
    return "rtl" if kinds.count("R") + kinds.count("AL") > kinds.count("L") else "ltr"


def question_view(session: Session, question: Question | None) -> dict[str, Any]:
    last = session.last
    return {
        "answered": session.answered,
        "skipped": session.skipped,
        "mistakes": session.mistakes if isinstance(session, Audit) else None,
        "last": last and dict(zip(("position", "form", "answer", "copies"), last, strict=True)),
        "tags": session.tags,
        "question": question and _question(session, question),
    }


def _question(session: Session, question: Question) -> dict[str, Any]:
    sentence, token, index = question.sentence, question.token, question.index
    text, start, end = sentence.text, sentence.starts[token], sentence.ends[token]
    left, right = max(start - _CHARACTERS_AROUND, 0), end + _CHARACTERS_AROUND
    first, last = sentence.segment_ranges[token]
    near = range(max(first - _WORDS_AROUND, 0), min(last + _WORDS_AROUND, len(sentence)))
    backed = {question.tag, *question.votes.values()}
    choices = [
        {"tag": tag, "chance": chance}
        for rank, (tag, chance) in enumerate(question.choices.items())
        if tag in backed or rank < 3 or (rank < _MOST_CHOICES and chance >= 0.01)
    ]
    alike = session.alike(question)
    return {
        "asked": question.asked,
        "direction": _direction(text[left:right]),
        "before": "… " * (left > 0) + text[left:start],
        "token": text[start:end],
        "after": text[end:right] + " …" * (right < len(text)),
        "form": question.form,
        "tag": question.tag,
        "words": [
            {
                "form": sentence.forms[at],
                "tag": sentence.tags[at],
                "asked": at == index,
                "inToken": first <= at < last,
            }
            for at in near
        ],
        "choices": choices,
        "votes": list(question.votes.items()),
        "splits": [
            {"answer": split, "words": MENDED_WORD.findall(split), "backers": backers}
            for split, backers in question.splits.items()
        ],
        "mends": session.mends_splits,
        "alike": len(alike),
        "examples": alike[:_EXAMPLES],
    }


def progress_view(session: Session) -> dict[str, Any]:
    estimate = session.estimate()
    return {
        "estimate": estimate and estimate._asdict(),
        "standings": [standing._asdict() for standing in session.standings()],
    }
