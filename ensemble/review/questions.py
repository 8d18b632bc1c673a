"""What a review shows to the one who answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ensemble.formats.answers import AnswerRow, context_cells
from ensemble.text import Sentence

_CHOICES_IN_A_SHEET = 3


@dataclass(frozen=True)
class Question:
    """A word to be tagged. The answer is a tag, or `word/TAG word/TAG` for another split.

    Parameters
    ----------
    sentence
        The word's sentence, as it is tagged now.
    index
        The word's index among the sentence's segments.
    position
        The number of non-space characters in the text before the word's token.
    choices
        The probability of each tag, with the likeliest first.
    votes
        Each member's tag. It is None if the member abstains or has no such word.
    splits
        The other ways to split the text here, each written as an answer, and who splits it so.
    asked
        "doubt" if it was picked for what it will mend, and "check" if it was drawn at random.

    Examples
    --------
    >>> sentence = Sentence.from_segments(["Dogs", "bark"], ["NOUN", "NOUN"])
    >>> question = Question(sentence, 1, 4, {"VERB": 0.6, "NOUN": 0.4}, {"a": "VERB"}, {}, "doubt")
    >>> question.form, question.tag, question.suggestion
    ('bark', 'NOUN', 'VERB')
    """

    sentence: Sentence
    index: int
    position: int
    choices: Mapping[str, float]
    votes: Mapping[str, str | None]
    splits: Mapping[str, Sequence[str]]
    asked: str

    @property
    def form(self) -> str:
        return self.sentence.forms[self.index]

    @property
    def tag(self) -> str | None:
        """The tag that the word has now."""
        return self.sentence.tags[self.index]

    @property
    def suggestion(self) -> str:
        return next(iter(self.choices))

    @property
    def token(self) -> int:
        """The index of the word's token in the sentence."""
        ranges = self.sentence.segment_ranges
        return next(at for at, (_, last) in enumerate(ranges) if self.index < last)

    @property
    def part(self) -> int:
        """The word's number in its token, from 1."""
        return self.index - self.sentence.segment_ranges[self.token][0] + 1


def as_row(question: Question, correction: str, with_tag: bool = False) -> AnswerRow:
    sentence, token = question.sentence, question.token
    others = list(question.choices)[1:_CHOICES_IN_A_SHEET]
    cells = {
        "position": str(question.position),
        **context_cells(sentence.text, sentence.starts[token], sentence.ends[token]),
        "form": question.form,
        **({"tag": question.tag or "_"} if with_tag else {}),
        "suggestion": question.suggestion,
        "correction": correction,
        "other tags": " ".join(tag for tag in others if question.choices[tag] >= 0.01),
        "other splits": "  or  ".join(question.splits),
        **{f"vote:{name}": vote or "_" for name, vote in question.votes.items()},
        "part": str(question.part),
        "asked": question.asked,
    }
    return AnswerRow(cells, question.position, question.part)


class Estimate(NamedTuple):
    """The share of the corpus's words that have the right split and tag.

    Parameters
    ----------
    accuracy
        The estimate, from 0 to 1.
    low, high
        The ends of its 95% interval.
    checks
        The number of answers about words drawn at random, on which it rests.

    Examples
    --------
    >>> estimate = Estimate(0.95, 0.92, 0.97, 40)
    >>> print(estimate)
    95.0% (92.0% to 97.0%, from 40 random checks)
    """

    accuracy: float
    low: float
    high: float
    checks: int

    def __str__(self) -> str:
        interval = f"{self.low:.1%} to {self.high:.1%}"
        return f"{self.accuracy:.1%} ({interval}, from {self.checks} random checks)"


class Standing(NamedTuple):
    """How a member is doing.

    Parameters
    ----------
    member
        Its name.
    accuracy
        Its estimated accuracy on the whole corpus. In an audit, its agreement with the corpus.
    right, answered
        On how many of the answered words it was right. Those are the hardest words.

    Examples
    --------
    >>> Standing("stanza", 0.96, 31, 50).right
    31
    """

    member: str
    accuracy: float
    right: int
    answered: int
