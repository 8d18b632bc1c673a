"""How members use sources of knowledge."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np

from ensemble.knowledge.base import Knowledge
from ensemble.learning.keys import Keys, feature, name_key
from ensemble.members.base import TrainingContext
from ensemble.text.spelling import SpellingAware, SpellingOption


def prepare_sources(
    sources: Sequence[Knowledge], context: TrainingContext, spelling: SpellingOption = "auto"
) -> list[Knowledge]:
    """Prepared copies of the sources. Members that ask for equal ones get the same object.

    A source that leaves its spelling open takes the member's.
    """
    sources = [_spelt(source, spelling) for source in sources]
    return [context.shared(_key(source), partial(_prepared, source, context)) for source in sources]


def _spelt(source: Knowledge, spelling: SpellingOption) -> Knowledge:
    if isinstance(source, SpellingAware) and source.spelling == "auto" != spelling:
        return source.with_options(spelling=spelling)
    return source


def _key(source: Knowledge) -> str:
    return f"knowledge {source.kind or type(source)} {source.options()!r}"


def _prepared(source: Knowledge, context: TrainingContext) -> Knowledge:
    twin = copy.copy(source)  # A model that is already trained may hold the source too.
    twin.check_options()
    twin.prepare(context)
    return twin


def description_keys(sources: Sequence[Knowledge], words: Sequence[str]) -> list[Keys]:
    """For each source, a row of keys for each word."""
    return source_keys([source.describe_keys(words) for source in sources])


def source_keys(matrices: Sequence[Keys]) -> list[Keys]:
    """Each source's keys told apart from the others'. The first, the summary, is never absent."""
    for matrix in matrices:
        matrix[:, 0] = np.where(matrix[:, 0], matrix[:, 0], name_key("nothing known"))
    return [feature(f"source {number}", matrix) for number, matrix in enumerate(matrices)]
