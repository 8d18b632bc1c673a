"""Answers as training data."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ensemble.errors import AlignmentError
from ensemble.fitting.answers.lattice import CombinedBatch
from ensemble.fitting.answers.revising import with_answers
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import AnswerRow, AnswerSheet, count_characters
from ensemble.text import Sentence
from ensemble.text.tokeniser import tokenise

logger = logging.getLogger(__name__)

#: An answered word is one that the members get wrong, so it must outweigh their habits.
_ANSWER_WEIGHT = 3.0


def _survey(
    sentences: Sequence[Sentence], rows: Sequence[AnswerRow], tags: Iterable[str]
) -> Survey:
    bare = [replace(each, votes=None) if each.votes else each for each in sentences]
    return Survey([CombinedBatch(bare, {})], ["gold"], False, tags, [row.position for row in rows])


def add_answers(gold: Sequence[Sentence], path: str | os.PathLike[str]) -> list[Sentence]:
    """The training data with the answers in it.

    Answers about the gold's own text correct it. Those about another text are added, each as a
    sentence of the words that its row quotes, in which only the answer has a tag.
    """
    survey = _survey(gold, AnswerSheet.read(path).rows, ())
    rows = AnswerSheet.read(path, survey.sample).rows
    quoted = [row for row in rows if row["before"] or row["after"]]
    if quoted and 2 * sum(_fits(survey, row) for row in rows) <= len(rows):
        added = [_example(row, survey.labels.words) for row in rows if row["correction"].strip("_")]
        logger.info("adding %d answers about another text than the gold's", len(added))
        return [*gold, *added]
    answers = survey.answers(survey.place(rows), warn=True)
    logger.info("putting %d answers into the gold", sum(map(len, answers.values())))
    return [
        with_answers(each, answers[at]) if at in answers else each for at, each in enumerate(gold)
    ]


def _fits(survey: Survey, row: AnswerRow) -> bool:
    try:
        mark = survey.place_row(replace(row, cells={**row.cells, "correction": ""}))
    except AlignmentError:
        return False
    # A short word may stand at the same position of another text by chance.
    following = "".join(survey.sentences[mark.sentence].text[mark.token[1] :].split())
    quoted = "".join(row["after"].split())[: min(len(following), 8)]
    return "?" in quoted or not any(map(str.isalpha, quoted)) or following.startswith(quoted)


def _example(row: AnswerRow, tags: Sequence[str]) -> Sentence:
    before, surface, after = row["before"], row["token"] or row["form"], row["after"]
    left, right = tokenise(Sentence(before)).surfaces, tokenise(Sentence(after)).surfaces
    # The row's form may restore letters, and the rest of its token is not known.
    middle = (surface, [row["form"]] if row["form"] not in surface else [surface])
    tokens = [*((word, [word]) for word in left), middle, *((word, [word]) for word in right)]
    sentence = Sentence.from_tokens(tokens)
    survey = _survey([sentence], [local := replace(row, position=count_characters(before))], tags)
    return with_answers(sentence, [survey.place_row(local)]).weighted(_ANSWER_WEIGHT)
